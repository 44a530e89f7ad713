/*
 * Contrasts that are independent under a model's variogram, each with the variance of its total
 * sill. Each is a sample's kriging error given some others, over its deviation.
 */
#pragma once

#include "fit/covariate/regression.h"
#include "methods/kriging/vecchia.h"

/* Makes one for each conditional that has a conditioning set. They are in scratch memory. */
bool aidw_contrasts_of_conditionals(aidw_context *context, const aidw_model *model,
                                    const aidw_conditionals *conditionals,
                                    aidw_contrasts *contrasts);

/*
 * Chooses the conditionals too. In a model that one kriging system can hold, each sample is
 * conditioned on all before it, which is exact. The model must have nothing left to pool.
 */
bool aidw_find_contrasts(aidw_context *context, const aidw_model *model, aidw_contrasts *contrasts);
