/* Extra weight for rings of distances that hold more samples than the mixture expects. */
#include "hm_mixture.h"

/* The widest ring, in nodes. A stride of 2 makes it one fewer. */
enum { RING_NODES = 3 };
/* Belief in a ring grows from nothing to all between these log-likelihood ratios. It then gets this
 * part of its log-odds. A bolder choice widens the range on ordinary data. */
#define DOUBTED 0.5f
#define BELIEVED 2.5f
#define RING_FEW 10.0f
#define RING_GAIN 1.0f
/* The most variance that a half-believed ring may add, as a share of the rest. */
#define RING_SHARE 0.7f

/* `own` is the variance that a unit of gain adds, and `rest` that of all the weights. */
static lanes ring_gain(lanes count, lanes usual, lanes own, lanes rest) {
    lanes ratio = greater(over(count, usual), same(1));
    lanes surprise = sub(mul(count, log_of(ratio)), greater(sub(count, usual), same(0)));
    surprise = sub(surprise, over(same(RING_FEW), plus(1, count)));
    lanes belief = clamp(times(1 / (BELIEVED - DOUBTED), plus(-DOUBTED, surprise)), 0, 1);
    belief = mul(squared(belief), plus(3, times(-2, belief)));
    lanes log_odds = times(RING_GAIN / 2, log_of(plus(-1, times(2, ratio))));
    /* A doubtful ring must not drown the evidence of the other samples. */
    lanes share = times(RING_SHARE, greater(plus(1 - (DOUBTED + BELIEVED) / 2, surprise), same(1)));
    return mul(belief, lesser(log_odds, root(over(mul(share, rest), plus(1e-30f, own)))));
}

void HM_LANED(hm_weigh_rings)(const hm_histogram *seen, const lanes *expected, lanes *gain) {
    int nodes = seen->nodes, stop = nodes < seen->limit ? nodes : nodes - 1;
    int widest = RING_NODES + 1 - seen->stride;
    float narrowing = hm_narrowing(seen);
    lanes extra[HM_MAX_NODES], rest = same(0);
    for (int node = nodes - 1; node >= 0; node--) {
        rest = add_product(times(narrowing, rest), seen->count[node], squared(gain[node]));
        extra[node] = same(0);
    }
    float inverse = narrowing; /* of the square at start */
    for (int start = 1; start < stop; start++, inverse *= narrowing) {
        lanes count = same(0), usual = same(1e-12f), own = same(0);
        float own_inverse = inverse;
        for (int end = start; end < start + widest && end < stop; end++, own_inverse *= narrowing) {
            count = add(count, seen->count[end]);
            usual = add(usual, expected[end]);
            own = add(own, times(own_inverse, seen->count[end]));
            /* Half the chi-squared statistic bounds the surprise, and saves most logarithms. */
            lanes surplus = sub(count, usual),
                  needed = plus(DOUBTED, over(same(RING_FEW), plus(1, count)));
            if (!any_below(mul(times(2, needed), usual), mul(surplus, size_of(surplus))))
                continue;
            lanes earned = ring_gain(count, usual, own, rest);
            /* Node 1 fades with node 0, whose place it is about to take. */
            earned = start > 1 ? earned : mul(earned, seen->first);
            for (int node = start; node <= end; node++)
                extra[node] = greater(extra[node], earned);
        }
    }
    for (int node = 1; node < stop; node++)
        gain[node] = add(gain[node], extra[node]);
}
