/* From samples to a histogram of distances, and from its fitted gains back to scores. */
#include "hm_weights.h"

#include "hm_bars.h"
#include "hm_float.h"
#include "hm_mixture.h"

enum {
    /* Fewer samples than this cannot reject. The narrowest component is half as wide as they reach,
     * and with error bars no test's weight exceeds the least of theirs. */
    FEWEST = 4,
    /* Within LUMPY_STEPS of the centre, a lattice would look like rings. So each rounded value is
     * spread over its step in this many slices. */
    SLICES = 4,
};
/* Up to this many samples cannot tell scales apart that are closer than a factor of 2. */
#define COARSE_SAMPLES 400.0
/* A Gaussian's sigma over its median distance. */
#define SIGMA_OVER_MEDIAN 1.48
/* Among n equal samples the nearest is sigma / n away. Samples this many octaves of the square
 * further out say next to nothing, and share the last node. */
#define SPARE_OCTAVES 9.0
#define NARROWEST 0.25f
#define LUMPY_STEPS 12.3f
/* How much a narrow scale must earn; see hm_fit_mixture. A test needs more than an estimate does,
 * because it loses its power when a few samples hold the weight. */
#define TEST_THRIFT 1.3f
#define TEST_FEW 15.0f
#define ESTIMATE_FEW 0.0f
#define ESTIMATE_THRIFT 1.0f
#define ESTIMATE_THRIFT_0 0.3f
#define TEST_THRIFT_0 1.4f
#define MANY 100.0
#define TEST_MANY 30.0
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
    double unit[HM_LANES], per_unit[HM_LANES];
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

/* Returns the least distance from the centre that holds this many entries. */
static double radius_of(const hm_points *points, double centre, size_t entries) {
    const double *value = points->value;
    for (size_t starts = points->size - entries + 1; starts > 1; starts -= starts / 2) {
        const double *last = value + starts / 2 - 1;
        value += centre - last[0] > last[entries] - centre ? starts / 2 : 0;
    }
    return hm_max(centre - value[0], value[entries - 1] - centre);
}

/* The unit comes from the median distance or the step. Either follows a change of unit, hardly
 * moves with the centre, and ignores an outlier. */
static double unit_at(const hm_points *points, double centre) {
    double typical = SIGMA_OVER_MEDIAN * radius_of(points, centre, points->size / 2 + 1);
    double phase = 0.9 * points->step;
    if (!(phase > 0))
        return hm_max(typical, 1e-300);
    /* A power of two moves no node, and keeps a very fine step's distances in range. */
    return hm_from_bits(hm_bits(hm_max(hm_max(typical, phase), 1e-300)) >> 52 << 52) *
           (1 + hm_fraction(phase));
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
        seen->unit[l] = unit_at(points, centre[l]);
    }
    for (int l = 0; l < HM_LANES; l++)
        seen->per_unit[l] = 1 / seen->unit[l];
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

/* A place is the squared distance or, with a stride of 2, the distance. Node k's is 2^k. */
static inline lanes place_of(const hm_histogram *histogram, lanes square) {
    return histogram->stride == 1 ? square : root(square);
}

typedef struct {
    lanes per_base; /* turns a place in the lane's unit into one among the nodes */
    lanes farthest; /* the last place that is taken */
    float last;     /* the last node's place */
} ladder;

/* Puts node 0 at or just under the narrowest scale. */
static ladder place_nodes(const view *seen, hm_histogram *histogram) {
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
    histogram->stride = points->total <= COARSE_SAMPLES && points->dimension == 1 ? 2 : 1;
    lanes base =
        clamp(times(NARROWEST, lesser(nearest.least[FEWEST - 1], farthest)), 1e-30f, 1e30f);
    base = place_of(histogram, base);
    /* Node 0 fades as the base nears node 1, so that the fit is continuous in the centre. */
    histogram->first = sub(same(2), mantissa_of(base));
    ladder nodes;
    nodes.per_base = two_to(times(-1, octave_of(base)));
    farthest = place_of(histogram, times(points->step > 0 ? 1.6f : 1, farthest));
    nodes.farthest = clamp(mul(farthest, nodes.per_base), 1, 1e30f);
    int useful =
        (hm_octave(points->total * points->total) + (int)SPARE_OCTAVES) / histogram->stride;
    histogram->limit = useful < HM_MAX_NODES ? useful : HM_MAX_NODES;
    histogram->nodes = (int)hm_min(greatest_of(octave_of(nodes.farthest)) + 2, histogram->limit);
    nodes.last = hm_float_of((uint32_t)(126 + histogram->nodes) << 23);
    return nodes;
}

/* short_of[k] sums how far the samples fall short of node k. */
static inline void tally(lanes *short_of, int nodes, lanes place, float count) {
    lanes node = same(2 * count), own = times(count, place);
    for (int k = 1; k < nodes; k++, node = add(node, node))
        short_of[k] = add(short_of[k], greater(sub(node, own), same(0)));
}

/* Splits each sample between the two nodes about it, which keeps the fit continuous. The counts are
 * then the second differences of short_of, and no lane need look anything up. Leaves the places in
 * `square`. */
static void count_at_nodes(const view *seen, ladder ladder, hm_histogram *histogram) {
    const hm_points *points = seen->points;
    int nodes = histogram->nodes;
    lanes short_of[HM_MAX_NODES];
    memset(short_of, 0, (size_t)nodes * sizeof *short_of);
    for (size_t i = 0; i < points->size; i++) {
        lanes square = load(seen->square + HM_LANES * i);
        lanes place = clamp(mul(place_of(histogram, square), ladder.per_base), 1, 1e18f);
        float count = (float)points->count[i];
        store(seen->square + HM_LANES * i, place);
        if (points->step > 0) {
            lanes along = size_of(load(seen->along + HM_LANES * i));
            lanes step = lesser(mul(seen->step, sharpness_of(seen, i)), same(1e15f));
            lanes lump = if_below(along, times(LUMPY_STEPS, step), step);
            if (any_below(same(0), lump)) {
                for (int slice = 0; slice < SLICES; slice++) {
                    lanes move = times(((float)slice + 0.5f) / SLICES - 0.5f, lump);
                    lanes moved = size_of(add_product(square, move, add(move, times(2, along))));
                    place = clamp(mul(place_of(histogram, moved), ladder.per_base), 1, 1e18f);
                    tally(short_of, nodes, place, count / SLICES);
                }
                continue;
            }
        }
        tally(short_of, nodes, place, count);
    }
    lanes before = same(0), total = same((float)points->total);
    float place = 1;
    for (int k = 0; k < nodes; k++, place *= 2) {
        lanes through = total;
        if (k + 1 < nodes) {
            /* Past a lane's last sample, rounding must leave nothing. */
            lanes rest = sub(total, times(1 / place, sub(short_of[k + 1], short_of[k])));
            through = sub(total, if_below(same(place), ladder.farthest, greater(rest, same(0))));
        }
        histogram->count[k] = greater(sub(through, before), same(0));
        before = through;
    }
}

/* Turns `along` into the scores -f'/f, and `square` into the weights of a weighted mean. The gain
 * over the place, or its square, is the precision. Precision times place runs straight between
 * nodes, which is exact for a Gaussian. Past the last node the gain stays as it is there. */
static void score(const view *seen, const hm_histogram *histogram, const lanes *gain, float last) {
    int nodes = histogram->nodes;
    lanes bend[HM_MAX_NODES], slope = same(0), above = same(0);
    float place = last, dimension = (float)seen->points->dimension;
    for (int k = nodes - 1; k >= 0; k--, place /= 2) {
        lanes own = times(histogram->stride == 1 ? dimension : dimension / place, gain[k]);
        if (k < nodes - 1) {
            lanes steeper = times(1 / place, sub(above, own));
            bend[k + 1] = sub(steeper, slope);
            slope = steeper;
        }
        above = own;
    }
    lanes start = sub(above, slope);
    for (size_t i = 0; i < seen->points->size; i++) {
        float *along = seen->along + HM_LANES * i, *square = seen->square + HM_LANES * i;
        lanes at = load(square), own = start, node = same(2);
        for (int k = 1; k < nodes; k++, node = add(node, node))
            own = add_product(own, bend[k], lesser(at, node));
        lanes inverse = over(same(1), at), sharpness = sharpness_of(seen, i);
        own = mul(greater(own, same(0)), inverse);
        if (histogram->stride == 2)
            own = mul(own, lesser(times(last, inverse), same(1)));
        own = mul(own, sharpness);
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
    ladder nodes = place_nodes(&seen, &histogram);
    count_at_nodes(&seen, nodes, &histogram);

    float many = (float)(points->total / (points->total + MANY));
    float many_for_test = (float)(points->total / (points->total + TEST_MANY));
    hm_thrift for_test = {TEST_THRIFT_0 + (TEST_THRIFT - TEST_THRIFT_0) * many_for_test,
                          TEST_FEW * many_for_test};
    hm_thrift for_estimate = {ESTIMATE_THRIFT_0 + (ESTIMATE_THRIFT - ESTIMATE_THRIFT_0) * many,
                              ESTIMATE_FEW * many};
    hm_thrift thrift = purpose == HM_FOR_TEST ? for_test : for_estimate;
    HM_LANED(hm_fit_mixture)(&histogram, points->total, points->dimension, thrift, gain, expected);
    if (purpose == HM_FOR_TEST)
        HM_LANED(hm_weigh_rings)(&histogram, expected, gain);
    score(&seen, &histogram, gain, nodes.last);
    if (purpose == HM_FOR_TEST && points->bars)
        cap_scores(points, seen.along);

    double sum[HM_LANES], squares[HM_LANES];
    float rescale[HM_LANES];
    store(rescale, over(same(1), histogram.stride == 1 ? nodes.per_base : squared(nodes.per_base)));
    add_up(points, seen.along, sum, squares);
    double norm[HM_LANES], inverse[HM_LANES];
    for (int l = 0; l < HM_LANES; l++) {
        norm[l] = sqrt(squares[l]);
        inverse[l] = 1 / (norm[l] + 1e-30);
    }
    for (int l = 0; l < HM_LANES; l++) {
        probe[l].norm = norm[l] > 1e-20 ? norm[l] : 0;
        probe[l].z = norm[l] > 1e-20 ? sum[l] * inverse[l] : 0;
        probe[l].standard = (norm[l] > 1e-20 ? inverse[l] * rescale[l] : 1) * seen.unit[l];
    }
    if (purpose == HM_FOR_ESTIMATE) {
        add_up(points, seen.square, sum, squares);
        for (int l = 0; l < HM_LANES; l++)
            probe[l].effective = squares[l] > 0 ? sum[l] * sum[l] / squares[l] : points->total;
    }
}
