/* Tail bounds for sums of fair signs. */
#ifndef HM_TAIL_H
#define HM_TAIL_H

#include <stddef.h>
#include <stdint.h>

#include "hm_points.h"

/* Returns the largest k with 2 P(Binomial(n, 1/2) < k) <= alpha, and writes that probability to
 * spent. The k-th smallest and k-th largest samples then bracket the median; k = 0 means that no
 * pair does. Needs n >= 0 and alpha <= 1. Below 1e-280 it returns 0. */
int64_t hm_sign_rank(int64_t n, double alpha, double *spent);

/* Returns 2 P(Binomial(n, 1/2) <= k) for 0 <= 2 k < n, or 1e-280 if it is far less. */
double hm_sign_tails(int64_t n, int64_t k);

/* A sign for each sample of the points. Entry i's weight is |factor * score[HM_LANES * i]|. */
typedef struct {
    const hm_points *points;
    const float *score;
    double factor;
} hm_signs;

/* Let S be the weighted sum of the signs of all the parts, which must have variance 1. Returns a
 * bound on P(|S| >= z), exact for a few signs, or 1 if z <= 0. The entries are read in the
 * direction of way, so that a mirror image gives the same bits. scratch holds 2 floats an entry,
 * and 2 * HM_LANES more. */
double hm_tail(const hm_signs *part, int parts, double z, double way, float *scratch);

typedef struct {
    double alpha;
    double evidence; /* sqrt(-2 log alpha) */
    double normal;   /* about the normal quantile */
    double ceiling;  /* any weighted sum past this rejects */
} hm_level;

hm_level hm_level_of(double alpha);

/* Returns about how far z is past the critical value. It is positive only if a bound on
 * that chance is at most alpha. */
double hm_margin(const hm_signs *part, int parts, double z, double way, hm_level level,
                 float *scratch);

/* The sharper of hm_tail's two bounds for many signs, where count[i] signs have weight[i] >= 0. The
 * size is a multiple of HM_LANES, and count is overwritten. If finer is 1, it takes longer for half
 * the slack. */
typedef double hm_tail_bound(const float *weight, float *count, size_t size, double z, int finer);
hm_tail_bound hm_selberg_tail, hm_selberg_tail_avx2;

#endif
