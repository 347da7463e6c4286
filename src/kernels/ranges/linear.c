/* Four measures each allow a part of the move, from 0 to 1, and the parts multiply. Their figures
 * come from a search for the narrowest range on equal noise that leaves unequal noise no wider.
 * benchmarks/small.py shows what a change does. */
#include "hm_linear.h"

#include <math.h>

#include "hm_cpu.h"
#include "hm_float.h"

/* For one Gaussian, (mean distance)^2 / (mean squared distance) is 2 / pi, with this standard
 * deviation over the root of n. */
#define RATIO_DEVIATION 0.34
/* Samples are near if they are within this many mean distances. */
#define NEAR 0.42
/* The linear scores stop growing at this many mean distances. */
#define FARTHEST 2.6

/* Rises in a straight line from 0 at `none` to 1 at `all`. */
static double ramp(double x, double none, double all) {
    return hm_clamp((x - none) / (all - none), 0, 1);
}

void hm_lean_to_linear(const hm_points *points, double centre, float *score) {
    const double *value = points->value, *count = points->count;
    double n = points->total, mean = 0;
    for (size_t i = 0; i < points->size; i++)
        mean += count[i] / n * fabs(value[i] - centre);
    double per_mean = 1 / hm_max(mean, 1e-300);
    double squares = 0, clipped_squares = 0, near = 0, products = 0, score_squares = 0;
    for (size_t i = 0; i < points->size; i++) {
        double distance = fabs(value[i] - centre) * per_mean, weight = fabs(score[HM_LANES * i]);
        double clipped = hm_min(distance, FARTHEST);
        squares += count[i] * distance * distance;
        clipped_squares += count[i] * clipped * clipped;
        near += count[i] * hm_max(1 - distance / NEAR, 0);
        products += count[i] * distance * weight;
        score_squares += count[i] * weight * weight;
    }
    /* Unequal noise lowers the ratio. */
    double part = ramp((2 / HM_PI - n / squares) * sqrt(n) / RATIO_DEVIATION, 2.5, 0.45);
    /* Fitted scores that are far from linear have found something. */
    part *= ramp(products / sqrt(squares * score_squares), 0.6, 0.82);
    /* From a wrong centre few samples are near, and the fitted scores reject it more surely. */
    part *= ramp(near / (n * NEAR / HM_PI), 0.35, 1);
    /* Few samples hardly show any of this. */
    part *= hm_max(n - 5, 0) / (n + 3);
    if (!(part > 0))
        return;
    double slope = part * sqrt(score_squares / clipped_squares);
    for (size_t i = 0; i < points->size; i++) {
        double linear = hm_clamp((value[i] - centre) * per_mean, -FARTHEST, FARTHEST);
        score[HM_LANES * i] = (float)((1 - part) * score[HM_LANES * i] + slope * linear);
    }
}
