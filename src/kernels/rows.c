#include "hm_rows.h"

#include <math.h>

#include "hm_float.h"

/* The bits of 1 + distance. NaN counts as the largest. */
static inline uint64_t position(double distance) {
    return hm_bits(hm_min(1 + fabs(distance), (1 << HM_ROW_OCTAVES) - 1));
}

size_t hm_scan_rows(const hm_rows *given, size_t start, hm_sums *given_sums,
                    unsigned char *is_near) {
    enum { ALONG_SHIFT = HM_MANTISSA_BITS - HM_ALONG_BITS };
    const hm_rows rows = *given;
    hm_sums sums = *given_sums;
    size_t i = start;
    for (; i < rows.size && !hm_is_half_full(&sums); i++) {
        double along = (rows.value[i] - rows.centre) * rows.per_unit;
        double across = rows.offset[i] * rows.per_unit;
        if ((is_near[i] = hm_max(fabs(along), across) < rows.reach) != 0)
            continue;
        uint64_t bits = position(along), key = hm_bits(along) >> 63;
        key = key << HM_FIELD_BITS | bits >> ALONG_SHIFT;
        key = key << HM_FIELD_BITS | position(across) >> (HM_MANTISSA_BITS - HM_ACROSS_BITS);
        key = key << HM_FIELD_BITS | (rows.bar_class ? rows.bar_class[i] : 0u);
        uint64_t place = bits >> (ALONG_SHIFT - HM_PLACE_BITS) & ((1 << HM_PLACE_BITS) - 1);
        hm_add_to(&sums, key, UINT64_C(1) << HM_COUNT_SHIFT | place);
    }
    *given_sums = sums;
    return i;
}
