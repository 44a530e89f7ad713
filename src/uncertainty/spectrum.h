/* Draws waves whose sum has a variogram's covariance, without its nugget. */
#pragma once

#include "core/field.h"
#include "core/variogram.h"

/* The distances in the index's space over which the waves must be rich. */
typedef struct aidw_scales {
    double shortest, longest;
    double resolved; /* a wave that is shorter than this would be lost in rounding */
} aidw_scales;

/* Draws up to `most` waves from a state of SplitMix64, and returns their number. */
uint32_t aidw_draw_waves(const aidw_variogram *variogram, aidw_scales scales, uint64_t random,
                         uint32_t most, aidw_wave *waves);
