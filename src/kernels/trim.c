#include "hm_trim.h"

#include <math.h>

#include "hm_cluster.h"
#include "hm_float.h"
#include "hm_search.h"
#include "hm_tail.h"
#include "hm_weights.h"

/* The mesh's spacing in ranks, over the deviation of the median's rank. */
#define MESH_SPACING 0.85
/* A cluster with this much surprise gets a probe of its own. */
#define WORTH_A_PROBE 1.0

typedef struct {
    const hm_points *points;
    float *work;
    hm_level level;
    hm_probe probe[HM_LANES];
} trial;

static void try_centres(void *state, const double *at, double *standard) {
    trial *self = state;
    for (int l = 0; l < HM_LANES; l++)
        self->probe[l].at = at[l];
    HM_CHOSEN(hm_weigh, self->points->avx2)(self->points, HM_FOR_TEST, self->probe, self->work);
    for (int l = 0; l < HM_LANES; l++)
        standard[l] = self->probe[l].standard;
}

static hm_signs signs_of(const trial *self, int lane) {
    hm_signs signs = {self->points, self->work + lane, 1 / self->probe[lane].norm};
    return signs;
}

static float *past_scores(const trial *self) {
    return self->work + HM_LANES * self->points->size;
}

static double margin(void *state, int lane, double way) {
    const trial *self = state;
    hm_signs signs = signs_of(self, lane);
    return hm_margin(&signs, 1, way * self->probe[lane].z, way, self->level, past_scores(self));
}

static void add_point(hm_mesh *mesh, double at) {
    int k = mesh->size++;
    for (; k > 0 && mesh->at[k - 1] > at; k--)
        mesh->at[k] = mesh->at[k - 1];
    mesh->at[k] = at;
}

/* The mesh is laid by rank from the median, so it is fine where samples crowd and is the same at
 * every level. Survivors about a tight cluster can be an island between two of its points. */
static void lay_mesh(const hm_points *points, hm_range range, double *scratch, hm_mesh *mesh) {
    size_t first = hm_entries_below(points, range.low);
    double spacing = hm_max(MESH_SPACING * sqrt(points->total) / 2, 1), rank = -points->total / 2;
    for (size_t i = 0; i < first; i++)
        rank += points->count[i];
    mesh->size = 0;
    add_point(mesh, range.low);
    double wanted = (floor(rank / spacing + 0.5) + 0.5) * spacing;
    for (size_t i = first; i + 1 < points->size && points->value[i + 1] <= range.high; i++) {
        double step = (points->count[i] + points->count[i + 1]) / 2;
        double middle = rank + points->count[i] / 2;
        for (; wanted < middle + step && mesh->size < HM_MAX_MESH - 2; wanted += spacing) {
            double gap = points->value[i + 1] - points->value[i];
            if (wanted >= middle)
                add_point(mesh, points->value[i] + gap * ((wanted - middle) / step));
        }
        rank += points->count[i];
    }
    hm_cluster cluster = hm_tightest_cluster(hm_crowd_in(points, range, scratch),
                                             range.high - range.low, points->step);
    if (cluster.surprise > WORTH_A_PROBE)
        add_point(mesh, hm_clamp(cluster.median, range.low, range.high));
    add_point(mesh, range.high);
}

hm_range hm_trim(const hm_points *points, hm_range range, double alpha, double *work) {
    hm_mesh mesh;
    lay_mesh(points, range, work, &mesh);
    mesh.origin = points->origin;
    mesh.pitch = isnan(points->origin) ? 0 : points->step / 2;
    trial state = {.points = points, .work = (float *)work, .level = hm_level_of(alpha)};
    hm_tester tester = {try_centres, margin, &state};
    hm_range found = hm_search(&mesh, tester);
    double allowance = points->step / 2 - mesh.pitch;
    found.low = hm_max(found.low - allowance, range.low);
    found.high = hm_min(found.high + allowance, range.high);
    return found;
}

static trial tried_at(const hm_points *points, double centre, double *work) {
    double at[HM_LANES], standard[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        at[l] = centre;
    trial state = {.points = points, .work = (float *)work};
    try_centres(&state, at, standard);
    return state;
}

double hm_test(const hm_points *points, double centre, double way, double *work) {
    /* Of rounded values, this is the test that must reject before an end can pass the centre. */
    double pitch = points->step / 2, origin = points->origin;
    if (isnan(origin) || pitch == 0)
        centre += way * pitch;
    else
        centre = origin + way * pitch * ceil(way * (centre - origin) / pitch - 1e-3);
    trial state = tried_at(points, centre, work);
    hm_signs signs = signs_of(&state, 0);
    return hm_tail(&signs, 1, way * state.probe[0].z, way, past_scores(&state));
}

void hm_scores(const hm_points *points, double centre, double *score, double *work) {
    trial state = tried_at(points, centre, work);
    for (size_t i = 0; i < points->size; i++)
        score[i] = state.work[HM_LANES * i];
}
