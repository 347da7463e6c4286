/* The steps from distances to weights, for kernels/lanes alone.
 *
 * Node j stands at the distance r[j] = r[0] 2^(j stride / 2). A distance d has the place
 * (d / r[0])^(2 / stride), so node j's is 2^j. The elasticity e(d) is E[d^2 / sigma^2 | d] under
 * the fitted mixture, where sigma^2 is a component's mean squared distance. In D dimensions, D e(d)
 * is -d log f / d log d for the mixture's density f. */
#ifndef HM_MIXTURE_H
#define HM_MIXTURE_H

#include "hm_recipe.h"
#include "hm_view.h"

typedef struct {
    lanes count[HM_MAX_NODES];
    int nodes;         /* at least 2; those that only other lanes need are empty and inert */
    int stride;        /* as in the recipe */
    lanes per_base;    /* turns a place in the lane's unit into one among the nodes */
    lanes farthest;    /* the farthest sample's place, or the horizon's */
    lanes first_prior; /* node 0's prior as a cutoff, from 0 to 1 */
    lanes trust;       /* as in the view */
} hm_histogram;

/* Returns a node's squared distance over the next one's. */
static inline float hm_narrowing(const hm_histogram *histogram) {
    return histogram->stride == 1 ? 0.5f : 0.25f;
}

/* Fills in the histogram, and turns the view's squares into places of at least 1. A sample at the
 * place 2^j (1 + t) counts 1 - t at node j and t at node j + 1, which keeps the fit continuous. */
void HM_LANED(hm_count_at_nodes)(const hm_view *view, const hm_recipe *recipe,
                                 hm_histogram *histogram, void *spare);

/* Fits a Gaussian scale mixture, and writes the elasticity at each node and, for a test, the fitted
 * count. elasticity needs room for two more. */
void HM_LANED(hm_fit_mixture)(const hm_histogram *histogram, const hm_recipe *recipe, int dimension,
                              lanes *elasticity, lanes *expected, void *spare);

/* Seen from a wrong centre, a clump is a ring of distances, which no scale mixture fits. This adds
 * to the elasticity where the counts exceed the fitted ones. */
void HM_LANED(hm_weigh_rings)(const hm_histogram *histogram, const hm_recipe *recipe,
                              const lanes *expected, lanes *elasticity);

/* A sample of the scale s has the reach r = min(end, limit / s), in units of node 0's distance. At
 * the distance d its score is multiplied by the taper clamp((1 - d / r) / HM_TAPER, 0, 1). */
#define HM_TAPER 0.3f
typedef struct {
    lanes end, limit;
} hm_reach;

void HM_LANED(hm_find_reach)(const hm_view *view, const double *centre,
                             const hm_histogram *histogram, const lanes *elasticity,
                             hm_reach *reach);

/* hm_weigh's table, in which it leaves what it fitted. */
typedef struct {
    hm_view view;
    hm_histogram histogram;
    lanes elasticity[HM_MAX_NODES + 2], expected[HM_MAX_NODES];
    lanes most_precision; /* the mean precision by share of the information, in node 0's unit */
    hm_reach reach;       /* if the points have one */
    lanes spare[HM_SPARE_BYTES / sizeof(lanes)];
} hm_fitted;

#endif
