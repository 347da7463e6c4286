/* Finding the step to which values were rounded. Values are distinct and ascending. */
#ifndef HM_ROUNDING_H
#define HM_ROUNDING_H

#include <stddef.h>

/* Returns the step that the smallest gaps are multiples of, or 0 if there is none. */
double hm_find_step(const double *value, const double *count, size_t size);

/* Tells whether all neighbouring values are a whole number of steps apart, with none but
 * arithmetic's differences at any one lattice point. */
int hm_on_lattice(const double *value, size_t size, double step);

#endif
