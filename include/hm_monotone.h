/* A range for samples that are only known to be symmetric, with no search that could miss.
 *
 * At each centre, the distances choose one of a few tests. Each test is monotone: if it rejects a
 * centre as too low, it rejects every lower one. docs/method/clusters.md has the proof. */
#ifndef HM_MONOTONE_H
#define HM_MONOTONE_H

#include "hm_points.h"
#include "hm_work.h"

/* In both, the points are real samples and no cells. `hint` is NULL, or gives each entry's error up
 * to a common factor: positive and finite, or NaN if it is unknown. */

/* Returns a part of the range that holds all of its centres that the test accepts at alpha. */
hm_range hm_monotone_range(const hm_points *points, const double *hint, hm_range range,
                           double alpha, double *work);

/* Tests one centre, as hm_test does. */
double hm_monotone_test(const hm_points *points, const double *hint, double centre, double way,
                        double *work);

#endif
