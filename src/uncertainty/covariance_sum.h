/*
 * The covariance between two weighted sums of a random field, without its nugget. Few sites are
 * summed pair by pair. Many are summed by waves, to a few per cent, in time that is linear in their
 * number and in memory that does not grow.
 */
#pragma once

#include "cpu/covariance/pair_sum_kernels.h"
#include "uncertainty/spectrum.h"

typedef struct aidw_covariance_sum {
    aidw_context *context;
    const aidw_isa *isa;
    aidw_variogram variogram;
    aidw_scales scales;
    aidw_sites waiting[2];
    uint32_t capacity;
    struct aidw_spectra *spectra; /* NULL if the sites cannot outgrow the capacity */
} aidw_covariance_sum;

/*
 * Starts a sum, whose first four fields are set, for up to `most` sites on each side. It takes all
 * its scratch memory now.
 */
bool aidw_start_covariance_sum(aidw_covariance_sum *sum, size_t most);

/* Adds a site to side 0 or 1. Positions should be near the origin, for their precision. */
bool aidw_add_site(aidw_covariance_sum *sum, int side, const double position[3], double weight);

/* Sets the covariance as a share of the total sill. The weights of each side must add up to 0. */
bool aidw_finish_covariance_sum(aidw_covariance_sum *sum, double *covariance);
