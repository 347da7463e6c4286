/* Runs each test, and prints its verdict and a digest of its results. */
#include "check.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "hm_float.h"

enum { MAX_MESSAGES = 5 };

static uint64_t seed, digest;
static int failures;

void check(int holds, const char *text, const char *file, int line) {
    if (!holds && failures++ < MAX_MESSAGES)
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
}

/* Knuth's MMIX generator, whose high bits are good. */
static uint64_t next(uint64_t state) {
    return state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
}

void record(double value) {
    digest = next(digest ^ (digest >> 32) ^ hm_bits(value));
}

void record_roughly(double value) {
    record((float)value);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        abort();
    return memory;
}

double uniform(void) {
    seed = next(seed);
    return (double)(seed >> 11) * 0x1p-53;
}

double bell(void) {
    double sum = -6;
    for (int i = 0; i < 12; i++)
        sum += uniform();
    return sum;
}

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void sort_naively(double *value, size_t size) {
    qsort(value, size, sizeof *value, ascending);
}

int main(void) {
    const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {
        {"sort", test_sort},
        {"scan_window", test_scan_window},
        {"scan_cells", test_scan_cells},
        {"scan_rows", test_scan_rows},
        {"sign_rank", test_sign_rank},
        {"tail", test_tail},
        {"step", test_step},
        {"clump", test_clump},
        {"weights", test_weights},
        {"weight_function", test_weight_function},
        {"lanes_apart", test_lanes_apart},
        {"reach", test_reach},
        {"bars_and_cells", test_bars_and_cells},
        {"trim_and_estimate", test_trim_and_estimate},
    };
    int total = sizeof tests / sizeof *tests, failed = 0;
    for (int i = 0; i < total; i++) {
        seed = digest = 0;
        failures = 0;
        tests[i].run();
        printf("%-18s %-6s %016" PRIx64 "\n", tests[i].name, failures ? "FAILED" : "ok", digest);
        failed += failures > 0;
    }
    printf("kernels: %d passed, %d failed\n", total - failed, failed);
    return failed > 0;
}
