/* Cells in rows and columns, as of a raster. */
#pragma once

#include "core/context.h"

/* A window of a raster. Targets are its pixel centres, row by row. */
typedef struct aidw_lattice {
    double origin[2];                   /* the corner of pixel (0, 0) of the whole raster */
    double column_step[2], row_step[2]; /* in x and y */
    uint32_t first_column, first_row;
    uint32_t width, height;
} aidw_lattice;

/* In PostGIS's order of operations, so that a centre is the one that it reports. */
static inline double aidw_lattice_point(const aidw_lattice *lattice, int axis, double column,
                                        double row)
{
    return lattice->origin[axis] + (lattice->first_column + column) * lattice->column_step[axis] +
           (lattice->first_row + row) * lattice->row_step[axis];
}
