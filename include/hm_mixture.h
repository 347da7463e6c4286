/* The steps from distances to weights, for kernels/lanes alone. Node k of a histogram stands at the
 * squared distance 2^(k * stride). The elasticity at a distance d is -d log f / d log d for the
 * mixture's density f, which is E[d^2 / sigma^2 | d]. */
#ifndef HM_MIXTURE_H
#define HM_MIXTURE_H

#include "hm_recipe.h"
#include "hm_view.h"

typedef struct {
    lanes count[HM_MAX_NODES];
    int nodes;      /* at least 2; those that only other lanes need are empty and inert */
    int stride;     /* as in the recipe */
    lanes per_base; /* turns a place in the lane's unit into one among the nodes */
    lanes farthest; /* the last place that is taken */
    lanes first;    /* how far node 0 is allowed as a scale, from 0 to 1 */
    lanes trust;    /* as in the view */
} hm_histogram;

/* Returns a node's squared distance over the next one's. */
static inline float hm_narrowing(const hm_histogram *histogram) {
    return histogram->stride == 1 ? 0.5f : 0.25f;
}

/* Fills in the histogram, and turns the view's squares into places: the squared distance over node
 * 0's or, with a stride of 2, the root of that. Node k's place is 2^k. */
void HM_LANED(hm_count_at_nodes)(const hm_view *view, const hm_recipe *recipe,
                                 hm_histogram *histogram);

/* Fits a Gaussian scale mixture, and writes the elasticity and the fitted count at each node. */
void HM_LANED(hm_fit_mixture)(const hm_histogram *histogram, const hm_recipe *recipe, int dimension,
                              lanes *elasticity, lanes *expected, void *spare);

/* Seen from a wrong centre, a clump is a ring of distances, which no scale mixture fits. Its
 * surplus is then all on one side, so its samples get the log-odds of that as extra elasticity. */
void HM_LANED(hm_weigh_rings)(const hm_histogram *histogram, const hm_recipe *recipe,
                              const lanes *expected, lanes *elasticity);

/* A score at the distance d, in units of node 0's, is multiplied by the taper
 * clamp((end - d) * steepness, 0, 1). */
typedef struct {
    lanes end, steepness;
} hm_reach;

void HM_LANED(hm_find_reach)(const hm_histogram *histogram, const lanes *elasticity,
                             hm_reach *reach);

/* hm_weigh's table, in which it leaves what it fitted. */
typedef struct {
    hm_view view;
    hm_histogram histogram;
    lanes elasticity[HM_MAX_NODES], expected[HM_MAX_NODES];
    lanes most_precision; /* for the estimate, in units of node 0's */
    hm_reach reach;       /* if the points have one */
    lanes spare[HM_SPARE_BYTES / sizeof(lanes)];
} hm_fitted;

#endif
