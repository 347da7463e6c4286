/* From samples to distances, in a unit of each lane's own. */
#include "hm_view.h"

#include "hm_float.h"

/* A Gaussian's sigma over its median distance. With that as the unit, a node falls on its sigma. */
#define SIGMA_OVER_MEDIAN 1.48
/* A sample this many times as far as the fourth farthest counts as no farther in reading the bars.
 */
#define WILD 10.0f
/* With error bars, the unit is at most this many times the distance of the nearest few samples. */
#define WIDEST_SPAN 0x1p80
/* In a geometric mean, deviations are held above this many units, so that a sample at the centre is
 * no hole. */
#define NEAREST 0.25f

/* For windows that begin at these entries and hold over half of the samples, writes how far above
 * the centres they end. The lanes search side by side, since each step waits on the last. */
static inline void find_ends(const hm_points *points, const size_t *start, const double *centre,
                             double *end) {
    size_t last[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        last[l] = points->below ? 0 : start[l] + points->size / 2;
    if (points->below) {
        const double *below = points->below;
        double most[HM_LANES];
        for (int l = 0; l < HM_LANES; l++)
            most[l] = below[start[l]] + points->total / 2;
        for (size_t left = points->size + 1; left > 1; left -= left / 2)
            for (int l = 0; l < HM_LANES; l++)
                last[l] += below[last[l] + left / 2] <= most[l] ? left / 2 : 0;
    }
    for (int l = 0; l < HM_LANES; l++)
        end[l] = last[l] < points->size ? points->value[last[l]] - centre[l] : INFINITY;
}

/* The least such window is the last whose start is farther than its end, or the one after that. */
static void find_median_distances(const hm_points *points, const double *centre, double *median) {
    size_t start[HM_LANES] = {0}, next[HM_LANES];
    size_t starts = points->below ? points->size : (points->size + 1) / 2;
    double end[HM_LANES];
    for (size_t left = starts; left > 1; left -= left / 2) {
        for (int l = 0; l < HM_LANES; l++)
            next[l] = start[l] + left / 2;
        find_ends(points, next, centre, end);
        for (int l = 0; l < HM_LANES; l++)
            start[l] += centre[l] - points->value[next[l]] > end[l] ? left / 2 : 0;
    }
    find_ends(points, start, centre, end);
    for (int l = 0; l < HM_LANES; l++) {
        median[l] = hm_max(centre[l] - points->value[start[l]], end[l]);
        next[l] = start[l] + (start[l] + 1 < starts);
    }
    find_ends(points, next, centre, end);
    for (int l = 0; l < HM_LANES; l++)
        median[l] = hm_min(median[l], hm_max(centre[l] - points->value[next[l]], end[l]));
}

/* The unit comes from the median distance or the step. Either follows a change of unit, hardly
 * moves with the centre, and ignores an outlier. */
static inline double unit_of(double median, double step) {
    double typical = hm_max(SIGMA_OVER_MEDIAN * median, 1e-300), phase = 0.9 * step;
    if (!(phase > 0))
        return typical;
    /* A power of two moves no node. */
    double steps = hm_clamp(typical / phase, 1, 1e300);
    return hm_max(phase * hm_from_bits(hm_bits(steps) >> 52 << 52), 1e-300);
}

/* Single precision spans only so much. If the nearest samples are too close for a unit, it is
 * divided by a power of two, which moves no node, and the far samples lose what little weight they
 * had. */
static double within_span(const hm_points *points, double centre, double unit) {
    double limit = unit / WIDEST_SPAN, distance = 0, left = HM_FEWEST + 1;
    size_t low = hm_entries_below(points, centre), high = low;
    while (left > 0 && distance < limit) {
        double below = low > 0 ? centre - points->value[low - 1] : INFINITY;
        double above = high < points->size ? points->value[high] - centre : INFINITY;
        distance = hm_min(below, above);
        if (distance > 0 && distance < limit)
            left -= points->count[below < above ? low - 1 : high];
        *(below < above ? &low : &high) += below < above ? (size_t)-1 : 1;
    }
    return distance < limit ? hm_max(ldexp(unit, hm_octave(distance / limit + 1e-300)), 1e-300)
                            : unit;
}

static inline lanes in_units(const hm_view *view, double from, const double *centre) {
    float narrowed[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        narrowed[l] = (float)((from - centre[l]) * view->per_unit[l]);
    return clamp(load(narrowed), -HM_FARTHEST, HM_FARTHEST);
}

/* Returns the factor that gives the offsets the geometric mean that they would have if all
 * coordinates shared a unit. It cancels the unit in which they were given, which may have come from
 * this coordinate's values, and is itself made from distances alone. */
static lanes balance_offsets(const hm_view *view, const double *centre) {
    static const double zero[HM_LANES] = {0};
    const hm_points *points = view->points;
    lanes logs = same(0);
    double counted = 0;
    for (size_t i = 0; i < points->size; i++) {
        if (points->offset[i] == 0)
            continue;
        lanes deviation = greater(size_of(in_units(view, points->value[i], centre)), same(NEAREST));
        lanes offset = greater(in_units(view, points->offset[i], zero), same(1 / HM_FARTHEST));
        logs = add(logs, times((float)points->count[i], log_of(over(deviation, offset))));
        counted += points->count[i];
    }
    /* Within 7% of the ratio of the geometric means of chi with d - 1 degrees and with one. */
    float others = sqrtf((float)hm_max(3.56 * (points->dimension - 2) + 1, 1));
    return times(others, exp_of(times((float)(1 / hm_max(counted, 1)), logs)));
}

static void divide_by_scales(hm_view *view, void *spare) {
    const hm_points *points = view->points;
    smallest farthest = none_yet(0);
    for (size_t i = 0; i < points->size; i++)
        keep_if_small(&farthest, times(-1, load(view->square + HM_LANES * i)), points->count[i]);
    lanes most = lesser(times(-WILD * WILD, farthest.least[HM_FEWEST - 1]), same(1e24f));
    HM_LANED(hm_fit_scales)(view, most, spare);
    for (size_t i = 0; i < points->size; i++) {
        float *deviation = view->deviation + HM_LANES * i, *square = view->square + HM_LANES * i;
        lanes inverse_scale = inverse_scale_of(view, i);
        store(deviation, clamp(mul(load(deviation), inverse_scale), -HM_FARTHEST, HM_FARTHEST));
        store(square,
              lesser(mul(load(square), squared(inverse_scale)), same(HM_FARTHEST * HM_FARTHEST)));
    }
}

void HM_LANED(hm_measure)(hm_view *view, const double *centre, void *spare) {
    static const double zero[HM_LANES] = {0};
    const hm_points *points = view->points;
    find_median_distances(points, centre, view->unit);
    for (int l = 0; l < HM_LANES; l++)
        view->unit[l] = unit_of(view->unit[l], points->step);
    for (int l = 0; l < HM_LANES && points->bars && !points->offset && points->step == 0; l++)
        view->unit[l] = within_span(points, centre[l], view->unit[l]);
    for (int l = 0; l < HM_LANES; l++)
        view->per_unit[l] = 1 / view->unit[l];
    view->step = in_units(view, points->step, zero);
    lanes balance = points->offset ? balance_offsets(view, centre) : same(1);
    for (size_t i = 0; i < points->size; i++) {
        lanes deviation = in_units(view, points->value[i], centre), square = squared(deviation);
        if (points->offset) {
            lanes offset = mul(balance, in_units(view, points->offset[i], zero));
            square = add(square, squared(lesser(offset, same(HM_FARTHEST))));
        }
        store(view->deviation + HM_LANES * i, deviation);
        store(view->square + HM_LANES * i, square);
    }
    view->trust = same(0);
    if (points->bars)
        divide_by_scales(view, spare);
}
