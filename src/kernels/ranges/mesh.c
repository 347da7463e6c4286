#include "hm_mesh.h"

#include <math.h>

#include "hm_clump.h"
#include "hm_float.h"

/* A clump with this much surprise gets a probe of its own. */
#define WORTH_A_PROBE 1.0

/* The mesh's ranks on each side of the median, in deviations of the median's own. Far out, margins
 * are large and intervals may be long. */
static const double RANKS[] = {0.5, 1.45, 2.6, 4.9, 8};

/* Each entry stands at the middle of its ranks, with straight lines between. */
static double value_of_rank(const hm_points *points, double rank) {
    if (points->below) {
        hm_ecdf all = {points->value, points->below, points->size, points->total};
        return hm_ecdf_quantile(all, rank / points->total);
    }
    double place = hm_clamp(rank - 0.5, 0, points->total - 1);
    size_t i = (size_t)place, next = i + (i + 1 < points->size);
    return points->value[i] + (place - (double)i) * (points->value[next] - points->value[i]);
}

static void add_point(hm_mesh *mesh, double at) {
    int k = mesh->size++;
    for (; k > 0 && mesh->at[k - 1] > at; k--)
        mesh->at[k] = mesh->at[k - 1];
    mesh->at[k] = at;
}

/* The mesh is laid by rank from the median, so it is fine where samples are dense and is the same
 * at every level. Survivors about a tight clump can be an island between two of its points. */
void hm_lay_mesh(const hm_points *points, hm_range range, double *scratch, hm_mesh *mesh) {
    hm_ecdf ecdf = hm_ecdf_in(points, range, scratch);
    mesh->size = 0;
    add_point(mesh, range.low);
    for (size_t k = 0; k < sizeof RANKS / sizeof *RANKS; k++) {
        for (int way = -1; way <= 1; way += 2) {
            double at =
                value_of_rank(points, points->middle + way * RANKS[k] * points->middle_error);
            if (range.low < at && at < range.high)
                add_point(mesh, at);
        }
    }
    hm_clump clump = hm_tightest_clump(ecdf, range.high - range.low, points->step, WORTH_A_PROBE);
    if (clump.surprise > 0)
        add_point(mesh, hm_clamp(clump.median, range.low, range.high));
    add_point(mesh, range.high);
}

double hm_interval_length(double width, double first, double last) {
    double ratio = last / first;
    /* The logarithmic mean, by Simpson's rule where the quotient would be 0 / 0. */
    double mean =
        ratio > 0.5 && ratio < 2 ? (1 + 4 * sqrt(ratio) + ratio) / 6 : (ratio - 1) / log(ratio);
    return width / (first * mean);
}

void hm_cut_interval(double from, double to, double ratio, int cuts, double *at) {
    if (cuts == 0)
        return;
    double growth = exp(log(hm_clamp(ratio, 1e-4, 1e4)) / (cuts + 1)), through = 1;
    for (int k = 0; k < cuts; k++, through = 1 + growth * through)
        at[k] = through;
    for (int k = 0; k < cuts; k++)
        at[k] = from + (to - from) * (at[k] / through);
}
