/* From distances to counts at nodes. */
#include "hm_float.h"
#include "hm_mixture.h"

/* Within this many steps of the centre, a lattice would look like rings. So each rounded value is
 * spread over its step in slices. */
#define LUMPY_STEPS 12.3f
enum { SLICES = 4, AT_ONCE = 4 };
/* The least square of the base over that of the horizon. Single precision has no room for more. */
#define MOST_SPAN 0x1p-56f

static inline lanes place_of(const hm_histogram *histogram, lanes square) {
    return histogram->stride == 1 ? square : root(square);
}

static inline lanes step_of(const hm_view *view, size_t i) {
    return lesser(mul(view->step, inverse_scale_of(view, i)), same(1e15f));
}

/* Puts node 0 at or just under the narrowest scale. */
static void place_nodes(const hm_view *view, const hm_recipe *recipe, hm_histogram *histogram) {
    const hm_points *points = view->points;
    smallest nearest = none_yet(4 * HM_FARTHEST * HM_FARTHEST);
    lanes farthest = same(0);
    for (size_t i = 0; i < points->size; i++) {
        lanes square = load(view->square + HM_LANES * i);
        if (points->step > 0) /* A rounded value may lie up to two steps away. */
            square = greater(square, times(4, squared(step_of(view, i))));
        if (points->count[i] == 1)
            keep_if_small(&nearest, square, 1); /* apart, so that it compiles without a loop */
        else
            keep_if_small(&nearest, square, points->count[i]);
        farthest = greater(farthest, square);
    }
    histogram->stride = recipe->stride;
    histogram->trust = view->trust;
    lanes narrowest = plus(recipe->narrowest, times(recipe->trusted.narrowest, view->trust));
    float horizon = recipe->horizon * recipe->horizon * (float)points->dimension;
    farthest = clamp(farthest, 1e-6f, horizon);
    lanes base = mul(narrowest, lesser(nearest.least[HM_FEWEST - 1], farthest));
    base = place_of(histogram, clamp(base, horizon * MOST_SPAN, horizon));
    /* Node 0 fades as the base nears node 1, so that the fit is continuous in the centre. */
    histogram->first = sub(same(2), mantissa_of(base));
    histogram->per_base = two_to(times(-1, octave_of(base)));
    histogram->farthest = greater(mul(place_of(histogram, farthest), histogram->per_base), same(1));
    histogram->nodes = (int)greatest_of(octave_of(histogram->farthest)) + 2;
}

/* short_of[k] sums how far the samples fall short of node k. They are added a few at a time. */
typedef struct {
    lanes short_of[HM_MAX_NODES];
    lanes place[AT_ONCE];
    float count[AT_ONCE];
    int waiting;
} shortfalls;

static inline lanes shortfall(const shortfalls *sums, int k, lanes node) {
    return times(sums->count[k], greater(sub(node, sums->place[k]), same(0)));
}

static inline void add_waiting(shortfalls *sums, int nodes) {
    shortfalls own;
    memcpy(own.place, sums->place, sizeof own.place);
    memcpy(own.count, sums->count, sizeof own.count);
    lanes node = same(2);
    for (int k = 1; k < nodes; k++, node = times(2, node)) {
        lanes four = add(add(shortfall(&own, 0, node), shortfall(&own, 1, node)),
                         add(shortfall(&own, 2, node), shortfall(&own, 3, node)));
        sums->short_of[k] = add(sums->short_of[k], four);
    }
    sums->waiting = 0;
}

static inline lanes place_among_nodes(const hm_histogram *histogram, lanes square) {
    return clamp(mul(place_of(histogram, square), histogram->per_base), 1, 1e30f);
}

static inline void add_sample(shortfalls *sums, const hm_histogram *histogram, lanes place,
                              float count) {
    sums->place[sums->waiting] = lesser(place, histogram->farthest);
    sums->count[sums->waiting++] = count;
    if (sums->waiting == AT_ONCE)
        add_waiting(sums, histogram->nodes);
}

/* Adds a rounded entry in slices, and tells whether it was near enough to need that. */
static int add_slices(shortfalls *sums, const hm_view *view, const hm_histogram *histogram,
                      size_t i) {
    lanes deviation = size_of(load(view->deviation + HM_LANES * i)), step = step_of(view, i);
    lanes lump = if_below(deviation, times(LUMPY_STEPS, step), step);
    if (!any_below(same(0), lump))
        return 0;
    for (int slice = 0; slice < SLICES; slice++) {
        lanes move = times(((float)slice + 0.5f) / (float)SLICES - 0.5f, lump);
        lanes moved =
            add_product(load(view->square + HM_LANES * i), move, add(move, times(2, deviation)));
        add_sample(sums, histogram, place_among_nodes(histogram, size_of(moved)),
                   (float)view->points->count[i] / (float)SLICES);
    }
    return 1;
}

/* Each sample is split between the two nodes about it, which keeps the fit continuous. The counts
 * are then the second differences of the shortfalls, and no lane need look anything up. */
static void write_counts(const lanes *short_of, lanes total, hm_histogram *histogram) {
    lanes before = same(0);
    float place = 1;
    for (int k = 0; k < histogram->nodes; k++, place *= 2) {
        lanes through = total;
        if (k + 1 < histogram->nodes) {
            /* Past a lane's last sample, rounding must leave nothing. */
            lanes beyond = sub(total, if_below(same(place), histogram->farthest, total));
            through = greater(times(1 / place, sub(short_of[k + 1], short_of[k])), beyond);
            through = lesser(through, total);
        }
        histogram->count[k] = greater(sub(through, before), same(0));
        before = through;
    }
}

void HM_LANED(hm_count_at_nodes)(const hm_view *view, const hm_recipe *recipe,
                                 hm_histogram *histogram) {
    const hm_points *points = view->points;
    place_nodes(view, recipe, histogram);
    shortfalls sums;
    sums.waiting = 0;
    for (int k = 0; k < histogram->nodes; k++)
        sums.short_of[k] = same(0);
    for (size_t i = 0; i < points->size; i++) {
        lanes place = place_among_nodes(histogram, load(view->square + HM_LANES * i));
        if (points->step == 0 || !add_slices(&sums, view, histogram, i))
            add_sample(&sums, histogram, place, (float)points->count[i]);
        store(view->square + HM_LANES * i, place);
    }
    while (sums.waiting > 0)
        add_sample(&sums, histogram, same(1), 0);
    write_counts(sums.short_of, same((float)points->total), histogram);
}
