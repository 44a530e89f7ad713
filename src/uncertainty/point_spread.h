/* How unsure the value at one point is, as an interval needs to know it. */
#pragma once

#include "core/distribution.h"
#include "plan/average.h"

/* What is asked of a model, whatever the place. */
typedef struct aidw_inquiry {
    aidw_context *context;
    const aidw_index *index;
    const aidw_distribution *distribution;
    const aidw_slope_errors *slope_errors; /* or NULL */
    double score;                          /* the normal score of the interval's upper end */
    aidw_sampler sampler;
    const struct aidw_isa *isa;
} aidw_inquiry;

/* All but the shares are in the values' own unit. */
typedef struct aidw_point_spread {
    double value, low, high;
    double calibrated; /* the root mean square error, by the calibrated distribution */
    double deviation;  /* the same by the variogram, or NaN without one */
    double variance;   /* as a share of the total sill, or NaN */
    double of_slopes;  /* the share of the calibrated variance that comes from the slopes' errors */
    double slope_parts[AIDW_MOST_SLOPES]; /* each part of those, over the size of the whole error */
} aidw_point_spread;

/* Gives a job of up to `count` points the results that a spread is read from, in scratch memory. */
bool aidw_prepare_for_spreads(const aidw_inquiry *inquiry, size_t count, aidw_job *job);

/* Reads one target of such a job. It must have a value. */
aidw_point_spread aidw_spread_at(const aidw_inquiry *inquiry, const aidw_job *job, size_t target);
