#include "hm_mesh.h"

#include <math.h>

#include "hm_cluster.h"
#include "hm_float.h"

/* The mesh's spacing in ranks, over the deviation of the median's rank. */
#define MESH_SPACING 0.85
/* A cluster with this much surprise gets a probe of its own. */
#define WORTH_A_PROBE 1.0

static void add_point(hm_mesh *mesh, double at) {
    int k = mesh->size++;
    for (; k > 0 && mesh->at[k - 1] > at; k--)
        mesh->at[k] = mesh->at[k - 1];
    mesh->at[k] = at;
}

/* The mesh is laid by rank from the median, so it is fine where samples crowd and is the same at
 * every level. Survivors about a tight cluster can be an island between two of its points. */
void hm_lay_mesh(const hm_points *points, hm_range range, double *scratch, hm_mesh *mesh) {
    hm_crowd crowd = hm_crowd_in(points, range, scratch);
    double spacing = hm_max(MESH_SPACING * sqrt(points->total) / 2, 1), rank = -points->total / 2;
    size_t first = hm_entries_below(points, range.low - points->step / 4);
    for (size_t i = 0; i < first; i++)
        rank += points->count[i];
    mesh->size = 0;
    add_point(mesh, range.low);
    double wanted = (floor(rank / spacing + 0.5) + 0.5) * spacing;
    for (size_t i = first;
         i + 1 < points->size && points->value[i + 1] <= range.high + points->step / 4; i++) {
        double step = (points->count[i] + points->count[i + 1]) / 2;
        double middle = rank + points->count[i] / 2;
        for (; wanted < middle + step && mesh->size < HM_MAX_MESH - 2; wanted += spacing) {
            double gap = points->value[i + 1] - points->value[i];
            double at = points->value[i] + gap * ((wanted - middle) / step);
            if (wanted >= middle && range.low < at && at < range.high)
                add_point(mesh, at);
        }
        rank += points->count[i];
    }
    hm_cluster cluster =
        hm_tightest_cluster(crowd, range.high - range.low, points->step, WORTH_A_PROBE);
    if (cluster.surprise > 0)
        add_point(mesh, hm_clamp(cluster.median, range.low, range.high));
    add_point(mesh, range.high);
}

double hm_cell_length(double width, double first, double last) {
    double ratio = last / first;
    /* The logarithmic mean, by Simpson's rule where the quotient would be 0 / 0. */
    double mean =
        ratio > 0.5 && ratio < 2 ? (1 + 4 * sqrt(ratio) + ratio) / 6 : (ratio - 1) / log(ratio);
    return width / (first * mean);
}

void hm_cut_cell(double from, double to, double ratio, int cuts, double *at) {
    if (cuts == 0)
        return;
    double growth = exp(log(hm_clamp(ratio, 1e-4, 1e4)) / (cuts + 1)), through = 1;
    for (int k = 0; k < cuts; k++, through = 1 + growth * through)
        at[k] = through;
    for (int k = 0; k < cuts; k++)
        at[k] = from + (to - from) * (at[k] / through);
}
