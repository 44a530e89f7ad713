/* A variogram: a nugget and one or two structures, with the shapes of core/correlation.h. */
#pragma once

#include "core/idw.h"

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

static inline bool aidw_has_variogram(const aidw_options *options)
{
    return options->variogram[0] != AIDW_NO_VARIOGRAM;
}

/*
 * The options' variogram must be complete. One that is 0 throughout weighs samples as a nugget
 * does.
 */
static inline aidw_variogram aidw_variogram_of(const aidw_options *options)
{
    aidw_variogram variogram = {.structures = aidw_structure_count(options),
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
double aidw_semivariance(const aidw_variogram *variogram, double distance);

/* Whether one of two structures has under 1% of the semivariance, at every distance. */
bool aidw_structure_is_faint(const aidw_variogram *variogram, int structure);
