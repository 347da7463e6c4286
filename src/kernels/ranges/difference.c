/* Each side's weighted sum of signs is tabulated over its range. At the two true means, any
 * sign-blind combination of the two sums is one more weighted sum of fair signs. Two are tested for
 * every pair of centres: one that moves with the difference alone, and one that moves with the
 * centres together. */
#include "hm_difference.h"

#include <math.h>
#include <string.h>

#include "hm_bias.h"
#include "hm_float.h"
#include "hm_mesh.h"
#include "hm_tail.h"
#include "hm_trim.h"

enum { MAX_BATCHES = 16, MAX_KNOTS = MAX_BATCHES * HM_LANES };
/* The part of alpha that the test of the centres together gets. */
#define TOGETHER_SHARE 0.1
/* Knots are added until they are this many standard errors apart. Past the second figure, nothing
 * is known between them. */
#define RESOLVED 0.9
#define UNKNOWN 2.0
/* A sum this far under the normal quantile is let survive in the first, rough search. */
#define SURELY_UNDER 0.05

typedef struct {
    double z, norm;
    const float *score;
} sum;

/* Rounding leaves a sum's mean in doubt. `low` is for a test that rejects when the sum is large,
 * and `high` for one that rejects when it is small. Off a lattice they are the same. */
typedef struct {
    double at, std_error; /* in the side's own unit */
    int has_weights;
    sum low, high;
} knot;

typedef struct {
    hm_side side;
    knot knot[MAX_KNOTS]; /* ascending */
    int size;
    float *spare; /* for the next batch's scores */
    void *table;  /* for hm_weigh */
} curve;

typedef struct {
    curve a, b;
    hm_level apart, together;
    float *scratch;
} pairing;

static size_t curve_floats(hm_side side) {
    size_t copies = hm_is_on_lattice(side.points) ? 2 : 1;
    return (copies * MAX_BATCHES + 1) * HM_LANES * side.points->size;
}

/* The scratch holds hm_weigh's table, the pairing, each curve's scores, and hm_margin's scratch. */
size_t hm_difference_floats(hm_side a, hm_side b) {
    return (HM_ALIGNMENT + HM_WEIGHTS_BYTES + sizeof(pairing)) / sizeof(float) + curve_floats(a) +
           curve_floats(b) + 2 * (a.points->size + b.points->size + HM_LANES);
}

static sum sum_of(const hm_points *points, hm_probe probe, double way, float *score) {
    hm_adjust(points, way, &probe, score);
    sum found = {probe.z, probe.norm, score};
    return found;
}

static void add_knots(curve *self, const double *at, int count) {
    const hm_points *points = self->side.points;
    hm_probe probe[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        probe[l].at = at[l < count ? l : 0];
    hm_recipe recipe = hm_recipe_for(points, HM_FOR_TEST);
    HM_CHOSEN(hm_weigh, points->avx2)(points, &recipe, probe, self->spare, self->table);
    size_t floats = HM_LANES * points->size;
    float *scores = self->spare, *copy = hm_is_on_lattice(points) ? scores + floats : NULL;
    if (copy)
        memcpy(copy, scores, floats * sizeof *scores);
    for (int l = 0; l < count; l++) {
        sum low = sum_of(points, probe[l], 1, scores + l);
        knot found = {at[l], probe[l].std_error, probe[l].norm > 0, low,
                      copy ? sum_of(points, probe[l], -1, copy + l) : low};
        int k = self->size++;
        for (; k > 0 && self->knot[k - 1].at > at[l]; k--)
            self->knot[k] = self->knot[k - 1];
        self->knot[k] = found;
    }
    self->spare += copy ? 2 * floats : floats;
}

/* Returns the sum nearest 0 that rounding allows. */
static double least_sum(const knot *self) {
    return hm_max(self->low.z, 0) + hm_min(self->high.z, 0);
}

/* Returns how coarse the interval after knot k is, or 0 if new knots there could change nothing. */
static double coarseness(const curve *self, int k, double hopeless) {
    const knot *from = self->knot + k, *to = from + 1;
    double first = least_sum(from), last = least_sum(to), width = to->at - from->at;
    if (hm_is_on_lattice(self->side.points) &&
        (width <= HM_FINEST_STEPS * self->side.points->step || (first == 0 && last == 0)))
        return 0;
    double length = hm_interval_length(width, from->std_error, to->std_error);
    double least = first * last > 0 ? hm_min(fabs(first), fabs(last)) : 0;
    if (2 * (least - hopeless) > length)
        return 0;
    return hm_max(length, fabs(last - first));
}

/* Shares a batch of new knots among the coarsest intervals. Returns how many it wrote. */
static int refine(const curve *self, double hopeless, double *at) {
    double coarse[MAX_KNOTS];
    int cuts[MAX_KNOTS], found = 0;
    for (int k = 0; k + 1 < self->size; k++) {
        coarse[k] = coarseness(self, k, hopeless);
        cuts[k] = 0;
    }
    for (int l = 0; l < HM_LANES && self->size > 1; l++) {
        int worst = 0;
        for (int k = 1; k + 1 < self->size; k++)
            worst = coarse[k] * (cuts[worst] + 1) > coarse[worst] * (cuts[k] + 1) ? k : worst;
        if (coarse[worst] <= (l ? 0 : RESOLVED))
            break;
        cuts[worst]++;
    }
    for (int k = 0; k + 1 < self->size; k++) {
        const knot *from = self->knot + k, *to = from + 1;
        hm_cut_interval(from->at, to->at, to->std_error / from->std_error, cuts[k], at + found);
        found += cuts[k];
    }
    return found;
}

static void tabulate(curve *self, hm_side side, double hopeless, float *scores) {
    hm_mesh mesh;
    double at[HM_LANES];
    int batches = 0, count;
    hm_lay_mesh(side.points, side.range, (double *)scores, &mesh);
    self->side = side;
    self->size = 0;
    self->spare = scores;
    for (int k = 0; k < mesh.size; k += HM_LANES, batches++)
        add_knots(self, mesh.at + k, mesh.size - k < HM_LANES ? mesh.size - k : HM_LANES);
    for (; batches < MAX_BATCHES && (count = refine(self, hopeless, at)) > 0; batches++)
        add_knots(self, at, count);
    /* An interval that is still coarse may hide any sum, so its ends count as having none. */
    int is_coarse[MAX_KNOTS + 1] = {0};
    for (int k = 0; k + 1 < self->size; k++)
        is_coarse[k + 1] = coarseness(self, k, hopeless) > UNKNOWN;
    for (int k = 0; k < self->size; k++)
        if (is_coarse[k] || is_coarse[k + 1])
            self->knot[k].low.z = self->knot[k].high.z = 0;
}

static double position(const curve *self, int k) {
    return self->knot[k].at * self->side.factor;
}

/* Returns the sum for which share * z is least. */
static const sum *least_term(const knot *self, double share) {
    return share > 0 ? &self->low : &self->high;
}

/* The margin by which share_a * (a's sum at knot i) + share_b * (b's at j) rejects. */
static double margin_of(const pairing *both, int i, int j, double share_a, double share_b,
                        hm_level level, int roughly) {
    const sum *a = NULL, *b = NULL;
    double z = 0;
    for (int way = 1; way >= -1; way -= 2) {
        const sum *own_a = least_term(both->a.knot + i, way * share_a);
        const sum *own_b = least_term(both->b.knot + j, way * share_b);
        double own = way * (share_a * own_a->z + share_b * own_b->z);
        if (way > 0 || own > z)
            a = own_a, b = own_b, z = own;
    }
    if (roughly)
        return z - (level.normal - SURELY_UNDER);
    hm_signs part[] = {{both->a.side.points, a->score, a->norm > 0 ? share_a / a->norm : 0},
                       {both->b.side.points, b->score, b->norm > 0 ? share_b / b->norm : 0}};
    return hm_margin(part, 2, z, 1, level, both->scratch);
}

/* Positive if the pair is rejected. A rough margin is positive for some survivors too. */
static double margin(const pairing *both, int i, int j, int roughly) {
    const knot *a = both->a.knot + i, *b = both->b.knot + j;
    double ratio = hm_clamp(
        (a->std_error / b->std_error) * (both->a.side.factor / both->b.side.factor), 1e-30, 1e30);
    /* A side without weights has no variance to give. */
    double share_b = a->has_weights ? b->has_weights / sqrt(1 + ratio * ratio) : 1;
    double share_a = a->has_weights && b->has_weights ? ratio * share_b : a->has_weights;
    double apart = margin_of(both, i, j, share_a, -share_b, both->apart, roughly);
    if (apart > 1)
        return apart;
    return hm_max(apart, margin_of(both, i, j, share_b, share_a, both->together, roughly));
}

/* Returns way times the farthest surviving difference in that direction, or -infinity. Past a
 * surviving pair, the margin is taken to run straight to each neighbour. */
static double farthest(const pairing *both, int way) {
    const curve *a = &both->a, *b = &both->b;
    double best = -INFINITY;
    for (int roughly = 1; roughly >= 0; roughly--) {
        for (int row = 0; row < a->size; row++) {
            int i = way > 0 ? a->size - 1 - row : row, next_i = row ? i + way : i;
            for (int column = 0; column < b->size; column++) {
                int j = way > 0 ? column : b->size - 1 - column, next_j = column ? j - way : j;
                double own = way * (position(a, i) - position(b, j));
                double extension_a = roughly ? 0 : way * (position(a, next_i) - position(a, i));
                double extension_b = roughly ? 0 : way * (position(b, j) - position(b, next_j));
                if (own + hm_max(extension_a, extension_b) <= best)
                    continue;
                double here = margin(both, i, j, roughly);
                if (here > 0)
                    continue;
                best = hm_max(best, own);
                for (int side = 0; side < 2; side++) {
                    double extension = side ? extension_b : extension_a;
                    if (own + extension <= best)
                        continue;
                    double there = margin(both, side ? i : next_i, side ? next_j : j, 0);
                    best = hm_max(best, own + extension * (there > 0 ? here / (here - there) : 1));
                }
            }
        }
    }
    return best;
}

hm_range hm_difference(hm_side a, hm_side b, double alpha, float *scratch) {
    char *table = hm_aligned(scratch);
    pairing *both = (void *)(table + HM_WEIGHTS_BYTES);
    float *scores = (void *)(both + 1);
    both->a.table = both->b.table = table;
    both->apart = hm_level_of((1 - TOGETHER_SHARE) * alpha);
    both->together = hm_level_of(TOGETHER_SHARE * alpha);
    both->scratch = scores + curve_floats(a) + curve_floats(b);
    double hopeless = hypot(both->apart.evidence, both->together.evidence);
    tabulate(&both->a, a, hopeless, scores);
    tabulate(&both->b, b, hopeless, scores + curve_floats(a));

    double padding = hm_padding(a.points) * a.factor + hm_padding(b.points) * b.factor;
    hm_range found = {-farthest(both, -1) - padding, farthest(both, 1) + padding};
    hm_range whole = {a.range.low * a.factor - b.range.high * b.factor,
                      a.range.high * a.factor - b.range.low * b.factor};
    found.low = hm_max(found.low, whole.low);
    found.high = hm_min(found.high, whole.high);
    /* With no survivor, the test has failed somewhere and says nothing about where. */
    return found.low < found.high ? found : whole;
}
