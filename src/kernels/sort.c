/* A comparison sort spends its time on branches that are coin flips. Here each value gets a short
 * key, the leading bits of its deviation from a central value, and the keys are sorted by counting.
 * The few values that share a key are sorted again, about a centre of their own. */
#include "hm_sort.h"

#include <math.h>

#include "hm_float.h"

enum {
    KEY_BITS = 24,
    INDEX_BITS = 64 - KEY_BITS, /* An item is a key, and then the index of its value. */
    KEY_OCTAVES = 32,           /* below the largest deviation */
    MOST_INSERTED = 8,
    MOST_RANKED = 64,     /* A key and such an index fit in 31 bits. */
    MOST_DIGIT_BITS = 10, /* A key that is counted has two digits, whose counts stay in cache. */
};
#define INDEX_MASK ((UINT64_C(1) << INDEX_BITS) - 1)

static void insert_each(double *value, double *second, size_t size) {
    for (size_t i = 1; i < size; i++) {
        double own = value[i], own_second = second ? second[i] : 0;
        size_t j = i;
        for (; j > 0; j--) {
            if (value[j - 1] < own ||
                (value[j - 1] == own && (!second || second[j - 1] <= own_second)))
                break;
            value[j] = value[j - 1];
            if (second)
                second[j] = second[j - 1];
        }
        value[j] = own;
        if (second)
            second[j] = own_second;
    }
}

static double middle_of(double a, double b, double c) {
    return hm_max(hm_min(a, b), hm_min(hm_max(a, b), c));
}

/* Returns 0 if the values are all equal. If not, the centre's key and the farthest's differ. */
static int make_items(const double *value, size_t size, int key_bits, uint64_t *item) {
    double third[3];
    for (size_t i = 0, gap = (size - 1) / 8; i < 3; i++)
        third[i] = middle_of(value[i * gap], value[(i + 3) * gap], value[(i + 6) * gap]);
    double centre = middle_of(third[0], third[1], third[2]);
    uint64_t top = 0;
    for (size_t i = 0; i < size; i++) {
        uint64_t bits = hm_bits(fabs(value[i] - centre));
        top = bits > top ? bits : top;
    }
    if (top == 0)
        return 0;
    const uint64_t span = ((uint64_t)KEY_OCTAVES << HM_MANTISSA_BITS) - 1;
    const uint64_t half = UINT64_C(1) << (key_bits - 1), bottom = top > span ? top - span : 0;
    int shift = HM_MANTISSA_BITS;
    while (shift > 0 && (top - bottom) >> (shift - 1) < half)
        shift--;
    for (size_t i = 0; i < size; i++) {
        double deviation = value[i] - centre + 0.0; /* never -0 */
        uint64_t bits = hm_bits(fabs(deviation)), flip = 0 - (hm_bits(deviation) >> 63);
        uint64_t distance = ((bits > bottom ? bits : bottom) - bottom) >> shift;
        item[i] = (half + (distance ^ flip)) << INDEX_BITS | i;
    }
    return 1;
}

/* Quadratic, but compilers vectorise it. */
static void rank_items(const uint64_t *item, size_t size, uint64_t *sorted) {
    enum { BLOCK = 16 };
    int32_t key[MOST_RANKED] = {0};
    for (size_t i = 0; i < size; i++)
        key[i] = (int32_t)((item[i] >> INDEX_BITS) * MOST_RANKED + i);
    for (size_t start = 0; start < size; start += BLOCK) {
        int32_t rank[BLOCK] = {0};
        for (size_t other = 0; other < size; other++) {
            for (size_t i = 0; i < BLOCK; i++)
                rank[i] += key[other] < key[start + i];
        }
        for (size_t i = 0; i < BLOCK && start + i < size; i++)
            sorted[rank[i]] = item[start + i];
    }
}

/* Sorts the items in place. counts holds 2^bits words for each digit. */
static void count_items(uint64_t *item, size_t size, int bits, uint64_t *spare, uint64_t *counts) {
    const size_t buckets = (size_t)1 << bits;
    uint64_t *low = counts, *high = counts + buckets, lower = 0, higher = 0;
    memset(counts, 0, 2 * buckets * sizeof *counts);
    for (size_t i = 0; i < size; i++) {
        uint64_t key = item[i] >> INDEX_BITS;
        low[key & (buckets - 1)]++;
        high[key >> bits]++;
    }
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        uint64_t in_low = low[bucket], in_high = high[bucket];
        low[bucket] = lower;
        high[bucket] = higher;
        lower += in_low;
        higher += in_high;
    }
    for (size_t i = 0; i < size; i++) {
        uint64_t moved = item[i];
        spare[low[moved >> INDEX_BITS & (buckets - 1)]++] = moved;
    }
    for (size_t i = 0; i < size; i++) {
        uint64_t moved = spare[i];
        item[high[moved >> (INDEX_BITS + bits)]++] = moved;
    }
}

static void arrange(double *value, const uint64_t *sorted, size_t size, uint64_t *spare) {
    memcpy(spare, value, size * sizeof *value);
    for (size_t i = 0; i < size; i++)
        value[i] = hm_from_bits(spare[sorted[i] & INDEX_MASK]);
}

/* Each level narrows the values' span about 2^6 times or more, which bounds the depth. */
static void sort(double *value, double *second, size_t size, uint64_t *item, uint64_t *spare) {
    if (size <= MOST_INSERTED) {
        insert_each(value, second, size);
        return;
    }
    int digit_bits = (int)hm_min(hm_octave((double)size), MOST_DIGIT_BITS);
    int is_ranked = size <= MOST_RANKED;
    if (!make_items(value, size, is_ranked ? KEY_BITS : 2 * digit_bits, is_ranked ? spare : item)) {
        if (second)
            sort(second, NULL, size, item, spare);
        return;
    }
    if (is_ranked)
        rank_items(spare, size, item);
    else
        count_items(item, size, digit_bits, spare, spare + size);
    arrange(value, item, size, spare);
    if (second)
        arrange(second, item, size, spare);
    for (size_t stop = 1; stop < size; stop++) {
        if ((item[stop] ^ item[stop - 1]) > INDEX_MASK)
            continue;
        size_t start = stop - 1;
        while (stop < size && (item[stop] ^ item[start]) <= INDEX_MASK)
            stop++;
        sort(value + start, second ? second + start : NULL, stop - start, item + start, spare);
    }
}

void hm_sort(double *value, double *second, size_t size, uint64_t *scratch) {
    sort(value, second, size, scratch, scratch + size);
}
