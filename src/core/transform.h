/* The transforms of skewed values. The formulas are part of what a stored model means. */
#pragma once

#include <float.h>

#include "core/idw.h"

static inline bool aidw_transform_takes(aidw_value_transform transform, double value)
{
    switch (transform) {
    case AIDW_SQRT_TRANSFORM:
        return value >= 0;
    case AIDW_LOG_TRANSFORM:
        return value > 0;
    default:
        return true;
    }
}

/* Returns a value on the transformed scale. One that is too low for it gives minus infinity. */
static inline double aidw_transformed(aidw_value_transform transform, double value)
{
    if (!aidw_transform_takes(transform, value))
        return -INFINITY;
    switch (transform) {
    case AIDW_SQRT_TRANSFORM:
        return sqrt(value);
    case AIDW_LOG_TRANSFORM:
        return log(value);
    default:
        return value;
    }
}

/*
 * Returns the mean, in the values' own unit, of a normal variable on the transformed scale. It is
 * finite, and NaN stays NaN.
 */
static inline double aidw_untransformed_mean(aidw_value_transform transform, double centre,
                                             double variance)
{
    double mean;
    switch (transform) {
    case AIDW_SQRT_TRANSFORM:
        mean = centre < 0 ? variance : centre * centre + variance;
        break;
    case AIDW_LOG_TRANSFORM:
        mean = exp(centre + 0.5 * variance);
        break;
    default:
        return centre;
    }
    return mean > DBL_MAX ? DBL_MAX : mean;
}

/* Returns a number of the transformed scale in the values' own unit. */
static inline double aidw_untransformed(aidw_value_transform transform, double number)
{
    return aidw_untransformed_mean(transform, number, 0);
}
