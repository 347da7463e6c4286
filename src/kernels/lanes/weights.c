/* From samples to a histogram of distances, and from its fitted gains back to scores. */
#include "hm_weights.h"

#include "hm_bars.h"
#include "hm_float.h"
#include "hm_mixture.h"

enum {
    /* Fewer samples than this cannot reject. The narrowest component is half as wide as they reach,
     * and with error bars no test's weight exceeds the least of theirs. */
    FEWEST = 4,
    /* Among n equal samples the nearest is sigma / n away. Samples this many nodes further out say
     * next to nothing, and share the last node. */
    SPARE_NODES = 12,
    /* Within LUMPY_STEPS of the centre, a lattice would look like rings. So each rounded value is
     * spread over its step in this many slices. */
    SLICES = 4,
};
#define LUMPY_STEPS 12.3f
/* How much a narrow scale must earn; see hm_fit_mixture. A test needs more than an estimate does,
 * because it loses its power when a few samples hold the weight. */
#define TEST_THRIFT 1.4f
#define ESTIMATE_THRIFT 0.75f
/* A sample this many times as far as the FEWEST-th farthest has no further say about the bars. */
#define WILD 10.0f
/* A rounded value this many steps from the centre is at it, but for arithmetic, and has no side. */
#define AT_CENTRE 1e-3f
/* Distances are held below this many units, so that their squares are finite. */
#define FARTHEST 1e18f
/* In a geometric mean they are held above this many, so that a sample at the centre is no hole. */
#define NEAREST 0.25f

/* The entries as each lane sees them. */
typedef struct {
    const hm_points *points;
    float *along;  /* value - centre, in the lane's unit and then over the entry's scale */
    float *square; /* the squared distance in all coordinates, likewise */
    double per_unit[HM_LANES];
    lanes step;
    lanes sharpness[HM_MAX_CLASSES]; /* 1 / scale, by class of error bar */
} view;

/* The FEWEST least of the numbers offered, in order. */
typedef struct {
    lanes least[FEWEST];
} podium;

static inline podium empty_podium(float above_all) {
    podium empty = {{same(above_all), same(above_all), same(above_all), same(above_all)}};
    return empty;
}

static inline void offer(podium *best, lanes number, double copies) {
    for (int copy = 0; copy < FEWEST && copy < copies; copy++) {
        for (int k = FEWEST - 1; k > 0; k--)
            best->least[k] = lesser(best->least[k], greater(best->least[k - 1], number));
        best->least[0] = lesser(best->least[0], number);
    }
}

static inline lanes sharpness_of(const view *seen, size_t i) {
    return seen->points->bars ? seen->sharpness[seen->points->bar_class[i]] : same(1);
}

/* Returns the least distance from the centre that holds this many entries, or all there are. */
static double radius_of(const hm_points *points, double centre, size_t entries) {
    const double *value = points->value;
    entries = entries < points->size ? entries : points->size;
    for (size_t starts = points->size - entries + 1; starts > 1; starts -= starts / 2) {
        const double *last = value + starts / 2 - 1;
        value += centre - last[0] > last[entries] - centre ? starts / 2 : 0;
    }
    return hm_max(centre - value[0], value[entries - 1] - centre);
}

/* The unit is the median distance or the step, either of which follows a change of unit, hardly
 * moves with the centre, and ignores an outlier. A power of two, which moves no node, brings it
 * near the closest samples. */
static double unit_at(const hm_points *points, double centre) {
    double near = hm_max(radius_of(points, centre, FEWEST), points->step);
    double phase =
        points->step > 0 ? 0.9 * points->step : radius_of(points, centre, points->size / 2 + 1);
    phase = hm_max(phase, 1e-300);
    double octave = hm_from_bits(hm_bits(near > 1e-300 ? near : phase) >> 52 << 52);
    return octave * (1 + hm_fraction(phase));
}

static inline lanes in_units(const view *seen, double from, const double *centre) {
    float narrowed[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        narrowed[l] = (float)((from - centre[l]) * seen->per_unit[l]);
    return clamp(load(narrowed), -FARTHEST, FARTHEST);
}

/* Returns the factor that gives the offsets the geometric mean that they would have if all
 * coordinates shared a unit. It cancels the unit in which they were given, which may have come from
 * this coordinate's values, and is itself made from distances alone. */
static lanes balance_offsets(const view *seen, const double *centre) {
    static const double zero[HM_LANES] = {0};
    const hm_points *points = seen->points;
    lanes logs = same(0);
    double counted = 0;
    for (size_t i = 0; i < points->size; i++) {
        if (points->offset[i] == 0)
            continue;
        lanes along = greater(size_of(in_units(seen, points->value[i], centre)), same(NEAREST));
        lanes across = greater(in_units(seen, points->offset[i], zero), same(1 / FARTHEST));
        logs = add(logs, times((float)points->count[i], log_of(over(along, across))));
        counted += points->count[i];
    }
    /* Within 7% of the ratio of the geometric means of chi with d - 1 degrees and with one. */
    float others = sqrtf((float)hm_max(3.56 * (points->dimension - 2) + 1, 1));
    return times(others, exp_of(times((float)(1 / hm_max(counted, 1)), logs)));
}

static void measure(view *seen, const hm_probe *probe) {
    static const double zero[HM_LANES] = {0};
    const hm_points *points = seen->points;
    double centre[HM_LANES];
    for (int l = 0; l < HM_LANES; l++) {
        centre[l] = probe[l].at;
        seen->per_unit[l] = 1 / unit_at(points, centre[l]);
    }
    seen->step = in_units(seen, points->step, zero);
    lanes sideless = times(AT_CENTRE, seen->step);
    lanes balance = points->offset ? balance_offsets(seen, centre) : same(1);
    for (size_t i = 0; i < points->size; i++) {
        lanes along = in_units(seen, points->value[i], centre), square = squared(along);
        if (points->offset) {
            lanes across = mul(balance, in_units(seen, points->offset[i], zero));
            square = add(square, squared(lesser(across, same(FARTHEST))));
        }
        store(seen->along + HM_LANES * i, if_below(sideless, size_of(along), along));
        store(seen->square + HM_LANES * i, square);
    }
    if (!points->bars)
        return;
    podium farthest = empty_podium(0);
    for (size_t i = 0; i < points->size; i++)
        offer(&farthest, times(-1, load(seen->square + HM_LANES * i)), points->count[i]);
    lanes most = lesser(times(-WILD * WILD, farthest.least[FEWEST - 1]), same(1e24f));
    HM_LANED(hm_fit_scales)(points, seen->square, most, seen->sharpness);
    for (size_t i = 0; i < points->size; i++) {
        float *along = seen->along + HM_LANES * i, *square = seen->square + HM_LANES * i;
        lanes sharpness = sharpness_of(seen, i);
        store(along, clamp(mul(load(along), sharpness), -FARTHEST, FARTHEST));
        store(square, lesser(mul(load(square), squared(sharpness)), same(FARTHEST * FARTHEST)));
    }
}

/* Puts node 0 at or just under the narrowest scale, and returns the reciprocal of its square. */
static lanes place_nodes(const view *seen, hm_histogram *histogram) {
    const hm_points *points = seen->points;
    podium nearest = empty_podium(4 * FARTHEST * FARTHEST);
    lanes farthest = same(0);
    for (size_t i = 0; i < points->size; i++) {
        lanes square = load(seen->square + HM_LANES * i);
        if (points->step > 0) {
            /* Values at the centre do not count, and others may lie up to two steps away. */
            lanes step = squared(lesser(mul(seen->step, sharpness_of(seen, i)), same(1e15f)));
            lanes barred = if_below(square, times(1.0f / 16, step), same(FARTHEST * FARTHEST));
            square = greater(square, times(4, step));
            offer(&nearest, greater(square, barred), points->count[i]);
        } else {
            offer(&nearest, square, points->count[i]);
        }
        farthest = greater(farthest, square);
    }
    lanes base = clamp(times(0.25f, lesser(nearest.least[FEWEST - 1], farthest)), 1e-30f, 1e30f);
    lanes octave = octave_of(base);
    /* Node 0 fades as the base nears node 1, so that the fit is continuous in the centre. */
    histogram->first = sub(same(2), mantissa_of(base));
    double useful = hm_octave(points->total * points->total) + SPARE_NODES;
    double used = greatest_of(sub(octave_of(greater(farthest, base)), octave)) + 2;
    histogram->limit = (int)hm_min(useful, HM_MAX_NODES);
    histogram->nodes = (int)hm_min(used + (points->step > 0), histogram->limit);
    return two_to(times(-1, octave));
}

/* Splits the count between the two nodes about the square, which keeps the fit continuous. */
static inline void tally(float (*sums)[2][HM_LANES], lanes square, float last, float count) {
    float held[HM_LANES], upper[HM_LANES];
    square = clamp(square, 1, last);
    store(held, square);
    store(upper, times(count, plus(-1, mantissa_of(square))));
    for (int l = 0; l < HM_LANES; l++) {
        float (*node)[HM_LANES] = sums[(hm_word_of(held[l]) >> 23) - 127];
        node[0][l] += count;
        node[1][l] += upper[l];
    }
}

static void count_at_nodes(const view *seen, lanes per_base, float last, hm_histogram *histogram) {
    const hm_points *points = seen->points;
    float sums[HM_MAX_NODES][2][HM_LANES];
    memset(sums, 0, (size_t)histogram->nodes * sizeof *sums);
    for (size_t i = 0; i < points->size; i++) {
        lanes square = load(seen->square + HM_LANES * i);
        float count = (float)points->count[i];
        if (points->step > 0) {
            lanes along = size_of(load(seen->along + HM_LANES * i));
            lanes step = lesser(mul(seen->step, sharpness_of(seen, i)), same(1e15f));
            lanes lump = if_below(along, times(LUMPY_STEPS, step), step);
            if (any_below(same(0), lump)) {
                for (int slice = 0; slice < SLICES; slice++) {
                    lanes move = times(((float)slice + 0.5f) / SLICES - 0.5f, lump);
                    lanes moved = add_product(square, move, add(move, times(2, along)));
                    tally(sums, mul(moved, per_base), last, count / SLICES);
                }
                continue;
            }
        }
        tally(sums, mul(square, per_base), last, count);
    }
    lanes carried = same(0);
    for (int node = 0; node < histogram->nodes; node++) {
        lanes upper = load(sums[node][1]);
        histogram->count[node] = add(carried, greater(sub(load(sums[node][0]), upper), same(0)));
        carried = upper;
    }
}

/* Turns `along` into the scores -f'/f, and `square` into the weights of a weighted mean. Past the
 * last node the gain stays as it is there. */
static void score(const view *seen, const lanes *gain, int nodes, lanes per_base, float last) {
    lanes precision[HM_MAX_NODES + 1];
    float inverse = (float)seen->points->dimension;
    for (int node = 0; node < nodes; node++, inverse /= 2)
        precision[node] = times(inverse, gain[node]);
    precision[nodes] = same(0);
    for (size_t i = 0; i < seen->points->size; i++) {
        float *along = seen->along + HM_LANES * i, *square = seen->square + HM_LANES * i;
        lanes free = greater(mul(load(square), per_base), same(1)), held = lesser(free, same(last));
        lanes node = octave_of(held), lower = looked_up(precision, node);
        lanes slope = sub(looked_up(precision + 1, node), lower);
        lanes own = add_product(lower, plus(-1, mantissa_of(held)), slope);
        lanes sharpness = sharpness_of(seen, i);
        own = mul(mul(own, over(held, free)), sharpness);
        store(along, mul(load(along), own));
        store(square, mul(own, sharpness));
    }
}

static void cap_scores(const hm_points *points, float *score) {
    podium heaviest = empty_podium(0);
    for (size_t i = 0; i < points->size; i++)
        offer(&heaviest, times(-1, size_of(load(score + HM_LANES * i))), points->count[i]);
    lanes low = heaviest.least[FEWEST - 1], high = times(-1, low);
    for (size_t i = 0; i < points->size; i++, score += HM_LANES)
        store(score, lesser(greater(load(score), low), high));
}

/* The sum of a large sample's scores nearly cancels, so it needs doubles. */
static void add_up(const hm_points *points, const float *term, double *sums, double *squares) {
    double first[HM_LANES] = {0}, second[HM_LANES] = {0};
    for (size_t i = 0; i < points->size; i++, term += HM_LANES) {
        for (int l = 0; l < HM_LANES; l++) {
            double all = points->count[i] * term[l];
            first[l] += all;
            second[l] += all * term[l];
        }
    }
    memcpy(sums, first, sizeof first);
    memcpy(squares, second, sizeof second);
}

void HM_LANED(hm_weigh)(const hm_points *points, hm_purpose purpose, hm_probe *probe, float *work) {
    view seen;
    hm_histogram histogram;
    lanes gain[HM_MAX_NODES], expected[HM_MAX_NODES];
    seen.points = points;
    seen.along = work;
    seen.square = work + HM_LANES * points->size;
    measure(&seen, probe);
    lanes per_base = place_nodes(&seen, &histogram);
    float last = hm_float_of((uint32_t)(126 + histogram.nodes) << 23);
    count_at_nodes(&seen, per_base, last, &histogram);

    float thrift = purpose == HM_FOR_TEST ? TEST_THRIFT : ESTIMATE_THRIFT;
    HM_LANED(hm_fit_mixture)(&histogram, points->total, points->dimension, thrift, gain, expected);
    if (purpose == HM_FOR_TEST)
        HM_LANED(hm_weigh_rings)(&histogram, expected, gain);
    score(&seen, gain, histogram.nodes, per_base, last);
    if (purpose == HM_FOR_TEST && points->bars)
        cap_scores(points, seen.along);

    double sum[HM_LANES], squares[HM_LANES];
    float rescale[HM_LANES];
    store(rescale, per_base);
    add_up(points, seen.along, sum, squares);
    for (int l = 0; l < HM_LANES; l++) {
        double norm = squares[l] > 1e-60 ? sqrt(squares[l]) : 0, inverse = norm > 0 ? 1 / norm : 0;
        probe[l].norm = norm;
        probe[l].z = sum[l] * inverse;
        probe[l].standard = (norm > 0 ? inverse / rescale[l] : 1) / seen.per_unit[l];
    }
    if (purpose == HM_FOR_ESTIMATE) {
        add_up(points, seen.square, sum, squares);
        for (int l = 0; l < HM_LANES; l++)
            probe[l].effective = squares[l] > 0 ? sum[l] * sum[l] / squares[l] : points->total;
    }
}
