/* Each pass, with and without AVX2, against a plain reading of hm_scan.h. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "hm_float.h"
#include "hm_scan.h"

#define LOW (-0.5)
#define HIGH 0.75
enum { SLOT_BITS = 13 };

static double *draw(size_t size) {
    const double awkward[] = {LOW, HIGH, NAN, INFINITY, -INFINITY, DBL_MAX, -DBL_MIN / 4, 0};
    double *x = allocate(size, sizeof *x);
    for (size_t i = 0; i < size; i++)
        x[i] = uniform() < 0.1 ? awkward[(int)(8 * uniform())] : bell();
    return x;
}

static void check_window(const double *x, const double *sigma, size_t size, int avx2) {
    double *inside = allocate(size, sizeof *inside);
    hm_tally tally = {0, 0, 0, 0, 0, INFINITY, -INFINITY, INFINITY, -INFINITY}, twin = tally;
    size_t kept = HM_CHOSEN(hm_scan_window, avx2)(x, sigma, size, LOW, HIGH, &tally, inside);
    size_t seen = 0;
    for (size_t i = 0; i < size; i++) {
        if (isnan(x[i]))
            continue;
        twin.present++;
        twin.below_low += x[i] < LOW;
        twin.through_low += x[i] <= LOW;
        twin.below_high += x[i] < HIGH;
        twin.through_high += x[i] <= HIGH;
        twin.least = fmin(twin.least, x[i]);
        twin.greatest = fmax(twin.greatest, x[i]);
        twin.least_bar = fmin(twin.least_bar, sigma[i]);
        twin.greatest_bar = fmax(twin.greatest_bar, sigma[i]);
        if (LOW < x[i] && x[i] < HIGH)
            CHECK(inside[seen++] == x[i]);
    }
    CHECK(kept == seen && tally.present == twin.present);
    CHECK(tally.below_low == twin.below_low && tally.through_low == twin.through_low);
    CHECK(tally.below_high == twin.below_high && tally.through_high == twin.through_high);
    CHECK(tally.least == twin.least && tally.greatest == twin.greatest);
    CHECK(tally.least_bar == twin.least_bar && tally.greatest_bar == twin.greatest_bar);
    record((double)kept);
    free(inside);
}

void test_scan_window(void) {
    for (size_t size = 0; size < 1000; size += HM_BATCH) {
        double *x = draw(size), *sigma = draw(size);
        check_window(x, sigma, size, 0);
        check_window(x, sigma, size, hm_has_avx2());
        free(x);
        free(sigma);
    }
}

/* The biased exponent, and the mantissa as a fraction, from arithmetic and not bits. */
static double position_of(double size) {
    int exponent;
    if (size < DBL_MIN)
        return floor(ldexp(size / DBL_MIN, 30)) * 0x1p-30;
    double fraction = 2 * frexp(size, &exponent) - 1;
    return (exponent + 1022) + floor(ldexp(fraction, 30)) * 0x1p-30;
}

/* Returns the row of a value's cell, and sets what it adds to it. */
static uint64_t row_of(double x, const hm_layout *layout, int bits, uint64_t *amount) {
    double distance = fabs(x * layout->scale - layout->centre) * layout->phase;
    distance = fmin(fmax(distance, layout->nearest), layout->farthest);
    double position = ldexp(position_of(distance), bits);
    *amount = (UINT64_C(1) << HM_COUNT_SHIFT) +
              (uint64_t)ldexp(position - floor(position), HM_PLACE_BITS);
    double first = floor(ldexp(position_of(layout->nearest), bits));
    return HM_FIRST_ROW + 2 * (uint64_t)(position - first) + (x < layout->low);
}

static void check_cells(const double *x, size_t size, const hm_layout *layout, int avx2) {
    size_t cells = hm_table_rows(layout, HM_CELL_BITS);
    uint64_t *table = allocate(cells, sizeof *table), *twin = allocate(cells, sizeof *twin);
    HM_CHOSEN(hm_scan_cells, avx2)(x, size, layout, table);
    for (size_t i = 0; i < size; i++) {
        if (x[i] < layout->low || x[i] > layout->high) {
            uint64_t amount, row = row_of(x[i], layout, HM_CELL_BITS, &amount);
            twin[row] += amount;
        }
    }
    for (size_t cell = 1; cell < cells; cell++) {
        CHECK(table[cell] == twin[cell]);
        record((double)table[cell]);
    }
    free(table);
    free(twin);
}

hm_sums new_sums(int bits) {
    hm_sums sums = {allocate((size_t)2 << bits, sizeof(uint64_t)), bits, 0};
    return sums;
}

void take_from(hm_sums *sums, uint64_t key, uint64_t amount) {
    size_t at = 0, end = (size_t)2 << sums->bits;
    while (at < end && !(sums->slot[at] == key && sums->slot[at + 1] != 0))
        at += 2;
    CHECK(at < end);
    if (at < end)
        sums->slot[at + 1] -= amount;
}

void check_emptied(hm_sums sums, uint64_t first_key) {
    for (size_t at = 0; at < (size_t)2 << sums.bits; at += 2)
        CHECK(sums.slot[at + 1] == 0 || sums.slot[at] < first_key);
    free(sums.slot);
}

/* With bits of 0, the sums go to a table. */
static void check_bars(const double *x, const double *sigma, size_t size, const hm_layout *layout,
                       int bits, int avx2) {
    hm_classes classes = {0.1, 100, HM_MANTISSA_BITS - 2, 5};
    size_t keys = hm_table_rows(layout, HM_BAR_CELL_BITS) << classes.bits, listed = 0;
    uint64_t *table = bits ? NULL : allocate(keys, sizeof *table);
    hm_sums sums = new_sums(bits ? bits : HM_LEAST_SLOT_BITS);
    hm_listing listing = {allocate(2 * (size / 16), sizeof(double)), size / 16, 0};
    size_t done =
        HM_CHOSEN(hm_scan_bars, avx2)(x, sigma, size, layout, &classes, table, &sums, &listing);
    CHECK(done == size || hm_is_half_full(&sums));
    for (size_t i = 0; i < done; i++) {
        double ratio = fmin(fmax(sigma[i] / classes.least, 1), classes.most_ratio);
        double number = isnan(sigma[i]) ? 0 : floor(4 * (position_of(ratio) - 1023) + 1.5);
        if (layout->low < x[i] && x[i] < layout->high) {
            if (listed < listing.room)
                CHECK(listing.pair[2 * listed] == x[i] && listing.pair[2 * listed + 1] == number);
            listed++;
        } else if (!isnan(x[i])) {
            uint64_t amount, row = row_of(x[i], layout, HM_BAR_CELL_BITS, &amount);
            row = x[i] == layout->low ? HM_LOW_ROW : x[i] == layout->high ? HM_HIGH_ROW : row;
            uint64_t key = (row << classes.bits) + (uint64_t)number;
            if (table)
                table[key] -= amount;
            else
                take_from(&sums, key, amount);
        }
    }
    CHECK(listed == listing.size);
    record((double)done);
    for (size_t key = (size_t)1 << classes.bits; table && key < keys; key++)
        CHECK(table[key] == 0);
    check_emptied(sums, (uint64_t)1 << classes.bits);
    free(table);
    free(listing.pair);
}

static void check_values(const double *x, size_t size, int bits) {
    hm_sums sums = new_sums(bits);
    size_t done = hm_scan_values(x, size, LOW, 0.1, 0.2, 2, &sums);
    CHECK(done == size || hm_is_half_full(&sums));
    for (size_t i = 0; i < done; i++) {
        if ((LOW <= x[i] && x[i] < 0.1) || (0.2 < x[i] && x[i] <= 2))
            take_from(&sums, hm_bits(x[i] + 0.0), 1);
    }
    check_emptied(sums, 0);
}

void test_scan_cells(void) {
    /* The second keeps the subnormal distances. */
    const hm_layout layouts[] = {{2, 0.3, 1.1, 0.5, 6, LOW, HIGH},
                                 {2, 0, 1.1, 0, DBL_MAX, HIGH, HIGH}};
    for (size_t size = 0; size < 2000; size = 4 * size + HM_BATCH) {
        double *x = draw(size), *sigma = draw(size);
        for (int k = 0; k < 4; k++) {
            int avx2 = k / 2 && hm_has_avx2();
            check_cells(x, size, &layouts[k % 2], avx2);
            check_bars(x, sigma, size, &layouts[k % 2], 0, avx2);
            check_bars(x, sigma, size, &layouts[k % 2], SLOT_BITS, avx2);
            check_bars(x, sigma, size, &layouts[k % 2], HM_LEAST_SLOT_BITS, avx2);
        }
        check_values(x, size - size / 7, SLOT_BITS);
        check_values(x, size, HM_LEAST_SLOT_BITS);
        free(x);
        free(sigma);
    }
}
