#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "hm_rows.h"

enum { SIZE = 2000, SLOT_BITS = 11 };

/* Returns the cell of a distance, and writes how far into that cell it is. */
static uint64_t cell_of(double distance, int bits, double *place) {
    int exponent;
    double held = fmin(1 + fabs(distance), ldexp(1, HM_ROW_OCTAVES) - 1), part;
    *place = modf(ldexp(2 * frexp(held, &exponent) - 1, bits), &part);
    return (uint64_t)(ldexp(exponent + 1022, bits) + part);
}

void test_scan_rows(void) {
    double *value = allocate(SIZE, sizeof *value), *offset = allocate(SIZE, sizeof *offset);
    uint16_t *bar_class = allocate(SIZE, sizeof *bar_class);
    unsigned char *is_near = allocate(SIZE, sizeof *is_near);
    for (int i = 0; i < SIZE; i++) {
        value[i] = ldexp(bell(), i % 29);
        offset[i] = ldexp(uniform(), i % 31);
        bar_class[i] = i % 2 ? UINT16_MAX : 3;
    }
    value[5] = -INFINITY;
    offset[6] = INFINITY;
    hm_rows rows = {value, offset, bar_class, SIZE, .centre = 0.25, .per_unit = 3, .reach = 20};
    hm_sums sums = new_sums(SLOT_BITS);
    size_t start = 1, stop = hm_scan_rows(&rows, start, &sums, is_near), near = 0;
    CHECK(stop < SIZE && hm_is_half_full(&sums));
    for (size_t i = start; i < stop; i++) {
        double along = (value[i] - rows.centre) * rows.per_unit, across = offset[i] * rows.per_unit;
        CHECK(is_near[i] == (fabs(along) < rows.reach && across < rows.reach));
        near += is_near[i];
        if (is_near[i])
            continue;
        double place;
        uint64_t key = bar_class[i] + (cell_of(across, HM_ACROSS_BITS, &place) << HM_FIELD_BITS);
        key += cell_of(along, HM_ALONG_BITS, &place) << 2 * HM_FIELD_BITS;
        key += (uint64_t)(along < 0) << 3 * HM_FIELD_BITS;
        take_from(&sums, key,
                  (UINT64_C(1) << HM_COUNT_SHIFT) + (uint64_t)ldexp(place, HM_PLACE_BITS));
    }
    CHECK(near > 0);
    record((double)stop);
    check_emptied(sums, 0);
    free(value);
    free(offset);
    free(bar_class);
    free(is_near);
}
