/* The passes over a large sample. Their outputs are counts, extremes and integer sums, so they
 * merge exactly, whatever the order and the chunking. No input value, even one that changes during
 * the call, can send a write out of bounds.
 *
 * The passes that have a twin for AVX2 take whole batches. Pad the last with NaN. */
#ifndef HM_SCAN_H
#define HM_SCAN_H

#include <stddef.h>
#include <stdint.h>

#include "hm_cpu.h"
#include "hm_float.h"

enum { HM_BATCH = 64 };

typedef struct {
    int64_t below_low, through_low, below_high, through_high; /* x < low, x <= low, and so on */
    int64_t present;                                          /* not NaN */
    double least, greatest;
    double least_bar, greatest_bar; /* beside the values that are present, and not NaN */
} hm_tally;

/* Adds to the tally. Copies the values strictly between low and high to inside, which holds size
 * doubles, and returns how many there are. sigma may be NULL. */
typedef size_t hm_window_pass(const double *x, const double *sigma, size_t size, double low,
                              double high, hm_tally *tally, double *inside);
hm_window_pass hm_scan_window, hm_scan_window_avx2;

/* A cell is the exponent and the first few mantissa bits of a distance, and then its side: 1 for
 * the left. Its sum is count << HM_COUNT_SHIFT, plus the sum of the next HM_PLACE_BITS bits. */
enum {
    HM_CELL_BITS = 5,
    HM_BAR_CELL_BITS = 2,
    HM_PLACE_BITS = 18,
    HM_COUNT_SHIFT = 41,
    HM_TABLE_CAPACITY = 1 << 22, /* values that a table can take before a field overflows */
};

typedef struct {
    double scale, centre, phase; /* the distance is |x * scale - centre| * phase, */
    double nearest, farthest;    /* held between these, which are finite and not negative */
    double low, high;            /* values in this closed range, and NaN, are in no cell */
} hm_layout;

/* A table's rows. The first is spare, and only the pass over bars fills the next two, with the
 * values equal to low and to high. From HM_FIRST_ROW come the cells from nearest's to farthest's.
 */
enum { HM_LOW_ROW = 1, HM_HIGH_ROW = 2, HM_FIRST_ROW = 4 };

static inline uint64_t hm_row_zero(const hm_layout *layout, int cell_bits) {
    return 2 * (hm_bits(layout->nearest) >> (HM_MANTISSA_BITS - cell_bits)) - HM_FIRST_ROW;
}

static inline size_t hm_table_rows(const hm_layout *layout, int cell_bits) {
    uint64_t end = 2 * (hm_bits(layout->farthest) >> (HM_MANTISSA_BITS - cell_bits)) + 2;
    return (size_t)(end - hm_row_zero(layout, cell_bits));
}

typedef void hm_cell_pass(const double *x, size_t size, const hm_layout *layout, uint64_t *table);
hm_cell_pass hm_scan_cells, hm_scan_cells_avx2;

/* Sums by key, for keys too scattered for a table. A slot whose sum is 0 is empty. */
typedef struct {
    uint64_t *slot; /* 2^bits pairs of a key and a sum, for bits of at least HM_LEAST_SLOT_BITS */
    int bits;
    size_t filled;
} hm_sums;

enum { HM_LEAST_SLOT_BITS = 8 };

/* A pass stops before a batch once this holds, so a slot is always left empty. */
static inline int hm_is_half_full(const hm_sums *sums) {
    return sums->filled >> (sums->bits - 1) != 0;
}

static inline void hm_add_to(hm_sums *sums, uint64_t key, uint64_t amount) {
    size_t at = (size_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - sums->bits));
    uint64_t *slot = sums->slot + 2 * at;
    while (slot[0] != key) {
        if (slot[1] == 0) {
            slot[0] = key;
            sums->filled++;
            break;
        }
        at = (at + 1) & (((size_t)1 << sums->bits) - 1);
        slot = sums->slot + 2 * at;
    }
    slot[1] += amount;
}

/* Counts each value that is from least to greatest but not from low to high. Its key is its bits,
 * with 0 for -0. Returns how many values it got through. */
size_t hm_scan_values(const double *x, size_t size, double least, double low, double high,
                      double greatest, hm_sums *sums);

/* A bar's class is 1 plus the bits of bar / least less those of 1, rounded to drop the last shift
 * of them. A missing bar's is 0. A key is row << bits, plus the class. */
typedef struct {
    double least;
    double most_ratio; /* ratios are held from 1 to this, whose class must fit in bits */
    int shift;         /* at least 1 */
    int bits;
} hm_classes;

/* The values strictly between low and high, each followed by its class. */
typedef struct {
    double *pair;
    size_t room, size; /* in pairs; those past the room are counted and dropped */
} hm_listing;

/* Sums the values by row and class, or lists them. The sums go to a table with a place for every
 * key, which is faster, or if that is NULL to sums. Returns how many values it got through. */
typedef size_t hm_bar_pass(const double *x, const double *sigma, size_t size,
                           const hm_layout *layout, const hm_classes *classes, uint64_t *table,
                           hm_sums *sums, hm_listing *listing);
hm_bar_pass hm_scan_bars, hm_scan_bars_avx2;

#endif
