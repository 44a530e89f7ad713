/*
 * The response: the quantity that a method interpolates, which is a sample's transformed value less
 * the drift. The index and the outputs convert only through this file. Fits read the
 * rows themselves, and so work on the copy of fit/transform/transformed.h.
 */
#pragma once

#include "core/drift.h"
#include "core/transform.h"

typedef struct aidw_response {
    aidw_value_transform transform;
    bool has_drift; /* if not, the functions below ignore theirs */
    double min_value, max_value;
} aidw_response;

static inline aidw_response aidw_response_of(const aidw_options *options)
{
    const aidw_response response = {(aidw_value_transform)options->transform,
                                    aidw_term_count(options) > 0, options->min_value,
                                    options->max_value};
    return response;
}

/* Returns the response of a sample. */
static inline double aidw_response_forward(const aidw_response *response, double value,
                                           double drift)
{
    const double transformed = aidw_transformed(response->transform, value);
    return response->has_drift ? transformed - drift : transformed;
}

/* Returns an interpolated response with the drift, still on the transformed scale. */
static inline double aidw_response_with_drift(const aidw_response *response, double interpolated,
                                              double drift)
{
    return response->has_drift ? interpolated + drift : interpolated;
}

/* Holds a value within min_value and max_value. NaN stays NaN. */
static inline double aidw_within_limits(const aidw_response *response, double value)
{
    value = value < response->min_value ? response->min_value : value;
    return value > response->max_value ? response->max_value : value;
}

/*
 * Returns the value for an interpolated response. `smoothed` is the variance that interpolation has
 * taken out of it, which the mean of transformed values must get back.
 */
static inline double aidw_response_inverse(const aidw_response *response, double interpolated,
                                           double drift, double smoothed)
{
    const double centre = aidw_response_with_drift(response, interpolated, drift);
    return aidw_within_limits(response,
                              aidw_untransformed_mean(response->transform, centre, smoothed));
}
