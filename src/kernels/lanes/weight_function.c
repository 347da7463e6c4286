/* One lane of what hm_weigh fits, and the scoring of weights.c for one sample at a time. */
#include "hm_weight_function.h"

#include "hm_float.h"
#include "hm_mixture.h"

void hm_fit_weight_function(const hm_points *points, double centre, double least_bar, double *work,
                            hm_weight_function *function) {
    hm_fitted *fit = hm_weights_table(work, points->size);
    hm_recipe recipe = hm_recipe_for(points, HM_FOR_ESTIMATE);
    hm_probe probe[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        probe[l].at = centre;
    /* The twin for AVX2 gives the same bits, but lays out its table with another alignment. */
    hm_weigh(points, &recipe, probe, (float *)work, fit);
    double per_base = greatest_of(fit->histogram.per_base); /* The lanes are all the same. */
    *function = (hm_weight_function){
        .centre = centre,
        .per_unit = fit->view.per_unit[0],
        .per_base = per_base,
        .least_bar = least_bar,
        .farthest = greatest_of(fit->histogram.farthest),
        .most_precision = greatest_of(fit->most_precision),
        .reach = points->has_reach ? greatest_of(fit->reach.end) : INFINITY,
        .limit = points->has_reach ? greatest_of(fit->reach.limit) : INFINITY,
        .stride = recipe.stride,
        .has_bars = points->bars != NULL,
    };
    for (int k = 0; k < fit->histogram.nodes; k++)
        function->elasticity[k] = greatest_of(fit->elasticity[k]);
    if (!points->bars)
        return;
    function->classifier = points->bars->classifier;
    for (int c = 0; c <= points->bars->classes; c++)
        function->inverse_scale[c] = greatest_of(fit->view.inverse_scale[c]);
}

double hm_weight_of(const hm_weight_function *function, double value, double sigma) {
    const hm_weight_function *f = function;
    double inverse_scale =
        f->has_bars ? f->inverse_scale[hm_class_of(&f->classifier, sigma / f->least_bar)] : 1;
    double units = hm_min(fabs(value - f->centre) * f->per_unit, HM_FARTHEST) * inverse_scale;
    double place = hm_max((f->stride == 1 ? units * units : units) * f->per_base, 1);
    double distance = f->stride == 1 ? sqrt(place) : place, held = hm_min(place, f->farthest);
    double part = hm_fraction(held);
    const float *at = f->elasticity + hm_octave(held);
    double elasticity = f->stride == 1 ? (1 - part) * at[0] + part * at[1]
                                       : ((1 - part) * at[0] + part * at[1] / 2) * (1 + part);
    double reach = hm_min(f->reach, f->limit * inverse_scale);
    double taper = hm_clamp((1 - distance / reach) / HM_TAPER, 0, 1);
    return hm_min(elasticity / (distance * distance), f->most_precision) * inverse_scale *
           inverse_scale * taper;
}
