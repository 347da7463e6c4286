/* The steps from samples to scores, in order, and the last of them. */
#include "hm_weights.h"

#include "hm_bias.h"
#include "hm_mixture.h"

/* With fewer rounded samples, the bias from the score's corners is far below the standard error. */
#define MANY_ROUNDED 1000

/* Row j gets the height h at node j and its rise to node j + 1. h runs straight in the place, and
 * is D e with a stride of 1, or D e / place with a stride of 2. Either is exact for a Gaussian. */
static void tabulate_heights(const hm_fitted *fit, hm_pairs *table) {
    float factor = (float)fit->view.points->dimension;
    lanes own = times(factor, fit->elasticity[0]);
    for (int j = 0; j + 1 < fit->histogram.nodes; j++) {
        factor *= fit->histogram.stride == 1 ? 1 : 0.5f;
        lanes next = times(factor, fit->elasticity[j + 1]);
        zip(table + j, own, sub(next, own));
        own = next;
    }
}

/* Returns the precision D e(d) / d^2, in units of node 0's. Past the farthest place,
 * e stays as it is there. Under node 0, the precision does. */
static inline lanes precision_at(const hm_pairs *table, int stride, lanes farthest, lanes place) {
    lanes held = lesser(place, farthest), inverse = over(same(1), place), start, rise;
    read_at_octave(table, held, &start, &rise);
    lanes precision = mul(add_product(start, rise, plus(-1, mantissa_of(held))), inverse);
    return stride == 1 ? precision : mul(precision, mul(held, inverse));
}

/* Returns the mean of a rounded entry's score over its step. The corners of the score would
 * otherwise beat against the lattice, and bias a large sample's sum. */
static lanes score_over_step(const hm_fitted *fit, const hm_pairs *table, size_t i) {
    enum { PLACES = 8 };
    const hm_histogram *histogram = &fit->histogram;
    lanes step = lesser(mul(fit->view.step, inverse_scale_of(&fit->view, i)), same(1e15f));
    lanes sum = same(0), middle = load(fit->view.deviation + HM_LANES * i);
    for (int k = 0; k < PLACES; k++) {
        lanes own = add(middle, times(((float)k + 0.5f) / (float)PLACES - 0.5f, step));
        lanes place = histogram->stride == 1 ? squared(own) : size_of(own);
        place = clamp(mul(place, histogram->per_base), 1, 1e30f);
        sum = add_product(sum, own,
                          precision_at(table, histogram->stride, histogram->farthest, place));
    }
    return times(1.0f / (float)PLACES, sum);
}

/* Turns `deviation` into the scores, and `square` into the weights in the estimate. */
static void score(hm_fitted *fit) {
    const hm_view *view = &fit->view;
    const hm_points points = *view->points;
    const int stride = fit->histogram.stride;
    const lanes farthest = fit->histogram.farthest, most = fit->most_precision;
    hm_pairs *table = (void *)fit->spare;
    float *deviation = view->deviation, *square = view->square;
    const int is_averaged =
        hm_is_on_lattice(&points) && !points.offset && points.total > MANY_ROUNDED;
    tabulate_heights(fit, table);
    for (size_t i = 0; i < points.size; i++, deviation += HM_LANES, square += HM_LANES) {
        lanes place = load(square), factor = precision_at(table, stride, farthest, place);
        lanes weight = lesser(factor, most);
        if (is_averaged) {
            store(deviation, score_over_step(fit, table, i));
            factor = same(1);
        }
        if (points.has_reach) {
            lanes distance = stride == 1 ? root(place) : place;
            lanes end = lesser(fit->reach.end, mul(fit->reach.limit, inverse_scale_of(view, i)));
            lanes taper = clamp(times(1 / HM_TAPER, sub(same(1), over(distance, end))), 0, 1);
            factor = mul(factor, taper);
            weight = mul(weight, taper);
        }
        if (points.bars) {
            lanes inverse_scale = view->inverse_scale[points.bar_class[i]];
            factor = mul(factor, inverse_scale);
            weight = mul(weight, squared(inverse_scale));
        }
        store(deviation, mul(load(deviation), factor));
        store(square, weight);
    }
}

/* Over the nodes: the sums of n e^2 / r^2, which is the information, of n e^2 / r^4 and of
 * n e^3 / r^4. The unit is node 0's distance. */
typedef struct {
    lanes information, slopes, precisions;
} node_sums;

static node_sums sum_over_nodes(const hm_histogram *histogram, const lanes *elasticity) {
    lanes information = same(0), slopes = same(0), precisions = same(0);
    float shrink = hm_narrowing(histogram);
    for (int j = histogram->nodes - 1; j >= 0; j--) {
        lanes term = mul(histogram->count[j], squared(elasticity[j]));
        information = add(times(shrink, information), term);
        slopes = add(times(shrink * shrink, slopes), term);
        precisions = add_product(times(shrink * shrink, precisions), term, elasticity[j]);
    }
    return (node_sums){plus(1e-30f, information), plus(1e-37f, slopes), plus(1e-37f, precisions)};
}

/* Cuts the largest score to the size of the next, so that no sample can outweigh all the others. */
static void cap_scores(const hm_points *points, float *score) {
    lanes largest = same(0), high = same(0);
    for (size_t i = 0; i < points->size; i++) {
        lanes size = size_of(load(score + HM_LANES * i));
        high = greater(high, points->count[i] > 1 ? size : lesser(size, largest));
        largest = greater(largest, size);
    }
    lanes low = times(-1, high);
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

static void report(const hm_fitted *fit, node_sums sums, hm_probe *probe) {
    const hm_view *view = &fit->view;
    double sum[HM_LANES], squares[HM_LANES];
    float base[HM_LANES], span[HM_LANES], reach[HM_LANES];
    lanes node = over(same(1), fit->histogram.per_base);
    node = fit->histogram.stride == 1 ? node : squared(node); /* node 0's squared distance */
    store(base, node);
    store(span, root(mul(over(sums.information, sums.slopes), node)));
    store(reach, view->points->has_reach ? mul(lesser(fit->reach.end, fit->reach.limit), root(node))
                                         : same(INFINITY));
    add_up(view->points, view->deviation, sum, squares);
    for (int l = 0; l < HM_LANES; l++) {
        double norm = sqrt(squares[l]), inverse = 1 / (norm + 1e-40);
        int has_weight = norm > 1e-25;
        probe[l].norm = has_weight ? norm : 0;
        probe[l].z = has_weight ? sum[l] * inverse * (1 - view->points->lost / 2) : 0;
        probe[l].std_error = (has_weight ? inverse * base[l] : 1) * view->unit[l];
        probe[l].weight_span = span[l] * view->unit[l];
        probe[l].reach = reach[l] * view->unit[l];
    }
}

static void count_effective(const hm_view *view, hm_probe *probe) {
    double sum[HM_LANES], squares[HM_LANES];
    add_up(view->points, view->square, sum, squares);
    for (int l = 0; l < HM_LANES; l++)
        probe[l].effective = squares[l] > 0 && squares[l] < INFINITY ? sum[l] * sum[l] / squares[l]
                                                                     : view->points->total;
}

void HM_LANED(hm_weigh)(const hm_points *points, const hm_recipe *recipe, hm_probe *probe,
                        float *scores, void *table) {
    hm_fitted *fit = table;
    _Static_assert(sizeof *fit <= HM_WEIGHTS_BYTES, "the table must fit");
    hm_view *view = &fit->view;
    hm_histogram *histogram = &fit->histogram;
    double centre[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        centre[l] = probe[l].at;
    view->points = points;
    view->deviation = scores;
    view->square = scores + HM_LANES * points->size;
    HM_LANED(hm_measure)(view, centre, fit->spare);
    HM_LANED(hm_count_at_nodes)(view, recipe, histogram, fit->spare);
    HM_LANED(hm_fit_mixture)(histogram, recipe, points->dimension, fit->elasticity, fit->expected,
                             fit->spare);
    if (points->has_reach)
        HM_LANED(hm_find_reach)(view, centre, histogram, fit->elasticity, &fit->reach);
    if (recipe->purpose == HM_FOR_TEST)
        HM_LANED(hm_weigh_rings)(histogram, recipe, fit->expected, fit->elasticity);
    node_sums sums = sum_over_nodes(histogram, fit->elasticity);
    fit->most_precision = times((float)points->dimension, over(sums.precisions, sums.information));
    score(fit);
    if (recipe->purpose == HM_FOR_TEST)
        cap_scores(points, view->deviation);
    else
        count_effective(view, probe);
    report(fit, sums, probe);
}
