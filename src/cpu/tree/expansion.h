/*
 * The target side of the far field. What a shell of distant sources adds to the sums is smooth over
 * a box of targets, so it is taken at a few Chebyshev nodes and interpolated. Each target's own
 * power comes from a Taylor series round the middle one: with L = log2(d^2),
 *     d^-alpha = d^-middle * sum over m of ((middle - alpha) * L * ln(2) / 2)^m / m!
 * A shell is thin, so L is small and the series is short.
 */
#pragma once

#include "cpu/direct/sources.h"
#include "cpu/direct/target_box.h"
#include "plan/chebyshev.h"

#define AIDW_MAX_TERMS 16
#define AIDW_MAX_NODES ((AIDW_MAX_ORDER * AIDW_MAX_ORDER + 15) / 16 * 16)
#define AIDW_NODE_STACK 8192
#define AIDW_MAX_FAR_NODES 1024
#define AIDW_MAX_SHELL 256 /* tree nodes in one expansion */

typedef struct aidw_expansion {
    aidw_patch patch;
    double reference; /* the unit of distance */
    double alpha;     /* the middle power */
    double alpha_high;
    int order, terms;
    double nodes[3][AIDW_MAX_NODES];

    /* For each term and charge: values at the nodes, and then coefficients by rising degree. */
    double moments[AIDW_MAX_TERMS][2][AIDW_MAX_NODES];
    uint8_t degrees[AIDW_MAX_NODES][2];
    int lengths[AIDW_MAX_TERMS], longest; /* how many coefficients matter */
} aidw_expansion;

typedef struct aidw_expansion_kernels {
    void (*expand)(aidw_sources *, const aidw_index *, aidw_expansion *);
    void (*evaluate)(const aidw_expansion *, aidw_batch *, aidw_run);
} aidw_expansion_kernels;

AIDW_DECLARE_KERNELS(aidw_expansion_kernels, 32, aidw_float32_expansion_kernels_for)
AIDW_DECLARE_KERNELS(aidw_expansion_kernels, 64, aidw_float8_expansion_kernels_for)

static inline const aidw_expansion_kernels *aidw_expansion_kernels_of(const aidw_workspace *work)
{
    return (work->rules->float32 ? aidw_float32_expansion_kernels_for
                                 : aidw_float8_expansion_kernels_for)(work->isa);
}

/* A tree node or a sample, well away from the target box. Distances include smoothing. */
typedef struct aidw_far_node {
    bool is_sample;
    uint32_t id, count;
    double weight;
    double log_gap, log_span, distance;
} aidw_far_node;

/* What one thread needs for the tree sum, beside its lists of sources. */
typedef struct aidw_far_field {
    aidw_expansion expansion;
    aidw_far_node far_nodes[AIDW_MAX_FAR_NODES];
    uint32_t near_samples[AIDW_MAX_FAR_NODES];
    uint32_t
        node_stack[AIDW_NODE_STACK]; /* the tree nodes that each level of targets has left over */
} aidw_far_field;

/*
 * Adds a shell's contribution to the target box's sums. Returns false, having done nothing, if that
 * would miss the tolerance or cost more than leaving the shell to smaller target boxes.
 */
bool aidw_expansion_apply(aidw_workspace *work, const aidw_target_box *target_box,
                          const aidw_patch *patch, const aidw_far_node *shell, uint32_t count);
