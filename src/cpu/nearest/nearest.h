/* The first stage: each target's nearest samples, and from them its power. */
#ifndef AIDW_NEAREST_H
#define AIDW_NEAREST_H

#include "cpu/workspace.h"

typedef struct aidw_nearest_kernels {
    /* Sets nearest2 and r_obs. */
    void (*find_nearest)(aidw_workspace *, aidw_run);
    /* From the neighbours: alpha, scale, and the part of log_min_total that they account for. */
    void (*choose_powers)(aidw_workspace *);
} aidw_nearest_kernels;

AIDW_DECLARE_KERNELS(aidw_nearest_kernels, 64, aidw_nearest_kernels_for)

/* Hands a kernel the batch, in compact runs that can share one list of nearby leaves. */
void aidw_for_each_run(aidw_workspace *space, void (*kernel)(aidw_workspace *, aidw_run));

#endif
