/* Fits what a model's options leave out, without its wild samples, and says what that found. */
#pragma once

#include "core/model.h"
#include "simd/isa.h"

typedef struct aidw_findings {
    uint32_t wild; /* samples that had no say in the fit. They stay in the model. */
    aidw_sample wildest;
    bool has_too_few_samples;
    bool has_no_pattern; /* neighbours predict a sample little better than the mean of all does */
} aidw_findings;

/*
 * Fits a kriging model's variogram, or another model's z_slope. With `tunes`, that other model's
 * weights are tuned too. The result depends on the model alone, and not on the instruction set.
 */
bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings);
