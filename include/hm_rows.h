/* The pass that reduces one coordinate of many points to cells, by its own deviation, by the offset
 * in the other coordinates, and by class of error bar. Like those in hm_scan.h, it sums integers.
 */
#ifndef HM_ROWS_H
#define HM_ROWS_H

#include "hm_scan.h"

/* With u and v the two distances in units, a key has four fields of HM_FIELD_BITS. From the top:
 * the deviation's sign, the exponent and leading mantissa bits of 1 + u, those of 1 + v, and the
 * class. 1 + u and 1 + v are held below 2^HM_ROW_OCTAVES. */
enum { HM_FIELD_BITS = 16, HM_ROW_OCTAVES = 24, HM_ALONG_BITS = 3, HM_ACROSS_BITS = 2 };

typedef struct {
    const double *value, *offset;
    const uint16_t *bar_class; /* or NULL */
    size_t size;
    double centre, per_unit;
    double reach; /* Rows with u and v both under this are near. */
} hm_rows;

/* Adds each far row from start on to its sum, as hm_scan.h's cells do with the next bits of 1 + u,
 * and flags the near ones. Returns the row at which the sums got half full, or else size. */
size_t hm_scan_rows(const hm_rows *rows, size_t start, hm_sums *sums, unsigned char *is_near);

#endif
