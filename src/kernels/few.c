#include "hm_few.h"

#include <math.h>

#include "hm_float.h"

/* A sample's weight halves at the root of this many spreads. */
#define HALF_WEIGHT 8.0
/* Two sums of weights this close are taken to tie. */
#define TIE 1e-9

hm_few hm_few_bars(const hm_points *points, const double *sigma) {
    double least = INFINITY, greatest = 0, logs = 0, known = 0;
    for (size_t i = 0; sigma && i < points->size; i++) {
        if (sigma[i] > 0) {
            least = hm_min(sigma[i], least);
            greatest = hm_max(sigma[i], greatest);
            logs += points->count[i] * log(sigma[i]);
            known += points->count[i];
        }
    }
    hm_few fitted = {.least_bar = 1, .typical_bar = 1};
    if (known > 0) {
        fitted.least_bar = least;
        fitted.typical_bar = hm_clamp(exp(logs / known), least, greatest);
    }
    return fitted;
}

static double ratio_of(const hm_few *fitted, double sigma) {
    return fitted->least_bar / (sigma > 0 ? sigma : fitted->typical_bar);
}

static double bar_of(const double *sigma, size_t i) {
    return sigma ? sigma[i] : NAN;
}

static double weighted_median(const hm_few *fitted, const hm_points *points, const double *sigma) {
    double total = 0, below = 0, low = NAN;
    for (size_t i = 0; i < points->size; i++)
        total += points->count[i] * ratio_of(fitted, bar_of(sigma, i));
    for (size_t i = 0;; i++) {
        below += points->count[i] * ratio_of(fitted, bar_of(sigma, i));
        if (isnan(low) && 2 * below >= (1 - TIE) * total)
            low = points->value[i];
        if (2 * below > (1 + TIE) * total)
            return (low + points->value[i]) / 2;
    }
}

double hm_few_spread(const hm_few *fitted, const hm_points *points, const double *sigma,
                     double centre) {
    double roots = 0;
    for (size_t i = 0; i < points->size; i++)
        roots += points->count[i] *
                 sqrt(fabs(points->value[i] - centre) * ratio_of(fitted, bar_of(sigma, i)));
    return (roots / points->total) * (roots / points->total);
}

double hm_few_error(const hm_few *fitted, const hm_points *points, const double *sigma) {
    double precision = sigma ? 0 : points->total;
    for (size_t i = 0; sigma && i < points->size; i++)
        precision += points->count[i] * ratio_of(fitted, sigma[i]) * ratio_of(fitted, sigma[i]);
    return 1 / sqrt(precision);
}

double hm_few_weight(const hm_few *fitted, double value, double sigma) {
    double ratio = ratio_of(fitted, sigma), z = (value - fitted->start) * ratio / fitted->spread;
    return ratio * ratio / (1 + z * z / HALF_WEIGHT);
}

hm_few hm_fit_few(const hm_points *points, const double *sigma, int is_robust) {
    hm_few fitted = hm_few_bars(points, sigma);
    fitted.start = weighted_median(&fitted, points, sigma);
    fitted.spread = hm_few_spread(&fitted, points, sigma, fitted.start);
    if (!is_robust || points->total <= 2 || fitted.spread == 0)
        fitted.spread = INFINITY;
    /* The start is among the precise samples, so no noisy one costs their digits. */
    double moment = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < points->size; i++) {
        double weight = hm_few_weight(&fitted, points->value[i], bar_of(sigma, i));
        moment += points->count[i] * weight * (points->value[i] - fitted.start);
        sum += points->count[i] * weight;
        squares += points->count[i] * weight * weight;
    }
    fitted.estimate = fitted.start + moment / sum;
    fitted.effective = sum * sum / squares;
    return fitted;
}
