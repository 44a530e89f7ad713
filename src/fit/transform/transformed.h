/* Puts a model on the scale of its transform, where fits need know nothing of that. */
#pragma once

#include "core/model.h"

/*
 * Makes a model with no transform, whose values and limits are the transformed ones. It has the
 * same rows in the same order. If they differ from the model's, they are in scratch memory.
 */
bool aidw_take_transformed(aidw_context *context, const aidw_model *model, aidw_model *transformed);

/* Gives a model the options that were fitted on its transformed scale. */
void aidw_take_fitted_options(const aidw_model *transformed, aidw_model *model);
