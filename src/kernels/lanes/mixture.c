/* A Gaussian scale mixture with one component a node, fitted to a histogram of distances. */
#include "hm_mixture.h"

#include "hm_float.h"

enum {
    /* A component's counts are tabulated from this many nodes below its own to this many above.
     * Further down they fall by a constant factor a node, and further up there are none. */
    BELOW = 3,
    ABOVE = 4,
    /* With more dimensions than this a component would be narrower than the node spacing. */
    MAX_KERNEL_DIMENSION = 8,
    /* A floor this many nodes above the median component has no likelihood to speak of. */
    HOPELESS = 3,
    PADDED = HM_MAX_NODES + 2 * (BELOW + ABOVE),
};
/* EM gets more rounds for each doubling of the samples past NO_ROUNDS. */
#define NO_ROUNDS 8.0
#define ROUNDS_PER_DOUBLING 3.0
#define MAX_ROUNDS 32.0
/* Keeps sums positive, and products clear of slow subnormal numbers. */
#define TRACE 1e-18f

/* share[m] of a component's samples fall m nodes above it. Node 0 also takes all that is nearer,
 * which is lowest[k] of component k. */
typedef struct {
    float table[PADDED], *share;
    float lowest[PADDED];
    float decay;
} kernel;

/* The density of log(x) for x ~ chi-squared, at x = degrees * 2^m. */
static void make_kernel(int dimension, int floors, kernel *out) {
    int degrees = dimension < MAX_KERNEL_DIMENSION ? dimension : MAX_KERNEL_DIMENSION;
    float *share = out->share = out->table + PADDED - 1 - ABOVE;
    float damping = 1, decay = 1, power = 1, sum = 0;
    for (int d = 0; d < degrees; d++) {
        damping *= 0.93941306f; /* exp(-2^-BELOW / 2) */
        decay *= 0.70710678f;
    }
    float tail = sqrtf(sqrtf(damping)) * decay;
    for (int m = -BELOW; m <= ABOVE; m++) {
        sum += share[m] = power * damping;
        power /= decay;
        damping = damping > 1e-9f ? damping * damping : 0;
    }
    sum += tail / (1 - decay);
    for (int m = -BELOW; m <= ABOVE; m++)
        share[m] /= sum;
    tail /= sum;
    for (int k = BELOW + 1; k <= floors; k++, tail *= tail > 1e-12f ? decay : 0)
        out->lowest[k] = (share[-k] = tail) / (1 - decay);
    for (int k = BELOW; k >= 0; k--)
        out->lowest[k] = out->lowest[k + 1] + share[-k];
    out->decay = decay;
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
static void fit_masses(const kernel *shape, const hm_histogram *seen, double total, lanes *mass) {
    double doublings = hm_octave(total / NO_ROUNDS) + hm_fraction(total / NO_ROUNDS);
    int rounds = (int)hm_clamp(ROUNDS_PER_DOUBLING * doublings, 1, MAX_ROUNDS);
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

/* The mixture with one floor, node by node. `wide` is what the components above the floor give. */
typedef struct {
    lanes wide, wide_gain, density, gain;
} floored;

/* Lowers the floor to k, where it has the mass `moved`. Returns the rise in log-likelihood. */
static lanes lower_floor(const kernel *shape, const hm_histogram *seen, int k, lanes own,
                         lanes moved, int reach, floored *fit) {
    lanes rise = same(0);
    float ratio = hm_float_of((uint32_t)(127 - k) << 23); /* a node's square over sigma^2 */
    for (int node = 0; node < reach; node++, ratio *= 2, fit++) {
        float share = node == 0 ? shape->lowest[k] : node <= k + ABOVE ? shape->share[node - k] : 0;
        float gain = share * ratio > TRACE ? share * ratio : 0;
        lanes density = add(fit->wide, times(share, moved)), inverse = over(same(1), density);
        rise = sub(rise, mul(seen->count[node], log_of(mul(fit->density, inverse))));
        fit->density = density;
        fit->gain = mul(add(fit->wide_gain, times(gain, moved)), inverse);
        fit->wide = add(fit->wide, times(share, own));
        fit->wide_gain = add(fit->wide_gain, times(gain, own));
    }
    return rise;
}

/* A few close samples make EM invent narrow components, which would take all the weight. So each
 * node in turn is tried as the narrowest scale, with the mass below it moved up to it, and the
 * gains are averaged by likelihood times (Fisher information)^-thrift. */
static void average_floors(const kernel *shape, const hm_histogram *seen, const lanes *mass,
                           float thrift, lanes *gain, lanes *expected) {
    int nodes = seen->nodes, top = 0;
    lanes narrower[PADDED], sum = same(0);
    floored fit[HM_MAX_NODES];
    for (int k = 0; k < nodes + HOPELESS; k++)
        narrower[k] = sum = add(sum, mass[k]);
    lanes half = times(0.5f, sum);
    while (any_below(narrower[top], half))
        top++;
    top += HOPELESS - 1;

    for (int node = 0; node < nodes; node++) {
        floored empty = {same(TRACE), same(0), same(1), same(0)};
        fit[node] = empty;
        gain[node] = expected[node] = same(0);
    }
    for (int k = top + 1; k < nodes; k++) {
        float ratio = hm_float_of((uint32_t)(127 - k) << 23);
        for (int node = 0; node < nodes && node <= k + ABOVE; node++, ratio *= 2) {
            float share = node ? shape->share[node - k] : shape->lowest[k];
            fit[node].wide = add(fit[node].wide, times(share, mass[k]));
            fit[node].wide_gain = add(fit[node].wide_gain, times(share * ratio, mass[k]));
        }
    }

    /* `behind` is this floor's merit less the best so far, which keeps the numbers small. */
    lanes behind = same(0), cost = same(0), weight_sum = same(0), follows = same(0);
    for (int k = top; k >= 0; k--) {
        int reach = k == top || k + ABOVE + 2 > nodes ? nodes : k + ABOVE + 2;
        lanes rise = lower_floor(shape, seen, k, mass[k], narrower[k], reach, fit);
        lanes information = same(0);
        for (int node = nodes - 1; node >= 0; node--)
            information =
                add_product(times(0.5f, information), seen->count[node], squared(fit[node].gain));
        lanes new_cost = times(thrift, log_of(plus(1e-30f, information)));
        behind = mul(follows, add(behind, add(rise, sub(cost, new_cost))));
        cost = new_cost;

        lanes old = mul(follows, exp_of(times(-1, clamp(behind, 0, 30))));
        behind = lesser(behind, same(0));
        lanes weight = exp_of(greater(behind, same(-30)));
        weight = k ? weight : mul(weight, seen->first);
        weight_sum = add_product(weight, weight_sum, old);
        for (int node = 0; node < nodes; node++) {
            gain[node] = add_product(mul(gain[node], old), weight, fit[node].gain);
            expected[node] = add_product(mul(expected[node], old), weight, fit[node].density);
        }
        /* A lane forgets the floors above its own top, which only other lanes needed. */
        follows = k < HOPELESS ? same(1) : if_below(narrower[k - HOPELESS], half, same(1));
    }
    lanes inverse = over(same(1), weight_sum);
    for (int node = 0; node < nodes; node++) {
        gain[node] = mul(gain[node], inverse);
        expected[node] = mul(expected[node], inverse);
    }
}

void HM_LANED(hm_fit_mixture)(const hm_histogram *seen, double total, int dimension, float thrift,
                              lanes *gain, lanes *expected) {
    lanes mass[PADDED];
    kernel shape;
    make_kernel(dimension, seen->nodes + HOPELESS, &shape);
    fit_masses(&shape, seen, total, mass + ABOVE);
    average_floors(&shape, seen, mass + ABOVE, thrift, gain, expected);
}
