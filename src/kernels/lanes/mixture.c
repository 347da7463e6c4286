/* A Gaussian scale mixture with one component a node, fitted to the counts n[j] at the nodes.
 *
 * Component k has the root-mean-square distance r[k] and holds mass[k] samples, of which the share
 * K(m) falls at node k + m. With rho = 2^stride and D dimensions, K is the chi-squared density on a
 * log scale, and sums to 1:
 *
 *     K(m) ~ rho^(m D / 2) exp(-D rho^m / 2).
 *
 * It is taken as 0 past m = M, and as falling by decay = rho^(-D / 2) a node from m = -M
 * down. Node 0 also holds all that is nearer. The fitted count and the elasticity at node j are
 *
 *     f[j] = sum_k mass[k] K(j - k),    e[j] = sum_k mass[k] K(j - k) rho^(j - k) / f[j]. */
#include "hm_mixture.h"

enum {
    FINE = 4,   /* M, with a stride of 1 */
    COARSE = 2, /* and of 2 */
    BAND = 2 * FINE + 2,
    /* With more dimensions than this a component would be narrower than the node spacing. */
    MAX_DEGREES = 8,
    /* A cutoff this many nodes above the median component has no likelihood to speak of. A stride
     * of 2 makes it one fewer. */
    HOPELESS = 3,
    PADDED = HM_MAX_NODES + 2 * FINE,
};
/* Keeps sums positive, and products clear of slow subnormal numbers. */
#define TRACE 1e-18f

typedef struct {
    int half; /* M */
    float rho, decay;
    float share[BAND];       /* K(m) is at m + M */
    float through[FINE + 1]; /* likewise, its sum over m and all that is lower */
} component;

static inline component component_for(int dimension, int stride) {
    /* sqrt(x) exp(-x / 2) at x = 2^-4, ..., 2^4. The widest has exp(-x / 4), which gives the
     * geometric tail that starts there the right sum. */
    static const float one_degree[] = {0.2461241f, 0.3321327f, 0.4412485f,  0.5506953f,  0.6065307f,
                                       0.5202601f, 0.2706706f, 0.05180445f, 0.001341851f};
    int half = stride == 1 ? FINE : COARSE;
    component shape = {.half = half, .rho = (float)(1 << stride), .decay = 1};
    for (int i = 0; i <= 2 * half; i++)
        shape.share[i] = 1;
    for (int d = 0; d < dimension && d < MAX_DEGREES; d++) {
        shape.decay *= stride == 1 ? 0.70710678f : 0.5f;
        for (int i = 0; i <= 2 * half; i++)
            shape.share[i] *= shape.share[i] > 1e-9f ? one_degree[i * stride] : 0;
    }
    float sum = shape.through[0] = shape.share[0] / (1 - shape.decay);
    for (int i = 1; i <= 2 * half; i++)
        sum += shape.share[i];
    shape.through[0] *= 1 / sum;
    for (int i = 0; i <= 2 * half; i++)
        shape.share[i] *= 1 / sum;
    for (int i = 1; i <= half; i++)
        shape.through[i] = shape.through[i - 1] + shape.share[i];
    return shape;
}

/* Returns K(-M) tail plus the sum of K(m) at[way m] over the higher m, in two short chains. */
static inline lanes convolved(const component *shape, lanes tail, const lanes *at, int way) {
    lanes sum[2] = {times(shape->share[0], tail),
                    times(shape->share[1], at[way * (1 - shape->half)])};
    for (int i = 2; i <= 2 * shape->half; i++)
        sum[i % 2] = add(sum[i % 2], times(shape->share[i], at[way * (i - shape->half)]));
    return add(sum[0], sum[1]);
}

/* Writes f, or n / f if the counts are given. mass has zeros on either side. */
static inline void predict(const component *shape, int nodes, const lanes *mass, const lanes *count,
                           lanes *out) {
    lanes tail = same(0);
    for (int j = nodes - 1; j > 0; j--) {
        tail = add(times(shape->decay, tail), mass[j + shape->half]);
        lanes fitted = convolved(shape, tail, mass + j, -1);
        out[j] = count ? over(count[j], fitted) : fitted;
    }
    lanes fitted = times(shape->through[0], add(times(shape->decay, tail), mass[shape->half]));
    for (int k = 0; k < shape->half; k++)
        fitted = add(fitted, times(shape->through[shape->half - k], mass[k]));
    out[0] = count ? over(count[0], fitted) : fitted;
}

typedef struct {
    lanes previous[HM_MAX_NODES], ratio[PADDED];
} em_arrays;

/* A round of EM multiplies mass[k] by the sum of K(j - k) n[j] / f[j]. After round t, unless it is
 * the last, each mass runs on by t / (t + 2) of its last change, but falls by at most half. EM
 * starts from the counts, which have heavier tails than the truth. Stopping early keeps those
 * tails, unless there are enough samples to argue otherwise. */
static inline void fit_masses(component own, int half, const hm_histogram *histogram, int rounds,
                              lanes *mass, em_arrays *arrays) {
    own.half = half;
    const component *shape = &own;
    int nodes = histogram->nodes;
    lanes *previous = arrays->previous, *ratio = arrays->ratio + FINE;
    for (int k = 0; k < nodes; k++)
        previous[k] = mass[k] = plus(TRACE, histogram->count[k]);
    for (int m = 0; m < FINE; m++)
        mass[-1 - m] = mass[nodes + m] = ratio[nodes + m] = same(0);
    for (int t = 1; t <= rounds; t++) {
        predict(shape, nodes, mass, histogram->count, ratio);
        for (int j = 1 - shape->half; j < 0; j++)
            ratio[j] = ratio[0];
        float momentum = t < rounds ? (float)t / (float)(t + 2) : 0;
        lanes tail = times(1 / (1 - shape->decay), ratio[0]);
        for (int k = 0; k < nodes; k++) {
            lanes next = plus(TRACE, mul(mass[k], convolved(shape, tail, ratio + k, 1)));
            mass[k] =
                greater(add(next, times(momentum, sub(next, previous[k]))), times(0.5f, next));
            previous[k] = next;
            tail = add(times(shape->decay, tail), ratio[k + 1 - shape->half]);
        }
    }
}

/* A few close samples make EM invent narrow components, which would take all the weight. So each
 * node c in turn is tried as a cutoff: the masses under c are moved up to c, which gives f_c and
 * e_c. The result is the mean of those under the posterior
 *
 *     p[c] ~ exp(sum_j n[j] log f_c[j] - information_cost log I - few_cost Q / I^2),
 *
 * where I and Q are the sums over the samples of (e_c / r)^2 and (e_c / r)^4. So I is the
 * information that the fit claims, and I^2 / Q is the number of samples that hold it. p[0] is
 * multiplied by the histogram's first_prior.
 *
 * Going down from c + 1 to c changes only a band of nodes, from c - M to c + M + 1. Under
 * it, f_c and e_c are geometric sequences, so the band's lowest node stands for all under it. */

typedef struct {
    lanes wide, wide_moment;    /* what the components above the cutoff add to f and to f e */
    lanes fitted, root_inverse; /* f, and 1 / sqrt(f) */
} node_fit;

/* Over the nodes i <= j: the sums of n[i], of n[i] (r[i] / r[j])^2 and of n[i] (r[i] / r[j])^4. */
typedef struct {
    lanes count, second, fourth;
} moments;

typedef struct {
    lanes elasticity[BAND];    /* at node j, it is at j - c + M */
    lanes mass;                /* of the components up to c */
    lanes rise;                /* of the log-likelihood, from c + 1 to c */
    lanes information, fourth; /* I r[c]^2 and Q r[c]^4 */
    lanes posterior;
} cutoff;

typedef struct {
    node_fit node[HM_MAX_NODES];
    moments under[HM_MAX_NODES];
    cutoff cutoff[HM_MAX_NODES + HOPELESS];
} cutoff_arrays;

/* Updates a node for the next cutoff, whose component has this share there, at rho^m times its own
 * squared distance. Adds to the rise, and returns the elasticity. */
static inline lanes refit_node(node_fit *node, float share, float rho_m, lanes own_mass,
                               lanes moved_mass, lanes count, lanes *rise) {
    lanes own = times(share, own_mass), moved = times(share, moved_mass);
    lanes fitted = add(node->wide, moved), root_inverse = over(same(1), root(fitted));
    lanes moment = add(node->wide_moment, times(rho_m, moved));
    /* (a - b) / sqrt(a b) stands for log(a / b). They agree to the second order. */
    lanes log_ratio = mul(sub(fitted, node->fitted), mul(root_inverse, node->root_inverse));
    *rise = add_product(*rise, count, log_ratio);
    *node = (node_fit){add(node->wide, own), add(node->wide_moment, times(rho_m, own)), fitted,
                       root_inverse};
    return mul(moment, squared(root_inverse));
}

static inline node_fit part_of(node_fit node, float part, float moment_part) {
    return (node_fit){times(part, node.wide), times(moment_part, node.wide_moment),
                      times(part, node.fitted), times(1 / sqrtf(part), node.root_inverse)};
}

/* Fills in the cutoffs from the widest down, but for their posteriors. */
static inline void try_cutoffs(const component *shape, const hm_histogram *histogram,
                               const lanes *mass, int widest, cutoff_arrays *arrays) {
    int nodes = histogram->nodes, half = shape->half, last = 2 * half + 1;
    float decay = shape->decay, shrink = 1 / shape->rho, rho_m[BAND] = {0.0625f};
    for (int i = 1; i <= last; i++)
        rho_m[i] = shape->rho * rho_m[i - 1];
    moments under = {same(0), same(0), same(0)};
    for (int j = 0; j < nodes; j++) {
        lanes count = plus(TRACE, histogram->count[j]);
        arrays->under[j] = under =
            (moments){add(under.count, count), add(times(shrink, under.second), count),
                      add(times(shrink * shrink, under.fourth), count)};
        arrays->node[j] = (node_fit){same(TRACE), same(0), same(1), same(1)};
    }
    lanes past_information = same(0), past_fourth = same(0); /* of the nodes above the band */
    for (int c = widest; c >= 0; c--) {
        cutoff *out = arrays->cutoff + c;
        int j = c > half ? c - half : 0, i = j - c + half;
        node_fit *node = arrays->node + j;
        if (c >= half && c < widest) { /* The lowest node is split in two. */
            node[0] = part_of(node[1], decay, decay * shrink);
            node[1] = part_of(node[1], 1 - decay, 1 - decay);
        }
        lanes own = mass[c], moved = out->mass, rise = same(0);
        under = arrays->under[j];
        lanes e = out->elasticity[i] =
            refit_node(node, shape->through[i], rho_m[i], own, moved, under.count, &rise);
        lanes square = times(1 / rho_m[i], plus(1e-9f, squared(e)));
        lanes information = add_product(past_information, under.second, square);
        lanes fourth = add_product(past_fourth, under.fourth, squared(square));
        for (i++, j++, node++; i <= last && j < nodes; i++, j++, node++) {
            lanes count = histogram->count[j];
            e = out->elasticity[i] =
                refit_node(node, shape->share[i], rho_m[i], own, moved, count, &rise);
            square = times(1 / rho_m[i], plus(1e-9f, squared(e)));
            lanes term = mul(count, square);
            information = add(information, term);
            fourth = add_product(fourth, term, square);
            if (i == last) {
                past_information = times(shrink, plus(TRACE, add(past_information, term)));
                past_fourth =
                    times(shrink * shrink, plus(TRACE, add_product(past_fourth, term, square)));
            }
        }
        out->rise = rise;
        out->information = plus(1e-15f, information);
        out->fourth = fourth;
    }
}

/* Writes each cutoff's posterior. Those past top are left out, and so are those that only other
 * lanes need. */
static inline void weigh_cutoffs(const hm_histogram *histogram, const hm_recipe *recipe, int top,
                                 int widest, lanes half_mass, cutoff *at) {
    const float log_rho = 0.69314718f * (float)histogram->stride, never = -1e30f;
    const int hopeless = HOPELESS + 1 - histogram->stride;
    lanes price =
        plus(recipe->information_cost, times(recipe->trusted.information_cost, histogram->trust));
    lanes log_likelihood = same(0), best = same(never), sum = same(0);
    for (int c = 0; c <= top; c++) {
        lanes cost = add(mul(price, plus(-log_rho * (float)c, log_of(at[c].information))),
                         times(recipe->few_cost, over(at[c].fourth, squared(at[c].information))));
        if (c >= hopeless)
            cost = add(cost, plus(-never, if_below(at[c - hopeless].mass, half_mass, same(never))));
        best = greater(best, at[c].posterior = sub(log_likelihood, cost));
        log_likelihood = sub(log_likelihood, at[c].rise);
    }
    for (int c = 0; c <= top; c++) {
        lanes odds = exp_of(greater(sub(at[c].posterior, best), same(-20)));
        odds = if_below(same(never / 2), at[c].posterior, odds);
        sum = add(sum, at[c].posterior = c ? odds : mul(odds, histogram->first_prior));
    }
    sum = over(same(1), sum);
    for (int c = 0; c <= widest; c++)
        at[c].posterior = c <= top ? mul(at[c].posterior, sum) : same(0);
}

/* Writes the mean elasticities, and turns the masses into their means. */
static inline void average_cutoffs(const component *shape, int nodes, int widest, const cutoff *at,
                                   lanes *mass, lanes *elasticity) {
    int half = shape->half, last = 2 * half + 1;
    lanes wider = same(0), up_to = same(0);
    for (int c = widest + half; c >= half; c--) {
        if (c <= widest) /* The band's lowest node, and the sequence under it. */
            wider = add_product(times(1 / shape->rho, plus(1e-30f, wider)), at[c].posterior,
                                at[c].elasticity[0]);
        elasticity[c - half] = wider;
    }
    for (int c = 0; c <= widest; c++) {
        lanes own = at[c].posterior;
        mass[c] = add(mul(own, at[c].mass), mul(up_to, mass[c]));
        up_to = add(up_to, own);
        /* The band's highest node is the same under all lower cutoffs. */
        for (int i = c < half ? half - c : 1, j = c - half + i; i <= last && j < nodes; i++, j++)
            elasticity[j] = add_product(elasticity[j], i < last ? own : up_to, at[c].elasticity[i]);
    }
}

void HM_LANED(hm_fit_mixture)(const hm_histogram *histogram, const hm_recipe *recipe, int dimension,
                              lanes *elasticity, lanes *expected, void *spare) {
    struct {
        lanes mass[PADDED];
        em_arrays em;
        cutoff_arrays cutoffs;
    } *arrays = spare;
    _Static_assert(sizeof *arrays <= HM_SPARE_BYTES, "the arrays must fit");
    const component shape = component_for(dimension, histogram->stride);
    int nodes = histogram->nodes, top = HOPELESS - histogram->stride;
    lanes *mass = arrays->mass + FINE, all = same(0);
    cutoff *at = arrays->cutoffs.cutoff;
    /* The constants let compilers unroll the sums. */
    if (histogram->stride == 1)
        fit_masses(shape, FINE, histogram, recipe->rounds, mass, &arrays->em);
    else
        fit_masses(shape, COARSE, histogram, recipe->rounds, mass, &arrays->em);
    for (int c = 0; c < nodes + HOPELESS; c++)
        at[c].mass = all = add(all, mass[c]);
    lanes half_mass = times(0.5f, all);
    for (int c = 0; c < nodes; c++)
        top += any_below(at[c].mass, half_mass);
    int widest = top > nodes - 1 ? top : nodes - 1;
    try_cutoffs(&shape, histogram, mass, widest, &arrays->cutoffs);
    weigh_cutoffs(histogram, recipe, top, widest, half_mass, at);
    average_cutoffs(&shape, nodes, widest, at, mass, elasticity);
    if (recipe->purpose == HM_FOR_TEST)
        predict(&shape, nodes, mass, NULL, expected);
}
