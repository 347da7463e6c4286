/* A test has a floor and a clipped share. It takes an entry's scale to be sqrt(hint^2 + floor^2),
 * and the entry's score at the centre c to be
 *
 *     clamp((value - c) / (min(scale / wide, 1) * s(c)), -1, 1) / scale.
 *
 * `wide` is a quantile of the scales, and s(c) is the distance from c past which the clipped share
 * of the weight lies. s(c) moves no faster than c does, so no score ever rises with c. */
#include "hm_monotone.h"

#include <math.h>

#include "hm_cpu.h"
#include "hm_float.h"
#include "hm_sort.h"
#include "hm_tail.h"

/* Test number TAILS * k + j has floor k, and the clipped share for light (j = 0) or heavy tails. */
enum { MAX_FLOORS = HM_LANES - 1, TAILS = 2, MAX_TESTS = TAILS * MAX_FLOORS };
enum { MAX_ROUNDS = 80, MAX_DEPTH = 7 };
/* The share of the weight, 1 / scale^2, that lies past `wide`. */
#define WIDE_SHARE 0.1
/* No hint counts as less than that of this rank, since fewer samples could not reject. */
#define FEWEST 5
/* Hints that differ by less than this factor get no floor. Otherwise a floor must gain this much in
 * log-likelihood. */
#define ALIKE 1.5
#define FLOOR_COST 1.5
/* Up to this many samples cannot show the weight of their tails. */
#define TOO_FEW_FOR_TAILS 12
/* A hint counts as at most this many times that one, which keeps single precision in range. */
#define MAX_HINT 1e24
/* The floors lie below the hint that this share of the samples exceed, by these factors. */
#define TOP_SHARE 0.1
static const double FLOOR_PARTS[MAX_FLOORS - 2] = {0.5, 0.2, 0.07, 0.02, 0.002};
/* The search for one test's end stops at a centre that is rejected by no more than this margin. */
#define CLOSE_ENOUGH 0.008

typedef struct {
    const hm_points *points;
    /* Of each entry's HM_LANES floats, the first is its score. Float k + 1 is 1 / sqrt(scale) with
     * floor k. The tail's scratch follows. */
    float *table;
    int floors;
    double wide[MAX_FLOORS], total_weight[MAX_FLOORS];
    double handicap[MAX_FLOORS]; /* the root of the scales' geometric mean */
} family;

static double root_of(const family *self, int k, size_t i) {
    return self->table[HM_LANES * i + 1 + (size_t)k];
}

static double weight_of(const family *self, int k, size_t i) {
    double inverse = root_of(self, k, i) * root_of(self, k, i);
    return self->points->count[i] * inverse * inverse;
}

/* Hints in ascending order, with their counts. */
typedef struct {
    double *hint, *count;
    size_t size;
    double total;
} sorted_hints;

static sorted_hints sort_hints(const hm_points *points, const double *hint, double *work) {
    _Static_assert((2 + HM_SORT_WORDS) * sizeof(double) <= HM_ENTRY_BYTES, "the sort must fit");
    sorted_hints out = {work, work + points->size, 0, 0};
    for (size_t i = 0; hint && i < points->size; i++) {
        if (hint[i] > 0) {
            out.hint[out.size] = hint[i];
            out.total += out.count[out.size++] = points->count[i];
        }
    }
    hm_sort(out.hint, out.count, out.size, (uint64_t *)(work + 2 * points->size));
    return out;
}

static double hint_of_rank(sorted_hints sorted, double rank) {
    size_t i = 0;
    while (i + 1 < sorted.size && (rank -= sorted.count[i]) > 0)
        i++;
    return sorted.size ? sorted.hint[i] : 1;
}

/* The unit is the least hint that counts. An infinite floor makes all scales 1. */
static double scale_of(double hint, double least, double floor) {
    double own = hm_clamp(hint / least, 1, MAX_HINT);
    return floor < INFINITY ? sqrt(own * own + floor * floor) : 1;
}

static double wide_scale(sorted_hints sorted, double least, double floor) {
    double total = 0, scale = 1;
    for (size_t i = 0; i < sorted.size; i++) {
        scale = scale_of(sorted.hint[i], least, floor);
        total += sorted.count[i] / (scale * scale);
    }
    total *= WIDE_SHARE;
    for (size_t i = sorted.size; i-- > 0 && total > 0;) {
        scale = scale_of(sorted.hint[i], least, floor);
        total -= sorted.count[i] / (scale * scale);
    }
    return scale;
}

/* Nothing here depends on the values. */
static family family_of(const hm_points *points, const double *hint, double *work) {
    family self = {.points = points, .table = (float *)work};
    sorted_hints sorted = sort_hints(points, hint, work);
    double least = hint_of_rank(sorted, FEWEST), floor[MAX_FLOORS];
    double typical = hint_of_rank(sorted, sorted.total / 2);
    double top = hm_min(hint_of_rank(sorted, (1 - TOP_SHARE) * sorted.total) / least, MAX_HINT);
    floor[self.floors++] = 0;
    for (int k = 0; k < MAX_FLOORS - 2 && top * FLOOR_PARTS[k] > 0.7; k++)
        floor[self.floors++] = top * FLOOR_PARTS[k];
    if (top > ALIKE)
        floor[self.floors++] = INFINITY;
    for (int k = 0; k < self.floors; k++)
        self.wide[k] = wide_scale(sorted, least, floor[k]);
    for (int k = 0; k < self.floors; k++) {
        double logs = 0;
        for (size_t i = 0; i < points->size; i++) {
            double scale = scale_of(hint && hint[i] > 0 ? hint[i] : typical, least, floor[k]);
            self.table[HM_LANES * i + 1 + (size_t)k] = (float)(1 / sqrt(scale));
            self.total_weight[k] += weight_of(&self, k, i);
            logs += scale > 1 ? points->count[i] * log(scale) : 0;
        }
        self.handicap[k] = exp((logs + (k ? FLOOR_COST : 0)) / (2 * points->total));
    }
    return self;
}

/* With t = distance / scale, the floor chosen at a centre has the least handicap * sum of sqrt(t).
 * It makes the distances likeliest if the density falls as exp(-sqrt(t)). */
static int floor_at(const family *self, double centre) {
    double sum[MAX_FLOORS] = {0};
    int best = 0;
    for (size_t i = 0; i < self->points->size && self->floors > 1; i++) {
        double root = self->points->count[i] * sqrt(fabs(self->points->value[i] - centre));
        for (int k = 0; k < self->floors; k++)
            sum[k] += root * root_of(self, k, i);
    }
    for (int k = 1; k < self->floors; k++)
        best = sum[k] * self->handicap[k] < sum[best] * self->handicap[best] ? k : best;
    return best;
}

/* Returns a bit for each test that may be chosen somewhere between two centres. The tails count as
 * heavy if (mean of sqrt(t))^2 / (mean of t) is well under 0.85, its value for a Gaussian. */
static unsigned chosen_between(const family *self, double from, double to) {
    double middle = from / 2 + to / 2, radius = fabs(to / 2 - from / 2), n = self->points->total;
    double excess[MAX_FLOORS] = {0}, roots[MAX_FLOORS][2] = {{0}}, sum[MAX_FLOORS][2] = {{0}};
    int best = floor_at(self, middle);
    for (size_t i = 0; i < self->points->size; i++) {
        double value = self->points->value[i], first = fabs(value - from), last = fabs(value - to);
        double count = self->points->count[i];
        /* The least and the greatest root of the distance. */
        double root[2] = {fabs(value - middle) < radius ? 0 : sqrt(hm_min(first, last)),
                          sqrt(hm_max(first, last))};
        for (int k = 0; k < self->floors; k++) {
            double own = root_of(self, k, i);
            double more = self->handicap[k] * own - self->handicap[best] * root_of(self, best, i);
            excess[k] += count * more * root[more < 0];
            for (int e = 0; e < 2; e++) {
                roots[k][e] += count * own * root[e];
                sum[k][e] += count * (own * root[e]) * (own * root[e]);
            }
        }
    }
    unsigned bits = 0;
    double limit = n > TOO_FEW_FOR_TAILS ? n * (0.83 - 0.15 / sqrt(n)) : 0;
    for (int k = 0; k < self->floors; k++) {
        unsigned may_be_light = roots[k][1] * roots[k][1] >= limit * sum[k][0];
        unsigned may_be_heavy = roots[k][0] * roots[k][0] < limit * sum[k][1];
        bits |= excess[k] > 0 ? 0 : (may_be_light | may_be_heavy << 1) << TAILS * k;
    }
    return bits;
}

/* Returns s(c), by taking off the farthest entries. */
static double clipping_distance(const family *self, int test, double centre) {
    const double *value = self->points->value;
    double n = self->points->total, share = test % TAILS ? 1 - 1.7 / sqrt(n) : 0.12 + 3 / (n + 1);
    double left = share * (1 + 1e-9) * self->total_weight[test / TAILS];
    for (size_t low = 0, high = self->points->size - 1;;) {
        size_t i = centre - value[low] > value[high] - centre ? low++ : high--;
        if ((left -= weight_of(self, test / TAILS, i)) < 0 || low == high + 1)
            return fabs(value[i] - centre);
    }
}

/* Writes the scores, and their sum over its standard deviation to z. */
static hm_signs signs_at(const family *self, int test, double centre, double *z) {
    const hm_points *points = self->points;
    double per_clip = 1 / hm_max(clipping_distance(self, test, centre), 1e-300);
    double wide = self->wide[test / TAILS], sum = 0, squares = 0;
    for (size_t i = 0; i < points->size; i++) {
        double root = root_of(self, test / TAILS, i), inverse = root * root;
        double part = (points->value[i] - centre) * per_clip * hm_max(wide * inverse, 1);
        double score = self->table[HM_LANES * i] = (float)(hm_clamp(part, -1, 1) * inverse);
        sum += points->count[i] * score;
        squares += points->count[i] * score * score;
    }
    hm_signs signs = {points, self->table, squares > 0 ? 1 / sqrt(squares) : 0};
    *z = sum * signs.factor;
    return signs;
}

static float *past_table(const family *self) {
    return self->table + HM_LANES * self->points->size;
}

/* One end of the range. Its positions are multiplied by way, so that both ends share the code. */
typedef struct {
    const family *family;
    hm_level level;
    double way;
    double end[MAX_TESTS]; /* each test rejects all that is below its own */
} walk;

typedef struct {
    double at, margin;
} probe;

static probe probe_at(const walk *self, int k, double at) {
    double z;
    hm_signs signs = signs_at(self->family, k, self->way * at, &z);
    probe found = {
        at, hm_margin(&signs, 1, self->way * z, self->way, self->level, past_table(self->family))};
    return found;
}

/* Returns the middle one of the entries between two positions, or else their midpoint. Halving by
 * rank finds the scale at which the samples lie, however small it is. */
static double halfway(const walk *self, double from, double to) {
    const hm_points *points = self->family->points;
    size_t start = hm_entries_below(points, nextafter(self->way > 0 ? from : -to, INFINITY));
    size_t stop = hm_entries_below(points, self->way > 0 ? to : -from);
    if (start >= stop)
        return from / 2 + to / 2;
    return self->way * points->value[(start + stop - (self->way > 0)) / 2];
}

/* Returns a centre that test k rejects, close to the last such, or else `from`. It uses false
 * position, with a halving after two moves of the same bound. */
static double end_of_test(const walk *self, int k, double from, double to) {
    probe bound[2] = {probe_at(self, k, from), probe_at(self, k, to)};
    if (!(bound[0].margin > 0) || bound[1].margin > 0)
        return bound[0].margin > 0 ? to : from;
    for (int round = 0, last = -1, stalls = 0; round < MAX_ROUNDS; round++) {
        double part = (bound[0].margin - CLOSE_ENOUGH / 2) / (bound[0].margin - bound[1].margin);
        double at = stalls ? halfway(self, bound[0].at, bound[1].at)
                           : bound[0].at + part * (bound[1].at - bound[0].at);
        if (bound[0].margin <= CLOSE_ENOUGH || !(bound[0].at < at && at < bound[1].at))
            break;
        probe next = probe_at(self, k, at);
        int survives = !(next.margin > 0);
        bound[survives] = next;
        stalls = survives == last && !stalls;
        last = survives;
    }
    return bound[0].at;
}

/* Returns a position below which the chosen tests reject all from `from` to `to`. It is `to` if
 * they reject all of that stretch. */
static double first_survivor(const walk *self, double from, double to, int depth) {
    unsigned chosen = chosen_between(self->family, self->way * from, self->way * to);
    double least = to;
    for (int k = 0; k < TAILS * self->family->floors; k++)
        least = chosen >> k & 1 ? hm_min(self->end[k], least) : least;
    least = hm_max(least, from);
    if (least == to || depth == 0 || (chosen & (chosen - 1)) == 0)
        return least;
    double middle = least / 2 + to / 2, found = first_survivor(self, least, middle, depth - 1);
    return found < middle ? found : first_survivor(self, middle, to, depth - 1);
}

static double end_of_range(walk self, double from, double to) {
    int tests = TAILS * self.family->floors;
    double found = to;
    unsigned chosen = chosen_between(self.family, self.way * from, self.way * to);
    for (int k = 0; k < tests; k++) {
        self.end[k] = chosen >> k & 1 ? end_of_test(&self, k, from, to) : to;
        found = hm_min(self.end[k], found);
    }
    /* From one test's end to the next, the same tests have stopped rejecting. */
    for (;;) {
        double next = INFINITY;
        for (int k = 0; k < tests; k++)
            next = self.end[k] > found ? hm_min(self.end[k], next) : next;
        if (next == INFINITY || (found = first_survivor(&self, found, next, MAX_DEPTH)) < next)
            return found;
    }
}

hm_range hm_monotone_range(const hm_points *points, const double *hint, hm_range range,
                           double alpha, double *work) {
    family tests = family_of(points, hint, work);
    walk up = {.family = &tests, .level = hm_level_of(alpha), .way = 1}, down = up;
    down.way = -1;
    double padding = points->step / 2;
    hm_range found = {hm_max(end_of_range(up, range.low, range.high) - padding, range.low),
                      hm_min(padding - end_of_range(down, -range.high, -range.low), range.high)};
    /* With no survivor, the test has failed somewhere and says nothing about where. */
    return found.low < found.high ? found : range;
}

double hm_monotone_test(const hm_points *points, const double *hint, double centre, double way,
                        double *work) {
    family tests = family_of(points, hint, work);
    double z, at = centre + way * points->step / 2;
    double tail = 0;
    unsigned chosen = chosen_between(&tests, at, at);
    for (int test = 0; chosen; test++, chosen >>= 1) {
        if (chosen & 1) {
            hm_signs signs = signs_at(&tests, test, at, &z);
            tail = hm_max(hm_tail(&signs, 1, way * z, way, past_table(&tests)), tail);
        }
    }
    return tail;
}
