#include "fit/test_points/ground.h"

#include "core/memory.h"
#include "space/remote.h"

/* In distances to the nearest other value. By chance, 1 sample in 10,000 has another so near. */
#define COPY_REACH 0.01
/* More equal values than this are a flat area, or else a crowd that gets a gap anyway. */
#define MOST_COPIES 16

static bool lies_on_one_vertical(const aidw_model *model)
{
    const double *first = aidw_model_row(model, 0);
    for (size_t i = 1; i < model->count; i++)
        if (aidw_model_row(model, i)[AIDW_X_COLUMN] != first[AIDW_X_COLUMN] ||
            aidw_model_row(model, i)[AIDW_Y_COLUMN] != first[AIDW_Y_COLUMN])
            return false;
    return true;
}

typedef struct grounding {
    aidw_index index;
    aidw_test_points *tests;
} grounding;

static void leave_out_copies(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const grounding *job = state;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++)
        job->tests->gaps[i] =
            aidw_gap_for_copies(aidw_query_from(&job->index, job->tests->positions[i], worker));
}

aidw_test_points *aidw_test_points_with_gaps(aidw_context *context, const aidw_model *model,
                                             size_t count, aidw_gap_rule *widen_gaps)
{
    aidw_remote_samples remote;
    if (!aidw_find_remote_samples(context, model, &remote))
        return NULL;
    grounding job = {.tests = aidw_choose_test_points(context, model, (uint32_t)count, &remote)};
    if (!job.tests)
        return NULL;
    const aidw_arena mark = context->scratch;
    aidw_model plain = *model;
    plain.options.anisotropy = 1;
    plain.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    aidw_drop_barriers_and_breaklines(&plain);
    job.tests->gaps_ignore_z = model->options.z == AIDW_Z_DISTANCE && !lies_on_one_vertical(model);
    if (job.tests->gaps_ignore_z)
        plain.options.z = AIDW_Z_COVARIATE;
    const bool succeeded =
        aidw_index_build(context, &plain, &job.index) &&
        aidw_locate_test_points(context, &job.index, job.tests) &&
        aidw_parallel_for(context, job.tests->count, 1024, leave_out_copies, &job) &&
        widen_gaps(context, &job.index, job.tests);
    aidw_index_release(context, &job.index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded ? job.tests : NULL;
}

double aidw_gap_for_copies(aidw_query query)
{
    const double *values = query.index->samples.value, own = values[query.excluded];
    aidw_neighbor found[MOST_COPIES + 1];
    if (aidw_find_nearest(&query, 1, INFINITY, found) == 0 || values[found->sample] != own)
        return -1;
    const double nearest2 = found->distance2;
    double other2 = INFINITY;
    for (uint32_t i = aidw_find_nearest(&query, MOST_COPIES + 1, INFINITY, found); i-- > 0;)
        other2 = values[found[i].sample] != own ? AIDW_MIN(other2, found[i].distance2) : other2;
    const double gap = COPY_REACH * sqrt(other2);
    return gap < INFINITY && nearest2 <= gap * gap ? gap : -1;
}
