/* What hm_scan.h has that takes one value at a time. The rest is in lanes/passes.c. */
#include "hm_scan.h"

size_t hm_scan_values(const double *x, size_t size, double least, double low, double high,
                      double greatest, hm_sums *given) {
    hm_sums sums = *given;
    size_t done = 0;
    while (done < size && !hm_is_half_full(&sums)) {
        /* Choosing first, and with no branch, saves a guess at each value. */
        double chosen[HM_BATCH];
        size_t stop = size - done < HM_BATCH ? size : done + HM_BATCH, count = 0;
        for (; done < stop; done++) {
            double value = chosen[count] = x[done] + 0.0;
            count +=
                (size_t)((least <= value) & (value <= greatest) & ((value < low) | (high < value)));
        }
        for (size_t i = 0; i < count; i++)
            hm_add_to(&sums, hm_bits(chosen[i]), 1);
    }
    *given = sums;
    return done;
}
