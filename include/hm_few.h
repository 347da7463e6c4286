/* The estimate from a few samples: a weighted mean, in which a wild sample loses its weight. */
#ifndef HM_FEW_H
#define HM_FEW_H

#include "hm_points.h"

/* A sample's weight is r^2 / (1 + z^2 / 8), where r is the least error bar over its own, and
 * z = r (value - start) / spread. `start` is the median under the weights r. */
typedef struct {
    double estimate, effective;    /* the second is 1 / (the sum of the squared shares) */
    double start, spread;          /* the spread is infinite if no sample may count as wild */
    double least_bar, typical_bar; /* 1 without bars; the typical one stands for a missing one */
} hm_few;

/* In these, sigma is NULL, or holds each entry's error bar: positive and finite, or NaN. */

/* Reflecting the samples reflects the estimate. No sample counts as wild if there are two, or if
 * is_robust is 0. */
hm_few hm_fit_few(const hm_points *points, const double *sigma, int is_robust);

double hm_few_weight(const hm_few *fitted, double value, double sigma);

/* Returns a typical distance from the centre, scaled to the least bar: (mean of sqrt(r d))^2. */
double hm_few_spread(const hm_few *fitted, const hm_points *points, const double *sigma,
                     double centre);

/* Returns the standard error of the weighted mean over the least bar, if the bars are right. */
double hm_few_error(const hm_few *fitted, const hm_points *points, const double *sigma);

/* Sets only the least bar and the typical one, which is the geometric mean. */
hm_few hm_few_bars(const hm_points *points, const double *sigma);

#endif
