/* Weights for the samples' signs, fitted at eight centres at once.
 *
 * Trim's guarantee needs one thing from this file and those under it: a weight depends only on the
 * distances to its own centre, and on the error bars. It never sees which side a sample is on, nor
 * another lane. Everything else affects the width alone. */
#ifndef HM_WEIGHTS_H
#define HM_WEIGHTS_H

#include "hm_cpu.h"
#include "hm_recipe.h"
#include "hm_work.h"

typedef struct {
    double at;          /* the centre */
    double z;           /* the sum of the scores over its standard deviation */
    double norm;        /* that standard deviation, or 0 if no sample has a weight */
    double std_error;   /* the move of the centre that changes z by about 1 */
    double weight_span; /* for a test, the move of the centre that changes the weights wholly */
    double effective;   /* for the estimate, how many samples it would rest on */
    double reach;       /* the distance past which a sample of the typical scale has no weight */
} hm_probe;

/* Fills in the HM_LANES probes, of which `at` is given. Entry i's score at probe l, which is its
 * weight times the sign of value - at, is left in scores[HM_LANES * i + l]. As many floats again
 * after those are scratch, and so is table, which holds HM_WEIGHTS_BYTES at HM_ALIGNMENT. */
typedef void hm_weigher(const hm_points *points, const hm_recipe *recipe, hm_probe *probe,
                        float *scores, void *table);
hm_weigher hm_weigh, hm_weigh_avx2;

#endif
