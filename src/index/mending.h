/*
 * A wrong covariate, such as a height of -9999, gives its sample a response that would make a spike
 * in the map. Kriging takes a mended response there. The rule is part of what a stored model means.
 */
#pragma once

#include "index/index.h"

/*
 * Sets the samples' `mended`. It differs from `value` only where the response is beyond usual_min
 * or usual_max, and the drift is beyond that of every usual sample too.
 */
bool aidw_mend_responses(aidw_context *context, const aidw_model *model, aidw_index *index);
