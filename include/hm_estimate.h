/* The point estimate: the posterior mean, under weights that are fitted at each centre. */
#ifndef HM_ESTIMATE_H
#define HM_ESTIMATE_H

#include "hm_points.h"
#include "hm_work.h"

typedef struct {
    double value;     /* inside the range */
    double effective; /* how many samples it rests on */
} hm_estimated;

/* The range must be finite. */
hm_estimated hm_estimate(const hm_points *points, hm_range range, double *work);

#endif
