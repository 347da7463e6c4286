/* Every choice about the weights that was tuned for width. The test is valid with any of them. */
#ifndef HM_RECIPE_H
#define HM_RECIPE_H

#include "hm_points.h"

enum { HM_MAX_NODES = 60 };

typedef enum { HM_FOR_TEST, HM_FOR_ESTIMATE } hm_purpose;

/* lanes/ring.c has the formula. */
typedef struct {
    float doubted, believed, few, odds_part, share;
} hm_ring_recipe;

typedef struct {
    hm_purpose purpose;
    int stride;      /* nodes are this many octaves of the squared distance apart: 1 or 2 */
    float narrowest; /* the least variance, over the square of the fourth least distance */
    float horizon;   /* samples more than this many units away are counted there */
    int rounds;      /* of EM */
    /* What a fit must earn in log-likelihood: information_cost log I + few_cost / (the number of
     * samples that hold I), where I is the information that it claims. */
    float information_cost, few_cost;
    /* A test with these weights is nearly straight over `resolved` standard errors. One of those
     * counts for no more than `span_part` of the move that changes the weights wholly. */
    double resolved, span_part;
    hm_ring_recipe ring; /* for a test */
    /* Added to those, and to a ring's doubt, as far as the error bars are trusted. The precise
     * samples are then known, and a search for more would only find chance. */
    struct {
        float narrowest, information_cost, doubt;
    } trusted;
} hm_recipe;

hm_recipe hm_recipe_for(const hm_points *points, hm_purpose purpose);

#endif
