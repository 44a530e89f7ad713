/* Cuts a polygon or a line into small pieces, each with its exact share of the whole. */
#ifndef AIDW_STRATA_H
#define AIDW_STRATA_H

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
 * Each level has four times the pieces of the last. Only the parts of the highest dimension that
 * have any size count.
 */
bool aidw_visit_strata(aidw_context *context, const aidw_outline *outline, int level,
                       aidw_stratum_visitor *visit, void *state);

#endif
