#include "hm_clump.h"

#include <math.h>

#include "hm_float.h"

/* Runs on a lattice tie. Favouring the central one keeps the choice the same in a mirror. */
#define TIE_BREAK 1e-6

enum { PLACE_BITS = 20 };

hm_ecdf hm_ecdf_in(const hm_points *points, hm_range range, double *scratch) {
    double *value = scratch, *below = scratch + points->size;
    double radius = (range.high - range.low) * sqrt(points->dimension);
    /* Rounded values often lie on an end, and arithmetic must not decide which side. */
    range.low -= points->step / 4;
    range.high += points->step / 4;
    hm_ecdf ecdf = {value, below, 0, 0};
    below[0] = 0;
    for (size_t i = hm_entries_below(points, range.low);
         i < points->size && points->value[i] <= range.high; i++) {
        if (hm_offset(points, i) <= radius) {
            value[ecdf.size] = points->value[i];
            below[++ecdf.size] = ecdf.total += points->count[i];
        }
    }
    return ecdf;
}

double hm_ecdf_quantile(hm_ecdf ecdf, double part) {
    /* Twice the ranks, so that an entry stands at below[i] + below[i + 1]. */
    const double *below = ecdf.below;
    double wanted = 2 * (below[0] + part * ecdf.total);
    size_t i = 0;
    if (ecdf.size == 1)
        return ecdf.value[0];
    for (size_t left = ecdf.size - 1; left > 1; left -= left / 2)
        i += below[i + left / 2] + below[i + left / 2 + 1] < wanted ? left / 2 : 0;
    double past = (wanted - below[i] - below[i + 1]) / (below[i + 2] - below[i]);
    return ecdf.value[i] + hm_clamp(past, 0, 1) * (ecdf.value[i + 1] - ecdf.value[i]);
}

static double mean_above_first(hm_ecdf ecdf) {
    double mean = 0;
    for (size_t i = 0; i < ecdf.size; i++)
        mean += (ecdf.below[i + 1] - ecdf.below[i]) / ecdf.total * (ecdf.value[i] - ecdf.value[0]);
    return mean;
}

/* The least spacing and its place are found as one number, since a branch would be guessed wrong.
 */
static hm_ecdf densest_run(hm_ecdf ecdf, size_t gaps, double step, double mean) {
    const uint64_t place_bits = (UINT64_C(1) << PLACE_BITS) - 1;
    uint64_t least = UINT64_MAX;
    size_t starts = ecdf.size - gaps < place_bits ? ecdf.size - gaps : place_bits;
    for (size_t i = 0; i < starts; i++) {
        double span = ecdf.value[i + gaps] - ecdf.value[i];
        if (step > 0)
            span += step + TIE_BREAK * fabs(ecdf.value[i] - ecdf.value[0] + span / 2 - mean);
        uint64_t key =
            (hm_bits(span / (ecdf.below[i + gaps + 1] - ecdf.below[i])) & ~place_bits) | i;
        least = key < least ? key : least;
    }
    size_t best = (size_t)(least & place_bits);
    hm_ecdf run = {ecdf.value + best, ecdf.below + best, gaps + 1,
                   ecdf.below[best + gaps + 1] - ecdf.below[best]};
    return run;
}

hm_clump hm_tightest_clump(hm_ecdf ecdf, double width, double step, double least) {
    hm_clump best = {0, 0, 0};
    double mean = step > 0 ? mean_above_first(ecdf) : 0;
    double choice = ecdf.size > 1 ? log(ecdf.total) : 0;
    for (size_t gaps = 1; gaps < ecdf.size; gaps += (gaps + 1) / 2) {
        hm_ecdf run = densest_run(ecdf, gaps, step, mean);
        /* Chernoff's bound for the others falling so near the first, times the choice of first. */
        double span = run.value[gaps] - run.value[0] + step;
        double share = (run.total - 1) / ecdf.total, chance = span / width, gap = share - chance;
        /* Chi-squared bounds the divergence, and saves most logarithms. */
        if (!(chance > 0 && gap > 0 &&
              ecdf.total * gap * gap > (least + choice) * chance * (1 - chance)))
            continue;
        double divergence =
            share * log(share / chance) + (1 - share) * log((1 - share) / (1 - chance));
        double surprise = ecdf.total * divergence - choice;
        if (surprise > least) {
            hm_clump found = {hm_ecdf_quantile(run, 0.5), span, surprise};
            best = found;
            least = surprise;
        }
    }
    return best;
}
