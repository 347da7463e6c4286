/* Finding the step to which values were rounded. docs/method/step.md gives the rule. */
#ifndef HM_ROUNDING_H
#define HM_ROUNDING_H

#include <stddef.h>
#include <stdint.h>

/* Real samples: distinct ascending values, of which value i occurs below[i + 1] - below[i] times.
 */
typedef struct {
    const double *value;
    const int64_t *below;
    size_t size; /* at least 1 */
} hm_runs;

typedef struct {
    double step;   /* rounding moved no sample by more than half of this; 0 if there was none */
    double origin; /* a point of the lattice, if all values but a few strays are on it; or NaN */
    double grain; /* the step of most samples, which is finer if only a few were rounded coarsely */
} hm_lattice;

/* middle is the median's rank. stated is the caller's step, or negative if there is none. values
 * and counts are scratch, with room for one more than the runs. */
hm_lattice hm_find_lattice(hm_runs runs, int64_t middle, double stated, double *values,
                           int64_t *counts);

#endif
