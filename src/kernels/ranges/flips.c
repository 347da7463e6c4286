/* S is the sum of all the weights less twice that of the negative ones. So S >= z if a subset of
 * the weights sums to at most (total - z) / 2. The subsets of each half of the weights are listed
 * in order, and one pass over the two lists counts the pairs. */
#include "hm_flips.h"

#include <math.h>

enum { MAX_SUMS = 1 << (HM_MAX_FLIPS + 1) / 2, BISECTIONS = 9 };
/* Sums this close are taken to tie, since the weights have single precision. */
#define TIE 1e-6f

typedef struct {
    float sum[2][MAX_SUMS + 1];
    int size[2];
    float total;
} subsets;

/* Lists the sums of the subsets, ascending, and returns their number. */
static int list_sums(const float *weight, int n, float *sum) {
    int size = 1;
    sum[0] = 0;
    for (int k = 0; k < n; k++, size *= 2) {
        /* Merge the list with its shifted copy, from the top, where nothing is overwritten. */
        for (int plain = size - 1, shifted = size - 1; shifted >= 0;) {
            int takes_plain = plain >= 0 && sum[plain] > sum[shifted] + weight[k];
            sum[plain + shifted + 1] = takes_plain ? sum[plain] : sum[shifted] + weight[k];
            plain -= takes_plain;
            shifted -= !takes_plain;
        }
    }
    return size;
}

static void list_subsets(const float *weight, int n, subsets *out) {
    out->size[0] = list_sums(weight, n / 2, out->sum[0]);
    out->size[1] = list_sums(weight + n / 2, n - n / 2, out->sum[1]);
    out->total = out->sum[0][out->size[0] - 1] + out->sum[1][out->size[1] - 1];
}

static int count_up_to(const subsets *all, float most) {
    int count = 0, partners = all->size[1];
    for (int k = 0; k < all->size[0] && partners > 0; k++) {
        while (partners > 0 && all->sum[0][k] + all->sum[1][partners - 1] > most)
            partners--;
        count += partners;
    }
    return count;
}

/* Returns the sum of the negative weights at which S = z. */
static float negative_sum(const subsets *all, double z) {
    return z < all->total ? (float)((all->total - z) / 2) : 0;
}

double hm_flips_tail(const float *weight, int n, double z) {
    subsets all;
    list_subsets(weight, n, &all);
    return ldexp(count_up_to(&all, negative_sum(&all, z) + TIE), 1 - n);
}

double hm_flips_margin(const float *weight, int n, double z, double alpha) {
    subsets all;
    list_subsets(weight, n, &all);
    int allowed = (int)ldexp(alpha, n - 1);
    float own = negative_sum(&all, z);
    int rejects = count_up_to(&all, own + TIE) <= allowed;
    /* The critical sum is that of rank `allowed` among the subsets other than the one observed. */
    float low = rejects ? own : 0, high = rejects ? all.total / 2 : own;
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
