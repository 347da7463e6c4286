#include <math.h>

#include "check.h"
#include "hm_rounding.h"

enum { SIZE = 100 };

void test_step(void) {
    const double steps[] = {1, 0.1, 5, 1.0 / 16, 2.54e-7};
    double value[SIZE], count[SIZE];
    for (size_t k = 0; k < sizeof steps / sizeof *steps; k++) {
        double index = -77.5;
        for (int i = 0; i < SIZE; i++) {
            index += 1 + floor(4 * uniform());
            value[i] = index * steps[k];
            count[i] = 1 + i % 3;
        }
        double found = hm_find_step(value, count, SIZE);
        CHECK(fabs(found / steps[k] - 1) < 1e-9);
        CHECK(hm_on_lattice(value, SIZE, steps[k]));
        value[SIZE / 2] += steps[k] / 3;
        CHECK(!hm_on_lattice(value, SIZE, steps[k]));
        record(found);
    }
    for (int i = 0; i < SIZE; i++) {
        value[i] = bell();
        count[i] = 1;
    }
    sort_naively(value, SIZE);
    CHECK(hm_find_step(value, count, SIZE) == 0);
}
