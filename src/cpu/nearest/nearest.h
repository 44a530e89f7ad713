/* The first stage: each target's nearest samples, and from them its power. */
#ifndef AIDW_NEAREST_H
#define AIDW_NEAREST_H

#include "cpu/workspace.h"

/* Up to this many neighbours are kept in vectors; beyond it max_points uses a heap. */
#define AIDW_MAX_VECTOR_POINTS 96

/* One more than max_points, to see a tie; and the left-out sample, which is always first. */
static inline uint32_t aidw_kept_neighbors(const aidw_rules *rules)
{
    bool in_vectors = rules->max_points > 0 && rules->max_points <= AIDW_MAX_VECTOR_POINTS;
    return AIDW_MAX(rules->k, in_vectors ? rules->max_points + 1 : 0) + rules->leave_out;
}

typedef struct aidw_nearest_kernels {
    /* Sets nearest2, r_obs and, if it can, limit2 and last; `last` is 0 where there is a tie. */
    void (*find_nearest)(aidw_workspace *, aidw_run);
    /* From the neighbours: alpha, scale, and the part of log_min_total that they account for. */
    void (*choose_powers)(aidw_workspace *);
} aidw_nearest_kernels;

AIDW_DECLARE_KERNELS(aidw_nearest_kernels, 64, aidw_nearest_kernels_for)

/* The first stage for a batch: nearest2, r_obs and, for a limited sum, limit2 and last. */
void aidw_batch_nearest(aidw_workspace *space);

/* Its last step: limit2 and last, where the vector search left a tie or could not reach. */
void aidw_settle_limits(aidw_workspace *space);

#endif
