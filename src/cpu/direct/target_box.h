/*
 * A target box is a run of nearby targets that are given the same sources. It holds the bounds that
 * apply plan/error_estimate.h to all of them at once.
 */
#pragma once

#include <string.h>

#include "cpu/work/workspace.h"
#include "plan/error_estimate.h"
#include "plan/proxies.h"

#define AIDW_SHARE_KNOTS 5

/* Bounds over a run of targets. */
typedef struct aidw_extremes {
    double alpha_low, alpha_high, scale_high;
} aidw_extremes;

typedef struct aidw_target_box_kernels {
    /* Raises log_min_total to intercept - alpha * slope. */
    void (*raise_min_total)(aidw_batch *, aidw_run, double intercept, double slope);
    aidw_extremes (*find_extremes)(const aidw_batch *, aidw_run);
    /* The largest log2 share of any target's weight for one sample at each log2 distance. */
    void (*find_shares)(const aidw_batch *, aidw_run, const double knots[AIDW_SHARE_KNOTS],
                        double shares[AIDW_SHARE_KNOTS]);
} aidw_target_box_kernels;

AIDW_DECLARE_KERNELS(aidw_target_box_kernels, 64, aidw_target_box_kernels_for)

typedef float aidw_by_level __attribute__((vector_size(AIDW_PROXY_LEVELS * sizeof(float))));

typedef struct aidw_target_box {
    aidw_run run;
    aidw_box box;
    double radius;
    aidw_extremes extremes;

    /* Set by aidw_target_box_prepare. */
    double first_knot, knots_per_unit, shares[AIDW_SHARE_KNOTS];
    aidw_by_level orders, log_allowed;
    double depth;    /* how far into a box its weight is taken to lie, in radii */
    float log_close; /* a box within this log2 distance may hold nearly all of the weight */
    double closest2; /* proxies and nodes any closer would feel the rounding of their positions */
} aidw_target_box;

aidw_target_box aidw_target_box_of(const aidw_workspace *work, aidw_run run, const aidw_box *box);

/*
 * Prepares a target box for the estimates below. `rounding` is the error in positions, as a
 * distance.
 */
void aidw_target_box_prepare(const aidw_workspace *work, double rounding,
                             aidw_target_box *target_box);

/* Raises the lower bounds on the targets' total weights by a coarse sum over the whole tree. */
void aidw_target_box_bound_totals(aidw_workspace *work, const aidw_target_box *target_box);

/* Raises them by the best single node on one path down the tree, which is cheaper. */
void aidw_target_box_bound_by_path(aidw_workspace *work, const aidw_target_box *target_box);

/* An upper bound on log2 of the share of one sample, at this log2 distance, in any target's sum. */
static inline double aidw_log_share(const aidw_target_box *target_box, double log_distance)
{
    double place = (log_distance - target_box->first_knot) * target_box->knots_per_unit;
    if (place < 0)
        return target_box->shares[0] +
               (target_box->first_knot - log_distance) * target_box->extremes.alpha_high;
    int knot = (int)AIDW_MIN(place, AIDW_SHARE_KNOTS - 2);
    return target_box->shares[knot] +
           (place - knot) * (target_box->shares[knot + 1] - target_box->shares[knot]);
}

static inline int aidw_lowest_level(const aidw_proxy *proxy, const aidw_target_box *target_box,
                                    float log_distance, float log_share, float log_smoothness)
{
    typedef int32_t level_bits __attribute__((vector_size(sizeof(aidw_by_level))));
    aidw_by_level error;
    memcpy(&error, proxy->log_residue, sizeof error);
    log_share += AIDW_LOG_CLOSE_PENALTY * (float)(log_distance < target_box->log_close);
    error += log_share - target_box->orders * log_smoothness;
    level_bits enough = (error <= target_box->log_allowed) & (level_bits){1, 2, 4, 8};
    unsigned bits = (unsigned)(enough[0] | enough[1] | enough[2] | enough[3]);
    return __builtin_ffs((int)(bits & ((1U << proxy->levels) - 1))) - 1;
}

/* The lowest level of a node's proxies that is accurate enough for the target box, or -1. */
static inline int aidw_proxy_level(const aidw_index *index, const aidw_target_box *target_box,
                                   uint32_t node, double gap2)
{
    const aidw_proxy *proxy = aidw_proxy_of(index, node);
    if (proxy->levels == 0)
        return -1;
    if (index->proxies->boxes)
        gap2 = aidw_box_gap2(&target_box->box, &index->proxies->boxes[node]);
    double radius = proxy->radius, smoothed2 = gap2 + index->weighting.smoothing2;
    if (smoothed2 < radius * radius || smoothed2 <= target_box->closest2)
        return -1;
    double log_distance = aidw_rough_log2(sqrt(smoothed2) + (gap2 > index->weighting.smoothing2) *
                                                                radius * target_box->depth);
    return aidw_lowest_level(proxy, target_box, (float)log_distance,
                             (float)aidw_log_share(target_box, log_distance),
                             (float)aidw_log_smoothness(&index->space, log_distance));
}

/* Whether so many samples lie among the targets that halving the target box would save pairs. */
bool aidw_target_box_is_sparse(const aidw_index *index, const aidw_target_box *target_box,
                               const uint32_t *nodes, uint32_t count, uint32_t limit);
