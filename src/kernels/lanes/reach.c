/* The reach: the distance from a centre past which a sample is taken for junk, and has no weight.
 * Like the weights, it is found from the distances alone. */
#include "hm_mixture.h"

/* The reach is REACH_FACTOR times the distance within which lies this share of the information. */
#define REACH_SHARE 0.75f
#define REACH_FACTOR 2.3f
/* Weights fall to 0 in a straight line over this last part of the reach. */
#define TAPER 0.3f

/* Node k holds the information count * (elasticity / distance)^2. That is taken to be spread evenly
 * from k - 1/2 to k + 1/2, which keeps the reach continuous in the centre. */
void HM_LANED(hm_find_reach)(const hm_histogram *histogram, const lanes *elasticity,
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
    reach->steepness = over(same(1 / TAPER), reach->end);
}
