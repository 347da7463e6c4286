/* P(|S| < z) is at least the mean of any function below the indicator of (-z, z). Selberg's
 * trigonometric polynomial is one, up to its period. Its mean is a sum over the harmonics j of a
 * coefficient b(j) times phi(j), the product over the samples of cos(2 pi j weight / period).
 * With the degree J, u = j / (J + 1) and
 * beta = z / period,
 *
 *     P(|S| >= z) <= 1 - 2 beta + 1 / (J + 1) - sum_j b(j) phi(j) + P(|S| > CLEARANCE),
 *     b(j) = 2 ((1 / pi + (1 - u) cot(pi u)) sin(2 pi j beta) - (1 - u) cos(2 pi j beta)) / (J +
 * 1).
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
    ENOUGH_EXACT = 26,
    MAX_COPIES = 200,
    /* Band b ends at harmonic FIRST_BAND_END * 2^b. */
    FIRST_BAND_END = 12,
    BANDS = 7,
    /* Harmonics are summed one by one through this band, or the next for a finer bound, and in bulk
     * beyond it. */
    SUMMED_BAND = 3,
    BLOCKS = (FIRST_BAND_END << (SUMMED_BAND + 1)) / HM_LANES,
};
/* The period is this much more than z, or than 2, which leaves 2e-5 to the polynomial's repeats. */
#define CLEARANCE 4.5
#define REPEATS 2.17e-5
/* These cover single precision, in all and for each sample that enters exactly. */
#define ROUNDING 2e-5
#define ROUNDING_EACH 1e-6
/* |cos x| <= exp(-x^2 / 2) up to this x. A weight is in a band if it stays below through it. */
#define GAUSSIAN_LIMIT 1.778f
/* In the first block, a weight of band 0 has x <= 1.19. There log cos x is less than its first
 * three terms by at most this times x^8. */
#define SERIES_ERROR 0.0131f
/* |b(j)| <= (2 / pi + 1 / 2) / j, so a band's coefficients sum to less than this. */
#define BAND_COEFFICIENTS 0.79f
/* The degree is doubled while the band that this adds costs less than it saves. */
#define WORTH_DOUBLING 0.01f

/* Once the harmonics past the first block have terms this small in all, they are bounded in bulk.
 */
#define NEGLIGIBLE 1.5e-4f

/* Sums over the weights that do not enter exactly. */
typedef struct {
    float moment[4];     /* of their 2nd, 4th, 6th and 8th powers */
    float damped[BANDS]; /* of the squares of those in each band */
} light_weights;

static float band_limit(float period, int band) {
    return GAUSSIAN_LIMIT * period / (float)(2 * HM_PI * (FIRST_BAND_END << band));
}

/* The weights that enter exactly, as turns a harmonic. Single ones are padded with zeros. */
typedef struct {
    float single[MAX_EXACT + 4], repeated[MAX_EXACT];
    int copies[MAX_EXACT];
    int singles, repeats, samples;
} exact_weights;

static inline void take(exact_weights *exact, float turns, float *count) {
    int copies = *count < (float)MAX_COPIES ? (int)*count : MAX_COPIES;
    if (copies == 0 || exact->singles + exact->repeats == MAX_EXACT)
        return;
    if (copies == 1) {
        exact->single[exact->singles++] = turns;
    } else {
        exact->repeated[exact->repeats] = turns;
        exact->copies[exact->repeats++] = copies;
    }
    exact->samples += copies;
    *count -= (float)copies;
}

/* Moves weights from `count` to `exact`: those outside every band, and an even spread of those that
 * the bands hardly damp. Any such choice gives a valid bound. Tells whether any are left. */
static int take_exact(const float *weight, float *count, size_t size, float period,
                      exact_weights *exact) {
    lanes all = same(0), undamped = same(0);
    float heavy = band_limit(period, 0), least = band_limit(period, SUMMED_BAND),
          turns = 1 / period;
    for (size_t i = 0; i < size; i += HM_LANES) {
        all = add(all, load(count + i));
        undamped = add(undamped, if_below(same(least), load(weight + i), load(count + i)));
    }
    exact->singles = exact->repeats = exact->samples = 0;
    int enough = size > MAX_EXACT ? ENOUGH_EXACT : MAX_EXACT;
    if (sum_of(all) <= (float)MAX_EXACT)
        heavy = -1;
    for (size_t block = 0; block < size; block += HM_LANES)
        if (any_below(same(heavy), load(weight + block)))
            for (size_t i = block; i < block + HM_LANES; i++)
                if (weight[i] > heavy)
                    take(exact, turns * weight[i], count + i);
    size_t stride = size / ENOUGH_EXACT + 1;
    for (size_t first = 0; first < stride && (float)exact->samples < sum_of(undamped); first++)
        for (size_t i = first; i < size && exact->singles + exact->repeats < enough; i += stride)
            if (weight[i] > least)
                take(exact, turns * weight[i], count + i);
    memset(exact->single + exact->singles, 0, 4 * sizeof(float));
    return (float)exact->samples < sum_of(all);
}

static light_weights sum_light(const float *weight, const float *count, size_t size, float period) {
    lanes moment[4], damped[BANDS];
    light_weights sums;
    for (int b = 0; b < BANDS; b++)
        moment[b % 4] = damped[b] = same(0);
    for (size_t i = 0; i < size; i += HM_LANES) {
        /* Tiny squares go to 0, before their powers become slow subnormal numbers. */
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

/* cos(2 pi j turns), a block of harmonics at a time, by Chebyshev's recurrence. */
typedef struct {
    lanes now, before, twice;
} cosines;

static inline lanes first_block(float turns) {
    static const float counting[HM_LANES] = {1, 2, 3, 4, 5, 6, 7, 8};
    return cosine_of_turns(times(turns, load(counting)));
}

static inline cosines starting_with(lanes first) {
    static const float at_zero[HM_LANES] = {-2, -2, -2, -2, -2, -2, -2, 1};
    /* The block before the first is its mirror image, and ends with cos 0. */
    cosines wave = {first, greater(mirrored(first), load(at_zero)), times(2, last_of(first))};
    return wave;
}

static inline lanes take_block(cosines *wave) {
    lanes now = wave->now;
    wave->now = sub(mul(wave->twice, now), wave->before);
    wave->before = now;
    return now;
}

/* Multiplies each block by the cosines of four weights. Returns the sum of the sizes past the first
 * block, lane by lane. */
static inline lanes multiply_cosines(const lanes *first, int blocks, lanes *term) {
    cosines a = starting_with(first[0]), b = starting_with(first[1]);
    cosines c = starting_with(first[2]), d = starting_with(first[3]);
    lanes sizes = same(0);
    for (int block = 0; block < blocks; block++) {
        lanes product =
            mul(mul(take_block(&a), take_block(&b)), mul(take_block(&c), take_block(&d)));
        term[block] = mul(term[block], product);
        sizes = block ? add(sizes, size_of(term[block])) : sizes;
    }
    return sizes;
}

static void multiply_power(float turns, int copies, int blocks, lanes *term) {
    cosines wave = starting_with(first_block(turns));
    for (int block = 0; block < blocks; block++) {
        lanes power = take_block(&wave);
        for (int left = copies; left > 0; left /= 2) {
            /* Tiny numbers go to 0 before they become slow subnormal ones. */
            power = if_below(same(1e-9f), size_of(power), power);
            term[block] = left % 2 ? mul(term[block], power) : term[block];
            term[block] = if_below(same(1e-12f), size_of(term[block]), term[block]);
            power = squared(power);
        }
    }
}

/* Multiplies the terms by the exact weights' factor of phi. If those past the first block become
 * negligible, lowers `blocks` to 1 and returns a bound on their sum. */
static double multiply_exact(const exact_weights *exact, int *blocks, lanes *term) {
    lanes first[MAX_EXACT];
    double dropped = 0;
    int k, padded = (exact->singles + 3) / 4 * 4;
    for (k = 0; k < padded; k++)
        first[k] = first_block(exact->single[k]);
    for (k = 0; k < padded && *blocks > 1; k += 4) {
        lanes sizes = multiply_cosines(first + k, *blocks, term);
        /* No further factor can make a term larger. */
        if (!any_below(same(NEGLIGIBLE / (float)HM_LANES), sizes)) {
            dropped = sum_of(sizes);
            *blocks = 1;
        }
    }
    for (; k < padded; k += 2)
        term[0] = mul(term[0], mul(first[k], first[k + 1]));
    for (k = 0; k < exact->repeats; k++)
        multiply_power(exact->repeated[k], exact->copies[k], *blocks, term);
    return dropped;
}

/* Writes Selberg's b(j), where the polynomial's degree is one less than `order`, and
 * z = beta * period. */
static void write_coefficients(float order, float beta, int blocks, lanes *term) {
    static const float counting[HM_LANES] = {1, 2, 3, 4, 5, 6, 7, 8};
    lanes j = load(counting), before = plus(-HM_LANES, j);
    cosines cosine = starting_with(first_block(beta)),
            half_cosine = starting_with(first_block(0.5f / order));
    cosines sine = {cosine_of_turns(plus(-0.25f, times(beta, j))),
                    cosine_of_turns(plus(-0.25f, times(beta, before))), cosine.twice};
    cosines half_sine = {sine_of(times((float)HM_PI / order, j)),
                         sine_of(times((float)HM_PI / order, before)), half_cosine.twice};
    for (int block = 0; block < blocks; block++, j = plus(HM_LANES, j)) {
        lanes rest = plus(1, times(-1 / order, j));
        lanes cotangent = over(take_block(&half_cosine), take_block(&half_sine));
        lanes of_sine = plus((float)(1 / HM_PI), mul(rest, cotangent));
        term[block] =
            times(2 / order, sub(mul(of_sine, take_block(&sine)), mul(rest, take_block(&cosine))));
    }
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
        int band = block < 3 ? 1 : block < 6 ? 2 : block < 12 ? 3 : 4;
        *high = exp_of(times(-light->damped[band] / 2, t2));
        *low = greater(plus(1, times(-moment[0] / 2, t2)), times(-1, *high));
    }
}

/* Returns the band that the degree reaches. Lowers `summed`, the last band whose harmonics are
 * summed one by one, and adds to `tail` what the bands between the two can give. */
static int choose_bands(const light_weights *light, float frequency, int *summed, double *tail) {
    static const float band_starts[HM_LANES] = {0, 12, 24, 48, 96, 192, 384, 0};
    float damped[HM_LANES] = {0}, cost[HM_LANES];
    memcpy(damped, light->damped, sizeof light->damped);
    lanes exponent = mul(load(damped), squared(times(frequency, load(band_starts))));
    store(cost, times(BAND_COEFFICIENTS, exp_of(times(-0.5f, exponent))));
    int reached = *summed;
    while (reached + 1 < BANDS && cost[reached + 1] < WORTH_DOUBLING / (float)(96 << reached))
        *tail += cost[++reached];
    while (*summed > 1 && cost[*summed] < 1e-6f)
        *tail += cost[(*summed)--];
    return reached;
}

double HM_LANED(hm_selberg_tail)(const float *weight, float *count, size_t size, double z,
                                 int finer) {
    static const float counting[HM_LANES] = {1, 2, 3, 4, 5, 6, 7, 8};
    float period = (float)(hm_max(z, 2) + CLEARANCE), frequency = (float)(2 * HM_PI) / period;
    float beta = (float)z / period;
    exact_weights exact;
    double tail = 1 - 2.0 * beta + REPEATS + ROUNDING;
    int reached = SUMMED_BAND + finer, summed = reached;
    light_weights light = {{0}, {0}};
    if (take_exact(weight, count, size, period, &exact)) {
        light = sum_light(weight, count, size, period);
        reached = choose_bands(&light, frequency, &summed, &tail);
    }
    float order = (float)((FIRST_BAND_END << reached) + 1);
    int blocks = (FIRST_BAND_END << summed) / HM_LANES;

    lanes term[BLOCKS], j = load(counting), sum = same(0);
    write_coefficients(order, beta, blocks, term);
    tail += multiply_exact(&exact, &blocks, term) + ROUNDING_EACH * exact.samples;
    for (int block = 0; block < blocks; block++, j = plus(HM_LANES, j)) {
        lanes low = same(1), high = same(1);
        if (light.moment[0] > 0)
            enclose(&light, block, squared(times(frequency, j)), &low, &high);
        sum = add(sum, lesser(mul(term[block], low), mul(term[block], high)));
    }
    return tail + 1 / order - sum_of(sum);
}
