/* Sums of waves. */
#pragma once

#include "core/field.h"
#include "simd/isa.h"

typedef struct aidw_wave_kernels {
    /* Adds the waves to a sum for each position. The third coordinate is NULL in the plane. */
    void (*add_waves)(const aidw_wave *waves, uint32_t wave_count, double *const position[3],
                      uint32_t count, double *sums);
} aidw_wave_kernels;

AIDW_DECLARE_KERNELS(aidw_wave_kernels, 64, aidw_wave_kernels_for)
