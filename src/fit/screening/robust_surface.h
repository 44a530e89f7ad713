/*
 * Predicts a sample from a quadratic surface through its neighbours, some of which may be outliers
 * too. The fit is reweighted with Tukey's biweight, as in robust LOESS (Cleveland, 1979).
 */
#pragma once

#include "index/search.h"

/* Over three for each term of a surface in the plane, so that several can be rejected. */
#define AIDW_SURFACE_POINTS 20
#define AIDW_SUPPORTING_NEIGHBORS 8 /* the nearest, as a cell of a grid has round it */

/* All amounts are in the unit of the values that were judged. */
typedef struct aidw_robust_residual {
    double size;      /* of the sample's residual, less where the surface is uncertain */
    double scatter;   /* the median size of the neighbours' residuals */
    double variation; /* twice the median distance of their values from the median */
    double nearest;   /* the distance to the nearest of them */
    /* Of the 8 nearest, those that are off the surface in the same direction. */
    int flanks; /* part of the way to the sample, as round a real peak */
    int alike;  /* those, and the ones about as far off, as on the same side of a cliff */
} aidw_robust_residual;

/*
 * `values` are in the index's order, and within 1e300 of 0. The index must have 2 samples or more.
 * With `passes_typical`, a value among its neighbours' usual ones counts as having no residual.
 */
aidw_robust_residual aidw_judge_sample(const aidw_index *index, const double *values,
                                       uint32_t sample, bool passes_typical,
                                       const aidw_worker *worker);
