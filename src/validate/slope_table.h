/* How sure a model's slopes are. */
#pragma once

#include "core/model.h"

/* Sets each slope's standard error. It is NaN if the slope was given, or cannot be fitted. */
bool aidw_find_slope_deviations(aidw_context *context, const aidw_model *model,
                                double deviations[AIDW_MOST_SLOPES]);
