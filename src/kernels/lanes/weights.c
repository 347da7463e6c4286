/* The steps from samples to scores, in order, and the last of them. */
#include "hm_weights.h"

#include "hm_mixture.h"

/* Precision times place runs straight between nodes, which is exact for a Gaussian. It is
 * start + the sum of bend[k] * min(place, 2^k), so that no lane need look anything up. */
typedef struct {
    lanes start, bend[HM_MAX_NODES];
} curve;

/* The elasticity over the place, or with a stride of 2 over its square, is the precision. */
static void draw_curve(const hm_histogram *histogram, const lanes *elasticity, float dimension,
                       curve *out) {
    int last = histogram->nodes - 1;
    lanes slope = same(0), above = same(0);
    float per_place = hm_float_of((uint32_t)(127 - last) << 23);
    for (int k = last; k >= 0; k--, per_place *= 2) {
        lanes own =
            times(histogram->stride == 1 ? dimension : dimension * per_place, elasticity[k]);
        if (k < last) {
            lanes steeper = times(per_place, sub(above, own));
            out->bend[k + 1] = sub(steeper, slope);
            slope = steeper;
        }
        above = own;
    }
    out->start = sub(above, slope);
}

/* Returns the mean precision, by share of the information. */
static lanes typical_precision(const hm_histogram *histogram, const lanes *elasticity,
                               float dimension) {
    lanes information = same(0), moment = same(0);
    float narrowing = hm_narrowing(histogram);
    for (int k = histogram->nodes - 1; k >= 0; k--) {
        lanes term = mul(histogram->count[k], squared(elasticity[k]));
        information = add(times(narrowing, information), term);
        moment = add_product(times(narrowing * narrowing, moment), term, elasticity[k]);
    }
    return times(dimension, over(plus(1e-37f, moment), plus(1e-30f, information)));
}

/* Past the last place that is taken, the elasticity stays as it is there. A sample that chance put
 * very near the centre hardly moves the estimate, so its weight there is held to a typical one. */
static inline void write_score(const hm_fitted *fit, size_t i, lanes held, lanes height) {
    const hm_view *view = &fit->view;
    float *deviation = view->deviation + HM_LANES * i, *square = view->square + HM_LANES * i;
    lanes place = load(square), inverse = over(same(1), place),
          inverse_scale = inverse_scale_of(view, i);
    lanes precision = mul(greater(height, same(0)), inverse);
    if (fit->histogram.stride == 2)
        precision = mul(precision, mul(held, inverse));
    lanes weight = mul(lesser(precision, fit->most_precision), squared(inverse_scale));
    if (view->points->has_reach) {
        lanes distance = fit->histogram.stride == 1 ? root(place) : place;
        lanes taper = clamp(mul(sub(fit->reach.end, distance), fit->reach.steepness), 0, 1);
        precision = mul(precision, taper);
        weight = mul(weight, taper);
    }
    store(deviation, mul(load(deviation), mul(precision, inverse_scale)));
    store(square, weight);
}

/* Turns `deviation` into the scores -f'/f, and `square` into the weights in the estimate. */
static void score(const hm_fitted *fit) {
    const hm_view *view = &fit->view;
    const hm_histogram *histogram = &fit->histogram;
    enum { ABREAST = 4 };
    curve line;
    draw_curve(histogram, fit->elasticity, (float)view->points->dimension, &line);
    for (size_t i = 0, size = view->points->size; i < size; i += ABREAST) {
        lanes held[ABREAST], height[ABREAST], node = same(2);
        for (size_t j = 0; j < ABREAST; j++) {
            const float *place = view->square + HM_LANES * (i + j < size ? i + j : i);
            held[j] = lesser(load(place), histogram->farthest);
            height[j] = line.start;
        }
        for (int k = 1; k < histogram->nodes; k++, node = add(node, node))
            for (size_t j = 0; j < ABREAST; j++)
                height[j] = add_product(height[j], line.bend[k], lesser(held[j], node));
        for (size_t j = 0; j < ABREAST; j++)
            if (i + j < size)
                write_score(fit, i + j, held[j], height[j]);
    }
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

static void count_effective(const hm_view *view, hm_probe *probe) {
    double sum[HM_LANES], squares[HM_LANES];
    add_up(view->points, view->square, sum, squares);
    for (int l = 0; l < HM_LANES; l++)
        probe[l].effective = squares[l] > 0 && squares[l] < INFINITY ? sum[l] * sum[l] / squares[l]
                                                                     : view->points->total;
}

/* A score changes as the centre moves by a part of its sample's distance. So this is the root mean
 * square of the scores over that of score / distance. */
static void measure_weight_span(const hm_view *view, const hm_histogram *histogram,
                                const lanes *elasticity, hm_probe *probe) {
    lanes scores = same(0), slopes = same(0), per_base = histogram->per_base;
    float narrowing = hm_narrowing(histogram), span[HM_LANES];
    for (int k = histogram->nodes - 1; k >= 0; k--) {
        lanes term = mul(histogram->count[k], squared(elasticity[k]));
        scores = add(times(narrowing, scores), term);
        slopes = add(times(narrowing * narrowing, slopes), term);
    }
    per_base = histogram->stride == 1 ? per_base : squared(per_base);
    store(span, root(over(over(plus(1e-30f, scores), plus(1e-37f, slopes)), per_base)));
    for (int l = 0; l < HM_LANES; l++)
        probe[l].weight_span = span[l] * view->unit[l];
}

static void sum_scores(const hm_view *view, const hm_histogram *histogram, hm_probe *probe) {
    double sum[HM_LANES], norm[HM_LANES], inverse[HM_LANES];
    float base[HM_LANES]; /* node 0's squared distance, which is the precisions' unit */
    lanes per_base = histogram->per_base;
    store(base, over(same(1), histogram->stride == 1 ? per_base : squared(per_base)));
    add_up(view->points, view->deviation, sum, norm);
    for (int l = 0; l < HM_LANES; l++) {
        norm[l] = sqrt(norm[l]);
        inverse[l] = 1 / (norm[l] + 1e-40);
    }
    for (int l = 0; l < HM_LANES; l++) {
        int has_weight = norm[l] > 1e-25;
        probe[l].norm = has_weight ? norm[l] : 0;
        probe[l].z = has_weight ? sum[l] * inverse[l] * (1 - view->points->lost / 2) : 0;
        probe[l].std_error = (has_weight ? inverse[l] * base[l] : 1) * view->unit[l];
    }
}

static void report_reach(const hm_fitted *fit, hm_probe *probe) {
    float reach[HM_LANES];
    lanes per_base = fit->histogram.per_base;
    store(reach,
          !fit->view.points->has_reach
              ? same(INFINITY)
              : over(fit->reach.end, fit->histogram.stride == 1 ? root(per_base) : per_base));
    for (int l = 0; l < HM_LANES; l++)
        probe[l].reach = reach[l] * fit->view.unit[l];
}

void HM_LANED(hm_weigh)(const hm_points *points, const hm_recipe *recipe, hm_probe *probe,
                        float *scores, void *table) {
    hm_fitted *own = table;
    _Static_assert(sizeof *own <= HM_WEIGHTS_BYTES, "the table must fit");
    hm_view *view = &own->view;
    hm_histogram *histogram = &own->histogram;
    lanes *elasticity = own->elasticity, *expected = own->expected;
    double centre[HM_LANES];
    for (int l = 0; l < HM_LANES; l++)
        centre[l] = probe[l].at;
    view->points = points;
    view->deviation = scores;
    view->square = scores + HM_LANES * points->size;
    HM_LANED(hm_measure)(view, centre, own->spare);
    HM_LANED(hm_count_at_nodes)(view, recipe, histogram);
    HM_LANED(hm_fit_mixture)(histogram, recipe, points->dimension, elasticity, expected,
                             own->spare);
    if (points->has_reach)
        HM_LANED(hm_find_reach)(histogram, elasticity, &own->reach);
    if (recipe->purpose == HM_FOR_TEST) {
        HM_LANED(hm_weigh_rings)(histogram, recipe, expected, elasticity);
        own->most_precision = same(0);
        score(own);
        cap_scores(points, view->deviation);
        measure_weight_span(view, histogram, elasticity, probe);
    } else {
        own->most_precision = typical_precision(histogram, elasticity, (float)points->dimension);
        score(own);
        count_effective(view, probe);
    }
    sum_scores(view, histogram, probe);
    report_reach(own, probe);
}
