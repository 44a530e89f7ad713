/*
 * The sum for a block of nearby targets, pair by pair, over samples and proxies. The direct sum
 * is nothing else, and the tree sum uses it for what is near.
 */
#pragma once

#include "cpu/direct/sources.h"

/*
 * One thread's lists. Sources in `near` may come so close to a target that float32 needs their
 * residuals.
 */
typedef struct aidw_source_lists {
    aidw_sources near, far;
    aidw_sources float8; /* in float8: samples too distant for float32's range */
} aidw_source_lists;

/* A block of targets on its way down the tree, sorting sources into the three lists. */
typedef struct aidw_walk {
    aidw_workspace *work;
    aidw_target_box target_box;
    bool use_proxies;
    double near2;  /* samples closer than this need their residuals */
    double reach2; /* and those beyond this need float8 */
} aidw_walk;

static inline const aidw_direct_kernels *aidw_direct_kernels_of(const aidw_workspace *work)
{
    return (work->rules->float32 ? aidw_float32_kernels_for : aidw_float8_kernels_for)(work->isa);
}

/* Adds the samples under some tree nodes to the sums of a few nearby targets. */
void aidw_sum_block(aidw_workspace *work, aidw_run run, const aidw_box *box, const uint32_t *nodes,
                    uint32_t count, bool use_proxies);

/* Does the same for a list of samples. */
void aidw_sum_samples(aidw_workspace *work, aidw_run run, const aidw_box *box,
                      const uint32_t *samples, uint32_t count);

/* Adds every sample to the sums of the whole batch. */
void aidw_sum_direct(aidw_workspace *work);
