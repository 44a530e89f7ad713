/* Sums a variogram's covariance over pairs of weighted positions. */
#pragma once

#include "core/variogram.h"
#include "simd/isa.h"

/* Positions in the index's space. Each array is padded by AIDW_PADDING. */
typedef struct aidw_sites {
    double *position[3];
    double *weight;
    uint32_t count;
} aidw_sites;

typedef struct aidw_pair_sum_kernels {
    /* Returns the weighted sum of the sites' covariances with a point, without the nugget. */
    double (*sum_covariances)(const aidw_variogram *, const aidw_sites *, const double point[3]);
} aidw_pair_sum_kernels;

AIDW_DECLARE_KERNELS(aidw_pair_sum_kernels, 64, aidw_pair_sum_kernels_for)
