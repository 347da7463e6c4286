/* Extra weight for rings: runs of nodes that hold N samples where the mixture expects only F.
 *
 * If a ring's surplus is all on one side, a sample of it is on that side with odds of 2 N / F - 1,
 * and half the log of the odds is the best weight for its sign. So its nodes get the elasticity
 *
 *     belief * min(odds_part * log(2 N / F - 1) / 2, sqrt(share * max(1, 1 + s - m) * I / V)),
 *
 * where s = N log(N / F) - (N - F) - few / (1 + N) is the ring's surprise, belief rises from 0 to 1
 * as s goes from `doubted` to `believed`, and m is halfway between those. The second term keeps a
 * doubtful ring from drowning the other samples: I is the sum of (e / r)^2 over all samples, and V
 * that of 1 / r^2 over the ring's. A node in several rings gets the most that any of them gives. */
#include "hm_mixture.h"

/* The widest ring, in nodes. A stride of 2 makes it one fewer. */
enum { RING_NODES = 3 };

/* count is N, usual is F, own is V and rest is I. */
static lanes ring_elasticity(hm_ring_recipe ring, lanes doubt, lanes count, lanes usual, lanes own,
                             lanes rest) {
    lanes ratio = greater(over(count, usual), same(1));
    lanes surprise = sub(mul(count, log_of(ratio)), greater(sub(count, usual), same(0)));
    surprise = sub(surprise, doubt);
    lanes belief =
        clamp(times(1 / (ring.believed - ring.doubted), plus(-ring.doubted, surprise)), 0, 1);
    lanes log_odds = times(ring.odds_part / 2, log_of(plus(-1, times(2, ratio))));
    lanes share =
        times(ring.share, greater(plus(1 - (ring.doubted + ring.believed) / 2, surprise), same(1)));
    return mul(belief, lesser(log_odds, root(over(mul(share, rest), plus(1e-30f, own)))));
}

void HM_LANED(hm_weigh_rings)(const hm_histogram *histogram, const hm_recipe *recipe,
                              const lanes *expected, lanes *elasticity) {
    int nodes = histogram->nodes;
    int widest = RING_NODES + 1 - histogram->stride;
    float narrowing = hm_narrowing(histogram);
    lanes trusted = times(recipe->trusted.doubt, histogram->trust);
    lanes extra[HM_MAX_NODES], rest = same(0);
    for (int node = nodes - 1; node >= 0; node--) {
        rest =
            add_product(times(narrowing, rest), histogram->count[node], squared(elasticity[node]));
        extra[node] = same(0);
    }
    float inverse = 1; /* of the square at start */
    for (int start = 0; start < nodes; start++, inverse *= narrowing) {
        lanes count = same(0), usual = same(1e-12f), own = same(0);
        float own_inverse = inverse;
        for (int end = start; end < start + widest && end < nodes;
             end++, own_inverse *= narrowing) {
            count = add(count, histogram->count[end]);
            usual = add(usual, expected[end]);
            own = add(own, times(own_inverse, histogram->count[end]));
            /* Half the chi-squared statistic bounds the surprise, and saves most logarithms. */
            lanes surplus = sub(count, usual);
            lanes doubt = add(trusted, over(same(recipe->ring.few), plus(1, count)));
            lanes needed = plus(recipe->ring.doubted, doubt);
            if (!any_below(mul(times(2, needed), usual), mul(surplus, size_of(surplus))))
                continue;
            lanes earned = ring_elasticity(recipe->ring, doubt, count, usual, own, rest);
            for (int node = start; node <= end; node++)
                extra[node] = greater(extra[node], earned);
        }
    }
    for (int node = 0; node < nodes; node++)
        elasticity[node] = add(elasticity[node], extra[node]);
}
