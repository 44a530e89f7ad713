/* Chooses the test points by which a model is tuned and scored. */
#pragma once

#include "fit/test_points/test_points.h"

/*
 * They have gaps only where the samples' own spacing would mislead. They are in scratch memory, and
 * the model must have 2 samples or more.
 */
aidw_test_points *aidw_test_points_for_map(aidw_context *context, const aidw_model *model,
                                           uint32_t most);
