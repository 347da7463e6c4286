#include "hm_estimate.h"

#include <math.h>

#include "hm_cluster.h"
#include "hm_float.h"
#include "hm_weights.h"

enum { MAX_ZOOMS = 16 };
/* A cluster with this much surprise holds the mean, even if it is too small to narrow the range. */
#define CONVINCING 6.0
/* Probes this many standard errors apart still integrate a bell well. */
#define COARSEST 1.5

/* The sum of the scores is the slope of the log-likelihood. Writes the likelihood at each probe,
 * and returns the likeliest. */
static int integrate(const hm_probe *probe, double spacing, double *likelihood) {
    double merit[HM_LANES] = {0};
    int best = 0;
    for (int l = 1; l < HM_LANES; l++) {
        double length = spacing / (probe[l - 1].standard / 2 + probe[l].standard / 2);
        merit[l] = merit[l - 1] + hm_min(length, 1e6) * (probe[l - 1].z + probe[l].z) / 2;
        best = merit[l] > merit[best] ? l : best;
    }
    for (int l = 0; l < HM_LANES; l++)
        likelihood[l] = exp(merit[l] - merit[best]);
    return best;
}

hm_estimated hm_estimate(const hm_points *points, hm_range range, double *work) {
    double centre = range.low / 2 + range.high / 2, width = (range.high - range.low) * 1.2;
    hm_cluster cluster =
        hm_tightest_cluster(hm_crowd_in(points, range, work), range.high - range.low, points->step);
    if (cluster.surprise > CONVINCING) {
        centre = cluster.median;
        width = hm_min(width, 3 * cluster.span);
    }
    hm_estimated found = {centre, points->total};
    for (int zoom = 0; zoom < MAX_ZOOMS; zoom++) {
        hm_probe probe[HM_LANES];
        double spacing = width / (HM_LANES - 1), likelihood[HM_LANES];
        for (int l = 0; l < HM_LANES; l++)
            probe[l].at = centre + (l - (HM_LANES - 1) / 2.0) * spacing;
        HM_CHOSEN(hm_weigh, points->avx2)(points, HM_FOR_ESTIMATE, probe, (float *)work);
        int best = integrate(probe, spacing, likelihood);
        double mass = 0, moment = 0, effective = 0;
        for (int l = 0; l < HM_LANES; l++) {
            mass += likelihood[l];
            moment += likelihood[l] * (l - (HM_LANES - 1) / 2.0);
            effective += likelihood[l] * probe[l].effective;
        }
        centre = hm_clamp(centre + spacing * (moment / mass), range.low, range.high);
        found.value = centre;
        found.effective = hm_clamp(effective / mass, 1, points->total);
        if (spacing <= COARSEST * probe[best].standard)
            break;
        width = 3 * spacing;
    }
    return found;
}
