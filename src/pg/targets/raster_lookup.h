/* Looks up a model's attributes at any points, in the pixels of a raster that hold them. */
#pragma once

#include "access/detoast.h"

#include "pg/input/bands.h"
#include "pg/targets/reproject.h"
#include "space/shapes/outline.h"

/* It starts zeroed. One place in a query keeps it, so that all its rows can share a raster. */
typedef struct aidw_raster_lookup {
    MemoryContext memory; /* of all below; NULL before the first use */
    aidw_attribute_bands bands;
    aidw_frame frame;               /* of the model */
    aidw_reprojection reprojection; /* into the raster's SRID, if that is another */

    /* A pointer into a TOAST table names the same raster throughout one statement. */
    char stored_as[TOAST_POINTER_SIZE];
    uint64 statement;
} aidw_raster_lookup;

/* Opens the argument `covariates` for a model that has attributes. `parent` outlasts the lookup. */
void aidw_open_raster_lookup(Datum raster, const aidw_model *model, MemoryContext parent,
                             aidw_raster_lookup *lookup);

/*
 * Returns about how many pixels an outline's envelope holds, which is at least 1. If the outline
 * goes more than a pixel beyond the raster, it gives a notice and returns 0.
 */
double aidw_pixels_under(aidw_raster_lookup *lookup, const aidw_outline *outline);

/* Sets each point's attributes. All are NaN outside the raster, or if any is nodata. */
void aidw_look_up_attributes(aidw_raster_lookup *lookup, const double *xy, size_t count,
                             double *attributes);
