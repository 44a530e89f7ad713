/* Maximises the likelihood of a variogram, by Fisher scoring with Levenberg-Marquardt damping. */
#pragma once

#include "methods/kriging/vecchia.h"

/* All are in the conditionals' units. A parameter whose bounds are equal is fixed. */
typedef struct aidw_estimation {
    aidw_context *context;
    const aidw_isa *isa;
    const aidw_conditionals *conditionals;
    int structures;
    aidw_structure shapes[AIDW_MOST_STRUCTURES];

    double values[AIDW_PARAMETERS], low[AIDW_PARAMETERS], high[AIDW_PARAMETERS];
    /* Normal priors, which decide what few samples cannot. A weight is 1 over a variance. */
    double prior_means[AIDW_PARAMETERS], prior_weights[AIDW_PARAMETERS];
} aidw_estimation;

aidw_trial aidw_trial_of(const aidw_estimation *estimation);

/* Predicts every conditional from the current values, and leaves the results in their blocks. */
bool aidw_predict_conditionals(const aidw_estimation *estimation);

/* Moves the values to a least loss near them, and leaves the conditionals predicted from there. */
bool aidw_maximise_likelihood(aidw_estimation *estimation);

/*
 * One conditional's results, as last predicted. The variance is 0 if its conditioning set is empty.
 */
typedef struct aidw_conditional {
    double error, variance;
} aidw_conditional;

static inline aidw_conditional aidw_conditional_at(const aidw_conditionals *conditionals,
                                                   uint32_t conditional, double total_sill)
{
    const aidw_conditional_block *block =
        &conditionals->blocks[conditional / AIDW_BLOCK_CONDITIONALS];
    const uint32_t lane = conditional % AIDW_BLOCK_CONDITIONALS;
    const bool is_known =
        block->present[0][lane] > 0 && isfinite(block->error[lane] + block->variance[lane]);
    return is_known ? (aidw_conditional){block->error[lane], total_sill * block->variance[lane]}
                    : (aidw_conditional){0, 0};
}
