/*
 * Chooses test points with gaps of every size, as a margin is asked for in voids and beyond the
 * samples as well as among them.
 */
#pragma once

#include "fit/test_points/test_points.h"

/*
 * The test points are in scratch memory, and their number follows that of the `readings` that were
 * pooled into the model. Wide gaps overlap and share their errors, so each test point gets a
 * weight: the share of an independent one that it is worth.
 */
aidw_test_points *aidw_test_points_at_all_scales(aidw_context *context, const aidw_model *model,
                                                 size_t readings,
                                                 double weights[AIDW_MOST_TEST_POINTS]);
