/* benchmarks/tune.py searches for better values of the TEST_ and ESTIMATE_ constants, and
 * docs/heuristics.md shows what each rule is worth. n is the number of samples. */
#include "hm_recipe.h"

#include "hm_float.h"

/* A small sample, of up to this many, cannot tell apart scales within a factor of 2. */
#define SMALL 150.0
#define SMALL_HORIZON 4.5f
#define LARGE_HORIZON 10.0f
/* EM runs for ROUNDS_A_DOUBLING log2(n / ROUNDS_FROM) rounds, from 1 to MAX_ROUNDS. */
#define ROUNDS_A_DOUBLING 2.8
#define ROUNDS_FROM 8.0
#define MAX_ROUNDS 32.0
/* More samples offer chance more ways to mislead. Past these sizes, some costs rise with log2 n. */
#define MANY 512.0
#define VERY_MANY 16384.0

/* A name that ends in _EACH is multiplied by n, and one in _RISE by a function of n. */
#define TEST_SMALL_NARROWEST 0.45
#define TEST_SMALL_INFORMATION 0.5
#define TEST_SMALL_INFORMATION_RISE 1.9
#define TEST_SMALL_INFORMATION_HALFWAY 30.0
#define TEST_SMALL_FEW 3.2
#define TEST_SMALL_FEW_EACH 0.13
#define TEST_SMALL_RING_DOUBTED 0.12
#define TEST_SMALL_RING_RAMP 1.38
#define TEST_SMALL_RING_FEW 7.0
#define TEST_SMALL_RING_FEW_EACH 0.04
#define TEST_SMALL_RING_ODDS 1.5
#define TEST_SMALL_RING_SHARE 0.8

#define TEST_LARGE_NARROWEST 1.2
#define TEST_LARGE_INFORMATION 0.7
#define TEST_LARGE_INFORMATION_RISE 0.12
#define TEST_LARGE_FEW_EACH 0.2
#define TEST_LARGE_FEW_MOST 55.0
#define TEST_LARGE_RING_DOUBTED 0.7
#define TEST_LARGE_RING_DOUBTED_RISE 0.35
#define TEST_LARGE_RING_DOUBTED_LATE_RISE 0.5
#define TEST_LARGE_RING_RAMP 3.1
#define TEST_LARGE_RING_FEW 15.0
#define TEST_LARGE_RING_ODDS 1.7
#define TEST_LARGE_RING_SHARE 0.45

#define TEST_TRUSTED_NARROWEST 12.0
#define TEST_TRUSTED_INFORMATION 0.7
#define TEST_TRUSTED_RING_DOUBTED 10.0

/* An estimate loses less than a test does by following a few samples. */
#define ESTIMATE_SMALL_NARROWEST 0.13
#define ESTIMATE_SMALL_INFORMATION_RISE 0.5
#define ESTIMATE_SMALL_INFORMATION_HALFWAY 100.0
#define ESTIMATE_LARGE_NARROWEST 1.0
#define ESTIMATE_LARGE_INFORMATION 0.7
#define ESTIMATE_FEW_EACH 0.06
#define ESTIMATE_FEW_MOST 40.0
#define ESTIMATE_TRUSTED_NARROWEST 1.0
#define ESTIMATE_TRUSTED_INFORMATION 1.5

/* These keep the search from stepping over the mean, which benchmarks/steadiness.py checks. They
 * must not be tuned for width. A name that ends in _FEW is divided by n. */
#define RESOLVED_SMALL 0.42
#define RESOLVED_SMALL_FEW 4.0
#define RESOLVED_LARGE 0.22
#define SPAN_PART 0.2
#define SPAN_PART_FEW 7.0

/* Returns about log2(n / from), or 0 if that is negative. */
static double doublings(double n, double from) {
    return hm_max(hm_octave(n / from) + hm_fraction(n / from), 0);
}

static hm_ring_recipe ring_of(double doubted, double ramp, double few, double odds, double share) {
    return (hm_ring_recipe){(float)doubted, (float)(doubted + ramp), (float)few, (float)odds,
                            (float)share};
}

static void set_costs(hm_recipe *recipe, double narrowest, double information, double few) {
    recipe->narrowest = (float)narrowest;
    recipe->information_cost = (float)information;
    recipe->few_cost = (float)few;
}

static void set_test(hm_recipe *recipe, double n) {
    if (recipe->stride == 2) {
        set_costs(recipe, TEST_SMALL_NARROWEST,
                  TEST_SMALL_INFORMATION +
                      TEST_SMALL_INFORMATION_RISE * n / (n + TEST_SMALL_INFORMATION_HALFWAY),
                  TEST_SMALL_FEW + TEST_SMALL_FEW_EACH * n);
        recipe->ring = ring_of(TEST_SMALL_RING_DOUBTED, TEST_SMALL_RING_RAMP,
                               TEST_SMALL_RING_FEW + TEST_SMALL_RING_FEW_EACH * n,
                               TEST_SMALL_RING_ODDS, TEST_SMALL_RING_SHARE);
        recipe->resolved = RESOLVED_SMALL + RESOLVED_SMALL_FEW / n;
    } else {
        set_costs(recipe, TEST_LARGE_NARROWEST,
                  TEST_LARGE_INFORMATION + TEST_LARGE_INFORMATION_RISE * doublings(n, MANY),
                  hm_min(TEST_LARGE_FEW_EACH * n, TEST_LARGE_FEW_MOST));
        double doubted = TEST_LARGE_RING_DOUBTED +
                         TEST_LARGE_RING_DOUBTED_RISE * doublings(n, MANY) +
                         TEST_LARGE_RING_DOUBTED_LATE_RISE * doublings(n, VERY_MANY);
        recipe->ring = ring_of(doubted, TEST_LARGE_RING_RAMP, TEST_LARGE_RING_FEW,
                               TEST_LARGE_RING_ODDS, TEST_LARGE_RING_SHARE);
        recipe->resolved = RESOLVED_LARGE;
    }
    recipe->span_part = SPAN_PART + SPAN_PART_FEW / n;
    recipe->trusted.narrowest = (float)TEST_TRUSTED_NARROWEST;
    recipe->trusted.information_cost = (float)TEST_TRUSTED_INFORMATION;
    recipe->trusted.doubt = (float)TEST_TRUSTED_RING_DOUBTED;
}

static void set_estimate(hm_recipe *recipe, double n) {
    double few = hm_min(ESTIMATE_FEW_EACH * n, ESTIMATE_FEW_MOST);
    if (recipe->stride == 2)
        set_costs(recipe, ESTIMATE_SMALL_NARROWEST,
                  ESTIMATE_SMALL_INFORMATION_RISE * n / (n + ESTIMATE_SMALL_INFORMATION_HALFWAY),
                  few);
    else
        set_costs(recipe, ESTIMATE_LARGE_NARROWEST, ESTIMATE_LARGE_INFORMATION, few);
    recipe->trusted.narrowest = (float)ESTIMATE_TRUSTED_NARROWEST;
    recipe->trusted.information_cost = (float)ESTIMATE_TRUSTED_INFORMATION;
}

hm_recipe hm_recipe_for(const hm_points *points, hm_purpose purpose) {
    double n = points->total;
    int is_small = n <= SMALL && points->dimension == 1;
    hm_recipe recipe = {.purpose = purpose, .stride = is_small ? 2 : 1};
    recipe.horizon = is_small ? SMALL_HORIZON : LARGE_HORIZON;
    recipe.rounds = (int)hm_clamp(ROUNDS_A_DOUBLING * doublings(n, ROUNDS_FROM), 1, MAX_ROUNDS);
    if (purpose == HM_FOR_TEST)
        set_test(&recipe, n);
    else
        set_estimate(&recipe, n);
    return recipe;
}
