/* A variogram's covariances, for a distance in each lane. */
#pragma once

#include "core/variogram.h"
#include "simd/lane_number.h"

#include "core/correlation.h"

INLINE void add_structure(aidw_structure shape, double sill, double per_range,
                          const vreal *restrict distances, uint32_t count, vreal *restrict sums)
{
    for (uint32_t i = 0; i < count; i += 2) {
        EACH (way, 2)
            sums[i + way] = multiply_add(
                splat(sill), aidw_correlation_at(shape, distances[i + way] * per_range).value,
                sums[i + way]);
    }
}

/*
 * Sets the covariances at an even number of distances, without the nugget. Each shape has a short
 * loop of its own, so that the steps of several distances overlap.
 */
INLINE void find_covariances(const aidw_variogram *variogram, const vreal *distances,
                             uint32_t count, vreal *covariances)
{
    for (uint32_t i = 0; i < count; i++)
        covariances[i] = splat(0);
    for (int i = 0; i < variogram->structures; i++) {
        const double sill = variogram->sills[i], per_range = variogram->per_ranges[i];
        AIDW_ASSERT(variogram->shapes[i] > AIDW_AUTO_VARIOGRAM);
        if (!(sill > 0))
            continue;
        switch (variogram->shapes[i]) {
        case AIDW_EXPONENTIAL:
            add_structure(AIDW_EXPONENTIAL, sill, per_range, distances, count, covariances);
            break;
        case AIDW_MATERN32:
            add_structure(AIDW_MATERN32, sill, per_range, distances, count, covariances);
            break;
        case AIDW_MATERN52:
            add_structure(AIDW_MATERN52, sill, per_range, distances, count, covariances);
            break;
        case AIDW_SPHERICAL:
            add_structure(AIDW_SPHERICAL, sill, per_range, distances, count, covariances);
            break;
        case AIDW_GAUSSIAN:
            add_structure(AIDW_GAUSSIAN, sill, per_range, distances, count, covariances);
            break;
        case AIDW_NO_VARIOGRAM:
        case AIDW_AUTO_VARIOGRAM:
            break;
        }
    }
}
