/* Each end keeps the probes ahead of it on a stack. An interval between two probes is passed, or
 * ends the walk, or is split in five. Where it is split does not depend on the level, and a
 * stricter level splits every interval that a looser one does. So ranges nest. */
#include "hm_search.h"

#include <math.h>

#include "hm_bias.h"
#include "hm_float.h"

enum { BATCH = HM_LANES / 2, MAX_AHEAD = 12 * BATCH, MAX_ROUNDS = 100 };
/* Lengths are in standard errors. An interval is passed if the margin would have to dip this
 * steeply to reach 0 inside it. */
#define STEEPEST 0.7
/* An interval is at least this long for each unit by which the margin changes across it. */
#define SLOPE_PART 0.7
/* The end is put this part of the last interval short of where a straight margin would be 0. */
#define CAUTION 0.07

/* Positions are multiplied by way, so that both ends share the code. */
typedef struct {
    double at, std_error;
    double margin; /* NaN until it is asked for */
    int lane;
} probe;

typedef struct {
    const hm_mesh *mesh;
    const hm_tester *tester;
    double way, end;
    int meshed; /* the points of the mesh that have been taken */
    int waiting, started, done;
    probe behind, ahead[MAX_AHEAD];
} walk;

static double mesh_point(const walk *self, int k) {
    return self->way * self->mesh->at[self->way > 0 ? k : self->mesh->size - 1 - k];
}

/* Each of these two writes ascending new positions, and returns how many. */
static int extend(walk *self, double *at) {
    double last = self->started ? self->behind.at : -INFINITY;
    int found = 0;
    for (; found < BATCH && self->meshed < self->mesh->size; self->meshed++) {
        double next = mesh_point(self, self->meshed);
        if (next > last)
            last = at[found++] = next;
    }
    return found;
}

static int split(const walk *self, probe to, double *at) {
    double last = self->behind.at, cut[BATCH];
    hm_cut_interval(last, to.at, to.std_error / self->behind.std_error, BATCH, cut);
    int found = 0;
    for (int k = 0; k < BATCH; k++)
        if (cut[k] > last && cut[k] < to.at)
            last = at[found++] = cut[k];
    return found;
}

/* The standard errors can be too large, and then the change of margin shows it. */
static double length_of(probe from, probe to) {
    return hm_max(hm_interval_length(to.at - from.at, from.std_error, to.std_error),
                  SLOPE_PART * fabs(from.margin - to.margin));
}

/* Returns the edge in an interval that is too short to cut, or NaN. */
static double edge_in(const walk *self, double from, double to) {
    double step = self->tester->step, edge = self->tester->edge * self->way;
    if (!(to - from <= HM_FINEST_STEPS * step))
        return NAN;
    edge += ceil((from - edge) / step) * step;
    return edge <= to + HM_FINEST_STEPS * step ? hm_min(edge, to) : NAN;
}

static void judge(const walk *self, probe *next) {
    if (isnan(next->margin))
        next->margin = self->tester->margin(self->tester->state, next->lane, self->way);
}

/* Walks as far as the probes at hand allow. Writes the positions wanted next, and returns how many.
 */
static int advance(walk *self, double *at) {
    for (; self->waiting > 0; self->waiting--) {
        probe *next = self->ahead + self->waiting - 1, last = self->behind;
        judge(self, next);
        if (!self->started && next->margin <= 0)
            return 0;
        double length = self->started ? length_of(last, *next) : 0;
        int clear = next->margin > 0 && STEEPEST * length <= last.margin + next->margin;
        int is_long = length > self->tester->resolved && !clear;
        double jump = is_long ? edge_in(self, last.at, next->at) : NAN;
        if (is_long && isnan(jump)) {
            int found = split(self, *next, at);
            if (found > 0)
                return self->waiting + found <= MAX_AHEAD ? found : 0;
        }
        if (next->margin <= 0) {
            double part = last.margin / (last.margin - next->margin) - CAUTION;
            self->end = hm_max(isnan(jump) ? last.at + part * (next->at - last.at) : jump, last.at);
            return 0;
        }
        self->behind = *next;
        self->end = hm_max(next->at, self->end);
        self->started = 1;
    }
    return extend(self, at);
}

/* A margin can be asked for only until the next try. Nothing past a survivor is ever needed. */
static void settle(walk *self) {
    for (int k = self->waiting - 1; k >= 0; k--) {
        probe *next = self->ahead + k;
        judge(self, next);
        if (next->margin <= 0)
            return;
    }
}

hm_range hm_search(const hm_mesh *mesh, hm_tester tester) {
    hm_range whole = {mesh->at[0], mesh->at[mesh->size - 1]};
    walk ends[2];
    for (int e = 0; e < 2; e++) {
        const probe none = {0, 1, 0, 0};
        ends[e].mesh = mesh;
        ends[e].tester = &tester;
        ends[e].way = e ? -1 : 1;
        ends[e].end = e ? -whole.high : whole.low;
        ends[e].meshed = ends[e].waiting = ends[e].started = ends[e].done = 0;
        ends[e].behind = none;
    }
    for (int round = 0; round < MAX_ROUNDS; round++) {
        double at[HM_LANES], std_error[HM_LANES];
        int used = 0, wanted[2];
        for (int e = 0; e < 2; e++) {
            wanted[e] = ends[e].done ? 0 : advance(ends + e, at + used);
            ends[e].done = wanted[e] == 0;
            if (!ends[e].done)
                settle(ends + e);
            for (int k = 0; k < wanted[e]; k++)
                at[used++] *= ends[e].way;
        }
        if (used == 0)
            break;
        for (int lane = used; lane < HM_LANES; lane++)
            at[lane] = at[0];
        tester.try_centres(tester.state, at, std_error);
        for (int lane = used - 1; lane >= 0; lane--) {
            walk *self = ends + (lane >= wanted[0]);
            probe found = {at[lane] * self->way, std_error[lane], NAN, lane};
            self->ahead[self->waiting++] = found;
        }
    }
    hm_range found = {ends[0].end, -ends[1].end};
    /* With no survivor, the test has failed somewhere and says nothing about where. */
    return found.low < found.high ? found : whole;
}
