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

/* Allocates an array for a shape, within aidw.max_memory. */
void *aidw_shape_memory(size_t count, size_t size);
