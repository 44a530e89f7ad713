/* Lays the lines and polygons of a geography out in the plane of longitude and latitude. */
#pragma once

#include "pg/input/shapes.h"

/*
 * Follows great circles in short steps, and makes longitudes run on across the antimeridian. If a
 * ring goes round a pole, they run from -180 to 180. A box round the whole earth, which great
 * circles cannot draw, keeps its straight edges. The result is in the current memory context.
 */
aidw_outline aidw_flatten_geography(const aidw_shape *shape, const char *argument);
