/* The search for the outermost centres that a test does not reject. */
#ifndef HM_SEARCH_H
#define HM_SEARCH_H

#include "hm_cpu.h"
#include "hm_mesh.h"

typedef struct {
    /* Tries HM_LANES centres, and writes each one's standard error. */
    void (*try_centres)(void *state, const double *at, double *std_error);
    /* Returns by how many standard errors the last try rejected this lane's centre, as too low
     * (way = 1) or too high (way = -1). It is not positive if the centre survives. It is
     * called at most once for a lane. */
    double (*margin)(void *state, int lane, double way);
    void *state;
    double resolved;   /* an interval of this many standard errors is not cut */
    double edge, step; /* with a positive step, the margin may jump at each edge + k * step */
} hm_tester;

/* Walks in from both ends of the mesh. If the walks cross, the whole range is returned. */
hm_range hm_search(const hm_mesh *mesh, hm_tester tester);

#endif
