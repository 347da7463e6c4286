/* Student's statistic, for independent Gaussian samples of any variances. */
#ifndef HM_STUDENT_H
#define HM_STUDENT_H

#include <stdint.h>

#include "hm_points.h"

/* The statistic is used for at most this many samples. Signs reach any level with fewer. */
enum { HM_MAX_STUDENT = 64 };

/* Returns the largest P(|T| > t) that any variances give to 2 <= n <= HM_MAX_STUDENT samples, by
 * Bakirov and Szekely's theorem. It is that of equal variances if it is under 0.083. */
double hm_student_tail(int64_t n, double t);

/* Returns the least t at which that is at most alpha. It is at least 1. */
double hm_student_critical(int64_t n, double alpha);

/* One sample, or one of two whose means are subtracted. */
typedef struct {
    const hm_points *points; /* at least 2 samples; cells and error bars are not looked at */
    double factor; /* to the unit of the result; negative for a sample that is subtracted */
} hm_term;

/* Let m be the sum of the terms' means, and e the root of the sum of their squared standard errors.
 * Returns m - t e for way = -1, and m + t e for way = 1. If the values are rounded, it is the
 * farthest that this can be for any samples that round to them. */
double hm_student_end(const hm_term *term, int terms, double t, double way);

/* Returns the largest t at which that end has not reached the centre, or 0. */
double hm_student_statistic(const hm_term *term, int terms, double centre, double way);

#endif
