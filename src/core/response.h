/*
 * The response: the quantity that a method interpolates, which is a sample's value less the
 * covariate's part. The index and the outputs convert only through this file, so a transform of the
 * values belongs here too. The fits of the slope and of the variogram read the rows themselves.
 */
#pragma once

#include "core/options.h"

typedef struct aidw_response {
    bool has_covariate; /* if not, the functions below ignore theirs */
    double slope;
    double min_value, max_value;
} aidw_response;

static inline aidw_response aidw_response_of(const aidw_options *options)
{
    const aidw_response response = {options->z == AIDW_Z_COVARIATE, options->z_slope,
                                    options->min_value, options->max_value};
    return response;
}

/* Returns the response of a sample. */
static inline double aidw_response_forward(const aidw_response *response, double value,
                                           double covariate)
{
    return response->has_covariate ? value - response->slope * covariate : value;
}

/* Returns the value for an interpolated response, within min_value and max_value. NaN stays NaN. */
static inline double aidw_response_inverse(const aidw_response *response, double interpolated,
                                           double covariate)
{
    double value = interpolated;
    if (response->has_covariate)
        value += response->slope * covariate;
    value = value < response->min_value ? response->min_value : value;
    return value > response->max_value ? response->max_value : value;
}
