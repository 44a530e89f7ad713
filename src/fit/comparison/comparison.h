/*
 * Compares candidate options by cross-validation on the test points, with a paired test of their
 * squared errors, and keeps the best so far.
 */
#pragma once

#include "fit/comparison/candidates.h"

/* Room for the largest set of candidates that tuning enters at once. */
#define AIDW_MOST_CANDIDATES 20
/* What a whole tuning adds to the context's count of targets done: far more than its jobs do. */
#define AIDW_TUNING_WORK 0x1p50

typedef struct aidw_comparison {
    aidw_context *context;
    const aidw_isa *isa;
    const aidw_model *model;
    aidw_test_points *tests;
    aidw_index index; /* for the anisotropy that was last scored */
    aidw_neighbor_lists lists;
    bool has_index, has_lists;
    double per_unit; /* what errors are multiplied by, so that their squares cannot overflow */
    double *scratch;

    aidw_options best;
    double *best_losses;
    uint32_t entered, scored;
    aidw_options candidates[AIDW_MOST_CANDIDATES];
    double *losses[AIDW_MOST_CANDIDATES];
} aidw_comparison;

/*
 * Starts a comparison in scratch memory. The caller releases its index, whether or not this
 * succeeds.
 */
bool aidw_comparison_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                           aidw_comparison *comparison);

/* Makes these options the best, with no comparison. */
bool aidw_comparison_restart(aidw_comparison *comparison, const aidw_options *options);

/*
 * Enters a candidate. The smallest steps from the best must come first. Invalid options, and the
 * best itself, are ignored.
 */
void aidw_comparison_enter(aidw_comparison *comparison, const aidw_options *options);

/*
 * Of the entries that gain by more than so many standard errors, the first with most of the largest
 * gain becomes the best. Returns the entry with the least loss, whether or not it won; or the old
 * best if none has less.
 */
aidw_options aidw_comparison_decide(aidw_comparison *comparison, double standard_errors);

/*
 * Sets the nearest-neighbour statistic R at the test points in `scratch`, and returns how many have
 * one.
 */
uint32_t aidw_comparison_patterns(aidw_comparison *comparison, const aidw_options *options);

/* Returns the share of the test points' variance that the best options predict, or NaN. */
double aidw_comparison_explained(const aidw_comparison *comparison);
