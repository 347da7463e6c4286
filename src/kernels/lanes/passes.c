#include "hm_scan.h"

#include "hm_wide.h"

/* The hardware's own prefetching stops at each page. */
enum { PREFETCH_AHEAD = 256, CACHE_LINE = 8 };

static inline void prefetch_batch(const double *x, size_t start, size_t size) {
    if (size - start >= PREFETCH_AHEAD + HM_BATCH) {
        for (size_t i = 0; i < HM_BATCH; i += CACHE_LINE)
            wide_prefetch(x + start + PREFETCH_AHEAD + i);
    }
}

/* Clears the lowest bit that is set, and returns its place. */
static inline size_t take_lowest(uint64_t *bits) {
    uint64_t lowest = *bits & (0 - *bits);
    *bits ^= lowest;
    return (size_t)hm_octave(fabs((double)(int64_t)lowest));
}

static int64_t sum_of_words(wide counter) {
    uint64_t word[HM_WIDTH], sum = 0;
    words_store(word, counter);
    for (int lane = 0; lane < HM_WIDTH; lane++)
        sum += word[lane];
    return (int64_t)sum;
}

static void widen(wide leasts, wide greatests, double *least, double *greatest) {
    double low[HM_WIDTH], high[HM_WIDTH];
    wide_store(low, leasts);
    wide_store(high, greatests);
    for (int lane = 0; lane < HM_WIDTH; lane++) {
        *least = hm_min(low[lane], *least);
        *greatest = hm_max(high[lane], *greatest);
    }
}

size_t HM_LANED(hm_scan_window)(const double *x, const double *sigma, size_t size, double low,
                                double high, hm_tally *tally, double *inside) {
    wide lows = wide_same(low), highs = wide_same(high);
    wide least = wide_same(INFINITY), greatest = wide_same(-INFINITY);
    wide least_bar = least, greatest_bar = greatest;
    /* A comparison that holds is -1, so subtracting it counts. */
    wide below_low = words_same(0), through_low = below_low, below_high = below_low,
         through_high = below_low, present = below_low;
    size_t kept = 0;
    for (size_t start = 0; start < size; start += HM_BATCH) {
        uint64_t wanted = 0;
        prefetch_batch(x, start, size);
        for (size_t i = 0; i < HM_BATCH; i += HM_WIDTH) {
            wide value = wide_load(x + start + i);
            wide at_most_low = wide_at_most(value, lows), under_high = wide_below(value, highs);
            below_low = words_sub(below_low, wide_below(value, lows));
            through_low = words_sub(through_low, at_most_low);
            below_high = words_sub(below_high, under_high);
            through_high = words_sub(through_high, wide_at_most(value, highs));
            present = words_sub(present, wide_at_most(value, value));
            least = wide_lesser(value, least);
            greatest = wide_greater(value, greatest);
            wanted |= wide_signs(wide_unless(at_most_low, under_high)) << i;
        }
        if (sigma) {
            prefetch_batch(sigma, start, size);
            for (size_t i = start; i < start + HM_BATCH; i += HM_WIDTH) {
                wide value = wide_load(x + i);
                wide absent = wide_unless(wide_at_most(value, value), words_same(UINT64_MAX));
                wide bar = wide_or(wide_load(sigma + i), absent);
                least_bar = wide_lesser(bar, least_bar);
                greatest_bar = wide_greater(bar, greatest_bar);
            }
        }
        while (wanted) { /* Another thread may have changed the value since it was compared. */
            double value = inside[kept] = x[start + take_lowest(&wanted)];
            kept += (size_t)((low < value) & (value < high));
        }
    }
    widen(least, greatest, &tally->least, &tally->greatest);
    widen(least_bar, greatest_bar, &tally->least_bar, &tally->greatest_bar);
    tally->below_low += sum_of_words(below_low);
    tally->through_low += sum_of_words(through_low);
    tally->below_high += sum_of_words(below_high);
    tally->through_high += sum_of_words(through_high);
    tally->present += sum_of_words(present);
    return kept;
}

typedef struct {
    wide row, amount; /* A value in no cell adds to the spare row, which saves a branch. */
    wide outside;
} placed;

static inline placed place(wide value, const hm_layout *layout, int cell_bits) {
    const int shift = HM_MANTISSA_BITS - cell_bits;
    wide deviation = wide_sub(wide_mul(value, wide_same(layout->scale)), wide_same(layout->centre));
    wide distance = wide_mul(wide_size(deviation), wide_same(layout->phase));
    distance = wide_greater(distance, wide_same(layout->nearest));
    distance = wide_lesser(distance, wide_same(layout->farthest));
    /* The side comes from the comparison, since a scaled deviation can underflow to 0. */
    wide left = wide_below(value, wide_same(layout->low));
    wide within =
        wide_and(words_down(distance, shift - HM_PLACE_BITS), words_same((1 << HM_PLACE_BITS) - 1));
    wide outside = wide_or(left, wide_below(wide_same(layout->high), value));
    wide cell = words_sub(words_up(words_down(distance, shift), 1), left);
    placed found = {
        wide_and(outside, words_sub(cell, words_same(hm_row_zero(layout, cell_bits)))),
        wide_or(within, words_same(UINT64_C(1) << HM_COUNT_SHIFT)),
        outside,
    };
    return found;
}

static inline void add_batch(uint64_t *table, const uint64_t *index, const uint64_t *amount) {
    for (size_t i = 0; i < HM_BATCH; i += 4) {
        for (size_t j = i; j < i + 4; j++) /* for compilers to unroll */
            table[index[j]] += amount[j];
    }
}

void HM_LANED(hm_scan_cells)(const double *x, size_t size, const hm_layout *given,
                             uint64_t *table) {
    const hm_layout layout = *given;
    for (size_t start = 0; start < size; start += HM_BATCH) {
        uint64_t row[HM_BATCH], amount[HM_BATCH];
        prefetch_batch(x, start, size);
        for (size_t i = 0; i < HM_BATCH; i += HM_WIDTH) {
            placed found = place(wide_load(x + start + i), &layout, HM_CELL_BITS);
            words_store(row + i, found.row);
            words_store(amount + i, found.amount);
        }
        add_batch(table, row, amount);
    }
}

static inline wide class_of(wide bar, const hm_classes *classes) {
    wide ratio = wide_greater(wide_over(bar, wide_same(classes->least)), wide_same(1.0));
    ratio = wide_lesser(ratio, wide_same(classes->most_ratio));
    wide one_and_a_half = words_same(UINT64_C(3) << (classes->shift - 1));
    wide number = words_add(words_sub(ratio, wide_same(1.0)), one_and_a_half);
    wide wanted = wide_and(wide_at_most(bar, bar), words_same((UINT64_C(1) << classes->bits) - 1));
    return wide_and(wanted, words_down(number, classes->shift));
}

static inline void list(hm_listing *listing, double value, uint64_t bar_class) {
    if (listing->size++ < listing->room) {
        listing->pair[2 * listing->size - 2] = value;
        listing->pair[2 * listing->size - 1] = (double)(int64_t)bar_class;
    }
}

size_t HM_LANED(hm_scan_bars)(const double *x, const double *sigma, size_t size,
                              const hm_layout *given, const hm_classes *given_classes,
                              uint64_t *table, hm_sums *sums, hm_listing *listing) {
    const hm_layout layout = *given;
    const hm_classes classes = *given_classes;
    size_t start = 0;
    for (; start < size && !hm_is_half_full(sums); start += HM_BATCH) {
        uint64_t key[HM_BATCH], amount[HM_BATCH], in_core = 0;
        prefetch_batch(x, start, size);
        prefetch_batch(sigma, start, size);
        for (size_t i = 0; i < HM_BATCH; i += HM_WIDTH) {
            wide value = wide_load(x + start + i);
            placed found = place(value, &layout, HM_BAR_CELL_BITS);
            wide bar_class = class_of(wide_load(sigma + start + i), &classes);
            words_store(key + i, wide_or(words_up(found.row, classes.bits), bar_class));
            words_store(amount + i, found.amount);
            in_core |= wide_signs(wide_unless(found.outside, wide_at_most(value, value))) << i;
        }
        while (in_core) { /* These keys are in the spare row, so they are just classes. */
            size_t i = take_lowest(&in_core);
            double value = x[start + i];
            if (value == layout.low || value == layout.high)
                key[i] |= (uint64_t)(value == layout.low ? HM_LOW_ROW : HM_HIGH_ROW)
                          << classes.bits;
            else
                list(listing, value, key[i]);
        }
        if (table) {
            add_batch(table, key, amount);
        } else {
            for (size_t i = 0; i < HM_BATCH; i++)
                hm_add_to(sums, key[i], amount[i]);
        }
    }
    return start;
}
