/* Maximises the likelihood of a variogram, by Fisher scoring with Levenberg-Marquardt damping. */
#pragma once

#include "tune/kriging/terms.h"

/* All are in the terms' units. A parameter whose bounds are equal is fixed. */
typedef struct aidw_estimation {
    aidw_context *context;
    const aidw_isa *isa;
    const aidw_terms *terms;
    int structures;
    aidw_structure shapes[AIDW_MOST_STRUCTURES];
    double freedom; /* the errors follow Student's t with so many degrees of freedom */

    double values[AIDW_PARAMETERS], low[AIDW_PARAMETERS], high[AIDW_PARAMETERS];
    /* Normal priors, which decide what few samples cannot. A weight is 1 over a variance. */
    double prior_means[AIDW_PARAMETERS], prior_weights[AIDW_PARAMETERS];
    double loss; /* the negative log-likelihood at the values, with the priors */
} aidw_estimation;

aidw_trial aidw_trial_of(const aidw_estimation *estimation);

/* Predicts every term from the current values, and leaves the results in their blocks. */
bool aidw_predict_terms(const aidw_estimation *estimation);

/* Moves the values to a least loss near them, and leaves the terms predicted from there. */
bool aidw_maximise_likelihood(aidw_estimation *estimation);

/* One term's results, as last predicted. The variance is 0 for a term with no condition. */
typedef struct aidw_term_result {
    double error, variance, error_by_slope;
} aidw_term_result;

static inline aidw_term_result aidw_result_of_term(const aidw_terms *terms, uint32_t term,
                                                   double total_sill)
{
    const aidw_term_block *block = &terms->blocks[term / AIDW_TERMS_PER_BLOCK];
    const uint32_t lane = term % AIDW_TERMS_PER_BLOCK;
    const bool is_known =
        block->present[0][lane] > 0 && isfinite(block->error[lane] + block->variance[lane]);
    return is_known ? (aidw_term_result){block->error[lane], total_sill * block->variance[lane],
                                         block->error_by[AIDW_SLOPE][lane]}
                    : (aidw_term_result){0, 0, 0};
}
