#include "plan/max_distance.h"

static bool has_max_distance(const aidw_index *index, const aidw_job *job)
{
    return job->heeds_max_distance && index->options.max_distance > 0;
}

static void blank(const aidw_job *job, uint32_t slot)
{
    if (job->results.value)
        job->results.value[slot] = NAN;
    if (job->results.alpha && job->kind == AIDW_PIXELS)
        job->results.alpha[slot] = NAN;
}

bool aidw_skip_distant_batch(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                             const aidw_worker *worker)
{
    if (!has_max_distance(index, job) || job->kind != AIDW_PIXELS)
        return false;
    const double limit2 = aidw_ground_limit2(&index->options, index->options.max_distance);
    aidw_query query = aidw_target_query(index, job, batch, 0, worker);
    query.zone = batch->nodes[batch->root].box;
    if (aidw_nearest_on_ground(&query, limit2, limit2) < INFINITY)
        return false;
    for (uint32_t i = 0; i < batch->count; i++)
        blank(job, batch->slot[i]);
    return true;
}

/* Anisotropy and Z only lengthen distances, so a near neighbour settles most targets. */
void aidw_blank_distant_targets(const aidw_index *index, const aidw_job *job,
                                const aidw_batch *batch, const aidw_worker *worker)
{
    if (!has_max_distance(index, job))
        return;
    const double limit2 = aidw_ground_limit2(&index->options, index->options.max_distance);
    for (uint32_t i = 0; i < batch->count; i++) {
        if (batch->nearest2[i] <= limit2)
            continue;
        if (i % AIDW_BLOCK_SIZE == 0 && aidw_should_stop(worker))
            return;
        const aidw_query query = aidw_target_query(index, job, batch, i, worker);
        if (aidw_nearest_on_ground(&query, limit2, limit2) == INFINITY)
            blank(job, batch->slot[i]);
    }
}
