/* A Gaussian scale mixture with one component a node, fitted to a histogram of distances. */
#include "hm_mixture.h"

enum {
    /* A component's counts are tabulated from this many nodes below its own to this many above.
     * Further down they fall by a constant factor a node, and further up there are none. */
    BELOW = 3,
    ABOVE = 4,
    /* With more dimensions than this a component would be narrower than the node spacing. */
    MAX_KERNEL_DIMENSION = 8,
    /* A floor this many nodes above the median component has no likelihood to speak of. A stride
     * of 2 makes it one fewer. */
    HOPELESS = 3,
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
} kernel;

/* The density of log(x) for x ~ chi-squared, at x = degrees * 2^(m * stride). */
static void make_kernel(int dimension, int stride, int floors, kernel *out) {
    int degrees = dimension < MAX_KERNEL_DIMENSION ? dimension : MAX_KERNEL_DIMENSION;
    float *share = out->share = out->table + PADDED;
    memset(share, 0, (size_t)(floors + ABOVE) * sizeof *share);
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
    for (int k = BELOW + 1; k <= floors; k++, tail *= tail > 1e-12f ? decay : 0)
        out->lowest[k] = (share[-k] = tail) * whole_tail;
    for (int k = BELOW; k >= 0; k--)
        out->lowest[k] = out->lowest[k + 1] + share[-k];
    out->decay = decay;
}

static inline float power_of_two(int k) {
    return hm_float_of((uint32_t)(127 + k) << 23);
}

/* One round of EM. Both arrays have room on either side, and mass has zeros there. */
static void em_round(const kernel *shape, const hm_histogram *seen, lanes *mass, lanes *surplus) {
    const float *share = shape->share;
    lanes tail = same(0), lowest = same(0);
    for (int node = seen->nodes - 1; node >= 0; node--) {
        tail = add(times(shape->decay, tail), mass[node + BELOW + 1]);
        lowest = add(lowest, times(shape->lowest[node], mass[node]));
        lanes density = times(share[-BELOW - 1], tail);
        for (int m = -BELOW; m <= ABOVE; m++)
            density = add(density, times(share[m], mass[node - m]));
        surplus[node] = over(seen->count[node], node ? density : lowest);
    }
    for (int node = -BELOW; node < 0; node++)
        surplus[node] = surplus[0];
    tail = times(1 / (1 - shape->decay), surplus[0]);
    for (int k = 0; k < seen->nodes; k++) {
        lanes growth = times(share[-BELOW - 1], tail);
        for (int m = -BELOW; m <= ABOVE; m++)
            growth = add(growth, times(share[m], surplus[k + m]));
        mass[k] = plus(TRACE, mul(mass[k], growth));
        tail = add(times(shape->decay, tail), surplus[k - BELOW]);
    }
}

/* EM with momentum, from the histogram itself, which has heavier tails than the truth. Stopping
 * early keeps them unless there are enough samples to argue otherwise. */
static void fit_masses(const kernel *shape, const hm_histogram *seen, int rounds, lanes *mass) {
    lanes previous[HM_MAX_NODES], surplus[PADDED];
    for (int k = 0; k < seen->nodes; k++)
        previous[k] = mass[k] = plus(TRACE, seen->count[k]);
    for (int m = 0; m < ABOVE; m++)
        mass[-1 - m] = mass[seen->nodes + m] = surplus[BELOW + seen->nodes + m] = same(0);
    for (int round = 0; round < rounds; round++) {
        float momentum = (float)round / (float)(round + 2);
        for (int k = 0; k < seen->nodes; k++) {
            lanes ahead = add(mass[k], times(momentum, sub(mass[k], previous[k])));
            previous[k] = mass[k];
            mass[k] = greater(ahead, times(0.5f, mass[k]));
        }
        em_round(shape, seen, mass, surplus + BELOW);
    }
}

/* One node of the mixture with the present floor. */
typedef struct {
    lanes wide, wide_gain;       /* what the components above the floor give */
    lanes density, root_inverse; /* the fitted count, and 1 / sqrt of it */
    lanes gain;
} floored;

/* What a floor's merit is made from. */
typedef struct {
    lanes rise;                /* of the log-likelihood, since the floor above */
    lanes information, fourth; /* the sums of the scores' squares and fourth powers */
} totals;

/* The average so far is multiplied by `old`, and the floor above is added to it times `weight`. */
typedef struct {
    lanes old, weight;
} blend;

/* Lowers the floor to k, where it has the mass `moved`. On the way it blends in the floor above,
 * whose weight has just become known. */
static inline totals lower_floor(const kernel *shape, const hm_histogram *seen, int k, lanes own,
                                 lanes moved, int reach, floored *fit, blend by, lanes *gain,
                                 lanes *expected) {
    totals sum = {same(0), same(0), same(0)};
    float narrowing = hm_narrowing(seen),
          ratio = power_of_two((seen->nodes - 1 - k) * seen->stride);
    for (int node = seen->nodes - 1; node >= 0; node--, ratio *= narrowing) {
        floored *at = fit + node;
        gain[node] = add_product(mul(gain[node], by.old), by.weight, at->gain);
        expected[node] = add_product(mul(expected[node], by.old), by.weight, at->density);
        if (node < reach) {
            float share = node ? shape->share[node - k] : shape->lowest[k];
            float its_gain = share * ratio > TRACE ? share * ratio : 0;
            lanes density = add(at->wide, times(share, moved)),
                  inverse = over(same(1), root(density));
            /* A difference over the geometric mean is the log of the ratio, to third order. */
            lanes log_ratio = mul(sub(density, at->density), mul(inverse, at->root_inverse));
            sum.rise = add_product(sum.rise, seen->count[node], log_ratio);
            at->density = density;
            at->root_inverse = inverse;
            at->gain = mul(add(at->wide_gain, times(its_gain, moved)), squared(inverse));
            at->wide = add(at->wide, times(share, own));
            at->wide_gain = add(at->wide_gain, times(its_gain, own));
        }
        lanes square = squared(at->gain), term = mul(seen->count[node], square);
        sum.information = add(times(narrowing, sum.information), term);
        sum.fourth =
            add_product(times(narrowing * narrowing, sum.fourth), term, plus(1e-9f, square));
    }
    return sum;
}

/* Starts each node with what the components above the top floor give it. */
static void add_wide(const kernel *shape, const hm_histogram *seen, const lanes *mass, int top,
                     floored *fit) {
    for (int node = 0; node < seen->nodes; node++) {
        floored own = {same(TRACE), same(0), same(1), same(1), same(0)};
        for (int k = node - ABOVE > top ? node - ABOVE : top + 1; k < seen->nodes; k++) {
            float share = node ? shape->share[node - k] : shape->lowest[k];
            lanes part = times(share, mass[k]);
            own.wide = add(own.wide, part);
            own.wide_gain =
                add(own.wide_gain, times(power_of_two((node - k) * seen->stride), part));
        }
        fit[node] = own;
    }
}

/* A few close samples make EM invent narrow components, which would take all the weight. So each
 * node in turn is tried as the narrowest scale, with the mass below it moved up to it, and the
 * gains are averaged by likelihood, less their costs. */
static void average_floors(const kernel *shape, const hm_histogram *seen, const lanes *mass,
                           const hm_recipe *recipe, lanes *gain, lanes *expected) {
    int nodes = seen->nodes, above = ABOVE / seen->stride, hopeless = HOPELESS + 1 - seen->stride;
    lanes narrower[PADDED], sum = same(0);
    for (int k = 0; k < nodes + HOPELESS; k++)
        narrower[k] = sum = add(sum, mass[k]);
    lanes half = times(0.5f, sum);
    int top = hopeless - 1;
    for (int k = 0; k < nodes; k++) {
        top += any_below(narrower[k], half);
        gain[k] = expected[k] = same(0);
    }
    floored fit[HM_MAX_NODES];
    add_wide(shape, seen, mass, top, fit);

    lanes narrow_cost = plus(recipe->narrow_cost, times(recipe->trusted.narrow_cost, seen->trust));
    lanes few_cost = plus(recipe->few_cost, times(recipe->trusted.few_cost, seen->trust));
    /* `behind` is this floor's merit less the best so far, which keeps the numbers small. */
    lanes behind = same(0), cost = same(0), weight_sum = same(0), follows = same(0);
    blend by = {same(0), same(0)};
    for (int k = top; k >= 0; k--) {
        int reach = k == top ? nodes : k + above + 2;
        totals found =
            lower_floor(shape, seen, k, mass[k], narrower[k], reach, fit, by, gain, expected);
        lanes information = plus(1e-18f, found.information);
        lanes new_cost = add(mul(narrow_cost, log_of(information)),
                             mul(few_cost, over(found.fourth, squared(information))));
        behind = mul(follows, add(behind, add(found.rise, sub(cost, new_cost))));
        cost = new_cost;

        lanes odds = exp_of(times(-1, lesser(size_of(behind), same(30))));
        by.old = mul(follows, greater(odds, if_below(behind, same(0), same(1))));
        by.weight = greater(odds, if_below(same(0), behind, same(1)));
        by.weight = k ? by.weight : mul(by.weight, seen->first);
        behind = lesser(behind, same(0));
        weight_sum = add_product(by.weight, weight_sum, by.old);
        /* A lane forgets the floors above its own top, which only other lanes needed. */
        follows = k < hopeless ? same(1) : if_below(narrower[k - hopeless], half, same(1));
    }
    by.old = over(by.old, weight_sum);
    by.weight = over(by.weight, weight_sum);
    for (int node = 0; node < nodes; node++) {
        gain[node] = add_product(mul(gain[node], by.old), by.weight, fit[node].gain);
        expected[node] = add_product(mul(expected[node], by.old), by.weight, fit[node].density);
    }
}

void HM_LANED(hm_fit_mixture)(const hm_histogram *seen, const hm_recipe *recipe, int dimension,
                              lanes *gain, lanes *expected) {
    lanes mass[PADDED];
    kernel shape;
    make_kernel(dimension, seen->stride, seen->nodes + HOPELESS, &shape);
    fit_masses(&shape, seen, recipe->rounds, mass + ABOVE);
    average_floors(&shape, seen, mass + ABOVE, recipe, gain, expected);
}
