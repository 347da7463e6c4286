/* The figures come from a search over equal noise, random mixtures of noise levels and faint
 * clumps. benchmarks/accuracy.py, error_bars.py and steadiness.py show what a change does. */
#include "hm_recipe.h"

#include "hm_float.h"

/* Up to this many samples cannot tell scales apart that are closer than a factor of 2. */
#define FEW_SAMPLES 150.0
#define MAX_ROUNDS 32.0

/* Returns about log2(n / from), or 0 if that is negative. */
static double doublings(double n, double from) {
    return hm_max(hm_octave(n / from) + hm_fraction(n / from), 0);
}

/* A test loses its power when chance gives the weight to a few samples. More samples keep_if_small
 * more chances of that, so the costs rise with n. */
static void set_test(hm_recipe *recipe, double n) {
    if (recipe->stride == 2) {
        const hm_ring_recipe ring = {0.12f, 1.5f, (float)(7 + 0.04 * n), 1.5f, 0.8f};
        recipe->ring = ring;
        recipe->resolved = 0.42 + 4 / n;
        recipe->narrowest = 0.45f;
        recipe->narrow_cost = (float)(0.5 + 1.9 * n / (n + 30));
        recipe->few_cost = (float)(3.2 + 0.13 * n);
    } else {
        float doubt = (float)(0.35 * doublings(n, 512) + 0.5 * doublings(n, 16384));
        const hm_ring_recipe ring = {0.7f + doubt, 3.8f + doubt, 15, 1.7f, 0.45f};
        recipe->ring = ring;
        recipe->resolved = 0.22;
        recipe->narrowest = 1.2f;
        recipe->narrow_cost = (float)(0.7 + 0.12 * doublings(n, 512));
        recipe->few_cost = (float)hm_min(0.2 * n, 55);
    }
    recipe->span_part = 0.2 + 7 / n;
    recipe->trusted.narrowest = 12;
    recipe->trusted.narrow_cost = 0.7f;
    recipe->trusted.doubt = 10;
}

/* An estimate loses less by following a few samples. */
static void set_estimate(hm_recipe *recipe, double n) {
    if (recipe->stride == 2) {
        recipe->narrowest = 0.13f;
        recipe->narrow_cost = (float)(0.5 * n / (n + 100));
    } else {
        recipe->narrowest = 1;
        recipe->narrow_cost = 0.7f;
    }
    recipe->few_cost = (float)hm_min(0.06 * n, 40);
    recipe->trusted.narrowest = 1;
    recipe->trusted.narrow_cost = 1.5f;
}

hm_recipe hm_recipe_for(const hm_points *points, hm_purpose purpose) {
    double n = points->total;
    int is_coarse = n <= FEW_SAMPLES && points->dimension == 1;
    hm_recipe recipe = {.purpose = purpose, .stride = is_coarse ? 2 : 1};
    recipe.horizon = is_coarse ? 4.5f : 10;
    recipe.rounds = (int)hm_clamp(2.8 * doublings(n, 8), 1, MAX_ROUNDS);
    if (purpose == HM_FOR_TEST)
        set_test(&recipe, n);
    else
        set_estimate(&recipe, n);
    return recipe;
}
