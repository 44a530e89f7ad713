/*
 * Compares candidate options by cross-validation on the test points, with a paired test of their
 * squared errors, and keeps the best so far.
 */
#pragma once

#include "fit/comparison/candidates.h"

/* Room for the largest set of candidates that tuning enters at once. */
#define AIDW_MOST_CANDIDATES 30
/* What a whole tuning adds to the context's count of targets done: far more than its jobs do. */
#define AIDW_TUNING_WORK 0x1p50

typedef struct aidw_comparison {
    aidw_context *context;
    const aidw_isa *isa;
    aidw_test_points *tests;
    aidw_index index;
    aidw_neighbor_lists lists;

    aidw_options best;
    uint32_t entered, scored;
    aidw_options candidates[AIDW_MOST_CANDIDATES];
    double *best_losses; /* at each test point */
    double *losses;      /* the same, for one candidate after another */
} aidw_comparison;

/*
 * Starts a comparison in scratch memory, with the model's own options as the best. The caller
 * releases its index, whether or not this succeeds.
 */
bool aidw_comparison_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                           aidw_comparison *comparison);

/*
 * Enters a candidate. The smallest steps from the best must come first. Invalid options, and the
 * best itself, are ignored.
 */
void aidw_comparison_enter(aidw_comparison *comparison, aidw_options options);

/* Of the entries whose gain is sure, the first with most of the largest gain becomes the best. */
void aidw_comparison_decide(aidw_comparison *comparison);

/*
 * Sets the nearest-neighbour statistic R at the test points in `losses`, and returns how many have
 * one.
 */
uint32_t aidw_comparison_patterns(aidw_comparison *comparison);
