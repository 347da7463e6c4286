#include "hm_wild.h"

#include <math.h>

#include "hm_cpu.h"
#include "hm_float.h"

/* Past 2 + n / 12 median distances, a score is divided by the square of the excess. */
#define FAR(n) (2 + (n) / 12.0)
/* If 7 distances, or 8 of over 9, are within the first ratio of each other, the centre is most
 * likely outside the bulk of the samples, and equal weights get this part. From the second ratio on
 * they get none. Among more than 12 samples, so many distances are often alike by chance. */
#define BULK(n) (7 + ((n) > 9))
#define MOST_SAMPLES 12
#define TIGHT 2.0
#define LOOSE 2.4
#define MOST_PART 0.45

/* Writes each sample's distance, descending, and returns their number. */
static int list_distances(const hm_points *points, double centre, double *distance) {
    const double *value = points->value;
    int n = 0;
    for (size_t low = 0, stop = points->size; low < stop;) {
        size_t i = centre - value[low] > value[stop - 1] - centre ? low++ : --stop;
        for (int copy = 0; copy < (int)points->count[i]; copy++)
            distance[n++] = hm_max(fabs(value[i] - centre), points->step / 2);
    }
    return n;
}

void hm_guard_against_wild(const hm_points *points, double centre, float *score) {
    double distance[HM_MAX_GUARDED], ratio = INFINITY, squares = 0;
    int n = list_distances(points, centre, distance), bulk = BULK(n);
    for (int k = 0; k + bulk <= n && n <= MOST_SAMPLES; k++)
        ratio = hm_min(distance[k] / distance[k + bulk - 1], ratio);
    double far = FAR(n) * distance[(n - 1) / 2];
    for (size_t i = 0; i < points->size; i++) {
        double own = fabs(points->value[i] - centre);
        if (own > far)
            score[HM_LANES * i] *= (float)((far / own) * (far / own));
        squares += points->count[i] * score[HM_LANES * i] * score[HM_LANES * i];
    }
    double part = MOST_PART * hm_clamp((LOOSE - ratio) / (LOOSE - TIGHT), 0, 1);
    double size = sqrt(squares / n);
    for (size_t i = 0; i < points->size && part > 0; i++) {
        double side = (score[HM_LANES * i] > 0) - (score[HM_LANES * i] < 0);
        score[HM_LANES * i] = (float)((1 - part) * score[HM_LANES * i] + part * size * side);
    }
}
