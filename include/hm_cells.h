/* Cells: far samples stand in for each other, so that a probe need not visit them all. */
#ifndef HM_CELLS_H
#define HM_CELLS_H

#include "hm_points.h"

/* Replaces entries outside the range by their means, cell by cell and class by class. Without bars,
 * a cell's width is at most min(1/8, 1.25 / n^(1/4)) times its distance from the range, and with
 * bars twice that. The new entries are written to the three
 * arrays, which hold points->size each, and the points are set to them, but for `below`. It sets
 * `lost` too, and does nothing under 200 entries. */
void hm_condense(hm_points *points, hm_range range, double *value, double *count,
                 unsigned char *bar_class);

#endif
