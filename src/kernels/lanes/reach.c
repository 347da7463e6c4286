/* The reach: the distance from a centre past which a sample is taken for junk, and has no weight.
 * Like the weights, it is found from the distances alone. */
#include "hm_float.h"
#include "hm_mixture.h"

/* The reach is REACH_FACTOR times the distance within which lies this share of the information,
 * which for a Gaussian is about 4 sigma. benchmarks/peaks.py shows what a change does. */
#define REACH_SHARE 0.96f
#define REACH_FACTOR 1.45f

/* Node k holds the information count * (elasticity / distance)^2. That is taken to be spread evenly
 * from k - 1/2 to k + 1/2, which keeps the reach continuous in the centre. */
void HM_LANED(hm_find_reach)(const hm_view *view, const double *centre,
                             const hm_histogram *histogram, const lanes *elasticity,
                             hm_reach *reach) {
    lanes information[HM_MAX_NODES], total = same(0), node = same(-0.5f);
    float per_square = 1;
    for (int k = 0; k < histogram->nodes; k++, per_square *= hm_narrowing(histogram)) {
        information[k] = times(per_square, mul(histogram->count[k], squared(elasticity[k])));
        total = add(total, information[k]);
    }
    lanes wanted = times(REACH_SHARE, total);
    for (int k = 0; k < histogram->nodes; k++) {
        node = add(node, clamp(over(wanted, plus(1e-30f, information[k])), 0, 1));
        wanted = sub(wanted, information[k]);
    }
    reach->end = times(REACH_FACTOR, exp_of(times(0.34657359f * (float)histogram->stride, node)));
    float limit[HM_LANES];
    const hm_points *points = view->points;
    for (int l = 0; l < HM_LANES; l++) {
        double most = points->most_reach + fabs(centre[l] - points->peak);
        limit[l] = (float)hm_clamp(points->most_reach > 0 ? most * view->per_unit[l] : INFINITY,
                                   1e-12, 1e12);
    }
    reach->limit =
        mul(load(limit), histogram->stride == 1 ? root(histogram->per_base) : histogram->per_base);
}
