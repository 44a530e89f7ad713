/* The centres of cells, from their own SRID into a model's, by PostGIS's ST_Transform. */
#pragma once

#include "fmgr.h"

#include "index/index.h"
#include "space/lattice.h"

typedef struct aidw_reprojection {
    int32 from, to;
    FmgrInfo transform;
} aidw_reprojection;

/* Prepares a transformation, which lasts as long as the current memory context. */
aidw_reprojection aidw_start_reprojection(int32 from, int32 to);

/*
 * Fills `xy` row by row, closely enough for the index's tolerance, where `mask` is 1 at least. A
 * centre that PROJ refuses becomes NaN.
 */
void aidw_reproject(aidw_reprojection *reprojection, const aidw_index *index,
                    const aidw_lattice *window, const uint8_t *mask, double *xy);
