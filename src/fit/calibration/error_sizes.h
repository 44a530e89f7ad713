/*
 * Fits the numbers of core/error_scale.h to the errors of cross-validation.
 *
 * A gap in a track has the track on both sides, and a place beside it has it on one. So test points
 * are too easy at distances below the tracks' spacing, and what imbalance costs there is taken from
 * the wider gaps.
 */
#pragma once

#include "fit/calibration/errors.h"

/* There must be some errors. The options are those of the model that made them. */
void aidw_fit_error_scale(const aidw_test_errors *errors, const aidw_options *options,
                          aidw_error_scale *scale);
