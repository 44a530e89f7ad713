/* How sure a model's slopes are. */
#pragma once

#include "core/model.h"

/* Sets the standard error of each term's slope. It is NaN if that was given, or cannot be fitted.
 */
bool aidw_find_slope_deviations(aidw_context *context, const aidw_model *model,
                                double deviations[AIDW_MOST_SLOPES]);
