#include "hm_tail.h"

#include <math.h>

#include "hm_cpu.h"
#include "hm_flips.h"
#include "hm_float.h"

/* Bentkus and Dzindzalieta: no weighted sum of signs has a tail over this many times the normal's.
 */
#define OVER_NORMAL 3.1787
#define MILLS 2.5363 /* OVER_NORMAL * sqrt(2 / pi) */
/* A sum this far under the normal quantile is let survive without a closer look. */
#define HOPELESS 0.1
#define HOPELESS_FOR_FEW 0.8
/* Past this, the normal tail is under any alpha and soon underflows. */
#define CERTAIN 30.0

/* Counting the patterns of so many signs takes about as long as bounding their tail. */
enum { QUICK_FLIPS = 12 };

static double normal_tail(double z) {
    return erfc(hm_min(z, CERTAIN) * 0.70710678118654752);
}

/* Writes a weight for each sample, and returns their number, or 0 if they are too many to count. */
static int few_weights(const hm_signs *part, int parts, double way, float *weight) {
    double total = 0;
    for (int p = 0; p < parts; p++)
        total += part[p].points->total;
    if (total > (double)(part->points->is_gaussian ? HM_MAX_FLIPS : QUICK_FLIPS))
        return 0;
    int n = 0;
    for (int p = 0; p < parts; p++) {
        const hm_points *points = part[p].points;
        for (size_t k = 0; k < points->size; k++) {
            size_t i = way > 0 ? k : points->size - 1 - k;
            for (int copy = 0; copy < (int)points->count[i]; copy++)
                weight[n++] = (float)fabs(part[p].factor * part[p].score[HM_LANES * i]);
        }
    }
    return n;
}

static double bounded_tail(const hm_signs *part, int parts, double z, double way, float *scratch) {
    size_t size = HM_LANES - 1, used = 0;
    for (int p = 0; p < parts; p++)
        size += part[p].points->size;
    size -= size % HM_LANES;
    float *weight = scratch, *count = scratch + size;
    for (int p = 0; p < parts; p++) {
        const hm_points *points = part[p].points;
        for (size_t k = 0; k < points->size; k++, used++) {
            size_t i = way > 0 ? k : points->size - 1 - k;
            weight[used] = (float)fabs(part[p].factor * part[p].score[HM_LANES * i]);
            count[used] = (float)points->count[i];
        }
    }
    for (; used < size; used++)
        weight[used] = count[used] = 0;
    /* A fit with error bars is mostly spent on them, so the finer bound costs it little. */
    int finer = part[0].points->bars || part[parts - 1].points->bars || part->points->is_gaussian;
    double sharp = HM_CHOSEN(hm_selberg_tail, part->points->avx2)(weight, count, size,
                                                                  hm_min(z, CERTAIN), finer);
    /* Only far out can the first bound be the better. */
    return hm_min(z > 2.5 ? hm_min(sharp, OVER_NORMAL * normal_tail(z)) : sharp, 1);
}

double hm_tail(const hm_signs *part, int parts, double z, double way, float *scratch) {
    if (!(z > 0))
        return 1;
    float weight[HM_MAX_FLIPS];
    int few = few_weights(part, parts, way, weight);
    return few ? hm_min(hm_flips_tail(weight, few, z), 1)
               : bounded_tail(part, parts, z, way, scratch);
}

/* This rises with z at a slope of nearly 1. */
static double evidence_of(double chance) {
    return sqrt(-2 * log(chance));
}

hm_level hm_level_of(double alpha) {
    /* Hastings' approximation, good to 0.003. */
    double t = evidence_of(alpha / 2), evidence = sqrt(hm_max(t * t - 2 * log(2), 0));
    double normal = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t));
    /* The normal tails are at most 2 / z times the density, so OVER_NORMAL times them is at most
     * exp(-z^2 / 2) * MILLS / z. */
    double ceiling = sqrt(evidence * evidence + 2 * log(hm_max(MILLS / hm_max(evidence, 0.1), 1)));
    hm_level level = {alpha, evidence, normal, ceiling};
    return level;
}

double hm_margin(const hm_signs *part, int parts, double z, double way, hm_level level,
                 float *scratch) {
    if (z > level.ceiling || z < level.normal - HOPELESS_FOR_FEW)
        return z - level.normal;
    float weight[HM_MAX_FLIPS];
    int few = few_weights(part, parts, way, weight);
    if (few && z > 0)
        return hm_flips_margin(weight, few, z, level.alpha);
    if (z < level.normal - HOPELESS)
        return z - level.normal;
    return evidence_of(hm_tail(part, parts, z, way, scratch)) - level.evidence;
}

double hm_sign_tails(int64_t n, int64_t k) {
    double term = 1, total = n % 2 ? 2 : 1, tail = n / 2 <= k;
    for (int64_t at = n / 2; at > 0 && term > 1e-17 * tail; at--) {
        term *= (double)at / (double)(n - at + 1);
        total += 2 * term;
        tail += at - 1 <= k ? term : 0;
        if (term < 1e-300)
            return 1e-280;
    }
    return 2 * tail / total;
}
