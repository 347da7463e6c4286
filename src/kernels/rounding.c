/* The step is the common divisor of the gaps about the anchor, which is the commonest central
 * value, unless a hollow shows a coarser one. Under a unimodal law, every lattice point between two
 * values is at least as common as the rarer of them. A hollow is a stretch that breaks this rule,
 * and the values at its ends are spikes. docs/method/step.md has the whole rule. */
#include "hm_rounding.h"

#include <float.h>
#include <math.h>

#include "hm_float.h"

enum {
    NEIGHBOURS = 6, /* values on each side of the anchor that show the divisor */
    FEW_VALUES = 4, /* so few have a divisor whichever of them is a stray */
    STRAYS = 3,     /* so few samples say nothing against a step */
};
/* Surprise is minus the log of a chance. A spike needs SURPRISE + PICKING log(number of values),
 * since it was picked from among those. */
#define SURPRISE 1.0
#define PICKING 0.5
/* One repeat is never taken to be more than this many times as rare as chance would have it. */
#define MAX_RARITY 8.0
/* A spike would fill this many places of the finer step. Smooth valleys are shallower. */
#define DEPTH 1.3
/* A spike with this share of its hollow gets the whole width, and a smaller one in proportion. */
#define WHOLE_SHARE 0.25
/* Spikes that hold less than this share are heaps on the finer step. */
#define MINORITY (1.0 / 3)
/* The search for a spike ends this many anchors' worth of samples away. */
#define FARTHEST 32.0
/* A spike this many times as far away as the other samples is a placeholder. */
#define PLACEHOLDER 4.0
/* Samples crowd up to this close to a rail, as a share of the way to the other. */
#define RAIL 0.125
/* Values this near a lattice, in steps over the root of n, or in steps, are on it. */
#define EXACT 0.01
#define ALWAYS_EXACT 1e-6
/* Arithmetic moves a value by at most this share of it. Twins are this many times as far from
 * other values as from each other. */
#define ARITHMETIC (256 * DBL_EPSILON)
#define APART 100.0

/* Unlike round, this is never a call. */
static double nearest(double x) {
    return fabs(x) < 0x1p51 ? (x + 0x1.8p52) - 0x1.8p52 : x;
}

static double samples_in(const hm_runs *runs, size_t start, size_t stop) {
    return (double)(runs->below[stop] - runs->below[start]);
}

static double count_of(const hm_runs *runs, size_t i) {
    return samples_in(runs, i, i + 1);
}

static size_t run_of(const hm_runs *runs, int64_t rank) {
    size_t low = 0;
    for (size_t size = runs->size; size > 1; size -= size / 2)
        low += runs->below[low + size / 2] <= rank ? size / 2 : 0;
    return low;
}

/* Tells whether two values differ only by arithmetic, as 0.1 + 0.2 and 0.3 do, or by float32. */
static int are_twins(double low, double high) {
    double size = hm_max(-low, high);
    if (high - low > FLT_EPSILON * size || high - low >= 1)
        return 0;
    return high - low <= ARITHMETIC * size || (float)low == high || (float)high == low;
}

/* Returns a copy in which twins that stand well apart from all other values are one value. */
static hm_runs without_twins(hm_runs runs, double *value, int64_t *below) {
    size_t size = 0;
    for (size_t start = 0, stop; start < runs.size; start = stop) {
        for (stop = start + 1;
             stop < runs.size && are_twins(runs.value[stop - 1], runs.value[stop]);)
            stop++;
        double low = runs.value[start], high = runs.value[stop - 1];
        double apart = hm_min(start > 0 ? low - runs.value[start - 1] : INFINITY,
                              stop < runs.size ? runs.value[stop] - high : INFINITY);
        int is_one = are_twins(low, high) && apart > APART * (high - low) && apart < INFINITY;
        for (size_t i = start; i < (is_one ? start + 1 : stop); i++, size++) {
            value[size] = runs.value[i];
            below[size] = runs.below[i];
        }
    }
    below[size] = runs.below[runs.size];
    return (hm_runs){value, below, size};
}

/* Returns the commonest value of the middle three quarters, the nearest to the median if they tie.
 * The shorter side sets the radius, so that placeholders in one tail are left out. */
static size_t anchor_of(const hm_runs *runs, size_t middle) {
    const double *value = runs->value;
    int64_t low = runs->below[0], high = runs->below[runs->size] - 1, tail = (high - low) / 8;
    size_t first = run_of(runs, low + tail), last = run_of(runs, high - tail), best = middle;
    double radius = 2 * hm_min(value[middle] - value[first], value[last] - value[middle]);
    for (size_t i = first; i <= last; i++) {
        double more = count_of(runs, i) - count_of(runs, best);
        if (more < 0)
            continue;
        double distance = fabs(value[i] - value[middle]);
        if (more > 0 ? distance <= radius : distance < fabs(value[best] - value[middle]))
            best = i;
    }
    return best;
}

/* A length that is known to within an error. A size of 0 is a multiple of anything. */
typedef struct {
    double size, error;
} length;

/* Euclid's algorithm. The size is NaN once the error has grown too large beside the divisor. */
static length common_divisor(length a, length b) {
    length whole = a.size > b.size ? a : b, divisor = whole, rest = a.size > b.size ? b : a;
    if (isnan(a.size + b.size))
        return (length){NAN, 0};
    while (rest.size > rest.error) {
        double quotient = nearest(divisor.size / rest.size);
        length next = {fabs(divisor.size - quotient * rest.size),
                       divisor.error + quotient * rest.error};
        divisor = rest;
        rest = next;
    }
    if (!(rest.error <= divisor.size / 32))
        return (length){NAN, 0};
    double parts = divisor.size < whole.size ? nearest(whole.size / divisor.size) : 1;
    return (length){whole.size / parts, whole.error / parts};
}

static length gap_between(double low, double high, double usual_size) {
    return (length){high - low, 8 * DBL_EPSILON * hm_max(hm_max(-low, high), usual_size)};
}

/* A shortcut. Returns the smallest gap if it divides the others and is too common to be a stray's,
 * or else 0.
 */
static double plain_divisor(const double *value, size_t size) {
    double least = INFINITY, steps = 0,
           error = 8 * DBL_EPSILON * hm_max(-value[0], value[size - 1]);
    int smallest = 0, misfits = 0;
    for (size_t i = 1; i < size; i++)
        least = hm_min(least, value[i] - value[i - 1]);
    for (size_t i = 1; i < size; i++) {
        double gap = value[i] - value[i - 1], multiple = nearest(gap / least);
        misfits += !(fabs(gap - multiple * least) <= error && error * multiple < least / 32);
        smallest += multiple == 1;
        steps += multiple;
    }
    return smallest > 2 && !misfits ? (value[size - 1] - value[0]) / steps : 0;
}

/* Returns the largest divisor of the gaps, if any one value may be left out. It is 0 if none is. */
static double divisor_of(const double *value, size_t size) {
    double usual = hm_max(-value[1], value[size - 2]);
    length none = {0, 0}, before[2 * NEIGHBOURS + 2] = {none, none}, after = none;
    for (size_t i = 2; i <= size; i++)
        before[i] = common_divisor(before[i - 1], gap_between(value[i - 2], value[i - 1], usual));
    double best = hm_max(before[size].size, 0);
    for (size_t out = size > FEW_VALUES ? size : 0; out-- > 0;) {
        if (out + 2 < size)
            after = common_divisor(after, gap_between(value[out + 1], value[out + 2], usual));
        length rest = common_divisor(before[out], after);
        if (out > 0 && out + 1 < size)
            rest = common_divisor(rest, gap_between(value[out - 1], value[out + 1], usual));
        best = rest.size > DEPTH * best ? rest.size : best;
    }
    return best;
}

/* Returns the length that many of the smallest gaps nearly share, or 0. It is the step of a lattice
 * that was rounded again or stored in fewer bits, and so has a far smaller divisor. */
static double usual_gap(const double *value, size_t size) {
    double usual = 0;
    for (size_t i = 1; i < size; i++) {
        double gap = value[i] - value[i - 1];
        int alike = 0, smaller = 0;
        for (size_t k = 1; k < size; k++) {
            smaller += DEPTH * (value[k] - value[k - 1]) < gap;
            alike += value[k] - value[k - 1] <= gap;
        }
        if (smaller <= 2 && alike - smaller > STRAYS) /* One stray splits a gap in two. */
            usual = hm_max(usual, gap);
    }
    return usual;
}

/* Spread h + others samples evenly over 1 + places points. This is Chernoff's exponent for h of
 * them falling on one: (h + others) KL(h / (h + others), 1 / (1 + places)). h is spike - 1, since
 * the first sample only says where the spike is. */
static double surprise_of(double spike, double others, double places) {
    double odds = hm_clamp(places, 1, MAX_RARITY * (others + 1)), hits = spike - 1;
    double expected = (hits + others) / (1 + odds);
    if (hits <= DEPTH * others / odds)
        return 0;
    return hits * log(hits / expected) +
           (others > 0 ? others * log(others / (expected * odds)) : 0);
}

typedef struct {
    const hm_runs *runs;
    size_t anchor;
    int way; /* 1 to look up from the anchor, and -1 to look down */
    double enough;
} search;

static double distance_to(const search *from, size_t run) {
    return fabs(from->runs->value[run] - from->runs->value[from->anchor]);
}

/* Tells whether the anchor and a run are spikes, if no step is coarser than fine. */
static int are_spikes(const search *from, size_t run, double between, double fine) {
    const hm_runs *runs = from->runs;
    double anchor = count_of(runs, from->anchor), places = distance_to(from, run) / fine - 1;
    if (places < DEPTH - 1 ||
        surprise_of(hm_min(anchor, count_of(runs, run)), between, places) < from->enough)
        return 0;
    if (between <= (double)STRAYS)
        return 1;
    /* A smooth peak towers over a distant valley too, but not over the nearer half of the way. */
    int64_t half = (int64_t)between / 2;
    size_t last = run_of(runs, from->way > 0 ? runs->below[from->anchor + 1] + half
                                             : runs->below[from->anchor] - 1 - half);
    double near = from->way > 0 ? samples_in(runs, from->anchor + 1, last + 1)
                                : samples_in(runs, last, from->anchor);
    return 8 * distance_to(from, last) > distance_to(from, run) &&
           surprise_of(anchor, near, distance_to(from, last) / fine) >= from->enough;
}

/* Tells whether a run is a placeholder such as -999. Take the samples behind the anchor, and those
 * between it and the run. There must be more than min(count - 1, STRAYS) of them, and the run must
 * be over PLACEHOLDER times as far from the anchor as any of them. */
static int is_placeholder(const search *from, size_t run, double between) {
    const hm_runs *runs = from->runs;
    double count = count_of(runs, run);
    double behind = from->way > 0 ? samples_in(runs, 0, from->anchor)
                                  : samples_in(runs, from->anchor + 1, runs->size);
    double spread = hm_max(distance_to(from, from->way > 0 ? run - 1 : run + 1),
                           distance_to(from, from->way > 0 ? 0 : runs->size - 1));
    return between + behind > hm_min(count - 1, STRAYS) &&
           distance_to(from, run) > PLACEHOLDER * spread;
}

typedef struct {
    double step, share; /* the share is a spike's, of itself and the hollow */
} hollow;

/* Walks out from the anchor. A run at the distance d, with m samples on the rarer of it and the
 * anchor and k between, is a candidate if m d > DEPTH step (m + k). If it and the anchor are
 * spikes, the step becomes d min(1, m / (m + k) / WHOLE_SHARE), and later runs are judged against
 * that. */
static hollow widest_hollow(const search *from, double fine) {
    const hm_runs *runs = from->runs;
    double anchor = count_of(runs, from->anchor), between = 0;
    hollow widest = {fine, 1};
    /* A walk down wraps round to past the end. */
    for (size_t run = from->anchor + (size_t)from->way;
         run < runs->size && between < FARTHEST * anchor; run += (size_t)from->way) {
        double count = count_of(runs, run), spike = hm_min(count, anchor);
        double distance = distance_to(from, run);
        /* With at most 4 values and 3 samples between, d > 4 step is enough with no test. */
        int is_bare_gap = runs->size <= FEW_VALUES && between <= (double)STRAYS &&
                          distance > (double)FEW_VALUES * widest.step;
        if (spike * distance > DEPTH * widest.step * (spike + between) &&
            (is_bare_gap ||
             (count > 1 && are_spikes(from, run, between, hm_max(widest.step, DBL_MIN)))) &&
            !is_placeholder(from, run, between)) {
            /* Beside an anchor that holds much of the sample, a spike is small for being in a tail.
             */
            spike = 4 * anchor > samples_in(runs, 0, runs->size) ? anchor : spike;
            widest.share = spike / (spike + between);
            widest.step = distance * hm_min(widest.share / WHOLE_SHARE, 1);
        }
        between += count;
    }
    return widest;
}

/* Tells whether these values, but for a few strays, are different points of a lattice. */
static int is_exact(const hm_runs *near, double origin, double step, double n) {
    double tolerance = hm_max(EXACT / sqrt(n), ALWAYS_EXACT), off = 0, taken = NAN;
    for (size_t i = 0; i < near->size; i++) {
        double index = (near->value[i] - origin) / step, point = nearest(index);
        if (fabs(index - point) <= tolerance && point != taken)
            taken = point;
        else
            off += count_of(near, i);
    }
    return off <= hm_min(STRAYS, samples_in(near, 0, near->size) / 8);
}

/* Leaves out the rails of a saturated sensor: two extremes that are spikes, with over 2 STRAYS
 * samples within RAIL of the way from each to the other. Had the two come from a coarse rounding,
 * so many finer readings beside them would have some beyond them. */
static hm_runs without_rails(hm_runs runs) {
    size_t last = runs.size - 1;
    if (runs.size <= 4 * STRAYS ||
        count_of(&runs, 0) <= (double)STRAYS + DEPTH * count_of(&runs, 1) ||
        count_of(&runs, last) <= (double)STRAYS + DEPTH * count_of(&runs, last - 1))
        return runs;
    double reach = RAIL * (runs.value[last] - runs.value[0]);
    size_t low = run_of(&runs, runs.below[1] + 2 * STRAYS);
    size_t high = run_of(&runs, runs.below[last] - 1 - 2 * STRAYS);
    if (runs.value[low] - runs.value[0] >= reach || runs.value[last] - runs.value[high] >= reach)
        return runs;
    return (hm_runs){runs.value + 1, runs.below + 1, runs.size - 2};
}

hm_lattice hm_find_lattice(hm_runs runs, int64_t middle, double stated, double *values,
                           int64_t *counts) {
    hm_lattice as_stated = {hm_max(stated, 0), NAN, hm_max(stated, 0)};
    double n = samples_in(&runs, 0, runs.size);
    if (stated == 0 || (stated < 0 && n == (double)runs.size))
        return as_stated;
    runs = without_rails(without_twins(runs, values, counts));
    size_t anchor = anchor_of(&runs, run_of(&runs, middle));
    size_t start = anchor > NEIGHBOURS ? anchor - NEIGHBOURS : 0;
    size_t stop = anchor + NEIGHBOURS < runs.size ? anchor + NEIGHBOURS + 1 : runs.size;
    hm_runs near = {runs.value + start, runs.below + start, stop - start};
    double origin = runs.value[anchor];
    if (stated > 0 && is_exact(&near, origin, stated, n))
        return (hm_lattice){stated, origin, stated};

    double divisor = plain_divisor(near.value, near.size), fine = divisor;
    if (divisor == 0 && runs.size > 1) {
        double usual = usual_gap(near.value, near.size);
        divisor = divisor_of(near.value, near.size);
        fine = usual > DEPTH * divisor ? usual : divisor;
    }
    hollow widest = {fine, 1};
    for (int way = -1; way <= 1 && count_of(&runs, anchor) > 1; way += 2) {
        search from = {&runs, anchor, way, SURPRISE + PICKING * log((double)runs.size)};
        hollow found = widest_hollow(&from, fine);
        widest = found.step > widest.step ? found : widest;
    }

    double step = widest.step;
    if (stated < 0 && step > 0 && is_exact(&near, origin, step, n))
        return (hm_lattice){step, origin, step};
    /* Values that were rounded twice, as after a change of unit, have moved twice. */
    step += step > DEPTH * divisor ? divisor : 0;
    if (stated > 0)
        return stated < step && step < 2 * stated ? (hm_lattice){step, NAN, step} : as_stated;
    return (hm_lattice){step, NAN, widest.share < MINORITY ? fine : step};
}
