/* The samples as Trim and the estimate see them. */
#ifndef HM_POINTS_H
#define HM_POINTS_H

#include <math.h>
#include <stddef.h>

struct hm_bars;

typedef struct {
    const double *value;  /* ascending from cell to cell, and below 2^961 in size */
    const double *count;  /* the positive number of samples in each entry */
    const double *below;  /* those before each entry and before the end; NULL if every count is 1 */
    const double *offset; /* each one's distance in the other coordinates, or NULL */
    const struct hm_bars *bars;     /* the classes of error bars, or NULL */
    const unsigned char *bar_class; /* each entry's class, if there are bars */
    size_t size;                    /* at least 1 */
    double total;                   /* the sum of count */
    double step;                    /* the rounding step, or 0 */
    double origin;                  /* a point of the lattice, or NaN if the values lie on none */
    double lost;                    /* the share of a sum's variance that cells may hide */
    double middle, middle_error;    /* the rank of a rough centre, and its standard error */
    /* If most_reach is positive, the reach at a centre c is at most most_reach + |c - peak|. */
    double most_reach, peak;
    int dimension;
    int avx2;        /* whether to use it; the results are the same */
    int has_reach;   /* whether samples far from a centre get no weight there */
    int is_gaussian; /* whether each sample is known to be Gaussian, with its own variance */
} hm_points;

/* Returns entries of one coordinate that are not rounded, and have no error bars. */
static inline hm_points hm_plain_points(const double *value, const double *count, size_t size,
                                        double total, int avx2) {
    return (hm_points){.value = value,
                       .count = count,
                       .size = size,
                       .total = total,
                       .middle = total / 2,
                       .middle_error = sqrt(total) / 2,
                       .origin = NAN,
                       .dimension = 1,
                       .avx2 = avx2};
}

typedef struct {
    double low, high;
} hm_range;

static inline double hm_offset(const hm_points *points, size_t i) {
    return points->offset ? points->offset[i] : 0;
}

/* Sets points->below, for which `room` holds one more double than there are entries. */
static inline void hm_count_below(hm_points *points, double *room) {
    points->below = NULL;
    if ((double)points->size == points->total)
        return;
    room[0] = 0;
    for (size_t i = 0; i < points->size; i++)
        room[i + 1] = room[i] + points->count[i];
    points->below = room;
}

/* Returns how many entries lie below bound. */
static inline size_t hm_entries_below(const hm_points *points, double bound) {
    size_t low = 0;
    for (size_t left = points->size; left > 1; left -= left / 2)
        low += points->value[low + left / 2 - 1] < bound ? left / 2 : 0;
    return low + (points->value[low] < bound);
}

#endif
