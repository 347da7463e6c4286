/* From distances to counts at nodes. */
#include "hm_float.h"
#include "hm_mixture.h"

/* Within this many steps of the centre, a lattice would look like rings. So each rounded value is
 * spread over its step in slices. */
#define LUMPY_STEPS 12.3f
enum { SLICES = 4, MOST_SUMMED = 200 };
/* The least square of the base over that of the horizon. Single precision has no room for more. */
#define MOST_SPAN 0x1p-56f

static inline lanes place_of(const hm_histogram *histogram, lanes square) {
    return histogram->stride == 1 ? square : root(square);
}

static inline lanes step_of(const hm_view *view, size_t i) {
    return lesser(mul(view->step, inverse_scale_of(view, i)), same(1e15f));
}

/* With d4 the fourth least distance, the narrowest scale is sqrt(narrowest) d4. The nodes are the
 * unit times whole powers of 2^(stride / 2), and node 0 is the last one not above that scale. */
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
    histogram->first_prior = sub(same(2), mantissa_of(base));
    histogram->per_base = two_to(times(-1, octave_of(base)));
    histogram->farthest = greater(mul(place_of(histogram, farthest), histogram->per_base), same(1));
    histogram->nodes = (int)greatest_of(octave_of(histogram->farthest)) + 2;
}

static inline lanes place_among_nodes(const hm_histogram *histogram, lanes square) {
    return clamp(mul(place_of(histogram, square), histogram->per_base), 1, 1e30f);
}

static inline void add_sample(hm_pairs *sums, const hm_histogram *histogram, lanes place,
                              float count) {
    lanes held = lesser(place, histogram->farthest);
    lanes upper = times(count, plus(-1, mantissa_of(held)));
    add_at_octave(sums, held, sub(same(count), upper), upper);
}

/* Adds a rounded entry in slices, and tells whether it was near enough to need that. */
static int add_slices(hm_pairs *sums, const hm_view *view, const hm_histogram *histogram,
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

static void count_by_lookup(const hm_view *view, hm_histogram *histogram, hm_pairs *sums) {
    const hm_points *points = view->points;
    memset(sums, 0, (size_t)histogram->nodes * sizeof *sums);
    for (size_t i = 0; i < points->size; i++) {
        lanes place = place_among_nodes(histogram, load(view->square + HM_LANES * i));
        if (points->step == 0 || !add_slices(sums, view, histogram, i))
            add_sample(sums, histogram, place, (float)points->count[i]);
        store(view->square + HM_LANES * i, place);
    }
    lanes own, upper, from_below = same(0);
    for (int j = 0; j < histogram->nodes; j++, from_below = upper) {
        unzip(sums + j, &own, &upper);
        histogram->count[j] = add(own, from_below);
    }
}

/* The same for a few single samples, and faster. With T[j] the sum of min(place, 2^j), the nodes
 * above j hold (T[j + 1] - T[j]) / 2^j. */
static void count_by_sums(const hm_view *view, hm_histogram *histogram) {
    enum { ABREAST = 4 };
    float *start = view->square, *stop = start + HM_LANES * view->points->size, place = 1;
    for (float *at = start; at < stop; at += HM_LANES)
        store(at, place_among_nodes(histogram, load(at)));
    lanes from_here = same((float)view->points->total), last_sum = from_here;
    for (int j = 0; j < histogram->nodes - 1;) {
        lanes sum[ABREAST], most[ABREAST];
        for (int k = 0; k < ABREAST; k++) {
            sum[k] = same(0);
            most[k] = lesser(same(place * (float)(2 << k)), histogram->farthest);
        }
        for (const float *at = start; at < stop; at += HM_LANES)
            for (int k = 0; k < ABREAST; k++)
                sum[k] = add(sum[k], lesser(load(at), most[k]));
        for (int k = 0; k < ABREAST && j < histogram->nodes - 1; k++, j++, place *= 2) {
            lanes above = lesser(times(1 / place, sub(sum[k], last_sum)), from_here);
            histogram->count[j] = sub(from_here, above);
            from_here = above;
            last_sum = sum[k];
        }
    }
    histogram->count[histogram->nodes - 1] = from_here;
}

void HM_LANED(hm_count_at_nodes)(const hm_view *view, const hm_recipe *recipe,
                                 hm_histogram *histogram, void *spare) {
    const hm_points *points = view->points;
    place_nodes(view, recipe, histogram);
    if (points->size <= MOST_SUMMED && !points->below && points->step == 0)
        count_by_sums(view, histogram);
    else
        count_by_lookup(view, histogram, spare);
}
