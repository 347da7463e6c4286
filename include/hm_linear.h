/* Weights for Gaussian samples whose noise looks equal. */
#ifndef HM_LINEAR_H
#define HM_LINEAR_H

#include "hm_points.h"

/* Moves the scores toward value - centre, which make Fisher's randomisation test, as far as the
 * distances look like those of one Gaussian. It never looks at a sample's side, so the test stays
 * valid. Entry i's score is score[HM_LANES * i], and their norm is positive. */
void hm_lean_to_linear(const hm_points *points, double centre, float *score);

#endif
