/* The entries as each lane sees them from its centre, for kernels/lanes alone. A lane's unit
 * is 1.48 times the median distance from its centre. */
#ifndef HM_VIEW_H
#define HM_VIEW_H

#include "hm_bars.h"
#include "hm_lanes.h"

/* Distances are held below this many units, so that their squares are finite. */
#define HM_FARTHEST 1e18f

/* The steps of hm_weigh take turns with this many bytes, for their larger arrays. */
enum { HM_SPARE_BYTES = 52 * 1024 };

typedef struct {
    const hm_points *points;
    float *deviation; /* value - centre, in the lane's unit and then over the entry's scale */
    float *square;    /* the squared distance in all coordinates, likewise */
    double unit[HM_LANES], per_unit[HM_LANES];
    lanes step;
    lanes trust;                         /* in the error bars, from 0 to 1 */
    lanes inverse_scale[HM_MAX_CLASSES]; /* 1 / scale, by class of error bar */
} hm_view;

static inline lanes inverse_scale_of(const hm_view *view, size_t i) {
    return view->points->bars ? view->inverse_scale[view->points->bar_class[i]] : same(1);
}

/* Fills in a view whose points and arrays are set. */
void HM_LANED(hm_measure)(hm_view *view, const double *centre, void *spare);

/* Finds how far the error bars foretell the squared distances, of which none counts for more than
 * `most`. Writes the inverse scales and the trust. */
void HM_LANED(hm_fit_scales)(hm_view *view, lanes most, void *spare);

/* Fewer samples than this cannot reject, so nothing rests on fewer. */
enum { HM_FEWEST = 4 };

/* The HM_FEWEST least of the numbers offered, in order. */
typedef struct {
    lanes least[HM_FEWEST];
} smallest;

static inline smallest none_yet(float above_all) {
    smallest empty = {{same(above_all), same(above_all), same(above_all), same(above_all)}};
    return empty;
}

static inline void keep_if_small(smallest *best, lanes number, double copies) {
    for (int left = copies < (double)HM_FEWEST ? (int)copies : HM_FEWEST; left > 0; left--) {
        for (int k = HM_FEWEST - 1; k > 0; k--)
            best->least[k] = lesser(best->least[k], greater(best->least[k - 1], number));
        best->least[0] = lesser(best->least[0], number);
    }
}

#endif
