#include "hm_bias.h"

#include "hm_cpu.h"

/* The points of the lattice on each side of the nearest one whose scores change. */
enum { SIDE = 2 };
/* A value farther than this many steps from the lattice is a stray, and keeps its score. */
#define STRAY 0.02
/* A centre this many steps from an edge is on it, but for arithmetic. */
#define AT_EDGE 1e-6
/* The Gaussian allowance vanishes for wide noise. This share of the unimodal one is kept, for the
 * small bias that comes from the corners in the fitted scores. */
#define UNIMODAL_SHARE 0.2

/* In these two, the nearest point of the lattice is d steps above the centre, with |d| <= 1/2. They
 * return the allowance a(j) for the point j steps above that one, such that the mean of
 * j + d + a(j) is at most 0 if the noise is symmetric about the centre. */
static double unimodal_allowance(int j, double d) {
    if (d < 0)
        return j == 0 ? d * (1 + 2 * d) : 0;
    return j == 0 ? -d : j == 1 ? 2 * d * d : 0;
}

static double gaussian_allowance(int j, double d) {
    static const double fourth_difference[] = {1.0 / 6, -2.0 / 3, 1, -2.0 / 3, 1.0 / 6};
    return d < 0 ? 0 : -d * fourth_difference[j + SIDE];
}

void hm_allow_for_bias(const hm_points *points, double centre, double way, float *score) {
    double per_step = way / points->step, place = (points->origin - centre) * per_step;
    double d = place - ceil(place - 0.5 - AT_EDGE), factor[2 * SIDE + 1];
    double share = points->is_gaussian ? UNIMODAL_SHARE : 1;
    for (int j = -SIDE; j <= SIDE; j++) {
        double allowance =
            share * unimodal_allowance(j, d) + (1 - share) * gaussian_allowance(j, d);
        factor[j + SIDE] = j == 0 && d >= 0 ? 0 : 1 + allowance / (j + d);
    }
    for (size_t i = 0; i < points->size; i++) {
        double steps = (points->value[i] - centre) * per_step - d + (double)SIDE;
        if (!(-STRAY < steps && steps < 2 * SIDE + STRAY))
            continue;
        int j = (int)(steps + 0.5);
        if (fabs(steps - j) < STRAY)
            score[HM_LANES * i] *= (float)factor[j];
    }
}
