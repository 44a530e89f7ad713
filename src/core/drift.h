/*
 * The drift is the part of a value that covariates explain: the sum of each term's slope times its
 * attribute. The terms are Z, with z=covariate, and then the covariates.
 */
#pragma once

#include "core/rows.h"

#define AIDW_MOST_SLOPES AIDW_MOST_ATTRIBUTES

static inline int aidw_term_count(const aidw_options *options)
{
    return options->covariate_count + (options->z == AIDW_Z_COVARIATE);
}

/* Returns the terms among some attributes. They are the last ones. */
static inline const double *aidw_terms_in(const aidw_options *options, const double *attributes)
{
    return attributes + (options->z == AIDW_Z_DISTANCE);
}

/* Where the options keep a term's slope. */
typedef struct aidw_slope_place {
    aidw_key key;
    int position;
} aidw_slope_place;

static inline aidw_slope_place aidw_place_of_slope(const aidw_options *options, int term)
{
    const int covariate = term - (options->z == AIDW_Z_COVARIATE);
    const aidw_slope_place of_z = {AIDW_KEY_Z_SLOPE, 0}, listed = {AIDW_KEY_SLOPES, covariate};
    return covariate < 0 ? of_z : listed;
}

static inline double aidw_slope_of(const aidw_options *options, int term)
{
    const aidw_slope_place place = aidw_place_of_slope(options, term);
    return place.key == AIDW_KEY_Z_SLOPE ? options->z_slope : options->slopes[place.position];
}

static inline bool aidw_slope_is_given(const aidw_options *options, int term)
{
    return aidw_option_given(options, aidw_place_of_slope(options, term).key);
}

static inline bool aidw_has_fitted_slopes(const aidw_options *options)
{
    for (int term = 0; term < aidw_term_count(options); term++)
        if (!aidw_slope_is_given(options, term))
            return true;
    return false;
}

static inline double aidw_drift_at(const aidw_options *options, const double *attributes)
{
    const double *terms = aidw_terms_in(options, attributes);
    double drift = 0;
    for (int term = 0; term < aidw_term_count(options); term++)
        drift += aidw_slope_of(options, term) * terms[term];
    return drift;
}
