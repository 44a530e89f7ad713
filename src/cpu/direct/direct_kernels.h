/*
 * The parts of aidw_direct_kernels, as they see each other. Each is compiled for every instruction
 * set and width of `real`, and calls the others of its own kind.
 */
#pragma once

#include "cpu/direct/block_sum.h"
#include "cpu/direct/source_rows.h"

#define aidw_choose_sources KERNEL_NAME(aidw_choose_sources)
#define aidw_sum_pairs KERNEL_NAME(aidw_sum_pairs)
#define aidw_sum_by_series KERNEL_NAME(aidw_sum_by_series)

/* A vector of targets, and their sums so far. */
typedef struct pair_targets {
    vreal at[3], residual[3]; /* negated, from the list's origin, times the target's scale */
    vreal scale, smoothing2, exponent;
    vbits self;
    vreal weight, weighted;
} pair_targets;

/* A vector of targets against the clusters of a list. */
typedef struct cluster_pass {
    vreal at[3], smoothing2; /* as in pair_targets, but in the list's own unit */
    vreal middle[AIDW_MOST_CLUSTERS], factor[AIDW_MOST_CLUSTERS];
    /* The clusters of each degree, and last those that none serves. */
    uint8_t members[AIDW_SERIES_DEGREES + 1][AIDW_MOST_CLUSTERS];
    uint32_t counts[AIDW_SERIES_DEGREES + 1];
} cluster_pass;

/* Sorts what is under some tree nodes into a block's lists, as samples or as proxies. */
void aidw_choose_sources(const aidw_walk *job, const uint32_t *nodes, uint32_t count);

/* Adds a list of sources to the sums of a run of targets. */
void aidw_sum_pairs(aidw_sources *sources, aidw_workspace *work, aidw_run run);

/* Adds the clusters that a series serves to the targets' sums, and lists the others in `pass`. */
void aidw_sum_by_series(const aidw_sources *sources, const aidw_workspace *work, aidw_run run,
                        pair_targets *targets, cluster_pass *restrict pass);
