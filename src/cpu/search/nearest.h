/*
 * The first stage of the sum over all samples: the distances to each target's k nearest samples,
 * and from them its power. It lists no neighbourhood, which makes it faster than the search of
 * neighbors.h.
 */
#pragma once

#include "cpu/work/workspace.h"

typedef struct aidw_nearest_kernels {
    /* Sets nearest2 and r_obs. */
    void (*find_nearest)(aidw_workspace *, aidw_run);
    /* From the neighbours: alpha, scale, and the part of log_min_total that they account for. */
    void (*choose_powers)(aidw_workspace *);
} aidw_nearest_kernels;

AIDW_DECLARE_KERNELS(aidw_nearest_kernels, 64, aidw_nearest_kernels_for)
