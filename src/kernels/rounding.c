#include "hm_rounding.h"

#include <float.h>
#include <math.h>

#include "hm_float.h"

enum {
    /* Unrounded data pass this many gaps by chance with probability 0.06^31. */
    GAPS = 32,
    /* A step that is a smaller part of the smallest gap matters only if values repeat. */
    MAX_DIVISOR = 16,
    /* So few gaps would often fit one of all those divisors by chance. */
    FEW_GAPS = 4,
};
/* How far off the lattice a value may be, in steps: a change of unit is often rounded again. */
#define TOLERANCE 0.03
/* Gaps this small beside the values are arithmetic's own: 0.1 + 0.2 is 0.3. */
#define JITTER 1e-6
/* Real gaps are at least this many times larger than such jitter. */
#define JUMP 1e3
/* Values spread more widely than this about one lattice point, in steps, were rounded finer. */
#define SAME_POINT 1e-4

static int is_multiple(double gap, double step, double *multiple) {
    *multiple = floor(gap / step + 0.5);
    return fabs(gap / step - *multiple) <= TOLERANCE;
}

/* Writes the smallest gaps above least in ascending order, and returns how many. */
static int smallest_gaps(const double *value, size_t size, double least, double *gap) {
    int found = 0;
    for (size_t i = 1; i < size; i++) {
        double width = value[i] - value[i - 1];
        if (width <= least || (found == GAPS && width >= gap[GAPS - 1]))
            continue;
        int k = found < GAPS ? found++ : GAPS - 1;
        for (; k > 0 && gap[k - 1] > width; k--)
            gap[k] = gap[k - 1];
        gap[k] = width;
    }
    return found;
}

/* Each gap that fits refines the step before a larger one is tried. */
static double common_step(const double *gap, int gaps) {
    int divisors = gaps > FEW_GAPS ? MAX_DIVISOR : gaps;
    for (int divisor = 1; divisor <= divisors; divisor++) {
        double length = gap[0], steps = divisor, multiple;
        int k = 1;
        for (; k < gaps && is_multiple(gap[k], length / steps, &multiple); k++) {
            length += gap[k];
            steps += multiple;
        }
        if (k == gaps)
            return length / steps;
    }
    return 0;
}

/* Euclid's algorithm, on gaps that are above their error. It finds a step far below them all, but
 * only if the values are on its lattice to the last digits. */
static double exact_step(const double *gap, int gaps, double error) {
    double parts = 1;
    for (int k = 1; k < gaps; k++) {
        double divisor = gap[k], divisor_error = error;
        double rest = gap[0] / parts, rest_error = error / parts;
        while (rest > rest_error) {
            double quotient = floor(divisor / rest + 0.5);
            double next = fabs(divisor - quotient * rest);
            double next_error = divisor_error + quotient * rest_error;
            divisor = rest;
            divisor_error = rest_error;
            rest = next;
            rest_error = next_error;
        }
        if (rest_error > TOLERANCE * hm_min(divisor, gap[0]))
            return 0;
        parts = floor(gap[0] / divisor + 0.5);
    }
    return gaps > 1 ? gap[0] / parts : 0;
}

/* Returns the size of the gaps within values that are equal but for arithmetic, or 0. */
static double jitter_of(const double *value, size_t size) {
    double widest = 0, jitter = 0, magnitude = hm_max(-value[0], value[size - 1]);
    int real = 0;
    for (size_t i = 1; i < size; i++)
        widest = hm_max(widest, value[i] - value[i - 1]);
    double limit = hm_min(widest / JUMP, magnitude * JITTER), narrowest = widest;
    for (size_t i = 1; i < size; i++) {
        double gap = value[i] - value[i - 1];
        real += gap > limit;
        if (gap > limit)
            narrowest = hm_min(narrowest, gap);
        else
            jitter = hm_max(jitter, gap);
    }
    return real >= 3 && narrowest >= JUMP * jitter ? jitter : 0;
}

double hm_find_step(const double *value, const double *count, size_t size) {
    double gap[GAPS], step = 0;
    int repeats = 0;
    for (size_t i = 0; i < size; i++)
        repeats |= count[i] > 1;
    if (size < (repeats ? 2 : FEW_GAPS + 2))
        return 0;
    /* Precise samples among noisy ones also leave a jump in the gaps, but never repeat. */
    double jitter = repeats ? jitter_of(value, size) : 0;
    if (jitter > 0)
        step = common_step(gap, smallest_gaps(value, size, jitter, gap));
    if (step == 0)
        step = common_step(gap, smallest_gaps(value, size, 0, gap));
    /* Precise samples may all round to one value while the noisy ones lie many steps apart. */
    if (step == 0 && repeats) {
        double error = 2 * DBL_EPSILON * hm_max(-value[0], value[size - 1]);
        step = exact_step(gap, smallest_gaps(value, size, 2 * error, gap), error);
    }
    return step;
}

int hm_on_lattice(const double *value, size_t size, double step) {
    double multiple, anchor = value[0];
    for (size_t i = 1; i < size; i++) {
        if (!is_multiple(value[i] - anchor, step, &multiple))
            return 0;
        if (multiple > 0)
            anchor = value[i];
        else if (value[i] - anchor > SAME_POINT * step)
            return 0;
    }
    return 1;
}
