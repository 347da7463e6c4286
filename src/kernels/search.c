/* Each end keeps the probes ahead of it on a stack. A cell between two probes is passed, or ends
 * the walk, or is split in five. Where it is split does not depend on the level, and a stricter
 * level splits every cell that a looser one does. So ranges nest. */
#include "hm_search.h"

#include <math.h>

#include "hm_float.h"

enum { BATCH = HM_LANES / 2, MAX_AHEAD = 12 * BATCH, MAX_ROUNDS = 100 };
/* Lengths are in standard errors. A cell this short is not split. */
#define RESOLVED 0.3
/* A cell is passed if the margin would have to dip this steeply to reach 0 inside it. */
#define STEEPEST 1.0
/* The end is put this part of the last cell short of where a straight margin would be 0. */
#define CAUTION 0.05

/* Positions are multiplied by way, so that both ends share the code. */
typedef struct {
    double at, standard;
    double margin; /* NaN until it is asked for */
    int lane;
} probe;

typedef struct {
    const hm_mesh *mesh;
    double way, end;
    int meshed; /* the points of the mesh that have been taken */
    int waiting, started, done;
    probe behind, ahead[MAX_AHEAD];
} walk;

/* Returns the nearest allowed position: at or below (round = 0) or at or above (round = 1). */
static double snapped(const walk *self, double at, double round) {
    double pitch = self->mesh->pitch, origin = self->mesh->origin * self->way;
    if (pitch == 0)
        return at;
    return origin + floor((at - origin) / pitch + hm_clamp(round, 1e-3, 1 - 1e-3)) * pitch;
}

static double mesh_point(const walk *self, int k) {
    return self->way * self->mesh->at[self->way > 0 ? k : self->mesh->size - 1 - k];
}

/* The standard error is taken to change in a straight line, as it does on the way to a cluster. */
static double length_of(probe from, probe to) {
    double ratio = to.standard / from.standard;
    double mean =
        ratio > 0.5 && ratio < 2 ? (1 + 4 * sqrt(ratio) + ratio) / 6 : (ratio - 1) / log(ratio);
    return (to.at - from.at) / (from.standard * mean);
}

/* Each of these two writes ascending new positions, and returns how many. */
static int extend(walk *self, double *at) {
    double last = self->started ? self->behind.at : -INFINITY;
    double stop = mesh_point(self, self->mesh->size - 1);
    int found = 0;
    for (; found < BATCH && self->meshed < self->mesh->size; self->meshed++) {
        double next = snapped(self, mesh_point(self, self->meshed), self->meshed ? 0.4 : 1);
        if (next > last && next <= stop)
            last = at[found++] = next;
    }
    return found;
}

static int split(const walk *self, probe to, double *at) {
    probe from = self->behind;
    double ratio = hm_clamp(to.standard / from.standard, 1e-4, 1e4);
    double growth =
        ratio > 0.5 && ratio < 2 ? 1 + 0.4 * (ratio - 1) / (ratio + 1) : pow(ratio, 0.2);
    double through[BATCH + 1] = {1}, last = from.at;
    for (int k = 1; k <= BATCH; k++)
        through[k] = 1 + growth * through[k - 1];
    int found = 0;
    for (int k = 0; k < BATCH; k++) {
        double next = from.at + (to.at - from.at) * (through[k] / through[BATCH]);
        next = hm_max(snapped(self, next, 0.4), snapped(self, last + self->mesh->pitch, 0.4));
        if (next > last && next < to.at - self->mesh->pitch / 2)
            last = at[found++] = next;
    }
    return found;
}

/* Walks as far as the probes at hand allow. Writes the positions wanted next, and returns how many.
 */
static int advance(walk *self, hm_tester tester, double *at) {
    for (; self->waiting > 0; self->waiting--) {
        probe *next = self->ahead + self->waiting - 1, last = self->behind;
        if (isnan(next->margin))
            next->margin = tester.margin(tester.state, next->lane, self->way);
        if (!self->started && next->margin <= 0)
            return 0;
        double length = self->started ? length_of(last, *next) : 0;
        int clear = next->margin > 0 && STEEPEST * length <= last.margin + next->margin;
        if (length > RESOLVED && !clear) {
            int found = split(self, *next, at);
            if (found > 0)
                return self->waiting + found <= MAX_AHEAD ? found : 0;
        }
        if (next->margin <= 0) {
            double part = last.margin / (last.margin - next->margin) - CAUTION;
            self->end = hm_max(snapped(self, last.at + part * (next->at - last.at), 0), last.at);
            return 0;
        }
        self->behind = *next;
        self->end = hm_max(next->at, self->end);
        self->started = 1;
    }
    return extend(self, at);
}

/* A margin can be asked for only until the next try. Nothing past a survivor is ever needed. */
static void settle(walk *self, hm_tester tester) {
    for (int k = self->waiting - 1; k >= 0; k--) {
        probe *next = self->ahead + k;
        if (isnan(next->margin))
            next->margin = tester.margin(tester.state, next->lane, self->way);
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
        ends[e].way = e ? -1 : 1;
        ends[e].end = e ? -whole.high : whole.low;
        ends[e].meshed = ends[e].waiting = ends[e].started = ends[e].done = 0;
        ends[e].behind = none;
    }
    for (int round = 0; round < MAX_ROUNDS; round++) {
        double at[HM_LANES], standard[HM_LANES];
        int used = 0, wanted[2];
        for (int e = 0; e < 2; e++) {
            wanted[e] = ends[e].done ? 0 : advance(ends + e, tester, at + used);
            ends[e].done = wanted[e] == 0;
            if (!ends[e].done)
                settle(ends + e, tester);
            for (int k = 0; k < wanted[e]; k++)
                at[used++] *= ends[e].way;
        }
        if (used == 0)
            break;
        for (int lane = used; lane < HM_LANES; lane++)
            at[lane] = at[0];
        tester.try_centres(tester.state, at, standard);
        for (int lane = used - 1; lane >= 0; lane--) {
            walk *self = ends + (lane >= wanted[0]);
            probe found = {at[lane] * self->way, standard[lane], NAN, lane};
            self->ahead[self->waiting++] = found;
        }
    }
    hm_range found = {ends[0].end, -ends[1].end};
    /* With no survivor, the test has failed somewhere and says nothing about where. */
    return found.low < found.high ? found : whole;
}
