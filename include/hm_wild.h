/* Weights for a few samples with error bars, of which some may be wild. */
#ifndef HM_WILD_H
#define HM_WILD_H

#include "hm_points.h"

enum { HM_MAX_GUARDED = 30 };

/* Seen from a wrong centre, every sample is many error bars away, so a wild one with a small bar
 * keeps a large weight. Among few samples it could then stop the test from rejecting. */
static inline int hm_may_hide_wild(const hm_points *points) {
    return points->bars && points->total <= (double)HM_MAX_GUARDED;
}

/* Shrinks the scores of samples many median distances away. If most distances are alike, it also
 * blends the weights toward equal ones. It never looks at a sample's side. Entry i's score is
 * score[HM_LANES * i]. */
void hm_guard_against_wild(const hm_points *points, double centre, float *score);

#endif
