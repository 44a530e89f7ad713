/*
 * Vectors of targets, one in each SIMD lane, and their distances to samples and boxes. All in
 * float8.
 */
#pragma once

#include <float.h>

#include "cpu/work/workspace.h"
#include "simd/simd_math.h"

/* So many leaves take far less than a millisecond. */
#define LEAVES_PER_POLL 256

typedef struct lane_points {
    vreal at[3];
} lane_points;

/* Spare lanes repeat the first, so that they never widen a search. */
INLINE vreal load_lanes(const double *values, uint32_t count)
{
    return choose(first_lanes(count), load(values), splat(values[0]));
}

INLINE void store_lanes(double *values, uint32_t count, vreal vector)
{
    store(values, choose(first_lanes(count), vector, load(values)));
}

INLINE lane_points load_points(int dimensions, const aidw_batch *batch, uint32_t first,
                               uint32_t count)
{
    lane_points points = {{{0}}};
    EACH (axis, dimensions)
        points.at[axis] = load_lanes(batch->position[axis] + first, count);
    return points;
}

INLINE vreal length2(int dimensions, const vreal steps[3])
{
    vreal sum = steps[0] * steps[0] + steps[1] * steps[1];
    return dimensions == 3 ? sum + steps[2] * steps[2] : sum;
}

INLINE vreal box_distance2(int dimensions, const aidw_box *box, const lane_points *points)
{
    vreal steps[3];
    EACH (axis, dimensions) {
        vreal inside = larger(points->at[axis], splat(box->low[axis]));
        steps[axis] = smaller(inside, splat(box->high[axis])) - points->at[axis];
    }
    return length2(dimensions, steps);
}

/* Computes aidw_unit_for in each lane. */
INLINE vreal unit_for(vreal distance2)
{
    return (vreal)((3 * EXPONENT_BIAS / 2 - ((vunsigned)distance2 >> (MANTISSA_BITS + 1)))
                   << MANTISSA_BITS);
}

/* Computes aidw_scale_for in each lane. */
INLINE vreal scale_for(vreal nearest2, double smoothing2)
{
    const vbits on_sample =
        (vbits)(splat(smoothing2) <= AIDW_SAME_PLACE2) & (vbits)(nearest2 <= AIDW_SAME_PLACE2);
    return keep(~on_sample, unit_for(nearest2 + smoothing2));
}
