/* A Gaussian scale mixture with one component a node, fitted to a histogram of distances. */
#include "hm_mixture.h"

enum {
    /* A component's counts are tabulated from this many nodes below its own to this many above.
     * Further down they fall by a constant factor a node, and further up there are none. */
    BELOW = 3,
    ABOVE = 4,
    /* With more dimensions than this a component would be narrower than the node spacing. */
    MAX_DEGREES = 8,
    /* A cutoff this many nodes above the median component has no likelihood to speak of. A stride
     * of 2 makes it one fewer. */
    HOPELESS = 3,
    AT_A_TIME = 8, /* cutoffs */
    PADDED = HM_MAX_NODES + 2 * (BELOW + ABOVE),
};
/* Keeps sums positive, and products clear of slow subnormal numbers. */
#define TRACE 1e-18f

/* share[m] of a component's samples fall m nodes above it. Node 0 also takes all that is nearer,
 * which is lowest[k] of component k. */
typedef struct {
    float table[2 * PADDED], *share;
    float lowest[PADDED];
    float decay;
} component;

/* The density of log(x) for x ~ chi-squared, at x = degrees * 2^(m * stride). */
static void tabulate_component(int dimension, int stride, int cutoffs, component *out) {
    int degrees = dimension < MAX_DEGREES ? dimension : MAX_DEGREES;
    float *share = out->share = out->table + PADDED;
    memset(share, 0, (size_t)(cutoffs + ABOVE) * sizeof *share);
    float damping = 1, decay = 1, power = 1, sum = 0;
    for (int d = 0; d < degrees; d++) {
        damping *= stride == 1 ? 0.93941306f : 0.99221794f; /* exp(-2^(-BELOW * stride) / 2) */
        decay *= stride == 1 ? 0.70710678f : 0.5f;
    }
    float tail = sqrtf(sqrtf(damping)) * decay, growth = 1 / decay, whole_tail = 1 / (1 - decay);
    for (int m = -BELOW; m <= ABOVE; m++) {
        sum += share[m] = power * damping;
        power *= growth;
        for (int s = 0; s < stride; s++)
            damping = damping > 1e-9f ? damping * damping : 0;
    }
    float inverse = 1 / (sum + tail * whole_tail);
    for (int m = -BELOW; m <= ABOVE; m++)
        share[m] *= inverse;
    tail *= inverse;
    for (int k = BELOW + 1; k <= cutoffs; k++, tail *= tail > 1e-12f ? decay : 0)
        out->lowest[k] = (share[-k] = tail) * whole_tail;
    for (int k = BELOW; k >= 0; k--)
        out->lowest[k] = out->lowest[k + 1] + share[-k];
    out->decay = decay;
}

static inline float power_of_two(int k) {
    return hm_float_of((uint32_t)(127 + k) << 23);
}

/* Returns the tail's part plus the sum of share[m] * at[way * m], in two short chains. */
static inline lanes convolved(const float *share, int below, int above, lanes tail, const lanes *at,
                              int way) {
    lanes even = times(share[-below - 1], tail), odd = times(share[above], at[way * above]);
    for (int m = -below; m < above; m++) {
        lanes term = times(share[m], at[way * m]);
        if (m % 2)
            odd = add(odd, term);
        else
            even = add(even, term);
    }
    return add(even, odd);
}

/* One round of EM. Both arrays have room on either side, and mass has zeros there. The component is
 * taken to fall by a constant factor from `below` nodes down, and to end `above` nodes up. */
static inline void em_round(const component *shape, int below, int above,
                            const hm_histogram *histogram, lanes *mass, lanes *surplus) {
    lanes tail = same(0), lowest = same(0);
    for (int node = histogram->nodes - 1; node >= 0; node--) {
        tail = add(times(shape->decay, tail), mass[node + below + 1]);
        lowest = add(lowest, times(shape->lowest[node], mass[node]));
        lanes density =
            node ? convolved(shape->share, below, above, tail, mass + node, -1) : lowest;
        surplus[node] = over(histogram->count[node], density);
    }
    for (int node = -below; node < 0; node++)
        surplus[node] = surplus[0];
    tail = times(1 / (1 - shape->decay), surplus[0]);
    for (int k = 0; k < histogram->nodes; k++) {
        lanes growth = convolved(shape->share, below, above, tail, surplus + k, 1);
        mass[k] = plus(TRACE, mul(mass[k], growth));
        tail = add(times(shape->decay, tail), surplus[k - below]);
    }
}

typedef struct {
    lanes previous[HM_MAX_NODES], surplus[PADDED];
} em_arrays;

/* EM with momentum, from the histogram itself, which has heavier tails than the truth. Stopping
 * early keeps them unless there are enough samples to argue otherwise. */
static void fit_masses(const component *shape, const hm_histogram *histogram, int rounds,
                       lanes *mass, em_arrays *arrays) {
    lanes *previous = arrays->previous, *surplus = arrays->surplus;
    for (int k = 0; k < histogram->nodes; k++)
        previous[k] = mass[k] = plus(TRACE, histogram->count[k]);
    for (int m = 0; m < ABOVE; m++)
        mass[-1 - m] = mass[histogram->nodes + m] = surplus[BELOW + histogram->nodes + m] = same(0);
    for (int round = 0; round < rounds; round++) {
        float momentum = (float)round / (float)(round + 2);
        for (int k = 0; k < histogram->nodes; k++) {
            lanes ahead = add(mass[k], times(momentum, sub(mass[k], previous[k])));
            previous[k] = mass[k];
            mass[k] = greater(ahead, times(0.5f, mass[k]));
        }
        if (histogram->stride == 1)
            em_round(shape, BELOW, ABOVE, histogram, mass, surplus + BELOW);
        else
            em_round(shape, BELOW / 2, ABOVE / 2, histogram, mass, surplus + BELOW);
    }
}

/* One node of the mixture with the present cutoff. */
typedef struct {
    lanes wide, wide_elasticity; /* what the components above the cutoff give */
    lanes density, root_inverse; /* the fitted count, and 1 / sqrt of it */
    lanes elasticity;
} cutoff_node;

typedef struct {
    lanes elasticity[HM_MAX_NODES], density[HM_MAX_NODES];
    lanes rise;                /* of the log-likelihood, since the cutoff above */
    lanes information, fourth; /* the sums of the scores' squares and fourth powers */
} cutoff_fit;

/* Lowers the cutoff to k, where it has the mass `moved`. Only nodes under `stop` change. */
static inline void lower_cutoff(const component *shape, const hm_histogram *histogram, int k,
                                lanes own, lanes moved, int stop, cutoff_node *fit,
                                cutoff_fit *out) {
    lanes rise = same(0), information = same(0), fourth = same(0);
    float narrowing = hm_narrowing(histogram);
    float ratio = power_of_two((histogram->nodes - 1 - k) * histogram->stride);
    for (int node = histogram->nodes - 1; node >= 0; node--, ratio *= narrowing) {
        cutoff_node *at = fit + node;
        if (node < stop) {
            float share = node ? shape->share[node - k] : shape->lowest[k];
            float its_elasticity = share * ratio > TRACE ? share * ratio : 0;
            lanes density = add(at->wide, times(share, moved));
            lanes inverse = over(same(1), root(density));
            /* A difference over the geometric mean is the log of the ratio, to third order. */
            lanes log_ratio = mul(sub(density, at->density), mul(inverse, at->root_inverse));
            rise = add_product(rise, histogram->count[node], log_ratio);
            at->density = density;
            at->root_inverse = inverse;
            at->elasticity =
                mul(add(at->wide_elasticity, times(its_elasticity, moved)), squared(inverse));
            at->wide = add(at->wide, times(share, own));
            at->wide_elasticity = add(at->wide_elasticity, times(its_elasticity, own));
        }
        out->elasticity[node] = at->elasticity;
        out->density[node] = at->density;
        lanes square = squared(at->elasticity), term = mul(histogram->count[node], square);
        information = add(times(narrowing, information), term);
        fourth = add_product(times(narrowing * narrowing, fourth), term, plus(1e-9f, square));
    }
    out->rise = rise;
    out->information = plus(1e-18f, information);
    out->fourth = fourth;
}

/* Starts each node with what the components above the top cutoff give it. */
static void add_wide(const component *shape, const hm_histogram *histogram, const lanes *mass,
                     int top, cutoff_node *fit) {
    for (int node = 0; node < histogram->nodes; node++) {
        cutoff_node own = {same(TRACE), same(0), same(1), same(1), same(0)};
        for (int k = node - ABOVE > top ? node - ABOVE : top + 1; k < histogram->nodes; k++) {
            float share = node ? shape->share[node - k] : shape->lowest[k];
            lanes part = times(share, mass[k]);
            own.wide = add(own.wide, part);
            own.wide_elasticity =
                add(own.wide_elasticity, times(power_of_two((node - k) * histogram->stride), part));
        }
        fit[node] = own;
    }
}

/* The average over the cutoffs so far. `behind` is the last cutoff's log_likelihood less the best,
 * which keeps the numbers small. */
typedef struct {
    lanes *elasticity, *expected;
    lanes weight, behind, cost;
} average;

/* Takes in some cutoffs, from the widest. A lane forgets all before a cutoff where `follows` is 0.
 * Each loop's rounds are independent or short, so that a processor can overlap them. */
static void take_cutoffs(average *sum, const hm_histogram *histogram, const hm_recipe *recipe,
                         const cutoff_fit *fit, const lanes *follows, int cutoffs,
                         lanes last_share) {
    lanes narrow_cost =
        plus(recipe->narrow_cost, times(recipe->trusted.narrow_cost, histogram->trust));
    lanes few_cost = same(recipe->few_cost);
    lanes cost[AT_A_TIME], ahead[AT_A_TIME], weight[AT_A_TIME], kept = same(1), added = same(0);
    for (int f = 0; f < cutoffs; f++)
        cost[f] = add(mul(narrow_cost, log_of(fit[f].information)),
                      mul(few_cost, over(fit[f].fourth, squared(fit[f].information))));
    for (int f = 0; f < cutoffs; f++) {
        ahead[f] = mul(follows[f], add(sum->behind, add(fit[f].rise, sub(sum->cost, cost[f]))));
        sum->behind = lesser(ahead[f], same(0));
        sum->cost = cost[f];
    }
    for (int f = cutoffs - 1; f >= 0; f--, last_share = same(1)) {
        lanes odds = exp_of(times(-1, lesser(size_of(ahead[f]), same(20))));
        weight[f] = mul(mul(kept, last_share), greater(odds, if_below(same(0), ahead[f], same(1))));
        added = add(added, weight[f]);
        kept = mul(mul(kept, follows[f]), greater(odds, if_below(ahead[f], same(0), same(1))));
        kept = if_below(same(1e-9f), kept, kept);
    }
    kept = mul(kept, sum->weight);
    sum->weight = plus(TRACE, add(kept, added));
    lanes inverse = over(same(1), sum->weight);
    for (int node = 0; node < histogram->nodes; node++) {
        lanes elasticity = mul(sum->elasticity[node], kept),
              expected = mul(sum->expected[node], kept);
        for (int f = 0; f < cutoffs; f++) {
            elasticity = add_product(elasticity, weight[f], fit[f].elasticity[node]);
            expected = add_product(expected, weight[f], fit[f].density[node]);
        }
        sum->elasticity[node] = mul(elasticity, inverse);
        sum->expected[node] = mul(expected, inverse);
    }
}

typedef struct {
    lanes narrower[PADDED];
    cutoff_node fit[HM_MAX_NODES];
    cutoff_fit found[AT_A_TIME];
} cutoff_arrays;

/* A few close samples make EM invent narrow components, which would take all the weight. So each
 * node in turn is tried as the narrowest scale, with the mass below it moved up to it, and the
 * elasticities are averaged by likelihood, less their costs. */
static void average_cutoffs(const component *shape, const hm_histogram *histogram,
                            const lanes *mass, const hm_recipe *recipe, lanes *elasticity,
                            lanes *expected, cutoff_arrays *arrays) {
    int nodes = histogram->nodes, above = ABOVE / histogram->stride,
        hopeless = HOPELESS + 1 - histogram->stride;
    lanes *narrower = arrays->narrower, all = same(0), follows[AT_A_TIME];
    for (int k = 0; k < nodes + HOPELESS; k++)
        narrower[k] = all = add(all, mass[k]);
    lanes half = times(0.5f, all);
    int top = hopeless - 1, cutoffs = 0;
    for (int k = 0; k < nodes; k++) {
        top += any_below(narrower[k], half);
        elasticity[k] = expected[k] = same(0);
    }
    cutoff_node *fit = arrays->fit;
    cutoff_fit *found = arrays->found;
    average sum = {elasticity, expected, same(0), same(0), same(0)};
    add_wide(shape, histogram, mass, top, fit);
    for (int k = top; k >= 0; k--) {
        int stop = k == top ? nodes : k + above + 2;
        lower_cutoff(shape, histogram, k, mass[k], narrower[k], stop, fit, found + cutoffs);
        /* A lane forgets the cutoffs above its own top, which only other lanes needed. */
        follows[cutoffs++] =
            k + 1 < hopeless ? same(1) : if_below(narrower[k + 1 - hopeless], half, same(1));
        if (k % AT_A_TIME == 0) {
            take_cutoffs(&sum, histogram, recipe, found, follows, cutoffs,
                         k ? same(1) : histogram->first);
            cutoffs = 0;
        }
    }
}

void HM_LANED(hm_fit_mixture)(const hm_histogram *histogram, const hm_recipe *recipe, int dimension,
                              lanes *elasticity, lanes *expected, void *spare) {
    struct {
        lanes mass[PADDED];
        em_arrays em;
        cutoff_arrays cutoffs;
    } *arrays = spare;
    _Static_assert(sizeof *arrays <= HM_SPARE_BYTES, "the arrays must fit");
    lanes *mass = arrays->mass + ABOVE;
    component shape;
    tabulate_component(dimension, histogram->stride, histogram->nodes + HOPELESS, &shape);
    fit_masses(&shape, histogram, recipe->rounds, mass, &arrays->em);
    average_cutoffs(&shape, histogram, mass, recipe, elasticity, expected, &arrays->cutoffs);
}
