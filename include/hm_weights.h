/* Weights for the samples' signs, fitted at eight centres at once.
 *
 * A sample whose error bar has the scale s (or 1) lies at the distance d = |value - centre| / s. A
 * Gaussian scale mixture f is fitted to those, and the sample's score is
 *
 *     sign(value - centre) psi(d) / s,    psi = -f' / f.
 *
 * For a test, rings of distances get extra weight, and the largest score is cut to the next one's
 * size. hm_view.h and hm_mixture.h have the steps.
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
    double std_error;   /* 1 / sqrt(sum psi^2 / s^2): the move that changes z by about 1. If norm is
                           0, it is only the typical distance. */
    double weight_span; /* sqrt(sum psi^2 / sum (psi / d)^2): one that changes the weights wholly */
    double effective;   /* for the estimate, (sum w)^2 / sum w^2; see hm_weight_function.h */
    double reach;       /* the distance past which a sample of the typical scale has no weight */
} hm_probe;

/* Fills in the HM_LANES probes, of which `at` is given. Entry i's score at probe l, which is its
 * weight times the sign of value - at, is left in scores[HM_LANES * i + l]. As many floats again
 * after those are scratch, and so is table, which holds HM_WEIGHTS_BYTES at HM_ALIGNMENT. */
typedef void hm_weigher(const hm_points *points, const hm_recipe *recipe, hm_probe *probe,
                        float *scores, void *table);
hm_weigher hm_weigh, hm_weigh_avx2;

#endif
