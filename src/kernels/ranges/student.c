#include "hm_student.h"

#include <math.h>

#include "hm_float.h"

/* Below this u, a series of positive terms gives the tail with no cancellation. */
#define SMALL_U 0.75

/* Returns P(|T| > t) for Student's law with so many degrees of freedom, where u = df / (df + t^2).
 * With v = 1 - u, the terms u^(j/2) sqrt(v) c_j, for j = df, df + 2, ..., sum to it, where c_0 = 1,
 * c_1 = 2 / pi and c_(j+2) = c_j (j + 1) / (j + 2). */
static double tail_of_law(int df, double u, double v) {
    int j = df % 2;
    double term = j ? 2 / HM_PI * sqrt(u * v) : sqrt(v);
    double tail = j ? 2 / HM_PI * atan2(sqrt(u), sqrt(v)) : 1;
    for (; j < df; j += 2) {
        tail -= term;
        term *= u * (j + 1) / (j + 2);
    }
    if (u > SMALL_U)
        return tail;
    for (tail = 0; term > 1e-17 * tail; j += 2) {
        tail += term;
        term *= u * (j + 1) / (j + 2);
    }
    return tail;
}

/* |T| > t if (sum x)^2 / sum x^2 > r = n t^2 / (t^2 + n - 1). That is likeliest when k of the
 * variances are equal and the others are 0, and the k samples then have u = 1 - r / k. */
double hm_student_tail(int64_t n, double t) {
    if (!(t >= 1))
        return 1;
    double rest = (double)(n - 1) / (t * t + (double)(n - 1)), r = (double)n * (1 - rest);
    double tail = tail_of_law((int)n - 1, rest, 1 - rest);
    for (int k = (int)r + 1; r < 3 && k < n; k++)
        tail = hm_max(k > 1 ? tail_of_law(k - 1, 1 - r / k, r / k) : 0, tail);
    return tail;
}

double hm_student_critical(int64_t n, double alpha) {
    double low = 1, high = 2;
    for (; hm_student_tail(n, high) > alpha; high *= 2)
        low = high;
    while (high - low > 1e-10 * high) {
        double middle = (low + high) / 2;
        *(hm_student_tail(n, middle) > alpha ? &low : &high) = middle;
    }
    return high;
}

typedef struct {
    double mean, error;
} moments;

/* Returns those of the samples times `factor`, after the `raised` largest have moved up by half a
 * step and the others down. */
static moments moments_of(hm_term term, double raised) {
    const hm_points *points = term.points;
    double n = points->total, first = points->value[0], sum = 0, squares = 0;
    double span = points->value[points->size - 1] - first + points->step;
    double unit = copysign(span, term.factor), half = points->step / 2 / hm_max(span, 1e-308);
    for (int pass = 0; pass < 2 && span > 0; pass++) {
        double left = raised;
        for (size_t k = 0; k < points->size; k++) {
            size_t i = term.factor > 0 ? points->size - 1 - k : k;
            double own = (points->value[i] - first) / unit - (pass ? sum / n : 0);
            double up = hm_min(left, points->count[i]), down = points->count[i] - up;
            left -= up;
            if (pass)
                squares += up * (own + half) * (own + half) + down * (own - half) * (own - half);
            else
                sum += up * (own + half) + down * (own - half);
        }
    }
    moments found = {term.factor * (first + unit * sum / n),
                     fabs(term.factor) * span * sqrt(squares / (n * (n - 1)))};
    return found;
}

typedef struct {
    moments of[2][HM_MAX_STUDENT + 1];
    int size[2];
} corners;

/* m + t e is convex in the samples and pulls harder on the larger ones. So of all the samples that
 * round to these, it is largest where the largest few are raised and the others lowered. */
static void list_corners(const hm_term *term, int terms, double way, corners *out) {
    out->size[1] = 1;
    out->of[1][0] = (moments){0, 0};
    for (int p = 0; p < terms; p++) {
        hm_term own = {term[p].points, way * term[p].factor};
        out->size[p] = own.points->step > 0 ? (int)own.points->total + 1 : 1;
        for (int raised = 0; raised < out->size[p]; raised++)
            out->of[p][raised] = moments_of(own, raised);
    }
}

double hm_student_end(const hm_term *term, int terms, double t, double way) {
    corners all;
    list_corners(term, terms, way, &all);
    double farthest = -INFINITY;
    for (const moments *a = all.of[0]; a < all.of[0] + all.size[0]; a++)
        for (const moments *b = all.of[1]; b < all.of[1] + all.size[1]; b++)
            farthest = hm_max(a->mean + b->mean + t * hypot(a->error, b->error), farthest);
    return way * farthest;
}

double hm_student_statistic(const hm_term *term, int terms, double centre, double way) {
    corners all;
    list_corners(term, terms, way, &all);
    double least = INFINITY;
    for (const moments *a = all.of[0]; a < all.of[0] + all.size[0]; a++) {
        for (const moments *b = all.of[1]; b < all.of[1] + all.size[1]; b++) {
            double gap = way * centre - (a->mean + b->mean);
            least = hm_min(gap > 0 ? gap / hypot(a->error, b->error) : 0, least);
        }
    }
    return least;
}
