/* Where to probe. Nothing here depends on the level but the ends of the range. */
#ifndef HM_MESH_H
#define HM_MESH_H

#include "hm_points.h"

enum { HM_MAX_MESH = 16 };

/* The centres to try first, ascending. The first and the last are the ends of the range. */
typedef struct {
    double at[HM_MAX_MESH];
    int size;
} hm_mesh;

/* scratch holds 2 * points->size + 1. */
void hm_lay_mesh(const hm_points *points, hm_range range, double *scratch, hm_mesh *mesh);

/* In the next two, the standard error is taken to change in a straight line from one end of an
 * interval to the other, as it does on the way to a clump. */

/* Returns the interval's length in standard errors, given those at its ends. */
double hm_interval_length(double width, double first, double last);

/* Writes the cuts that make pieces of one length. ratio is the last standard error over the first.
 */
void hm_cut_interval(double from, double to, double ratio, int cuts, double *at);

#endif
