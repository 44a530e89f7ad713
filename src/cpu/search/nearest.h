/* The first stage: each target's nearest samples, and from them its power. */
#ifndef AIDW_NEAREST_H
#define AIDW_NEAREST_H

#include "cpu/work/workspace.h"

typedef struct aidw_nearest_kernels {
    /* Sets nearest2 and r_obs. */
    void (*find_nearest)(aidw_workspace *, aidw_run);
    /* From the neighbours: alpha, scale, and the part of log_min_total that they account for. */
    void (*choose_powers)(aidw_workspace *);
} aidw_nearest_kernels;

AIDW_DECLARE_KERNELS(aidw_nearest_kernels, 64, aidw_nearest_kernels_for)

#endif
