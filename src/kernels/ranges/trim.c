#include "hm_trim.h"

#include <math.h>

#include "hm_float.h"
#include "hm_search.h"
#include "hm_tail.h"
#include "hm_weights.h"

typedef struct {
    const hm_points *points;
    float *work;
    hm_recipe recipe;
    hm_level level;
    hm_probe probe[HM_LANES];
} trial;

static void try_centres(void *state, const double *at, double *std_error) {
    trial *self = state;
    for (int l = 0; l < HM_LANES; l++)
        self->probe[l].at = at[l];
    HM_CHOSEN(hm_weigh, self->points->avx2)(self->points, &self->recipe, self->probe, self->work,
                                            hm_weights_table(self->work, self->points->size));
    /* Near a faint clump, the weights change faster than the standard error suggests. */
    for (int l = 0; l < HM_LANES; l++)
        std_error[l] =
            hm_min(self->probe[l].std_error, self->recipe.span_part * self->probe[l].weight_span);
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

hm_range hm_trim(const hm_points *points, hm_range range, double alpha, double *work) {
    hm_mesh mesh;
    hm_lay_mesh(points, range, work, &mesh);
    double pitch = isnan(points->origin) ? 0 : points->step / 2;
    trial state = {.points = points,
                   .work = (float *)work,
                   .recipe = hm_recipe_for(points, HM_FOR_TEST),
                   .level = hm_level_of(alpha)};
    hm_tester tester = {try_centres, margin, &state, points->origin, pitch, state.recipe.resolved};
    hm_range found = hm_search(&mesh, tester);
    double allowance = points->step / 2 - pitch;
    found.low = hm_max(found.low - allowance, range.low);
    found.high = hm_min(found.high + allowance, range.high);
    return found;
}

static trial tried_at(const hm_points *points, double centre, double *work) {
    double at[HM_LANES], std_error[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        at[l] = centre;
    trial state = {
        .points = points, .work = (float *)work, .recipe = hm_recipe_for(points, HM_FOR_TEST)};
    try_centres(&state, at, std_error);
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
