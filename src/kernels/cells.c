#include "hm_cells.h"

#include <math.h>

#include "hm_bars.h"
#include "hm_float.h"

/* Fewer entries than this are left as they are. */
enum { WORTH_CELLS = 200 };
/* A cell moves a sum of n scores by about n * width^2, against a deviation of sqrt(n). So its
 * width, over its distance, falls as the fourth root of n. */
#define WIDEST 0.125
#define WIDTH_AT_ONE 1.25
/* With error bars a cell has a mean for each class, and is this many times as wide. */
#define WITH_BARS 2.0

typedef struct {
    double *value, *count;
    unsigned char *bar_class;
    ptrdiff_t next;
} cells;

/* Takes the entries from i on that are within span of it, going by way, and returns the next one.
 */
static ptrdiff_t take_cell(const hm_points *points, ptrdiff_t i, ptrdiff_t stop, ptrdiff_t way,
                           double span, cells *out) {
    double first = points->value[i], sum = 0, count = 0;
    for (; i != stop && fabs(points->value[i] - first) <= span; i += way) {
        sum += points->count[i] * (points->value[i] - first);
        count += points->count[i];
    }
    out->value[out->next] = first + sum / count;
    out->count[out->next] = count;
    out->next += way;
    return i;
}

/* The same, with one mean for each class. place[class] is where its last mean was written. */
static ptrdiff_t take_classes(const hm_points *points, ptrdiff_t i, ptrdiff_t stop, ptrdiff_t way,
                              double span, ptrdiff_t *place, cells *out) {
    double first = points->value[i];
    ptrdiff_t begun = out->next;
    for (; i != stop && fabs(points->value[i] - first) <= span; i += way) {
        unsigned char own = points->bar_class[i];
        if ((place[own] - begun) * way < 0) {
            place[own] = out->next;
            out->value[out->next] = out->count[out->next] = 0;
            out->bar_class[out->next] = own;
            out->next += way;
        }
        out->value[place[own]] += points->count[i] * (points->value[i] - first);
        out->count[place[own]] += points->count[i];
    }
    for (ptrdiff_t k = begun; k != out->next; k += way)
        out->value[k] = first + out->value[k] / out->count[k];
    return i;
}

/* Goes outward, so that a far sample has no effect on the nearer cells. Returns the place past the
 * last. */
static ptrdiff_t take_side(const hm_points *points, ptrdiff_t i, ptrdiff_t stop, ptrdiff_t way,
                           double end, cells out) {
    double width = hm_min(WIDEST, WIDTH_AT_ONE / sqrt(sqrt(points->total)));
    width *= points->bars ? WITH_BARS : 1;
    ptrdiff_t place[HM_MAX_CLASSES];
    for (int c = 0; points->bars && c <= points->bars->classes; c++)
        place[c] = i - way;
    for (out.next = i; i != stop;) {
        double span = width * hm_max((points->value[i] - end) * (double)way, 0);
        i = points->bars ? take_classes(points, i, stop, way, span, place, &out)
                         : take_cell(points, i, stop, way, span, &out);
    }
    return out.next;
}

void hm_condense(hm_points *points, hm_range range, double *value, double *count,
                 unsigned char *bar_class) {
    if (points->size < WORTH_CELLS)
        return;
    cells out = {value, count, bar_class, 0};
    ptrdiff_t inside = (ptrdiff_t)hm_entries_below(points, range.low);
    ptrdiff_t first = take_side(points, inside - 1, -1, -1, range.low, out) + 1;
    ptrdiff_t stop = take_side(points, inside, (ptrdiff_t)points->size, 1, range.high, out);
    double widest = WIDEST * (points->bars ? WITH_BARS : 1);
    points->lost = widest * widest / 12;
    points->value = value + first;
    points->count = count + first;
    points->bar_class = bar_class + first;
    points->size = (size_t)(stop - first);
}
