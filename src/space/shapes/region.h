/*
 * The cells that cover some bounds, and which of them lie inside the bounds' polygons. The mask is
 * a scanline fill by winding number, so the polygons must be valid.
 */
#pragma once

#include "core/model.h"
#include "space/box.h"
#include "space/lattice.h"

/* Shells run counter-clockwise and holes clockwise, so that overlapping polygons add up. */
typedef struct aidw_edge {
    double from[2], to[2];
} aidw_edge;

typedef struct aidw_region {
    aidw_box envelope;
    aidw_edge *edges;
    size_t edge_count; /* 0: the whole envelope */
} aidw_region;

static inline bool aidw_cell_size_is_valid(double cell_size)
{
    return cell_size > 0 && cell_size <= AIDW_MAX_COORDINATE;
}

bool aidw_check_cell_size(double cell_size, aidw_error *error);

/*
 * Lays square cells from the envelope's upper-left corner. Fails if there would be more than
 * `most_cells`.
 */
bool aidw_region_cover(const aidw_region *region, double cell_size, double most_cells,
                       aidw_lattice *lattice, aidw_error *error);

/* Whether the polygons are one axis-parallel box that fills the envelope. */
bool aidw_region_is_box(const aidw_region *region);

/* Narrows a window of such cells to the columns that polygons reach, which may be none. */
void aidw_region_narrow(const aidw_region *region, aidw_lattice *window);

/* Sets `mask` to 1 for each cell whose centre is in or on a polygon, and to 0 for the rest. */
bool aidw_region_mask(aidw_context *context, const aidw_region *region, const aidw_lattice *window,
                      uint8_t *mask);
