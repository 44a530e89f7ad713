/*
 * Reads lines and polygons, for bounds, barriers and areas. The results are in the current memory
 * context.
 */
#pragma once

#include "pg/input/postgis.h"
#include "space/shapes/region.h"

typedef struct aidw_shape {
    Datum value; /* detoasted, and without curves */
    aidw_frame frame;
    aidw_outline outline; /* with no path if it is empty */
} aidw_shape;

aidw_shape aidw_read_shape(Datum value, const char *argument);

/*
 * Returns the one Z of a shape, for a model that needs Z. Raises an error if it has none, or
 * several.
 */
double aidw_level_of(const aidw_shape *shape, const char *argument);

aidw_region aidw_region_of(const aidw_outline *outline);

/*
 * Follows great circles in short steps, and makes longitudes run on across the antimeridian. A box
 * round the whole earth, which great circles cannot draw, keeps its straight edges.
 */
aidw_shape aidw_flatten_geography(const aidw_shape *shape, const char *argument);
