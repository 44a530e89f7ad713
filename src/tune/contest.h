/*
 * Compares candidate options by cross-validation on the probes, with a paired test of their squared
 * errors, and keeps the best so far.
 */
#pragma once

#include "tune/candidates.h"

#define AIDW_MOST_CANDIDATES 20

typedef struct aidw_contest {
    aidw_context *context;
    const aidw_isa *isa;
    const aidw_model *model;
    aidw_probes *probes;
    aidw_index index; /* for the anisotropy that was last scored */
    aidw_probe_lists lists;
    bool has_index, has_lists;
    double per_unit; /* what errors are multiplied by, so that their squares cannot overflow */
    double *scratch;

    aidw_options best;
    double *best_losses;
    uint32_t entered, scored;
    aidw_options candidates[AIDW_MOST_CANDIDATES];
    double *losses[AIDW_MOST_CANDIDATES];
} aidw_contest;

/*
 * Starts a contest in scratch memory. The caller releases its index, whether or not this succeeds.
 */
bool aidw_contest_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        aidw_contest *contest);

/* Makes these options the best, with no comparison. */
bool aidw_contest_restart(aidw_contest *contest, const aidw_options *options);

/*
 * Enters a candidate. The smallest steps from the best must come first. Invalid options, and the
 * best itself, are ignored.
 */
void aidw_contest_enter(aidw_contest *contest, const aidw_options *options);

/*
 * Of the entries that gain by more than so many standard errors, the first with most of the largest
 * gain becomes the best. Returns the entry with the least loss, whether or not it won; or the old
 * best if none has less.
 */
aidw_options aidw_contest_decide(aidw_contest *contest, double standard_errors);

/* Sets R at the probes in `scratch`, and returns how many have one. */
uint32_t aidw_contest_patterns(aidw_contest *contest, const aidw_options *options);

/* Returns the share of the probes' variance that the best options predict, or NaN. */
double aidw_contest_explained(const aidw_contest *contest);
