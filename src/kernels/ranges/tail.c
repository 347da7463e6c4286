#include "hm_tail.h"

#include <math.h>

#include "hm_cpu.h"
#include "hm_float.h"

/* Bentkus and Dzindzalieta: no weighted sum of signs has a tail over this many times the normal's.
 */
#define OVER_NORMAL 3.1787
#define MILLS 2.5363 /* OVER_NORMAL * sqrt(2 / pi) */
/* A sum this far under the normal quantile is let survive without a closer look. */
#define HOPELESS 0.1
/* Past this, the normal tail is under any alpha and soon underflows. */
#define CERTAIN 30.0

static double normal_tail(double z) {
    return erfc(hm_min(z, CERTAIN) * 0.70710678118654752);
}

double hm_tail(const hm_signs *part, int parts, double z, double way, float *scratch) {
    if (!(z > 0))
        return 1;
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
    int finer = part[0].points->bars || part[parts - 1].points->bars;
    double sharp = HM_CHOSEN(hm_selberg_tail, part->points->avx2)(weight, count, size,
                                                                  hm_min(z, CERTAIN), finer);
    /* Only far out can the first bound be the better. */
    return hm_min(z > 2.5 ? hm_min(sharp, OVER_NORMAL * normal_tail(z)) : sharp, 1);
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
    hm_level level = {evidence, normal, ceiling};
    return level;
}

double hm_margin(const hm_signs *part, int parts, double z, double way, hm_level level,
                 float *scratch) {
    if (z > level.ceiling || z < level.normal - HOPELESS)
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
