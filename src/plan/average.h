/* The mean of a surface over a polygon or along a line, by ever finer stratified sampling. */
#pragma once

#include "plan/job.h"
#include "space/shapes/strata.h"

/* Runs a job on some back end. Returns false with the context's error set. */
typedef bool aidw_job_runner(void *state, aidw_job *job);

typedef struct aidw_area_mean {
    double value;          /* NaN if the surface is NULL throughout */
    double standard_error; /* that the sampling leaves in it */
} aidw_area_mean;

/* Computes the mean at one Z, which matters only if the model uses Z. */
bool aidw_average(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                  double z, aidw_job_runner *run, void *state, aidw_area_mean *mean);

/* Returns a number that is proportional to a piece's area or length on the ground. */
double aidw_size_on_ground(const aidw_space *space, const aidw_stratum *stratum);
