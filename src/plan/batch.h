/* A batch is a compact group of targets that one thread takes through every stage of a job. */
#pragma once

#include "index/search.h"
#include "plan/job.h"

/* Targets. A batch's arrays then take about 2 MB, which is near the size of a core's own cache. */
#define AIDW_MAX_BATCH 16384
#define AIDW_BLOCK_SIZE 64 /* targets in a leaf of a batch's tree */
/* Of a coordinate. A pixel's centre and a sample's place are each up to two roundings off. */
#define AIDW_PLACE_ROUNDING 0x1p-50

/* Each array is padded, so that a vector may reach past any run of targets. */
typedef struct aidw_batch {
    uint32_t count;
    aidw_node *nodes;
    uint32_t root;
    uint32_t base; /* what nodes call the first target */

    double *position[3], *chart[2];
    double origin_size; /* of what the positions were computed from, whose rounding they share */
    uint32_t *slot;     /* where the results go */
    uint32_t *self;     /* the sample to leave out, or AIDW_NO_SAMPLE */

    /* The named results of core/method.h. Each is set only if a stage has been asked for it, and
     * may else be NULL. */
    double *mean;     /* AIDW_MEAN: the interpolated response, or NaN with too few neighbours */
    double *variance; /* AIDW_VARIANCE: of a new measurement, as a share of the total sill */
    /*
     * AIDW_SMOOTHED: the variance of a measurement less that of its estimate, in the square of the
     * response's unit. It is not negative.
     */
    double *smoothed;
    /*
     * AIDW_MISFIT: how badly the nearby samples agree with each other, in the method's own measure.
     */
    double *misfit;
    /*
     * AIDW_IMBALANCE: how much the samples lie to one side, as beside a track. It is the error on a
     * plane of slope 1. With a variance, it is a share of the distance to the nearest sample.
     */
    double *imbalance;
    /* AIDW_FIELD_ERROR: a realisation's waves at the target, less the field's estimate. */
    double *field_error;
    /* AIDW_SLOPE_ERROR: the size of the error that the slopes add, and a realisation's own. */
    double *slope_size, *slope_error;
    double *alpha;    /* AIDW_POWER */
    double *r_obs;    /* AIDW_SPACING: the mean distance to the k nearest samples */
    double *nearest2; /* AIDW_NEAREST, squared. Every stage sets it, from the samples it takes. */
    uint32_t *neighbors; /* AIDW_NEIGHBORS, if the stage is limited or filtered */

    /* What an estimator leaves for the mean, in the unit of index/value_scale.h. */
    double *scaled_mean;
    double *searched2; /* no sample beyond this could have changed a neighbourhood */

    /*
     * For sums of weights. Distances are multiplied by `scale`, a power of two that brings the
     * nearest near 1. It is 0 where no sum is needed.
     */
    double *scale;
    double *log_min_total; /* log2 of a lower bound on the unscaled sum of weights */
    double *weight;        /* the sum of the weights */
    double *weighted;      /* the sum of the weights times the scaled values */
} aidw_batch;

typedef struct aidw_run {
    uint32_t first, count;
} aidw_run;

/* Returns a view of some of a batch's targets, without a tree. */
aidw_batch aidw_batch_part(const aidw_batch *batch, aidw_run run);

static inline aidw_run aidw_node_run(const aidw_batch *batch, const aidw_node *node)
{
    return (aidw_run){node->first - batch->base, node->count};
}

static inline aidw_box aidw_run_box(const aidw_batch *batch, aidw_run run)
{
    return aidw_box_around(batch->position, batch->position[2] ? 3 : 2, run.first, run.count);
}

static inline void aidw_batch_point(const aidw_batch *batch, uint32_t target, double point[3])
{
    for (int axis = 0; axis < 3; axis++)
        point[axis] = batch->position[axis] ? batch->position[axis][target] : 0;
}

/*
 * Copies one of a batch's arrays to one of the job's, with each target's number in its own place.
 */
static inline void aidw_write_to_slots(const aidw_batch *batch, const double *numbers,
                                       double *results)
{
    for (uint32_t i = 0; i < batch->count; i++)
        results[batch->slot[i]] = numbers[i];
}

/*
 * Whether a target takes a sample's own value. Where the surface jumps there, a target that is off
 * the sample only by rounding does so too, or two rasters on one lattice would disagree.
 */
static inline bool aidw_is_on_sample(const aidw_index *index, const aidw_batch *batch,
                                     uint32_t target)
{
    const double nearest2 = batch->nearest2[target];
    if (!index->jumps_at_samples)
        return index->options.exact &&
               aidw_takes_sample_value(nearest2, index->weighting.smoothing2);
    const double rounding =
        AIDW_PLACE_ROUNDING *
        (batch->origin_size + fabs(batch->position[0][target]) + fabs(batch->position[1][target]));
    return nearest2 <= AIDW_MAX(rounding * rounding, AIDW_SAME_PLACE2);
}

/* A job's targets, cut into batches in a way that does not depend on the number of threads. */
typedef struct aidw_batches {
    const aidw_index *index;
    const aidw_job *job;
    aidw_result_set results; /* that the job needs */
    uint32_t count, capacity;
    aidw_quadtree tree; /* of the targets, unless they are pixels */
    const uint32_t *roots;
    uint32_t tile_width, tile_height, tiles_across;
} aidw_batches;

/* Cuts a job into batches of about `capacity` targets at most. The plan is in scratch memory. */
bool aidw_batches_plan(aidw_context *context, const aidw_index *index, const aidw_job *job,
                       uint32_t capacity, aidw_batches *batches);

size_t aidw_batch_bytes(const aidw_batches *batches);
/* Lays a batch out in `memory`, which has aidw_batch_bytes and stays the caller's. */
void aidw_batch_init(aidw_batch *batch, const aidw_batches *batches, void *memory);

/* Sets the positions, slots and tree of a batch, which may come out empty. */
void aidw_batch_load(const aidw_batches *batches, uint32_t number, aidw_batch *batch);

/* Gives a target's place in the plane of the index's barriers. */
void aidw_target_in_plane(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                          uint32_t target, double point[2]);

/* Makes a search from a target that skips what the job leaves out there. */
aidw_query aidw_target_query(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                             uint32_t target, const aidw_worker *worker);
