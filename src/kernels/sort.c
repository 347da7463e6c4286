/* A comparison sort spends its time on branches that are coin flips. Here each value gets a short
 * key, the leading bits of its deviation from a central value, and the keys are sorted by counting.
 * The few values that share a key are sorted again, about a centre of their own. */
#include "hm_sort.h"

#include <math.h>

#include "hm_float.h"

enum {
    DIGIT_BITS = 8,
    DIGITS = 3,
    KEY_BITS = DIGITS * DIGIT_BITS,
    INDEX_BITS = 64 - KEY_BITS, /* An item is a key, and then the index of its value. */
    KEY_OCTAVES = 64,           /* below the largest deviation */
    MOST_INSERTED = 8,
    MOST_RANKED = 1 << (31 - KEY_BITS),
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
static int make_items(const double *value, size_t size, uint64_t *item) {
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
    const uint64_t half = UINT64_C(1) << (KEY_BITS - 1), bottom = top > span ? top - span : 0;
    int shift = HM_MANTISSA_BITS;
    while (shift > 0 && (top - bottom) >> (shift - 1) < half)
        shift--;
    for (size_t i = 0; i < size; i++) {
        double deviation = value[i] - centre + 0.0; /* never -0 */
        uint64_t bits = hm_bits(fabs(deviation)), flip = 0 - (hm_bits(deviation) >> 63);
        uint64_t distance = ((bits > bottom ? bits : bottom) - bottom) >> shift;
        item[i] = ((half + distance) ^ flip) << INDEX_BITS | i;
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

static size_t digit_of(uint64_t item, int digit) {
    return (size_t)(item >> (INDEX_BITS + digit * DIGIT_BITS)) & ((1 << DIGIT_BITS) - 1);
}

/* Overwrites item. An odd number of digits ends in sorted. */
static void count_items(uint64_t *item, size_t size, uint64_t *sorted) {
    size_t place[DIGITS][1 << DIGIT_BITS] = {{0}}, total[DIGITS] = {0};
    for (size_t i = 0; i < size; i++) {
        for (int digit = 0; digit < DIGITS; digit++)
            place[digit][digit_of(item[i], digit)]++;
    }
    for (size_t bucket = 0; bucket < 1 << DIGIT_BITS; bucket++) {
        for (int digit = 0; digit < DIGITS; digit++) {
            size_t count = place[digit][bucket];
            place[digit][bucket] = total[digit];
            total[digit] += count;
        }
    }
    for (int digit = 0; digit < DIGITS; digit++) {
        const uint64_t *from = digit % 2 ? sorted : item;
        uint64_t *to = digit % 2 ? item : sorted;
        for (size_t i = 0; i < size; i++) {
            uint64_t moved = from[i];
            to[place[digit][digit_of(moved, digit)]++] = moved;
        }
    }
}

static void arrange(double *value, const uint64_t *sorted, size_t size, uint64_t *spare) {
    memcpy(spare, value, size * sizeof *value);
    for (size_t i = 0; i < size; i++)
        value[i] = hm_from_bits(spare[sorted[i] & INDEX_MASK]);
}

/* Each level narrows the values' span about 2^16 times, which bounds the depth. */
static void sort(double *value, double *second, size_t size, uint64_t *item, uint64_t *sorted) {
    if (size <= MOST_INSERTED) {
        insert_each(value, second, size);
        return;
    }
    if (!make_items(value, size, item)) {
        if (second)
            sort(second, NULL, size, item, sorted);
        return;
    }
    if (size <= MOST_RANKED)
        rank_items(item, size, sorted);
    else
        count_items(item, size, sorted);
    arrange(value, sorted, size, item);
    if (second)
        arrange(second, sorted, size, item);
    for (size_t start = 0, stop = 1; start < size; start = stop++) {
        while (stop < size && (sorted[stop] ^ sorted[start]) <= INDEX_MASK)
            stop++;
        if (stop - start > 1)
            sort(value + start, second ? second + start : NULL, stop - start, item, sorted + start);
    }
}

void hm_sort(double *value, double *second, size_t size, uint64_t *scratch) {
    sort(value, second, size, scratch, scratch + size);
}
