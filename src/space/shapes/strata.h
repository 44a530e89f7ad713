/*
 * Cuts polygons or lines into small pieces for stratified sampling. Each piece has its exact area
 * or length.
 */
#pragma once

#include "space/shapes/outline.h"

/* The piece is centre + s * axes[0] + t * axes[1], for s and t in [-1, 1]. */
typedef struct aidw_stratum {
    double centre[2], axes[2][2]; /* a cut cell has its centroid, and no axes */
    double size;                  /* its area or its length; 1 for a point */
    int dimensions;
} aidw_stratum;

/* Returns false, with the context's error set, to stop. */
typedef bool aidw_stratum_visitor(void *state, const aidw_stratum *stratum);

/*
 * Calls `visit` for each piece. Each level has four times as many pieces as the level before. If
 * the outline has any area only its polygons count, and if it has only length, only its lines.
 */
bool aidw_visit_strata(aidw_context *context, const aidw_outline *outline, int level,
                       aidw_stratum_visitor *visit, void *state);
