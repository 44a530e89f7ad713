/*
 * A gap in a track has the track on both sides, and a place beside it has it on one. So test points
 * are too easy at distances below the tracks' spacing, and cannot show what imbalance costs. These
 * set an error scale's imbalance factors from what the wider gaps show.
 */
#pragma once

#include "fit/calibration/curve.h"

/* For a method with a variance: the errors, over the deviation, of the hardest wider gap. */
void aidw_factors_from_wider_gaps(aidw_curve_data *data, aidw_error_scale *scale);

/* For any other: the slope of the surface. */
void aidw_factors_from_slopes(const aidw_curve_data *data, aidw_error_scale *scale);
