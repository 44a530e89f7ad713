/* Compares a length with the distances between neighbouring samples, without an index. */
#pragma once

#include "core/model.h"

/*
 * Returns the median distance on the ground from a sample to the nearest other place, if that is
 * above `least`, and else 0. It is estimated from a few samples, and means nothing once the call is
 * stopped.
 */
double aidw_spacing_above(aidw_context *context, const aidw_model *model, double least);
