/*
 * Sources are the samples and proxies that a sum runs over. They are copied into short lists, in
 * coordinates that are local to the targets at hand, so that float32 keeps enough digits.
 */
#pragma once

#include "core/memory.h"
#include "cpu/direct/series.h"
#include "cpu/direct/target_box.h"

/* Also the most terms that float32 adds up before they go into float8. */
#define AIDW_SOURCE_CAPACITY 1024
#define AIDW_MOST_CLUSTERS 96

enum {
    AIDW_ROW_POSITION = 0, /* three rows */
    AIDW_ROW_COUNT = 3,
    AIDW_ROW_VALUE,
    AIDW_ROW_RESIDUAL, /* three rows: what rounding the position to float32 lost */
    AIDW_ROW_SAMPLE = AIDW_ROW_RESIDUAL + 3,
    AIDW_SOURCE_ROWS
};

/* The sources of one tree node, in the list's coordinates. There is an even number of them. */
typedef struct aidw_cluster {
    uint32_t begin, end;
    float centre[3], radius2;
    float least_distance2; /* a target closer to the centre may need residuals */
} aidw_cluster;

struct aidw_sources;
struct aidw_walk;

typedef struct aidw_direct_kernels {
    void (*add_samples)(struct aidw_sources *, const aidw_index *, aidw_run);
    void (*add_proxies)(struct aidw_sources *, const aidw_index *, uint32_t node, int level);
    void (*walk)(const struct aidw_walk *, const uint32_t *nodes, uint32_t count);
    void (*sum)(struct aidw_sources *, aidw_workspace *, aidw_run);
} aidw_direct_kernels;

AIDW_DECLARE_KERNELS(aidw_direct_kernels, 32, aidw_float32_kernels_for)
AIDW_DECLARE_KERNELS(aidw_direct_kernels, 64, aidw_float8_kernels_for)

typedef struct aidw_sources {
    const aidw_direct_kernels *kernels;
    double origin[3], unit;
    uint32_t count;
    bool near; /* may come arbitrarily close to a target, or be its left-out sample */

    /* A full list is summed for these targets, unless an expansion or a mesh has set `take`. */
    aidw_run targets;
    void (*take)(const aidw_workspace *, struct aidw_sources *);

    bool keeps_clusters;
    double near_distance;
    uint32_t cluster_count;
    aidw_cluster clusters[AIDW_MOST_CLUSTERS];

    _Alignas(64) unsigned char rows[AIDW_SOURCE_ROWS]
                                   [(AIDW_SOURCE_CAPACITY + 2 * AIDW_PADDING + 8) * sizeof(double)];
} aidw_sources;

/*
 * Starts an empty list. With a NULL origin the coordinates stay as they are, so that float8
 * differences are exact.
 */
void aidw_sources_start(aidw_sources *sources, const aidw_direct_kernels *kernels,
                        const aidw_box *origin, double unit, bool near, aidw_run targets);
/* Adds the samples under a node. This and the other additions flush the list when it is full. */
void aidw_sources_add_samples(aidw_sources *sources, aidw_workspace *work, uint32_t node);
/* Adds one sample. The list must keep no clusters. */
void aidw_sources_add_sample(aidw_sources *sources, aidw_workspace *work, uint32_t sample);
void aidw_sources_add_proxies(aidw_sources *sources, aidw_workspace *work, uint32_t node,
                              int level);
/* Adds what is under a node, as proxies wherever they are accurate enough for the target box. */
void aidw_sources_gather(aidw_sources *sources, aidw_workspace *work,
                         const aidw_target_box *target_box, uint32_t node);
/* Sums the list or hands it to its `take`, and empties it. */
void aidw_sources_flush(aidw_sources *sources, aidw_workspace *work);
