/* Makes a realisation of a kriging model. */
#pragma once

#include "core/model.h"

/*
 * The model must have its distribution. Its waves are then in scratch memory. How they are
 * drawn cannot change, as a seed must keep its meaning.
 */
bool aidw_simulate(aidw_context *context, int32_t seed, bool with_noise, aidw_model *model);
