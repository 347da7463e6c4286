#include "hm_estimate.h"

#include <math.h>

#include "hm_clump.h"
#include "hm_float.h"
#include "hm_weights.h"

enum { MAX_PROBES = 12 * HM_LANES };
/* A clump with the first surprise gets a batch of probes. One with the second is taken to hold the
 * mean, even if it is too small to narrow the range. Probes reach this many of its spans. */
#define WORTH_PROBES 2.5
#define CONVINCING 6.5
#define CLUMP_SPANS 0.6
/* Probes this many standard errors apart still integrate a bell well. */
#define COARSEST 2.0
/* A batch reaches this part of its interval past each end, for the posterior's tails. */
#define OVERHANG 0.1
/* How far its probes move from even steps toward the samples' quantiles, where peaks are. */
#define BY_RANK 0.7

static void place_probes(hm_ecdf ecdf, hm_range range, hm_probe *probe) {
    double width = range.high - range.low;
    for (int l = 0; l < HM_LANES; l++) {
        probe[l].at = range.low + width * ((1 + 2 * OVERHANG) * l / (HM_LANES - 1) - OVERHANG);
        if (0 < l && l < HM_LANES - 1 && ecdf.size > 1) {
            double quantile = hm_ecdf_quantile(ecdf, (l - 0.5) / (HM_LANES - 2));
            probe[l].at += BY_RANK * (hm_clamp(quantile, range.low, range.high) - probe[l].at);
        }
    }
}

typedef struct {
    hm_probe probe[MAX_PROBES]; /* ascending */
    double log_likelihood[MAX_PROBES];
    int size, best;
} posterior;

/* The sum of the scores is the slope of the log-likelihood. */
static void add_probes(posterior *self, const hm_points *points, hm_probe *probe, double *work) {
    hm_recipe recipe = hm_recipe_for(points, HM_FOR_ESTIMATE);
    HM_CHOSEN(hm_weigh, points->avx2)(points, &recipe, probe, (float *)work,
                                      hm_weights_table(work, points->size));
    for (int l = 0; l < HM_LANES; l++) {
        int k = self->size++;
        for (; k > 0 && self->probe[k - 1].at > probe[l].at; k--)
            self->probe[k] = self->probe[k - 1];
        self->probe[k] = probe[l];
    }
    self->log_likelihood[self->best = 0] = 0;
    for (int k = 1; k < self->size; k++) {
        hm_probe from = self->probe[k - 1], to = self->probe[k];
        double length = (to.at - from.at) / (from.std_error / 2 + to.std_error / 2);
        self->log_likelihood[k] =
            self->log_likelihood[k - 1] + hm_min(length, 1e6) * (from.z + to.z) / 2;
        self->best = self->log_likelihood[k] > self->log_likelihood[self->best] ? k : self->best;
    }
}

static hm_range neighbours_of(const posterior *self, int k) {
    hm_range around = {self->probe[k - (k > 0)].at, self->probe[k + (k + 1 < self->size)].at};
    return around;
}

static hm_estimated average(const posterior *self) {
    double mode = self->probe[self->best].at, mass = 0, moment = 0;
    double per_span = 1 / hm_max(self->probe[self->size - 1].at - self->probe[0].at, 1e-300);
    for (int k = 0; k < self->size; k++) {
        hm_range around = neighbours_of(self, k);
        double own = ((around.high - around.low) * per_span + 1e-100) *
                     exp(self->log_likelihood[k] - self->log_likelihood[self->best]);
        mass += own;
        moment += own * (self->probe[k].at - mode);
    }
    double mean = mode + moment / mass;
    const hm_probe *nearest = self->probe;
    for (int k = 1; k < self->size; k++)
        nearest =
            fabs(self->probe[k].at - mean) < fabs(nearest->at - mean) ? self->probe + k : nearest;
    hm_estimated found = {mean, nearest->effective, nearest->at, nearest->std_error,
                          nearest->reach};
    return found;
}

static void probe_across(posterior *self, const hm_points *points, hm_range range, double *work) {
    hm_probe probe[HM_LANES];
    place_probes(hm_ecdf_in(points, range, work), range, probe);
    add_probes(self, points, probe, work);
}

/* Narrows the likely range to a convincing clump, again and again. Returns the interval about the
 * next clump that is worth probes, which is empty if there is none. */
static hm_range follow_clumps(const hm_points *points, hm_range range, hm_range *likely,
                              double *work) {
    for (;;) {
        double width = range.high - range.low;
        hm_clump clump =
            hm_tightest_clump(hm_ecdf_in(points, range, work), width, points->step, WORTH_PROBES);
        hm_range about = {hm_max(clump.median - CLUMP_SPANS * clump.span, range.low),
                          hm_min(clump.median + CLUMP_SPANS * clump.span, range.high)};
        if (clump.surprise == 0)
            return (hm_range){0, 0};
        if (!(clump.surprise > CONVINCING && 2 * (about.high - about.low) < width))
            return about;
        range = *likely = about;
    }
}

/* Writes where to probe next: past an end probe that is the best, or else about the best. Returns 0
 * if the posterior is resolved. */
static int next_interval(const posterior *self, hm_range range, hm_range *next) {
    double span = self->probe[self->size - 1].at - self->probe[0].at;
    *next = neighbours_of(self, self->best);
    if (self->best == 0 && next->low > range.low)
        next->low = hm_max(next->low - span, range.low);
    else if (self->best == self->size - 1 && next->high < range.high)
        next->high = hm_min(next->high + span, range.high);
    else
        return next->high - next->low > 2 * COARSEST * self->probe[self->best].std_error;
    return 1;
}

hm_estimated hm_estimate(const hm_points *points, hm_range range, hm_range likely, double *work) {
    _Static_assert(sizeof(posterior) <= HM_CALLER_BYTES, "the posterior must fit");
    hm_range clump = follow_clumps(points, range, &likely, work), next;
    posterior *fitted = hm_caller_table(work, points->size);
    fitted->size = 0;
    probe_across(fitted, points, likely, work);
    if (clump.low < clump.high)
        probe_across(fitted, points, clump, work);
    while (fitted->size < MAX_PROBES && next_interval(fitted, range, &next)) {
        hm_probe probe[HM_LANES];
        for (int l = 0; l < HM_LANES; l++)
            probe[l].at = next.low + (next.high - next.low) * (l + 1) / (HM_LANES + 1);
        add_probes(fitted, points, probe, work);
    }
    hm_estimated found = average(fitted);
    found.value = hm_clamp(found.value, range.low, range.high);
    found.effective = hm_clamp(found.effective, 1, points->total);
    return found;
}
