/* The kernels that take hm_points have no short twin, so these check what they promise. */
#include <math.h>

#include "check.h"
#include "hm_bars.h"
#include "hm_cells.h"
#include "hm_clump.h"
#include "hm_estimate.h"
#include "hm_trim.h"
#include "hm_weight_function.h"

enum { SIZE = 401 };
static double value[SIZE], count[SIZE], *scratch;

/* Samples around 0 with noise 1, but for the first few, whose noise is 0.001. */
static hm_points draw(int precise) {
    scratch = scratch ? scratch : allocate(hm_work_bytes(SIZE), 1);
    for (int i = 0; i < SIZE; i++) {
        value[i] = bell() * (i < precise ? 0.001 : 1);
        count[i] = 1;
    }
    sort_naively(value, SIZE);
    hm_points points = {.value = value,
                        .count = count,
                        .size = SIZE,
                        .middle = (double)SIZE / 2,
                        .middle_error = sqrt(SIZE) / 2,
                        .total = SIZE,
                        .origin = NAN,
                        .dimension = 1,
                        .avx2 = hm_has_avx2()};
    return points;
}

void test_clump(void) {
    hm_points points = draw(20);
    hm_ecdf ecdf = hm_ecdf_in(&points, (hm_range){value[100], value[350]}, scratch);
    CHECK(ecdf.size == 251 && ecdf.total == 251);
    CHECK(fabs(hm_ecdf_quantile(ecdf, 0.5) - value[225]) < 1e-15);
    hm_clump clump = hm_tightest_clump(ecdf, value[350] - value[100], 0, 1);
    CHECK(fabs(clump.median) < 0.002 && clump.span < 0.02 && clump.surprise > 20);
    record(clump.median);
    record_roughly(clump.surprise);
}

/* Trim's guarantee rests on this: moving samples to the other side of the centre changes nothing
 * but the signs of their scores. */
void test_weights(void) {
    for (int precise = 0; precise < SIZE; precise += 40) {
        hm_points points = draw(precise);
        points.has_reach = precise % 80 != 0;
        double score[SIZE], twin[SIZE];
        hm_scores(&points, 0, score, scratch);
        for (int i = 0; i < SIZE; i++) {
            CHECK(score[i] * value[i] > 0 || (points.has_reach && score[i] == 0));
            record(score[i]);
            score[i] = fabs(score[i]);
            value[i] = fabs(value[i]);
        }
        sort_naively(value, SIZE);
        hm_scores(&points, 0, twin, scratch);
        sort_naively(score, SIZE);
        sort_naively(twin, SIZE);
        for (int i = 0; i < SIZE; i++)
            CHECK(fabs(score[i] - twin[i]) <= 1e-4 * twin[SIZE - 1]);
    }
}

static hm_probe probe_at(const hm_points *points, double centre) {
    hm_recipe recipe = hm_recipe_for(points, HM_FOR_ESTIMATE);
    hm_probe probe[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        probe[l].at = centre + l;
    hm_weigh(points, &recipe, probe, (float *)scratch, hm_weights_table(scratch, points->size));
    return probe[0];
}

/* A centre's scores are the same to the bit, whichever centres the other lanes have. */
void test_lanes_apart(void) {
    static float alone[SIZE];
    for (int kind = 0; kind < 40; kind++) {
        hm_points points = draw(kind % 5 * 10);
        points.total = (double)(points.size = kind & 1 ? SIZE : 140);
        for (size_t i = 0; kind & 2 && i < points.size; i++)
            value[i] = value[i] * value[i] * value[i] * value[i] * value[i];
        hm_recipe recipe = hm_recipe_for(&points, kind & 4 ? HM_FOR_TEST : HM_FOR_ESTIMATE);
        hm_probe probe[HM_LANES];
        float *scores = (float *)scratch;
        for (size_t spread = 0; spread < 2; spread++) {
            for (size_t l = 0; l < HM_LANES; l++)
                probe[l].at = value[points.size / 3 + spread * l * points.size / 20];
            hm_weigh(&points, &recipe, probe, scores, hm_weights_table(scratch, points.size));
            for (size_t i = 0; i < points.size; i++) {
                CHECK(!spread || scores[HM_LANES * i] == alone[i]);
                record(alone[i] = scores[HM_LANES * i]);
            }
        }
    }
}

/* Sample by sample, it gives the weights behind the effective number of samples. */
void test_weight_function(void) {
    static hm_bars bars;
    for (int kind = 0; kind < 16; kind++) {
        hm_points points = draw(kind & 1 ? 30 : 0);
        points.total = (double)(points.size = kind & 2 ? SIZE : 140);
        points.middle = points.total / 2;
        points.has_reach = kind & 4;
        double sigma[SIZE], octave[SIZE], least = INFINITY, sum = 0, squares = 0;
        unsigned char classes[SIZE];
        for (size_t i = 0; i < points.size; i++) {
            sigma[i] = i % 50 ? fabs(value[i]) + uniform() : NAN;
            least = hm_min(sigma[i], least);
        }
        if (kind & 8)
            hm_classify_bars(&points, octave, hm_bar_octaves(&points, sigma, octave), &bars,
                             classes);
        hm_weight_function function;
        hm_fit_weight_function(&points, value[points.size / 2], least, scratch, &function);
        for (size_t i = 0; i < points.size; i++) {
            double weight = hm_weight_of(&function, value[i], sigma[i]);
            sum += weight;
            squares += weight * weight;
        }
        double effective = probe_at(&points, value[points.size / 2]).effective;
        CHECK(fabs(sum * sum / squares / effective - 1) < 1e-4);
        CHECK(hm_weight_of(&function, 1e300, 1e300) < 1e-9 * sum);
        record(effective);
    }
}

/* Of Gaussian noise, three quarters of the information lie within 2.03 sigma. */
void test_reach(void) {
    hm_points points = draw(0);
    CHECK(probe_at(&points, 0).reach == INFINITY);
    points.has_reach = 1;
    double reach = probe_at(&points, 0).reach;
    CHECK(3 < reach && reach < 6);
    hm_weight_function function;
    hm_fit_weight_function(&points, 0, 1, scratch, &function);
    CHECK(hm_weight_of(&function, 0.99 * reach, NAN) > 0);
    CHECK(hm_weight_of(&function, -1.01 * reach, NAN) == 0);
    record(reach);
}

/* Cells keep each class's count and sum, and hardly move the test. */
void test_bars_and_cells(void) {
    static hm_bars bars;
    double sigma[SIZE], means[SIZE], counts[SIZE], below[SIZE + 1],
        surplus[2][HM_MAX_CLASSES] = {{0}};
    unsigned char classes[SIZE], cell_classes[SIZE];
    hm_points points = draw(0);
    for (int i = 0; i < SIZE; i++)
        sigma[i] = 10 + value[i];
    double octave[SIZE], mean = hm_bar_octaves(&points, sigma, octave);
    CHECK(hm_test_bars(&points, octave, mean, scratch) < 1e-9);
    for (int i = 0; i < SIZE; i++)
        sigma[i] = i % 50 ? fabs(value[i]) + 2 * uniform() : NAN;
    mean = hm_bar_octaves(&points, sigma, octave);
    CHECK(hm_test_bars(&points, octave, mean, scratch) > 1e-3);
    hm_classify_bars(&points, octave, mean, &bars, classes);
    CHECK(points.bars == &bars && bars.classes > 8);

    hm_points cells = points;
    hm_condense(&cells, (hm_range){-0.2, 0.2}, means, counts, cell_classes);
    CHECK(cells.size < points.size);
    hm_count_below(&cells, below);
    for (size_t i = 0; i < points.size; i++) {
        surplus[0][classes[i]] += 1;
        surplus[1][classes[i]] += value[i];
    }
    for (size_t i = 0; i < cells.size; i++) {
        surplus[0][cells.bar_class[i]] -= cells.count[i];
        surplus[1][cells.bar_class[i]] -= cells.count[i] * cells.value[i];
    }
    for (int c = 0; c <= bars.classes; c++)
        CHECK(surplus[0][c] == 0 && fabs(surplus[1][c]) < 1e-12);
    double chance = hm_test(&points, -0.1, 1, scratch);
    CHECK(fabs(hm_test(&cells, -0.1, 1, scratch) / chance - 1) < 0.2);
    record_roughly(chance);
}

void test_trim_and_estimate(void) {
    const int trials = 100;
    /* With known noise, the standard errors would be 0.05 and 0.00013. */
    const int precise[] = {0, 60};
    const double std_error[] = {0.05, 0.00013};
    for (int k = 0; k < 2; k++) {
        double covered = 0, width = 0, error = 0;
        for (int trial = 0; trial < trials; trial++) {
            hm_points points = draw(precise[k]);
            hm_range wide = {-12 * std_error[k], 8 * std_error[k]};
            hm_range range = hm_trim(&points, wide, 0.05, scratch);
            double estimate = hm_estimate(&points, range, range, scratch).value;
            CHECK(wide.low <= range.low && range.low <= estimate);
            CHECK(estimate <= range.high && range.high <= wide.high);
            covered += range.low <= 0 && 0 <= range.high;
            width += (range.high - range.low) / std_error[k];
            error += fabs(estimate) / std_error[k];
            record_roughly(range.low);
            record_roughly(range.high);
            record_roughly(estimate);
        }
        /* The ideal is 0.95, 3.92 and 0.8. */
        CHECK(covered / trials >= 0.88);
        CHECK(width / trials < 5.5);
        CHECK(error / trials < 1.2);
    }
}
