/* The mean of a surface over a polygon or along a line, by ever finer stratified sampling. */
#pragma once

#include "plan/sampler.h"
#include "space/shapes/strata.h"

typedef struct aidw_area_mean {
    double value;          /* NaN if the surface is NULL throughout */
    double standard_error; /* that the sampling leaves in it */
} aidw_area_mean;

bool aidw_average(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                  const aidw_sampler *sampler, aidw_area_mean *mean);

/* Returns a number that is proportional to a piece's area or length on the ground. */
double aidw_size_on_ground(const aidw_space *space, const aidw_stratum *stratum);
