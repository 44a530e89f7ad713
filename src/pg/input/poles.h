/*
 * Polygons round a pole. Every path here is unwrapped: no longitude is more than 180 degrees from
 * the one before it. A ring round a pole then ends a whole turn from where it began.
 */
#pragma once

#include "space/shapes/outline.h"

static inline bool aidw_is_polar(const aidw_path *path)
{
    return aidw_is_ring(path) &&
           fabs(path->vertices[path->count - 1][0] - path->vertices[0][0]) > 180;
}

static inline bool aidw_crosses_antimeridian(const aidw_path *path)
{
    const aidw_box box = aidw_box_of_path(path);
    return box.low[0] < -180 || box.high[0] > 180;
}

/*
 * Returns an outline whose polygons are plane ones between -180 and 180, and cover the same ground.
 * A ring round a pole encloses the smaller of its two sides, unless a hole round a pole lies on the
 * other. Lines, points and the envelope stay as they are.
 */
aidw_outline aidw_cut_at_antimeridian(const aidw_outline *outline);
