/* The search and the sum in one, for a neighbourhood that max_points or radius limits. In float8.
 */
#ifndef AIDW_LIMITED_H
#define AIDW_LIMITED_H

#include "cpu/work/workspace.h"

typedef struct aidw_limited_kernels {
    /* A target in each lane, blind to barriers. It sets all that aidw_batch_store reads. */
    void (*sum_limited)(aidw_workspace *, aidw_run);
} aidw_limited_kernels;

AIDW_DECLARE_KERNELS(aidw_limited_kernels, 64, aidw_limited_kernels_for)

/* The same for one target, by a search that heeds gaps, sectors and barriers. */
void aidw_sum_filtered(aidw_workspace *work, uint32_t target);

/* Does that for each target whose limited sum a barrier could have changed. */
void aidw_redo_near_barriers(aidw_workspace *work, aidw_run run);

#endif
