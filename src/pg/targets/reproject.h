/* The centres of cells, and other points, from one SRID into another, by PostGIS's ST_Transform. */
#pragma once

#include "fmgr.h"

#include "index/index.h"
#include "space/lattice.h"

typedef struct aidw_reprojection {
    int32 from, to;
    FmgrInfo transform;
    MemoryContext memory; /* of one call to it */
} aidw_reprojection;

/* Prepares a transformation, which lasts as long as the current memory context. */
aidw_reprojection aidw_start_reprojection(int32 from, int32 to);

/* Where the centres of a window go, row by row. */
typedef struct aidw_moved_centres {
    double *xy;
    double *z;    /* NULL unless Z is moved too */
    double level; /* the Z of every centre before the move */
} aidw_moved_centres;

/*
 * Fills `moved`, closely enough for the index's tolerance, where `mask` is 1 at least. A centre
 * that PROJ refuses becomes NaN.
 */
void aidw_reproject(aidw_reprojection *reprojection, const aidw_index *index,
                    const aidw_lattice *window, const uint8_t *mask, aidw_moved_centres moved);

/* Moves each point in place. One that PROJ refuses becomes NaN. */
void aidw_reproject_points(aidw_reprojection *reprojection, double (*xy)[2], size_t count);

/*
 * Replaces a box by one that holds its image, with room to spare. Returns false if PROJ refuses a
 * part of it.
 */
bool aidw_reproject_box(aidw_reprojection *reprojection, aidw_box *box);
