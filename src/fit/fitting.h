/* Fits what a model's options leave out, and says what that found. */
#pragma once

#include "fit/fitter.h"

/* With fewer samples, cross-validation cannot tell options, or a pattern, from chance. */
#define AIDW_FEWEST_TO_TUNE 10

enum { AIDW_FEW_SAMPLES, AIDW_RISKY_OPTIONS, AIDW_WEAK_SLOPE, AIDW_DOUBTS };

typedef struct aidw_findings {
    bool has_outliers;              /* which the fit has ignored. They stay in the model. */
    uint32_t worst;                 /* the row of one of them */
    aidw_error doubts[AIDW_DOUBTS]; /* notices, for those whose status is not AIDW_OK */
    bool has_no_pattern; /* neighbours predict a sample little better than the mean of all does */
} aidw_findings;

/*
 * Fits what the model's method fits whenever a model is made and, with `tunes`, what it fits only
 * on request. The result depends on the model alone, and not on the instruction set or the threads.
 */
bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings);
