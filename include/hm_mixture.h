/* The steps from distances to weights, for kernels/lanes alone. Node k of a histogram stands at the
 * squared distance 2^(k * stride). The gain at a node is the mean of distance^2 / sigma^2 there. */
#ifndef HM_MIXTURE_H
#define HM_MIXTURE_H

#include "hm_lanes.h"
#include "hm_points.h"

enum { HM_MAX_NODES = 64 };

typedef struct {
    lanes count[HM_MAX_NODES + 1];
    int nodes;  /* in use by any lane, from 2 to `limit`; a lane's spare ones are empty and inert */
    int stride; /* 1 or 2 */
    int limit;  /* the nodes there could be; the last of those takes all that is farther */
    lanes first; /* how far node 0 is allowed as a scale, from 0 to 1 */
} hm_histogram;

/* Returns a node's squared distance over the next one's. */
static inline float hm_narrowing(const hm_histogram *seen) {
    return seen->stride == 1 ? 0.5f : 0.25f;
}

/* What a fit must earn, in log-likelihood, to be believed. */
typedef struct {
    float narrow; /* for each factor of e in the information that it claims */
    float few;    /* over the number of samples that hold the weight */
} hm_thrift;

/* Fits a Gaussian scale mixture, and writes the gain and the fitted count at each node. A larger
 * thrift makes narrow scales harder to earn. */
void HM_LANED(hm_fit_mixture)(const hm_histogram *seen, double total, int dimension,
                              hm_thrift thrift, lanes *gain, lanes *expected);

/* Seen from a wrong centre, a cluster is a ring of distances, which no scale mixture fits. Its
 * surplus is then all on one side, so its samples get the log-odds of that as extra gain. */
void HM_LANED(hm_weigh_rings)(const hm_histogram *seen, const lanes *expected, lanes *gain);

/* Finds how far the error bars foretell the squared distances, which are given entry by entry.
 * None counts for more than `most`. Writes the reciprocal of each class's scale. */
void HM_LANED(hm_fit_scales)(const hm_points *points, const float *square, lanes most,
                             lanes *sharpness);

#endif
