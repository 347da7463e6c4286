/* The allowance for rounding, where the values lie on a lattice.
 *
 * Unless the mean is on the lattice or halfway along a step, rounded samples are not symmetric
 * about it, and their scores do not average 0. The few scores nearest the centre are therefore
 * changed so that the average is never on the side that rejects. docs/method/rounding.md has the
 * formulas. */
#ifndef HM_BIAS_H
#define HM_BIAS_H

#include <math.h>

#include "hm_points.h"

/* The changed scores jump as the centre passes an edge, which is halfway between two points of the
 * lattice. No search looks closer at a jump than this many steps. */
#define HM_FINEST_STEPS 1e-3

static inline int hm_is_on_lattice(const hm_points *points) {
    return points->step > 0 && !isnan(points->origin);
}

/* Returns how far each end of a range must move out, for rounding that no score allows for. */
static inline double hm_padding(const hm_points *points) {
    return hm_is_on_lattice(points) ? 0 : points->step / 2;
}

/* Changes the scores of a test against the means above the centre (way = 1) or below it (way = -1).
 * Entry i's score is score[HM_LANES * i]. The points must be on a lattice. */
void hm_allow_for_bias(const hm_points *points, double centre, double way, float *score);

#endif
