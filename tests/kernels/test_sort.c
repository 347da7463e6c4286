#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "hm_sort.h"

static double draw(size_t kind) {
    double z = bell(), u = uniform();
    switch (kind % 5) {
    case 0:
        return floor(3 * z) * (u < 0.5 ? 1 : -1);
    case 1:
        return ldexp(z, (int)(2000 * u) - 1070);
    case 2:
        return floor(100 * z) * 0x1p-1074;
    case 3:
        return floor(2 * z) + 1e-12 * u;
    default:
        return z;
    }
}

static void check_sort(size_t size, int paired) {
    double *value = allocate(size, sizeof *value), *twin = allocate(size, sizeof *twin);
    double *second = allocate(size, sizeof *second), *given = allocate(size, sizeof *given);
    uint64_t *scratch = allocate(HM_SORT_WORDS * size, sizeof *scratch);
    for (size_t i = 0; i < size; i++) {
        given[i] = twin[i] = value[i] = draw(size);
        second[i] = (double)(size - 1 - i);
    }
    hm_sort(value, paired ? second : NULL, size, scratch);
    sort_naively(twin, size);
    for (size_t i = 0; i < size; i++) {
        CHECK(value[i] == twin[i]);
        if (paired) {
            CHECK(value[i] == given[size - 1 - (size_t)second[i]]);
            CHECK(i == 0 || value[i - 1] < value[i] || second[i - 1] < second[i]);
        }
        record(value[i] + 0.0);
    }
    free(value);
    free(twin);
    free(second);
    free(given);
    free(scratch);
}

void test_sort(void) {
    for (size_t size = 0; size < 3000; size += size < 300 ? 1 : 401) {
        check_sort(size, 0);
        check_sort(size, 1);
    }
}
