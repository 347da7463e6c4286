#include "hm_trim.h"

#include <math.h>

#include "hm_bias.h"
#include "hm_float.h"
#include "hm_linear.h"
#include "hm_search.h"
#include "hm_tail.h"
#include "hm_wild.h"

/* Under the Gaussian model width counts for more than time, and intervals are cut this finely. */
#define GAUSSIAN_RESOLVED 0.07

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

void hm_adjust(const hm_points *points, double way, hm_probe *probe, float *score) {
    int changes = hm_may_hide_wild(points) || points->is_gaussian || hm_is_on_lattice(points);
    if (probe->norm == 0 || !changes)
        return;
    if (hm_may_hide_wild(points))
        hm_guard_against_wild(points, probe->at, score);
    if (points->is_gaussian)
        hm_lean_to_linear(points, probe->at, score);
    if (hm_is_on_lattice(points))
        hm_allow_for_bias(points, probe->at, way, score);
    double sum = 0, squares = 0;
    for (size_t i = 0; i < points->size; i++) {
        double all = points->count[i] * score[HM_LANES * i];
        sum += all;
        squares += all * score[HM_LANES * i];
    }
    probe->norm = sqrt(squares);
    probe->z = squares > 0 ? sum / probe->norm * (1 - points->lost / 2) : 0;
}

/* This may be called once for each lane of a try. */
static hm_signs signs_of(trial *self, int lane, double way) {
    hm_adjust(self->points, way, self->probe + lane, self->work + lane);
    hm_signs signs = {self->points, self->work + lane, 1 / self->probe[lane].norm};
    return signs;
}

static float *past_scores(const trial *self) {
    return self->work + HM_LANES * self->points->size;
}

static double margin(void *state, int lane, double way) {
    trial *self = state;
    hm_signs signs = signs_of(self, lane, way);
    return hm_margin(&signs, 1, way * self->probe[lane].z, way, self->level, past_scores(self));
}

hm_range hm_trim(const hm_points *points, hm_range range, double alpha, double *work) {
    hm_mesh mesh;
    hm_lay_mesh(points, range, work, &mesh);
    trial state = {.points = points,
                   .work = (float *)work,
                   .recipe = hm_recipe_for(points, HM_FOR_TEST),
                   .level = hm_level_of(alpha)};
    hm_tester tester = {.try_centres = try_centres,
                        .margin = margin,
                        .state = &state,
                        .resolved = points->is_gaussian ? GAUSSIAN_RESOLVED : state.recipe.resolved,
                        .edge = points->origin + points->step / 2,
                        .step = hm_is_on_lattice(points) ? points->step : 0};
    hm_range found = hm_search(&mesh, tester);
    found.low = hm_max(found.low - hm_padding(points), range.low);
    found.high = hm_min(found.high + hm_padding(points), range.high);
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
    trial state = tried_at(points, centre + way * hm_padding(points), work);
    hm_signs signs = signs_of(&state, 0, way);
    return hm_tail(&signs, 1, way * state.probe[0].z, way, past_scores(&state));
}

void hm_scores(const hm_points *points, double centre, double *score, double *work) {
    trial state = tried_at(points, centre, work);
    for (size_t i = 0; i < points->size; i++)
        score[i] = state.work[HM_LANES * i];
}
