/* How unsure the value at one point is, as an interval needs to know it. */
#pragma once

#include "core/distribution.h"
#include "plan/average.h"

/* What is asked of a model, whatever the place. */
typedef struct aidw_inquiry {
    aidw_context *context;
    const aidw_index *index;
    const aidw_distribution *distribution;
    double score; /* the normal score of the interval's upper end */
    double z;     /* of the place */
    aidw_job_runner *run;
    void *state; /* of the runner */
    const struct aidw_isa *isa;
} aidw_inquiry;

/* All but the shares are in the values' own unit. */
typedef struct aidw_point_spread {
    double value, low, high;
    double calibrated; /* the root mean square error, by the calibrated distribution */
    double deviation;  /* the same by the variogram, or NaN without one */
    double variance;   /* as a share of the total sill, or NaN */
    double of_slope;   /* the share of the calibrated variance that comes from z_slope's error */
} aidw_point_spread;

/* Gives a job of up to `count` points the results that a spread is read from, in scratch memory. */
bool aidw_prepare_for_spreads(const aidw_inquiry *inquiry, size_t count, aidw_job *job);

/* Reads one target of such a job. It must have a value. */
aidw_point_spread aidw_spread_at(const aidw_inquiry *inquiry, const aidw_results *results,
                                 size_t target);
