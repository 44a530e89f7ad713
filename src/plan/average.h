/* The mean of a surface over a polygon or along a line, by ever finer stratified sampling. */
#pragma once

#include "plan/job.h"
#include "space/shapes/outline.h"

/* Runs a job on some back end. Returns false with the context's error set. */
typedef bool aidw_job_runner(void *state, aidw_job *job);

/*
 * Computes the mean at one Z, which matters only if the model uses Z. The mean is NaN if the
 * surface is NULL throughout.
 */
bool aidw_average(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                  double z, aidw_job_runner *run, void *state, double *mean);
