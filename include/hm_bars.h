/* Error bars, sorted into classes, and the ways in which they may bear on the noise. */
#ifndef HM_BARS_H
#define HM_BARS_H

#include "hm_cpu.h"
#include "hm_points.h"

enum { HM_MAX_CLASSES = 162, HM_MAX_READINGS = 3 * HM_LANES };

/* What hm_class_of needs to give any bar the class that hm_classify_bars would. */
typedef struct {
    double lowest; /* the octave of rung 0 */
    unsigned char of_rung[HM_MAX_CLASSES];
} hm_classifier;

/* Takes a bar over the least of those that hm_bar_octaves was given, or NaN. */
int hm_class_of(const hm_classifier *classifier, double ratio);

/* A reading turns a bar into a scale: the bar as stated, a power of it, the bar with a floor added
 * in quadrature, or the same scale for all. Each reading's scales have a geometric mean of 1. */
typedef struct hm_bars {
    int classes; /* samples with no bar are in one more, the last */
    int readings;
    float missing;                /* how many those are */
    float weight[HM_MAX_CLASSES]; /* what a sample of each class counts for among the readings */
    float share[HM_MAX_CLASSES];  /* each class's part of the total */
    float total;                  /* of all the samples' weights */
    float log_prior[HM_MAX_READINGS];
    float log_scale[HM_MAX_CLASSES][HM_MAX_READINGS];
    float root_inverse_scale[HM_MAX_CLASSES][HM_MAX_READINGS]; /* scale^(-1/4) */
    hm_classifier classifier;
} hm_bars;

/* Takes a bar for each entry: positive and finite, or NaN if missing. Writes about log2 of each one
 * over the least, so that their unit is of no account, or NaN. Returns the mean of those. */
double hm_bar_octaves(const hm_points *points, const double *sigma, double *octave);

/* Returns a p-value, which is small if the bars go with the side that a sample is on. It is valid
 * if the sides are fair about some centre, given the bars. scratch holds points->size. */
double hm_test_bars(const hm_points *points, const double *octave, double mean, double *scratch);

/* Fills in bars and bar_class, and sets them in points, unless all the bars are of one class. */
void hm_classify_bars(hm_points *points, const double *octave, double mean, hm_bars *bars,
                      unsigned char *bar_class);

/* Fills in the readings, given the rest and each class's log of a bar, ascending. */
typedef void hm_reader(const float *log_bar, hm_bars *bars);
hm_reader hm_read_bars, hm_read_bars_avx2;

#endif
