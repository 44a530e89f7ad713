/* What transform=auto chooses. */
#pragma once

#include "core/model.h"

/*
 * Replaces transform=auto by none or the root, and leaves any other transform as it is. It sets
 * `may_take_log` if the logarithm is worth a fit of its own.
 */
bool aidw_choose_transform(aidw_context *context, aidw_model *model, bool *may_take_log);

/*
 * Cross-validates two fitted models of the same samples, in the values' own unit. It sets whether
 * the rival's errors are smaller by more than chance would explain.
 */
bool aidw_is_clearly_better(aidw_context *context, const aidw_model *rival, const aidw_model *model,
                            bool *is_better);
