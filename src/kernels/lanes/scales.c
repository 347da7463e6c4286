/* From error bars to scales. Reading k gives class c the scale s[c][k]. Each is tried on the
 * distances d, under the density exp(-(d / (a s))^p) in D dimensions with the best a and the best p
 * of LAWS. With N samples, that gives the log-likelihood
 *
 *     L[k] = N max_p (constant(p) - (D / p) log mean((d / s)^p)).
 *
 * The posterior of reading k is its prior times exp(TEMPERING L[k]). With m[c] the posterior mean
 * of log s[c][k], the class's scale is exp(STRETCH m[c]), times one factor for all classes. With v
 * the variance of m over the samples, the trust is v^2 / (v^2 + HALF_TRUSTED^2). */
#include "hm_float.h"
#include "hm_view.h"

/* Law k has p = 2^k / 4. */
enum { LAWS = 4, MAX_FLOORS = HM_MAX_READINGS - HM_LANES };
/* A floor tau gives the reading sqrt(bar^2 + tau^2). These are the floors' share of the prior, and
 * the least step between their logs. */
#define FLOORS_PRIOR 0.12f
#define FLOOR_STEP 0.69f
/* The mean of sqrt|z| for a standard normal z. */
#define MEAN_ROOT 0.822
/* Bars are half trusted when the logs of the scales that they give have this variance. */
#define HALF_TRUSTED 0.18f
/* Averaging shrinks the scales toward each other, and this power makes up for it. */
#define STRETCH 1.05f
/* No law is exactly right, so the likelihood counts for only this much. */
#define TEMPERING 0.75f
/* The typical bar counts for this many of the samples that have none. */
#define TYPICAL_SAMPLES 1.0f

void HM_LANED(hm_read_bars)(const float *log_bar, hm_bars *bars) {
    /* Users pass variances and weights for bars, and roots of them. */
    static const float power[HM_LANES] = {0, 1, 0.75f, 0.5f, 0.25f, 1.5f, -0.5f, -1};
    static const float prior[HM_LANES] = {0.15f,  0.3f,  0.035f, 0.035f,
                                          0.018f, 0.01f, 0.002f, 0.002f};
    static const float counting[HM_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    float span = log_bar[bars->classes - 1] - log_bar[0];
    int floors = (int)hm_min(span / FLOOR_STEP + 1, MAX_FLOORS);
    float step = (float)hm_max(span / (float)MAX_FLOORS, FLOOR_STEP);
    bars->readings = HM_LANES + floors;
    for (int first = 0; first < bars->readings; first += HM_LANES) {
        lanes log_floor =
            plus(log_bar[0], times(step, plus((float)(first - HM_LANES), load(counting))));
        lanes mean = same(0);
        for (int c = 0; c < bars->classes; c++) {
            lanes log_scale = times(log_bar[c], load(power));
            if (first > 0) {
                lanes ratio = exp_of(times(2, plus(-log_bar[c], log_floor)));
                log_scale = plus(log_bar[c], times(0.5f, log_of(plus(1, ratio))));
            }
            store(bars->log_scale[c] + first, log_scale);
            mean = add(mean, times(bars->share[c], log_scale));
        }
        for (int c = 0; c < bars->classes; c++) {
            lanes log_scale = clamp(sub(load(bars->log_scale[c] + first), mean), -20, 20);
            store(bars->log_scale[c] + first, log_scale);
            store(bars->root_inverse_scale[c] + first, exp_of(times(-0.25f, log_scale)));
        }
        store(bars->log_prior + first,
              log_of(first ? same(FLOORS_PRIOR / (float)floors) : load(prior)));
    }
}

static void sum_powers(const hm_points *points, const float *square, lanes most,
                       lanes (*sums)[LAWS]) {
    memset(sums, 0, (size_t)(points->bars->classes + 1) * sizeof *sums);
    for (size_t i = 0; i < points->size; i++) {
        lanes power = lesser(load(square + HM_LANES * i), most), *sum = sums[points->bar_class[i]];
        float count = (float)points->count[i];
        sum[LAWS - 1] = add(sum[LAWS - 1], times(count, power));
        for (int law = LAWS - 2; law >= 0; law--)
            sum[law] = add(sum[law], times(count, power = root(power)));
    }
    for (int c = 0; c < points->bars->classes; c++)
        for (int law = 0; law < LAWS; law++)
            sums[c][law] = times(points->bars->weight[c], sums[c][law]);
}

/* Returns the reading's log-likelihood for each sample, under the law and the size that suit it
 * best. */
static lanes fit_reading(const hm_points *points, lanes (*sums)[LAWS], int reading) {
    lanes total[LAWS] = {same(1e-30f), same(1e-30f), same(1e-30f), same(1e-30f)};
    for (int c = 0; c < points->bars->classes; c++) {
        lanes factor = same(points->bars->root_inverse_scale[c][reading]);
        for (int law = 0; law < LAWS; law++, factor = squared(factor))
            total[law] = add_product(total[law], factor, sums[c][law]);
    }
    lanes best = same(-1e30f);
    float shape = 4 * (float)points->dimension, per_sample = 1 / points->bars->total;
    for (int law = 0; law < LAWS; law++, shape /= 2) {
        /* The density's constant, by Stirling's series. */
        float constant = 0.34657359f * (float)law - 1 / (12 * shape + 0.5f);
        lanes log_likelihood =
            plus(constant, times(-shape, log_of(plus(1e-30f, times(per_sample, total[law])))));
        best = greater(best, log_likelihood);
    }
    return best;
}

void HM_LANED(hm_fit_scales)(hm_view *view, lanes most, void *spare) {
    _Static_assert(HM_MAX_CLASSES * LAWS * sizeof(lanes) <= HM_SPARE_BYTES, "sums must fit");
    const hm_points *points = view->points;
    const hm_bars *bars = points->bars;
    lanes(*sums)[LAWS] = spare;
    lanes posterior[HM_MAX_READINGS], best = same(-1e30f), sum = same(0);
    sum_powers(points, view->square, most, sums);
    for (int k = 0; k < bars->readings; k++) {
        posterior[k] =
            plus(bars->log_prior[k], times(TEMPERING * bars->total, fit_reading(points, sums, k)));
        best = greater(best, posterior[k]);
    }
    for (int k = 0; k < bars->readings; k++)
        sum = add(sum, posterior[k] = exp_of(greater(sub(posterior[k], best), same(-30))));
    lanes roots = same(0), spread = same(0), per_posterior = over(same(1), sum);
    for (int c = 0; c < bars->classes; c++) {
        lanes log_scale = same(0);
        for (int k = 0; k < bars->readings; k++)
            log_scale = add(log_scale, times(bars->log_scale[c][k], posterior[k]));
        log_scale = mul(log_scale, per_posterior);
        spread = add(spread, times(bars->share[c], squared(log_scale)));
        view->inverse_scale[c] = exp_of(times(-STRETCH, log_scale));
        roots = add_product(roots, root(view->inverse_scale[c]), sums[c][1]);
    }
    view->trust = over(squared(spread), plus(HALF_TRUSTED * HALF_TRUSTED, squared(spread)));
    /* As without bars, a node should fall on the sigma of Gaussian noise. */
    roots = clamp(times((float)(1 / (MEAN_ROOT * bars->total)), roots), 1e-3f, 1e3f);
    for (int c = 0; c < bars->classes; c++)
        view->inverse_scale[c] = over(view->inverse_scale[c], squared(roots));
    /* Samples with no bar get the scale that they show, drawn toward the typical one. */
    lanes own =
        add(times((float)(1 / MEAN_ROOT), sums[bars->classes][1]), times(TYPICAL_SAMPLES, roots));
    view->inverse_scale[bars->classes] = squared(over(same(bars->missing + TYPICAL_SAMPLES), own));
}
