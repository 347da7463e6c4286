/* What the tests of the kernels share. They need no Python, so they run under an emulator. */
#ifndef CHECK_H
#define CHECK_H

#include <stddef.h>

#include "hm_scan.h"

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
void check(int holds, const char *text, const char *file, int line);

/* Adds a result to the digest that is printed for comparison between platforms. */
void record(double value);
/* The same for a result that went through libm, whose last bits vary. */
void record_roughly(double value);

/* Returns zeroed memory of exactly this size, so that a sanitizer sees any overrun. */
void *allocate(size_t count, size_t size);

/* The draws avoid libm, so they are the same on every platform. */
double uniform(void);
double bell(void); /* nearly standard normal */

void sort_naively(double *value, size_t size);

/* Sums by key are checked by taking out all that should be in them, key by key. */
hm_sums new_sums(int bits);
void take_from(hm_sums *sums, uint64_t key, uint64_t amount);
void check_emptied(hm_sums sums, uint64_t first_key); /* and frees them */

void test_sort(void);
void test_scan_window(void);
void test_scan_cells(void);
void test_scan_rows(void);
void test_sign_rank(void);
void test_tail(void);
void test_step(void);
void test_clump(void);
void test_weights(void);
void test_weight_function(void);
void test_reach(void);
void test_lanes_apart(void);
void test_bars_and_cells(void);
void test_trim_and_estimate(void);

#endif
