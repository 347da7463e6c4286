/* Clusters too tight for chance, which a search at the scale of the range would step over. */
#ifndef HM_CLUSTER_H
#define HM_CLUSTER_H

#include "hm_points.h"

typedef struct {
    const double *value;
    const double *below; /* the samples before each entry, and before the end */
    size_t size;
    double total;
} hm_crowd;

/* Lists the entries in range that are about as near in the other coordinates. The list lives in
 * scratch, which holds 2 * points->size + 1 doubles. */
hm_crowd hm_crowd_in(const hm_points *points, hm_range range, double *scratch);

/* Each entry stands at the middle of its ranks, with straight lines between. The crowd must not be
 * empty. */
double hm_crowd_quantile(hm_crowd crowd, double part);

typedef struct {
    double median, span;
    double surprise; /* about -log of the chance that flat data hold one so tight; 0 for none */
} hm_cluster;

/* width is that of the crowd's range, and step is the rounding step. A cluster must have more
 * surprise than `least`. */
hm_cluster hm_tightest_cluster(hm_crowd crowd, double width, double step, double least);

#endif
