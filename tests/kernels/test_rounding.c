#include <math.h>

#include "check.h"
#include "hm_rounding.h"

enum { SIZE = 100 };

static hm_lattice lattice_of(const double *value, const int64_t *below, double stated) {
    double values[SIZE + 1];
    int64_t counts[SIZE + 1];
    return hm_find_lattice((hm_runs){value, below, SIZE}, below[SIZE] / 2, stated, values, counts);
}

void test_step(void) {
    const double steps[] = {1, 0.1, 5, 1.0 / 16, 2.54e-7};
    double value[SIZE];
    int64_t below[SIZE + 1] = {0};
    for (size_t k = 0; k < sizeof steps / sizeof *steps; k++) {
        double index = -77.5;
        for (int i = 0; i < SIZE; i++) {
            index += 1 + floor(3 * uniform());
            value[i] = index * steps[k];
            below[i + 1] = below[i] + 1 + (i == SIZE / 2);
        }
        value[SIZE / 2 + 2] += steps[k] / 3;
        hm_lattice found = lattice_of(value, below, -1);
        CHECK(fabs(found.step / steps[k] - 1) < 1e-9);
        CHECK(found.origin == value[SIZE / 2]);
        CHECK(lattice_of(value, below, steps[k]).origin == found.origin);
        CHECK(isnan(lattice_of(value, below, 7 * steps[k]).origin));
        record(found.step);
    }
    for (int i = 0; i < SIZE; i++) {
        value[i] = i / 10.0;
        below[i + 1] = below[i] + (i % 10 ? 1 : 50);
    }
    CHECK(fabs(lattice_of(value, below, -1).step - 1.1) < 1e-9);
    for (int i = 0; i < SIZE; i++) {
        value[i] = bell();
        below[i + 1] = i + 1;
    }
    sort_naively(value, SIZE);
    CHECK(lattice_of(value, below, -1).step == 0);
}
