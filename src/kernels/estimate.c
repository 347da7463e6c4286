#include "hm_estimate.h"

#include <math.h>

#include "hm_clump.h"
#include "hm_float.h"
#include "hm_weights.h"

enum { MAX_PROBES = 12 * HM_LANES };
/* A clump with this much surprise holds the mean, even if it is too small to narrow the range. */
#define CONVINCING 5.5
/* Probes this many standard errors apart still integrate a bell well. */
#define COARSEST 2.0
/* The probes reach this part of the range past each end, for the posterior's tails. */
#define OVERHANG 0.15
/* How far the probes move from even steps toward the samples' quantiles, where peaks are. */
#define BY_RANK 0.75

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
    double mode = self->probe[self->best].at, mass = 0, moment = 0, effective = 0;
    double per_span = 1 / hm_max(self->probe[self->size - 1].at - self->probe[0].at, 1e-300);
    for (int k = 0; k < self->size; k++) {
        hm_range around = neighbours_of(self, k);
        double own = ((around.high - around.low) * per_span + 1e-100) *
                     exp(self->log_likelihood[k] - self->log_likelihood[self->best]);
        mass += own;
        moment += own * (self->probe[k].at - mode);
        effective += own * self->probe[k].effective;
    }
    hm_estimated found = {mode + moment / mass, effective / mass};
    return found;
}

hm_estimated hm_estimate(const hm_points *points, hm_range range, double *work) {
    hm_range focus = range;
    hm_ecdf ecdf = hm_ecdf_in(points, range, work);
    hm_clump clump = hm_tightest_clump(ecdf, range.high - range.low, points->step, CONVINCING);
    if (clump.surprise > 0) {
        focus.low = hm_max(clump.median - clump.span, range.low);
        focus.high = hm_min(clump.median + clump.span, range.high);
        ecdf = hm_ecdf_in(points, focus, work);
    }
    _Static_assert(sizeof(posterior) <= HM_CALLER_BYTES, "the posterior must fit");
    posterior *fitted = hm_caller_table(work, points->size);
    hm_probe probe[HM_LANES];
    fitted->size = 0;
    place_probes(ecdf, focus, probe);
    add_probes(fitted, points, probe, work);
    while (fitted->size < MAX_PROBES) {
        hm_range peak = neighbours_of(fitted, fitted->best);
        if (!(peak.high - peak.low > 2 * COARSEST * fitted->probe[fitted->best].std_error))
            break;
        for (int l = 0; l < HM_LANES; l++)
            probe[l].at = peak.low + (peak.high - peak.low) * (l + 1) / (HM_LANES + 1);
        add_probes(fitted, points, probe, work);
    }
    hm_estimated found = average(fitted);
    found.value = hm_clamp(found.value, range.low, range.high);
    found.effective = hm_clamp(found.effective, 1, points->total);
    return found;
}
