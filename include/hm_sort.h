/* Sorting for the problems that a batch fits without the GIL. */
#ifndef HM_SORT_H
#define HM_SORT_H

#include <stddef.h>
#include <stdint.h>

enum { HM_SORT_WORDS = 4 };

/* Sorts size values, fewer than 2^40. If second is not NULL, its entries move with the values and
 * ascend among equal ones. In each array, all differences must be finite. scratch holds
 * HM_SORT_WORDS words for each value. */
void hm_sort(double *value, double *second, size_t size, uint64_t *scratch);

#endif
