/* A model over a lattice of cells, a window at a time: what grids, rasters and tiles share. */
#ifndef AIDW_SURFACE_H
#define AIDW_SURFACE_H

#include "pg/backend.h"
#include "pg/call.h"
#include "space/region.h"

/* The most cells that are evaluated at once. */
#define AIDW_WINDOW_CELLS (1U << 20)

typedef struct aidw_surface {
    Datum model;
    int32 srid;
    aidw_lattice lattice;
    aidw_region region;
    aidw_progress progress;
    aidw_run_record record;
} aidw_surface;

/*
 * From the arguments (model, bounds, cell_size), in the current memory context. False for empty
 * bounds.
 */
bool aidw_surface_over_bounds(FunctionCallInfo fcinfo, double most_cells, aidw_surface *surface);

/* The top rows of `cells` that make one window, or the left part of its top row. */
aidw_lattice aidw_first_window(const aidw_lattice *cells);

/*
 * Evaluates a window within a call. `value`, and `alpha` if it is wanted, are NaN outside the
 * bounds' polygons.
 */
void aidw_surface_evaluate(aidw_context *context, aidw_surface *surface, aidw_index *index,
                           const aidw_lattice *window, aidw_results results);

aidw_index *aidw_surface_index(aidw_context *context, aidw_surface *surface);

#endif
