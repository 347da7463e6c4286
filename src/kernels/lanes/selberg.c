/* P(|S| < z) is at least the mean of any function below the indicator of (-z, z). Selberg's
 * trigonometric polynomial is one, up to its period. Its mean is a sum over the harmonics j of a
 * coefficient b(j) times phi(j), the product over the samples of cos(2 pi j weight / period).
 * docs/method.md has the formula.
 *
 * The heaviest weights enter phi exactly. The others' factor is enclosed in an interval, and each
 * term takes the worse end of it. The lanes are eight successive harmonics. */
#include "hm_tail.h"

#include "hm_float.h"
#include "hm_lanes.h"

enum {
    /* The weights that enter exactly. A weight outside every band is over 0.15, so all those fit.
     */
    MAX_EXACT = 44,
    /* Band b reaches to harmonic FIRST_REACH * 2^b. */
    FIRST_REACH = 12,
    BANDS = 7,
    /* Harmonics are summed one by one through this band, and in bulk beyond it. */
    SUMMED_BAND = 3,
    BLOCKS = (FIRST_REACH << SUMMED_BAND) / HM_LANES,
};
/* The period is this much more than z, or than 2, which leaves 2e-5 to the polynomial's repeats. */
#define CLEARANCE 4.5
#define REPEATS 2.17e-5
/* Covers single precision: about 1e-7 a factor, grown over BLOCKS steps of a recurrence. */
#define ROUNDING 4e-5
/* |cos x| <= exp(-x^2 / 2) up to this x. A weight is in a band if it stays below through it. */
#define GAUSSIAN_LIMIT 1.778f
/* In the first block, a weight of band 0 has x <= 1.19. There log cos x is less than its first
 * three terms by at most this times x^8. */
#define SERIES_ERROR 0.0131f
/* |b(j)| <= (2 / pi + 1 / 2) / j, so a band's coefficients sum to less than this. */
#define BAND_COEFFICIENTS 0.79f
/* The degree is doubled while the band that this adds costs less than it saves. */
#define WORTH_DOUBLING 0.01f

/* Sums over the weights that do not enter exactly. */
typedef struct {
    float moment[4];     /* of their 2nd, 4th, 6th and 8th powers */
    float damped[BANDS]; /* of the squares of those in each band */
} light_weights;

static float band_limit(float period, int band) {
    return GAUSSIAN_LIMIT * period / (float)(2 * HM_PI * (FIRST_REACH << band));
}

/* Moves up to MAX_EXACT weights from `count` to `exact`: all that exceed a limit, and an even
 * spread of those in the octave under it. Any choice would give a valid bound. */
static int take_exact(const float *weight, float *count, size_t size, float period, float *exact) {
    float whole = INFINITY, some = band_limit(period, 0), share = 1, above = 0;
    for (int band = 0; band <= BANDS && share == 1; band++) {
        lanes sum = same(0);
        some = band < BANDS ? band_limit(period, band) : 0;
        for (size_t i = 0; i < size; i += HM_LANES)
            sum = add(sum, if_below(same(some), load(weight + i), load(count + i)));
        float through = sum_of(sum);
        if (through > MAX_EXACT)
            share = (MAX_EXACT - above) / (through - above);
        else
            whole = some, above = through;
    }
    int taken = 0;
    float credit = 0;
    for (size_t i = 0; i < size; i++) {
        if (weight[i] <= some)
            continue;
        credit += weight[i] > whole ? count[i] : count[i] * share;
        for (; credit >= 1 && count[i] >= 1 && taken < MAX_EXACT; credit--, count[i]--)
            exact[taken++] = weight[i];
    }
    return taken;
}

static light_weights sum_light(const float *weight, const float *count, size_t size, float period) {
    lanes moment[4], damped[BANDS];
    light_weights sums;
    for (int b = 0; b < BANDS; b++)
        moment[b % 4] = damped[b] = same(0);
    for (size_t i = 0; i < size; i += HM_LANES) {
        /* The floor keeps the higher powers clear of slow subnormal numbers. */
        lanes own = load(weight + i), square = squared(own), term = mul(load(count + i), square);
        for (int b = 0; b < BANDS; b++)
            damped[b] = add(damped[b], if_below(own, same(band_limit(period, b)), term));
        for (int k = 0; k < 4; k++, term = mul(term, if_below(same(1e-9f), square, square)))
            moment[k] = add(moment[k], term);
    }
    for (int k = 0; k < 4; k++)
        sums.moment[k] = sum_of(moment[k]);
    for (int b = 0; b < BANDS; b++)
        sums.damped[b] = sum_of(damped[b]);
    return sums;
}

/* Multiplies each block by cos(2 pi j turns) for four weights, by Chebyshev's recurrence. */
static inline void multiply_cosines(const float *turns, lanes harmonic, int blocks, lanes *phi) {
    lanes now[4], before[4], twice[4];
    for (int k = 0; k < 4; k++) {
        float first[HM_LANES];
        store(first, now[k] = cosine_of_turns(times(turns[k], harmonic)));
        /* The block before the first is its mirror image, moved by one. */
        const float mirrored[] = {first[6], first[5], first[4], first[3],
                                  first[2], first[1], first[0], 1};
        before[k] = load(mirrored);
        twice[k] = same(2 * first[HM_LANES - 1]);
    }
    for (int block = 0; block < blocks; block++) {
        phi[block] = mul(phi[block], mul(mul(now[0], now[1]), mul(now[2], now[3])));
        for (int k = 0; k < 4; k++) {
            lanes next = sub(mul(twice[k], now[k]), before[k]);
            before[k] = now[k];
            now[k] = next;
        }
    }
}

/* Selberg's b(j), where the polynomial's degree is one less than `order`, and z = beta * period. */
static lanes coefficient(lanes j, float order, float beta) {
    lanes u = times(1 / order, j), rest = sub(same(1), u), turns = times(beta, j);
    lanes cotangent = over(sine_of(times((float)HM_PI, sub(same(0.5f), u))),
                           sine_of(times((float)HM_PI, lesser(u, rest))));
    lanes of_sine = plus((float)(1 / HM_PI), mul(rest, cotangent));
    return times(2 / order, sub(mul(of_sine, cosine_of_turns(plus(-0.25f, turns))),
                                mul(rest, cosine_of_turns(turns))));
}

/* Encloses the light weights' factor of phi, where t2 is the squared frequency. */
static void enclose(const light_weights *light, int block, lanes t2, lanes *low, lanes *high) {
    const float *moment = light->moment;
    if (block == 0) {
        const float series[] = {-moment[2] / 45, -moment[1] / 12, -moment[0] / 2, 0};
        *high = exp_of(polynomial(t2, series, 4));
        lanes error = times(SERIES_ERROR * moment[3], squared(squared(t2)));
        *low = mul(*high, greater(sub(same(1), error), same(0)));
    } else {
        int band = block < 3 ? 1 : block < 6 ? 2 : 3;
        *high = exp_of(times(-light->damped[band] / 2, t2));
        *low = greater(plus(1, times(-moment[0] / 2, t2)), times(-1, *high));
    }
}

double HM_LANED(hm_selberg_tail)(const float *weight, float *count, size_t size, double z) {
    static const float counting[HM_LANES] = {1, 2, 3, 4, 5, 6, 7, 8};
    static const float band_starts[HM_LANES] = {0, 12, 24, 48, 96, 192, 384, 0};
    float period = (float)(hm_max(z, 2) + CLEARANCE), frequency = (float)(2 * HM_PI) / period;
    float beta = (float)z / period, exact[MAX_EXACT + 4] = {0};
    int taken = take_exact(weight, count, size, period, exact);
    light_weights light = sum_light(weight, count, size, period);

    /* What a band's terms can add in all, given the light weights' damping at its start. */
    float damped[HM_LANES] = {0}, band_cost[HM_LANES];
    memcpy(damped, light.damped, sizeof light.damped);
    lanes exponent = mul(load(damped), squared(times(frequency, load(band_starts))));
    store(band_cost, times(BAND_COEFFICIENTS, exp_of(times(-0.5f, exponent))));
    int reached = SUMMED_BAND, summed = SUMMED_BAND;
    double tail = 1 - 2.0 * beta + REPEATS + ROUNDING;
    while (reached + 1 < BANDS && band_cost[reached + 1] < WORTH_DOUBLING / (float)(96 << reached))
        tail += band_cost[++reached];
    while (summed > 1 && band_cost[summed] < 1e-6f)
        tail += band_cost[summed--];
    float order = (float)((FIRST_REACH << reached) + 1);
    int blocks = (FIRST_REACH << summed) / HM_LANES;

    lanes phi[BLOCKS], j = load(counting), sum = same(0);
    for (int block = 0; block < blocks; block++)
        phi[block] = same(1);
    for (int k = 0; k < taken; k++)
        exact[k] /= period;
    for (int k = 0; k < taken; k += 4)
        multiply_cosines(exact + k, j, blocks, phi);
    for (int block = 0; block < blocks; block++, j = plus(HM_LANES, j)) {
        lanes term = mul(coefficient(j, order, beta), phi[block]), low = same(1), high = same(1);
        if (light.moment[0] > 0)
            enclose(&light, block, squared(times(frequency, j)), &low, &high);
        sum = add(sum, lesser(mul(term, low), mul(term, high)));
    }
    return tail + 1 / order - sum_of(sum);
}
