/* The range for a difference of two means. */
#ifndef HM_DIFFERENCE_H
#define HM_DIFFERENCE_H

#include "hm_points.h"

typedef struct {
    const hm_points *points;
    hm_range range; /* finite, and taken to hold the mean */
    double factor;  /* from the points' unit to the one that the two sides share */
} hm_side;

/* Returns how many floats hm_difference needs as scratch. */
size_t hm_difference_floats(hm_side a, hm_side b);

/* Returns, in the shared unit, the differences a - b of the pairs of centres that survive at alpha.
 * A pair survives two tests on the sides' sums of signs: one that moves with the difference, and
 * one that moves with both centres together. */
hm_range hm_difference(hm_side a, hm_side b, double alpha, float *scratch);

#endif
