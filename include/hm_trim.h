/* Trim: cut from a range the centres that a weighted sign test rejects. */
#ifndef HM_TRIM_H
#define HM_TRIM_H

#include "hm_points.h"
#include "hm_weights.h"
#include "hm_work.h"

/* Returns the range less the centres at either end that the test rejects at alpha. If it rejects
 * them all, it returns the whole range. */
hm_range hm_trim(const hm_points *points, hm_range range, double alpha, double *work);

/* Tests one centre against the means above it (way = 1) or below it (way = -1). Returns a bound on
 * the chance of a sum so large in either direction, or 1 if the sum points the other way. */
double hm_test(const hm_points *points, double centre, double way, double *work);

/* Writes each entry's fitted weight, before hm_adjust, times the sign of value - centre. */
void hm_scores(const hm_points *points, double centre, double *score, double *work);

/* Turns one lane of hm_weigh's scores into those of the test in this direction, by allowing for
 * wild samples, for the Gaussian model and for rounding. It updates the probe's z and norm. */
void hm_adjust(const hm_points *points, double way, hm_probe *probe, float *score);

#endif
