/* Fits what a model's options leave out, without its outliers, and says what that found. */
#pragma once

#include "fit/fitter.h"

/* With fewer samples, cross-validation cannot tell options, or a pattern, from chance. */
#define AIDW_FEWEST_TO_TUNE 10

typedef struct aidw_findings {
    uint32_t outliers; /* how many the fit has ignored. They stay in the model. */
    aidw_sample worst;
    bool has_too_few_samples;
    aidw_error shortage; /* the notice for that */
    bool has_no_pattern; /* neighbours predict a sample little better than the mean of all does */
} aidw_findings;

/*
 * Fits what the model's method fits whenever a model is made and, with `tunes`, what it fits only
 * on request. The result depends on the model alone, and not on the instruction set or the threads.
 */
bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings);
