/* The point estimate: the sum of the scores, which are fitted at each centre, is integrated as the
 * slope of a log-likelihood, and the estimate is the mean under that. A convincing clump of samples
 * replaces the likely range in which that starts. */
#ifndef HM_ESTIMATE_H
#define HM_ESTIMATE_H

#include "hm_points.h"
#include "hm_work.h"

typedef struct {
    double value;     /* inside the range */
    double effective; /* how many samples it rests on; all of them if none has a weight */
    /* These and `effective` are those of the probe nearest to the value, whose weights they are. */
    double centre, std_error, reach;
} hm_estimated;

/* A likely range reaches this many standard errors of a rough estimate, such as the median. */
#define HM_LIKELY 2.3

/* The range is finite, is taken to hold the mean, and holds the likely range. */
hm_estimated hm_estimate(const hm_points *points, hm_range range, hm_range likely, double *work);

#endif
