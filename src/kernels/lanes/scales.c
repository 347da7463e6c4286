/* From error bars to scales. Each reading of the bars is tried on the distances, under laws with
 * light and with heavy tails, and the logs of the scales are averaged by likelihood. */
#include "hm_bars.h"
#include "hm_float.h"
#include "hm_mixture.h"

/* Law k has the density exp(-distance^p), with p = 2^k / 4. */
enum { LAWS = 4, MAX_FLOORS = HM_MAX_READINGS - HM_LANES };
/* The floors' share of the prior, and the least step between their logs. */
#define FLOORS_PRIOR 0.2f
#define FLOOR_STEP 0.69f

void HM_LANED(hm_read_bars)(const float *log_bar, const float *share, hm_bars *bars) {
    /* Users pass variances and weights for bars, and roots of them. */
    static const float power[HM_LANES] = {0, 1, 0.75f, 0.5f, 0.25f, 1.5f, -0.5f, -1};
    static const float prior[HM_LANES] = {0.35f, 0.3f, 0.05f, 0.05f, 0.025f, 0.01f, 0.002f, 0.002f};
    static const float counting[HM_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    float span = log_bar[bars->classes - 1] - log_bar[0];
    int floors = (int)hm_min(span / FLOOR_STEP + 1, MAX_FLOORS);
    float step = (float)hm_max(span / MAX_FLOORS, FLOOR_STEP);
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
            mean = add(mean, times(share[c], log_scale));
        }
        for (int c = 0; c < bars->classes; c++) {
            lanes log_scale = clamp(sub(load(bars->log_scale[c] + first), mean), -20, 20);
            store(bars->log_scale[c] + first, log_scale);
            store(bars->root_sharpness[c] + first, exp_of(times(-0.25f, log_scale)));
        }
        store(bars->log_prior + first,
              log_of(first ? same(FLOORS_PRIOR / (float)floors) : load(prior)));
    }
}

static void sum_powers(const hm_points *points, const float *square, lanes most,
                       lanes (*sums)[LAWS]) {
    memset(sums, 0, (size_t)points->bars->classes * sizeof *sums);
    for (size_t i = 0; i < points->size; i++) {
        lanes power = lesser(load(square + HM_LANES * i), most), *sum = sums[points->bar_class[i]];
        float count = (float)points->count[i];
        sum[LAWS - 1] = add(sum[LAWS - 1], times(count, power));
        for (int law = LAWS - 2; law >= 0; law--)
            sum[law] = add(sum[law], times(count, power = root(power)));
    }
}

/* Returns the reading's log-likelihood for each sample, under the law and the size that suit it
 * best. */
static lanes fit_reading(const hm_points *points, lanes (*sums)[LAWS], int reading) {
    lanes total[LAWS] = {same(1e-30f), same(1e-30f), same(1e-30f), same(1e-30f)};
    for (int c = 0; c < points->bars->classes; c++) {
        lanes factor = same(points->bars->root_sharpness[c][reading]);
        for (int law = 0; law < LAWS; law++, factor = squared(factor))
            total[law] = add_product(total[law], factor, sums[c][law]);
    }
    lanes best = same(-1e30f);
    float shape = 4 * (float)points->dimension, per_sample = (float)(1 / points->total);
    for (int law = 0; law < LAWS; law++, shape /= 2) {
        /* The density's constant, by Stirling's series. */
        float constant = 0.34657359f * (float)law - 1 / (12 * shape + 0.5f);
        lanes merit =
            plus(constant, times(-shape, log_of(plus(1e-30f, times(per_sample, total[law])))));
        best = greater(best, merit);
    }
    return best;
}

void HM_LANED(hm_fit_scales)(const hm_points *points, const float *square, lanes most,
                             lanes *sharpness) {
    const hm_bars *bars = points->bars;
    lanes sums[HM_MAX_CLASSES][LAWS], belief[HM_MAX_READINGS], best = same(-1e30f), sum = same(0);
    sum_powers(points, square, most, sums);
    for (int k = 0; k < bars->readings; k++) {
        belief[k] =
            plus(bars->log_prior[k], times((float)points->total, fit_reading(points, sums, k)));
        best = greater(best, belief[k]);
    }
    for (int k = 0; k < bars->readings; k++)
        sum = add(sum, belief[k] = exp_of(greater(sub(belief[k], best), same(-30))));
    for (int c = 0; c < bars->classes; c++) {
        lanes log_scale = same(0);
        for (int k = 0; k < bars->readings; k++)
            log_scale = add(log_scale, times(bars->log_scale[c][k], belief[k]));
        sharpness[c] = exp_of(times(-1, over(log_scale, sum)));
    }
}
