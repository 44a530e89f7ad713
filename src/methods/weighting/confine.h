/* Keeps outliers that stay in a model from spoiling more of the map than they must. */
#pragma once

#include "core/model.h"
#include "simd/isa.h"

/* Narrows a fitted neighbourhood, if that spares the rest of the map from the marked rows. */
bool aidw_confine_outliers(aidw_context *context, const aidw_isa *isa, const uint8_t *is_outlier,
                           aidw_model *model);
