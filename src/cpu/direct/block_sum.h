/* The sum for a block of targets, pair by pair, over samples and proxies. */
#ifndef AIDW_BLOCK_SUM_H
#define AIDW_BLOCK_SUM_H

#include "cpu/tree/expansion.h"

#define AIDW_LIST_SPACE 8192
#define AIDW_MAX_FAR_NODES 1024

typedef struct aidw_sum_space {
    aidw_sources near, far;
    aidw_sources float8; /* in float8: samples too distant for float32's range */
    aidw_expansion expansion;
    aidw_far_node far_nodes[AIDW_MAX_FAR_NODES];
    uint32_t near_samples[AIDW_MAX_FAR_NODES];
    uint32_t lists[AIDW_LIST_SPACE]; /* a stack of the tree nodes that each level has left over */
} aidw_sum_space;

/* A block of targets on its way down the tree, sorting sources into the three lists. */
typedef struct aidw_walk {
    aidw_workspace *space;
    aidw_target_box target_box;
    bool use_proxies;
    double near2;  /* samples closer than this need their residuals */
    double reach2; /* and those beyond this need float8 */
} aidw_walk;

static inline const aidw_direct_kernels *aidw_direct_kernels_of(const aidw_workspace *space)
{
    return (space->rules->float32 ? aidw_float32_kernels_for : aidw_float8_kernels_for)(space->isa);
}

/* Adds the samples under some tree nodes to the sums of a few nearby targets. */
void aidw_sum_block(aidw_workspace *space, aidw_run run, const aidw_box *box, const uint32_t *nodes,
                    uint32_t count, bool use_proxies);

/* The same for a list of samples. */
void aidw_sum_samples(aidw_workspace *space, aidw_run run, const aidw_box *box,
                      const uint32_t *samples, uint32_t count);

void aidw_sum_direct(aidw_workspace *space);

#endif
