/* The exact tail of a weighted sum of a few fair signs, by counting the patterns of signs. */
#ifndef HM_FLIPS_H
#define HM_FLIPS_H

enum { HM_MAX_FLIPS = 16 };

/* Both take n <= HM_MAX_FLIPS weights >= 0, whose squares sum to 1. S is their sum with signs. */

/* Returns P(|S| >= z) for z > 0. */
double hm_flips_tail(const float *weight, int n, double z);

/* Returns about how far z is past the critical value. It is positive only if that tail is at most
 * alpha. If z is itself a value of S, the result changes by small steps with the weights. */
double hm_flips_margin(const float *weight, int n, double z, double alpha);

#endif
