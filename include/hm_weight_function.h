/* The estimate's weight w(x, sigma) for any one sample, whether or not it was put in a cell.
 *
 * With s the scale of its error bar and d = |x - centre| / s, w = min(psi(d) / d, most) / s^2,
 * times the taper if there is a reach. psi is the score of hm_weights.h. The unit of w is
 * arbitrary. */
#ifndef HM_WEIGHT_FUNCTION_H
#define HM_WEIGHT_FUNCTION_H

#include "hm_bars.h"
#include "hm_weights.h"

/* It holds no pointers, and so may be copied and kept. The fields are those of hm_mixture.h. */
typedef struct {
    double centre, per_unit, per_base, least_bar;
    double farthest, most_precision, reach, limit;
    int stride, has_bars;
    float elasticity[HM_MAX_NODES], inverse_scale[HM_MAX_CLASSES];
    hm_classifier classifier;
} hm_weight_function;

/* The points have one dimension. If they have bars, least_bar is the least of those that
 * hm_bar_octaves was given. */
void hm_fit_weight_function(const hm_points *points, double centre, double least_bar, double *work,
                            hm_weight_function *function);

/* value is in the points' unit, and sigma in least_bar's, or NaN if it is missing. */
double hm_weight_of(const hm_weight_function *function, double value, double sigma);

#endif
