/* A variogram: a nugget and one or two structures, with the correlation functions of R's gstat. */
#pragma once

#include "core/method.h"

/*
 * This share of the sill is added to each sample's nugget, so that rounding cannot make a system
 * singular.
 */
#define AIDW_LEAST_NUGGET 1e-13

/* The sills and the nugget are shares of `total`, so they add up to 1 whatever the values' unit. */
typedef struct aidw_variogram {
    int structures;
    aidw_structure shapes[AIDW_MOST_STRUCTURES];
    double sills[AIDW_MOST_STRUCTURES], per_ranges[AIDW_MOST_STRUCTURES];
    double nugget;
    double total; /* in the square of the values' unit */
} aidw_variogram;

/* Whether nothing of a variogram is left to fit. That is true of options that have none. */
static inline bool aidw_variogram_is_complete(const aidw_options *options)
{
    return !aidw_is_kriging(options) ||
           (options->variogram[0] != AIDW_AUTO_VARIOGRAM && options->sill[0] >= 0 &&
            options->range[0] > 0 && options->nugget >= 0);
}

/*
 * Whether the user gave the sills, the ranges and the nugget, so that only z_slope may be fitted.
 */
static inline bool aidw_variogram_is_given(const aidw_options *options)
{
    return aidw_option_given(options, AIDW_KEY_SILL) &&
           aidw_option_given(options, AIDW_KEY_RANGE) &&
           aidw_option_given(options, AIDW_KEY_NUGGET);
}

/*
 * The options' variogram must be complete. One that is 0 throughout weighs samples as a nugget
 * does.
 */
static inline aidw_variogram aidw_variogram_of(const aidw_options *options)
{
    aidw_variogram variogram = {.structures = options->variogram[1] ? 2 : 1,
                                .total = options->nugget};
    for (int i = 0; i < variogram.structures; i++)
        variogram.total += options->sill[i];
    for (int i = 0; i < variogram.structures; i++) {
        variogram.shapes[i] = (aidw_structure)options->variogram[i];
        variogram.sills[i] = variogram.total > 0 ? options->sill[i] / variogram.total : 0;
        variogram.per_ranges[i] = 1 / options->range[i];
    }
    variogram.nugget = variogram.total > 0 ? options->nugget / variogram.total : 1;
    return variogram;
}

/* Returns the semivariance at a distance above 0, as a share of the total. */
static inline double aidw_semivariance(const aidw_variogram *variogram, double distance)
{
    double sum = variogram->nugget;
    for (int i = 0; i < variogram->structures; i++) {
        const aidw_structure shape = variogram->shapes[i];
        const double r =
            AIDW_MIN(distance * variogram->per_ranges[i], shape == AIDW_SPHERICAL ? 1 : 1e3);
        const double correlation = shape == AIDW_SPHERICAL ? 1 - 1.5 * r + 0.5 * r * r * r
                                   : shape == AIDW_GAUSSIAN
                                       ? exp(-r * r)
                                       : exp(-r) * (1 + (shape >= AIDW_MATERN32) * r +
                                                    (shape == AIDW_MATERN52) * r * r / 3);
        sum += variogram->sills[i] * (1 - correlation);
    }
    return sum;
}

/* Whether one of two structures has under 1% of the semivariance, at every distance. */
static inline bool aidw_structure_is_faint(const aidw_variogram *variogram, int structure)
{
    aidw_variogram alone = *variogram;
    alone.nugget = alone.sills[1 - structure] = 0;
    for (int doubling = -20; doubling <= 3; doubling++) {
        const double distance = ldexp(1 / variogram->per_ranges[structure], doubling);
        if (!(aidw_semivariance(&alone, distance) < 0.01 * aidw_semivariance(variogram, distance)))
            return false;
    }
    return true;
}
