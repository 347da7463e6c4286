/* S is the sum of all the weights less twice that of the negative ones. So S >= z if a subset of
 * the weights sums to at most (total - z) / 2. Each half of the weights lists its subsets that are
 * that small, and the pairs of those are counted. */
#include "hm_flips.h"

#include <math.h>

enum {
    MAX_SUMS = 1 << (HM_MAX_FLIPS + 1) / 2,
    BLOCK = 8, /* A list is padded to a multiple of this, so that compilers vectorise the count. */
    BISECTIONS = 9,
    /* If this many patterns may be rejected, their count changes finely enough to be a margin. */
    MANY_PATTERNS = 16,
};
/* Sums this close are taken to tie, since the weights have single precision. */
#define TIE 1e-6f

typedef struct {
    float sum[2][MAX_SUMS + BLOCK];
    int size[2];
} subsets;

/* Lists the sums of the subsets that are at most `most`, and returns their number. */
static int list_sums(const float *weight, int n, float most, float *sum) {
    int size = 1;
    sum[0] = 0;
    for (int k = 0; k < n; k++) {
        for (int i = 0, before = size; i < before; i++) {
            sum[size] = sum[i] + weight[k];
            size += sum[size] <= most;
        }
    }
    for (int i = 0; i < BLOCK; i++)
        sum[size + i] = INFINITY;
    return size;
}

static void list_subsets(const float *weight, int n, float most, subsets *out) {
    out->size[0] = list_sums(weight, n / 2, most, out->sum[0]);
    out->size[1] = list_sums(weight + n / 2, n - n / 2, most, out->sum[1]);
}

static int count_up_to(const subsets *all, float most) {
    int count[BLOCK] = {0}, total = 0;
    for (int start = 0; start < all->size[1]; start += BLOCK)
        for (int k = 0; k < all->size[0]; k++)
            for (int i = 0; i < BLOCK; i++)
                count[i] += all->sum[1][start + i] + all->sum[0][k] <= most;
    for (int i = 0; i < BLOCK; i++)
        total += count[i];
    return total;
}

static float half_of_all(const float *weight, int n) {
    double total = 0;
    for (int k = 0; k < n; k++)
        total += weight[k];
    return (float)(total / 2);
}

/* Returns the sum of the negative weights at which S = z. */
static float negative_sum(const float *weight, int n, double z) {
    float own = (float)(half_of_all(weight, n) - z / 2);
    return own > 0 ? own : 0;
}

double hm_flips_tail(const float *weight, int n, double z) {
    subsets all;
    float most = negative_sum(weight, n, z) + TIE;
    list_subsets(weight, n, most, &all);
    return count_up_to(&all, most) / (double)(1 << (n - 1));
}

double hm_flips_margin(const float *weight, int n, double z, double alpha) {
    double patterns = 1 << (n - 1);
    int allowed = (int)(alpha * patterns);
    if (allowed >= MANY_PATTERNS) /* sqrt(-2 log p) rises with z at a slope of nearly 1. */
        return sqrt(-2 * log(fmin(hm_flips_tail(weight, n, z), 1))) -
               sqrt(-2 * log((allowed + 0.5) / patterns));
    subsets all;
    float own = negative_sum(weight, n, z), half = half_of_all(weight, n);
    list_subsets(weight, n, half + TIE, &all);
    int rejects = count_up_to(&all, own + TIE) <= allowed;
    /* The critical sum is that of rank `allowed` among the subsets other than the one observed. */
    float low = rejects ? own : 0, high = rejects ? half : own;
    for (int round = 0; round < BISECTIONS; round++) {
        float middle = (low + high) / 2;
        if (count_up_to(&all, middle) >= allowed + rejects)
            high = middle;
        else
            low = middle;
    }
    double margin = (double)low + high - 2.0 * own;
    return rejects ? margin + TIE : margin - TIE;
}
