/* What the errors of a model's slopes add to the error of one estimate. */
#pragma once

#include "cpu/work/workspace.h"

/* Sets AIDW_SLOPE_ERROR for one of the batch's targets, from its neighbours and their weights. */
void aidw_find_slope_error(const aidw_workspace *work, uint32_t target, const uint32_t *samples,
                           const double *weights, uint32_t count);
