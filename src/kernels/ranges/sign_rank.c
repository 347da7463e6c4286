#include "hm_tail.h"

/* The largest term. It leaves room below for the terms that the least alpha needs. */
#define MODE 1e150
#define LEAST_ALPHA 1e-280
/* Terms this far below alpha cannot change a comparison with it. */
#define NEGLIGIBLE 1e-17
/* Lets a level that equals a binomial tail, up to rounding, have it. */
#define ROUNDING 1e-10

int64_t hm_sign_rank(int64_t n, double alpha, double *spent) {
    *spent = 0;
    if (!(alpha >= LEAST_ALPHA))
        return 0;
    /* Walk out from the mode to find the total, then back in so that small terms add first. */
    int64_t k = n / 2;
    double term = MODE, total = n % 2 ? 2 * MODE : MODE;
    for (; k > 0 && term > NEGLIGIBLE * MODE * alpha; k--) {
        term *= (double)k / (double)(n - k + 1);
        total += 2 * term;
    }
    double tail = 0;
    for (; k < n / 2 && 2 * (tail + term) <= alpha * total * (1 + ROUNDING); k++) {
        tail += term;
        term *= (double)(n - k) / (double)(k + 1);
    }
    *spent = 2 * tail / total;
    return k;
}
