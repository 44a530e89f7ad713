/* A model over a lattice of cells, a window at a time: what grids, rasters and tiles share. */
#pragma once

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/input/bands.h"
#include "pg/targets/reproject.h"
#include "space/shapes/region.h"

/* The most cells that are evaluated at once. */
#define AIDW_WINDOW_CELLS (1U << 20)
/* In place of the power, for a cell that is not evaluated. */
#define AIDW_OUTSIDE (-1.0)

typedef struct aidw_surface {
    Datum model;
    const FmgrInfo *site;
    int32 srid;                     /* of the cells */
    bool has_unnamed_bounds;        /* which have no SRID, and so are taken to have the model's */
    bool may_be_far;                /* from the samples, and has not been checked for that */
    aidw_reprojection reprojection; /* if the model has another */
    aidw_attribute_bands bands;     /* of a template */
    double level;                   /* the Z of every cell, if no band is read */
    aidw_lattice lattice;
    aidw_region region;
    aidw_progress progress;
    aidw_run_record record;
} aidw_surface;

/*
 * Sets a surface up from the arguments (model, bounds, cell_size), in the current memory context.
 * Returns false for empty bounds.
 */
bool aidw_surface_over_bounds(FunctionCallInfo fcinfo, double most_cells, aidw_surface *surface);

/* Does the same from the arguments (model, template). */
void aidw_surface_over_template(FunctionCallInfo fcinfo, aidw_surface *surface);

/*
 * Does the same from the argument (model). The surface covers its samples' box, in cells of a round
 * size.
 */
void aidw_surface_over_samples(FunctionCallInfo fcinfo, aidw_surface *surface);

/* Returns the top rows of `cells` that fit in one window, or the left part of the top row. */
aidw_lattice aidw_first_window(const aidw_lattice *cells);

/*
 * Evaluates a window within a call. Outside the bounds' polygons, and where a band is nodata,
 * `value` is NaN and `alpha`, if it is wanted, AIDW_OUTSIDE.
 */
void aidw_surface_evaluate(aidw_context *context, aidw_surface *surface, aidw_index *index,
                           const aidw_lattice *window, aidw_results results);

aidw_index *aidw_surface_index(aidw_context *context, aidw_surface *surface);
