/* Clumps: samples that lie too close together for chance, which a search at the scale of the range
 * would step over. */
#ifndef HM_CLUMP_H
#define HM_CLUMP_H

#include "hm_points.h"

/* The empirical distribution function of some entries. */
typedef struct {
    const double *value;
    const double *below; /* the samples before each entry, and before the end */
    size_t size;
    double total;
} hm_ecdf;

/* Lists the entries in range that are about as near in the other coordinates. The list lives in
 * scratch, which holds 2 * points->size + 1 doubles. */
hm_ecdf hm_ecdf_in(const hm_points *points, hm_range range, double *scratch);

/* Each entry stands at the middle of its ranks, with straight lines between. The ECDF must not be
 * empty. */
double hm_ecdf_quantile(hm_ecdf ecdf, double part);

typedef struct {
    double median, span;
    double surprise; /* about -log of the chance that flat data hold one so tight; 0 for none */
} hm_clump;

/* Of N samples in a range of this width, let k + 1 span the length l, with the rounding step added.
 * Their surprise is N KL(k / N, l / width) - log N, for the Kullback-Leibler divergence KL of two
 * coins. Returns the most surprising run on a ladder of k, if its surprise is over `least`. */
hm_clump hm_tightest_clump(hm_ecdf ecdf, double width, double step, double least);

#endif
