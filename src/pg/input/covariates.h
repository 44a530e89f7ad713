/* Reads the argument `covariates`, which is an array of float8 for one sample or target. */
#pragma once

#include "pg/input/points.h"

/* Hints for the forms that cannot be given covariates. */
#define AIDW_FOR_POINTS_WITH_COVARIATES                                                            \
    "Use ST_AIDWInterpolate(model, target, covariates), or for many rows ST_AIDWEstimate(model, "  \
    "target, covariates) OVER ()."
#define AIDW_FOR_MAPS_WITH_COVARIATES                                                              \
    "Use ST_AIDWRaster(model, template), which reads them from the bands of the template."
#define AIDW_FOR_AREAS_WITH_COVARIATES                                                             \
    "Give them as a raster to ST_AIDWAverage(model, geom, covariates), or as a raster or an "      \
    "array to "                                                                                    \
    "ST_AIDWInterval(model, geom, level, covariates)."

typedef enum aidw_covariate_state {
    AIDW_COVARIATES_PRESENT,
    AIDW_COVARIATES_MISSING, /* the array or one of its elements is NULL or NaN */
    AIDW_COVARIATES_INVALID, /* their number is not the model's, or one is out of range */
} aidw_covariate_state;

/* Returns the length of a sample's array, or raises an error if no model could take it. */
int aidw_count_covariates(Datum array, aidw_origin origin);

/* Reads `count` covariates, and raises no error. */
aidw_covariate_state aidw_scan_covariates(NullableDatum array, int count, double *covariates);

/* Does the same, but raises an error for invalid ones. Returns false if any is missing. */
bool aidw_read_covariates(NullableDatum array, int count, aidw_origin origin, double *covariates);

/* Raises an error with this hint if the model has covariates. */
void aidw_refuse_covariates(const aidw_model *model, const char *hint);
