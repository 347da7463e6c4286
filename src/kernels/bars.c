#include "hm_bars.h"

#include <math.h>

#include "hm_float.h"

#define CLASSES_AN_OCTAVE 4.0
/* Bars that are this many octaves under the typical one share the lowest class. */
#define LOWEST_OCTAVES 24
/* A bar's score is held to this many mean deviations, so that a few wild bars hide no trend. */
#define WIDEST_SCORE 2.0
/* A class counts for at most this many samples. Otherwise the rounding of a large class's
 * likelihood would drown the evidence of a few precise samples. */
#define MOST_COUNTED 300.0
/* Pinelis's constant: the squared length of a projection of fair signs exceeds any size at most
 * this many times as often as a chi-squared variable does. */
#define PINELIS 4.4635

/* Within 0.005 of log2(x), and increasing, for x >= 0. */
static inline double rough_log2(double x) {
    double fraction = hm_fraction(x);
    return hm_octave(x) + fraction * (1.3466 - 0.3466 * fraction);
}

double hm_bar_octaves(const hm_points *points, const double *sigma, double *octave) {
    double least = INFINITY, known = 0, sum = 0;
    for (size_t i = 0; i < points->size; i++)
        least = hm_min(sigma[i], least); /* which passes over NaN */
    for (size_t i = 0; i < points->size; i++) {
        octave[i] = NAN;
        if (sigma[i] > 0) {
            octave[i] = rough_log2(sigma[i] / least);
            known += points->count[i];
            sum += points->count[i] * octave[i];
        }
    }
    return sum / hm_max(known, 1);
}

/* If the bars only rise with the values, or only fall, then one group of equal bars holds the
 * centre and every other sample's side is fixed. Returns the chance of that, or 1 if it is not so.
 */
static double chance_of_order(const hm_points *points, const double *octave) {
    int rises = 0, falls = 0;
    double bar = NAN, value = NAN, equal = 0, most_equal = 0, groups = 0, known = 0;
    for (size_t i = 0; i < points->size; i++) {
        if (isnan(octave[i]))
            continue;
        rises |= octave[i] > bar;
        falls |= octave[i] < bar;
        if ((rises && falls) || (points->value[i] == value && octave[i] != bar))
            return 1;
        groups += octave[i] != bar;
        equal = (octave[i] == bar ? equal : 0) + points->count[i];
        most_equal = hm_max(most_equal, equal);
        known += points->count[i];
        bar = octave[i];
        value = points->value[i];
    }
    return 2 * groups * exp2(most_equal - known);
}

/* Gives each bar a bounded score that rises with it. The scores sum to 0. Returns their squares'
 * sum. */
static double score_bars(const hm_points *points, const double *octave, double typical,
                         double *score) {
    double spread = 0, mean = 0, squares = 0;
    for (size_t i = 0; i < points->size; i++) {
        score[i] = isnan(octave[i]) ? 0 : octave[i] - typical;
        spread += points->count[i] * fabs(score[i]);
    }
    spread /= points->total;
    for (size_t i = 0; i < points->size; i++) {
        score[i] = hm_clamp(score[i], -WIDEST_SCORE * spread, WIDEST_SCORE * spread);
        mean += points->count[i] * score[i];
    }
    mean /= points->total;
    for (size_t i = 0; i < points->size; i++) {
        score[i] -= mean;
        squares += points->count[i] * score[i] * score[i];
    }
    return squares;
}

/* At the true centre, the sum of the sides and their sum times the scores are both small. Returns
 * the least chi-squared of the two at any centre. Samples at a centre take whichever side helps. */
static double least_chi_squared(const hm_points *points, const double *score, double squares) {
    double least = INFINITY, sides = points->total, scored = 0;
    double per_side = 1 / points->total, per_score = 1 / squares;
    for (size_t i = 0; i < points->size;) {
        double tied = 0, own = 0, free = 0;
        for (double centre = points->value[i]; i < points->size && points->value[i] == centre;
             i++) {
            tied += points->count[i];
            own += points->count[i] * score[i];
            free += points->count[i] * fabs(score[i]);
        }
        double first = hm_max(fabs(sides - tied) - tied, 0);
        double second = hm_max(fabs(scored - own) - free, 0);
        least = hm_min(least, first * first * per_side + second * second * per_score);
        sides -= 2 * tied;
        scored -= 2 * own;
    }
    return least;
}

double hm_test_bars(const hm_points *points, const double *octave, double mean, double *scratch) {
    if (mean == 0)
        return 1;
    double squares = score_bars(points, octave, mean, scratch);
    double trend =
        squares > 0 ? PINELIS * exp(-least_chi_squared(points, scratch, squares) / 2) : 1;
    return hm_min(2 * hm_min(trend, chance_of_order(points, octave)), 1);
}

enum { MISSING = HM_MAX_CLASSES - 1 }; /* the rung of samples with no bar */

static inline int rung_of(double octave, double lowest) {
    return (int)hm_clamp((octave - lowest) * CLASSES_AN_OCTAVE + 0.5, 0, MISSING - 1);
}

int hm_class_of(const hm_classifier *classifier, double ratio) {
    return classifier
        ->of_rung[ratio > 0 ? rung_of(rough_log2(ratio), classifier->lowest) : MISSING];
}

void hm_classify_bars(hm_points *points, const double *octave, double mean, hm_bars *bars,
                      unsigned char *bar_class) {
    double lowest = hm_max(mean - LOWEST_OCTAVES, 0), held[HM_MAX_CLASSES] = {0}, total = 0;
    int top = 0, classes = 0;
    for (size_t i = 0; i < points->size; i++) {
        int rung = MISSING;
        if (!isnan(octave[i])) {
            rung = rung_of(octave[i], lowest);
            top = rung > top ? rung : top;
        }
        held[rung] += points->count[i];
        bar_class[i] = (unsigned char)rung;
    }
    unsigned char *number = bars->classifier.of_rung;
    float log_bar[HM_MAX_CLASSES];
    for (int rung = 0; rung <= top; rung++)
        total += hm_min(held[rung], MOST_COUNTED);
    memset(number, 0, HM_MAX_CLASSES); /* Bars above all of these are junk's, and get any class. */
    for (int rung = 0; rung <= top; rung++) {
        number[rung] = (unsigned char)classes;
        if (held[rung] == 0)
            continue;
        log_bar[classes] = (float)(rung * (0.69314718 / CLASSES_AN_OCTAVE));
        bars->share[classes] = (float)(hm_min(held[rung], MOST_COUNTED) / total);
        bars->weight[classes++] = (float)hm_min(MOST_COUNTED / held[rung], 1);
    }
    if (classes < 2)
        return;
    memset(number + top, classes - 1, (size_t)(MISSING - top));
    number[MISSING] = (unsigned char)classes;
    for (size_t i = 0; i < points->size; i++)
        bar_class[i] = number[bar_class[i]];
    bars->classifier.lowest = lowest;
    bars->classes = classes;
    bars->total = (float)total;
    bars->missing = (float)held[MISSING];
    HM_CHOSEN(hm_read_bars, points->avx2)(log_bar, bars);
    points->bars = bars;
    points->bar_class = bar_class;
}
