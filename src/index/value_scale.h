/* The range of a model's values, and the unit that sums of them are taken in. */
#pragma once

#include "core/idw.h"

/*
 * Sums are taken of value * scale - offset. The offset is a median and not the middle of the range,
 * so that one huge value does not cost the others their digits in float32.
 */
typedef struct aidw_value_scale {
    double low, high; /* of the responses, in their own unit */
    double scale;     /* a power of two */
    double offset;
    double range, interdecile_range; /* both are scaled, and neither is 0 */
} aidw_value_scale;

/*
 * Sets the rest of `scaling` from its `low` and `high`. `heaviest` is the largest weight of a
 * sample.
 */
void aidw_choose_value_scale(const double *all, size_t samples, double heaviest,
                             aidw_value_scale *scaling);
