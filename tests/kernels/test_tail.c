/* The tail bounds against exact distributions. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "hm_cpu.h"
#include "hm_tail.h"

enum { MAX_SAMPLES = 300, MAX_WEIGHT = 12, LEVELS = 4 };
static const double ALPHAS[LEVELS] = {0.2, 0.05, 0.01, 1e-5};

/* chance[0..top] is the distribution of a sum. Adds weight to that sum with probability 1/2. */
static void add_coin(double *chance, int top, int weight) {
    for (int k = top + weight; k >= 0; k--)
        chance[k] = (chance[k] + (k >= weight ? chance[k - weight] : 0)) / 2;
}

void test_sign_rank(void) {
    double chance[MAX_SAMPLES + 2] = {1}, spent;
    for (int n = 0; n <= MAX_SAMPLES; n++) {
        for (int level = 0; level < LEVELS; level++) {
            int rank = 0;
            double tails = 0;
            while (tails + 2 * chance[rank] <= ALPHAS[level])
                tails += 2 * chance[rank++];
            CHECK(hm_sign_rank(n, ALPHAS[level], &spent) == rank);
            CHECK(fabs(spent - tails) <= 1e-12 * tails);
            record(spent);
        }
        add_coin(chance, n, 1);
    }
    /* Past 2^32 samples the normal approximation is good to a rank. */
    int64_t rank = hm_sign_rank(INT64_C(10000000000), 0.05, &spent);
    CHECK(fabs((double)rank - (5e9 - 1.959964 * 5e4)) <= 1);
}

void test_tail(void) {
    for (int trial = 0; trial < 60; trial++) {
        /* Whole weights, so that the distribution of the signed sum can be counted. */
        double count[MAX_SAMPLES], squares = 0, chance[2 * MAX_SAMPLES * MAX_WEIGHT + 1] = {1};
        float score[HM_LANES * MAX_SAMPLES];
        int size = 1 + trial * trial / 12, top = 0;
        for (int i = 0; i < size; i++) {
            int whole = trial % 3 ? 1 + (int)(1000 * uniform()) % MAX_WEIGHT
                        : i < 3   ? MAX_WEIGHT
                                  : 1;
            score[HM_LANES * i] = (float)(i % 2 ? whole : -whole);
            count[i] = 1 + (i % 5 == 4);
            squares += count[i] * whole * whole;
            for (int copy = 0; copy < count[i]; copy++, top += whole)
                add_coin(chance, top, whole);
        }
        hm_points points = {.count = count, .size = (size_t)size, .avx2 = hm_has_avx2()};
        for (int i = 0; i < size; i++)
            points.total += count[i];
        hm_signs signs = {&points, score, 1 / sqrt(squares)};
        float *scratch = allocate(2 * (size_t)(size + HM_LANES), sizeof(float));
        for (double z = 0.5; z < 5; z += 0.375) {
            double bound = hm_tail(&signs, 1, z, 1, scratch), exact = 0;
            for (int sum = 0; sum <= top; sum++)
                exact += fabs(2.0 * sum - top) >= z * sqrt(squares) ? chance[sum] : 0;
            CHECK(exact <= bound);
            if (size > 200 && trial % 3)
                CHECK(bound < 1.1 * exact + 0.003);
            record_roughly(bound);
        }
        free(scratch);
    }
}
