#include "hm_cluster.h"

#include <math.h>

#include "hm_float.h"

/* Runs on a lattice tie. Favouring the central one keeps the choice the same in a mirror. */
#define TIE_BREAK 1e-6

enum { PLACE_BITS = 20 };

hm_crowd hm_crowd_in(const hm_points *points, hm_range range, double *scratch) {
    double *value = scratch, *below = scratch + points->size;
    double reach = (range.high - range.low) * sqrt(points->dimension);
    /* Rounded values often lie on an end, and arithmetic must not decide which side. */
    range.low -= points->step / 4;
    range.high += points->step / 4;
    hm_crowd crowd = {value, below, 0, 0};
    below[0] = 0;
    for (size_t i = hm_entries_below(points, range.low);
         i < points->size && points->value[i] <= range.high; i++) {
        if (hm_offset(points, i) <= reach) {
            value[crowd.size] = points->value[i];
            below[++crowd.size] = crowd.total += points->count[i];
        }
    }
    return crowd;
}

double hm_crowd_quantile(hm_crowd crowd, double part) {
    /* Twice the ranks, so that an entry stands at below[i] + below[i + 1]. */
    const double *below = crowd.below;
    double wanted = 2 * (below[0] + part * crowd.total);
    size_t i = 0;
    if (crowd.size == 1)
        return crowd.value[0];
    for (size_t left = crowd.size - 1; left > 1; left -= left / 2)
        i += below[i + left / 2] + below[i + left / 2 + 1] < wanted ? left / 2 : 0;
    double past = (wanted - below[i] - below[i + 1]) / (below[i + 2] - below[i]);
    return crowd.value[i] + hm_clamp(past, 0, 1) * (crowd.value[i + 1] - crowd.value[i]);
}

static double mean_above_first(hm_crowd crowd) {
    double mean = 0;
    for (size_t i = 0; i < crowd.size; i++)
        mean +=
            (crowd.below[i + 1] - crowd.below[i]) / crowd.total * (crowd.value[i] - crowd.value[0]);
    return mean;
}

/* The least spacing and its place are found as one number, since a branch would be guessed wrong.
 */
static hm_crowd densest_run(hm_crowd crowd, size_t gaps, double step, double mean) {
    const uint64_t place_bits = (UINT64_C(1) << PLACE_BITS) - 1;
    uint64_t least = UINT64_MAX;
    size_t starts = crowd.size - gaps < place_bits ? crowd.size - gaps : place_bits;
    for (size_t i = 0; i < starts; i++) {
        double span = crowd.value[i + gaps] - crowd.value[i];
        if (step > 0)
            span += step + TIE_BREAK * fabs(crowd.value[i] - crowd.value[0] + span / 2 - mean);
        uint64_t key =
            (hm_bits(span / (crowd.below[i + gaps + 1] - crowd.below[i])) & ~place_bits) | i;
        least = key < least ? key : least;
    }
    size_t best = (size_t)(least & place_bits);
    hm_crowd run = {crowd.value + best, crowd.below + best, gaps + 1,
                    crowd.below[best + gaps + 1] - crowd.below[best]};
    return run;
}

hm_cluster hm_tightest_cluster(hm_crowd crowd, double width, double step, double least) {
    hm_cluster best = {0, 0, 0};
    double mean = step > 0 ? mean_above_first(crowd) : 0;
    double choice = crowd.size > 1 ? log(crowd.total) : 0;
    for (size_t gaps = 1; gaps < crowd.size; gaps += (gaps + 1) / 2) {
        hm_crowd run = densest_run(crowd, gaps, step, mean);
        /* Chernoff's bound for the others falling so near the first, times the choice of first. */
        double span = run.value[gaps] - run.value[0] + step;
        double seen = (run.total - 1) / crowd.total, chance = span / width, gap = seen - chance;
        /* Chi-squared bounds the divergence, and saves most logarithms. */
        if (!(chance > 0 && gap > 0 &&
              crowd.total * gap * gap > (least + choice) * chance * (1 - chance)))
            continue;
        double divergence = seen * log(seen / chance) + (1 - seen) * log((1 - seen) / (1 - chance));
        double surprise = crowd.total * divergence - choice;
        if (surprise > least) {
            hm_cluster found = {hm_crowd_quantile(run, 0.5), span, surprise};
            best = found;
            least = surprise;
        }
    }
    return best;
}
