#include "index/mending.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "core/transform.h"
#include "index/search.h"

#define NEIGHBORS 8
#define SAMPLES_PER_RUN 4096

typedef struct mending {
    const aidw_model *model;
    const aidw_index *index;
    double lowest_drift, highest_drift; /* of the usual samples */
} mending;

static bool is_usual(const void *index, uint32_t sample)
{
    return aidw_is_usual(index, sample);
}

/* Returns the mean of the nearest usual responses, weighted by 1 / d^2. */
static double response_nearby(const aidw_index *index, uint32_t sample, const aidw_worker *worker)
{
    aidw_query query = aidw_query_from(index, sample, worker);
    query.accepts = is_usual;
    query.state = index;
    aidw_neighbor found[NEIGHBORS];
    long double sum = 0, weights = 0;
    for (uint32_t i = aidw_find_nearest(&query, NEIGHBORS, INFINITY, found); i-- > 0;) {
        const long double weight = 1.0L / AIDW_MAX(found[i].distance2, AIDW_SAME_PLACE2);
        sum += weight * index->samples.value[found[i].sample];
        weights += weight;
    }
    return (double)(sum / weights);
}

/* Of the responses that a usual drift would give, it takes the nearest to the neighbours'. */
static void mend_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const mending *job = state;
    const aidw_sample_arrays *samples = &job->index->samples;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        samples->mended[i] = samples->value[i];
        if (aidw_is_usual(job->index, i) || aidw_should_stop(worker))
            continue;
        const uint32_t row = job->index->tree.order[i];
        const double drift = aidw_model_drift(job->model, row);
        if (drift >= job->lowest_drift && drift <= job->highest_drift)
            continue;
        const double value = aidw_transformed((aidw_value_transform)job->model->options.transform,
                                              aidw_model_value(job->model, row));
        const double nearby = response_nearby(job->index, i, worker);
        const double mended =
            aidw_clamp(nearby, value - job->highest_drift, value - job->lowest_drift);
        if (fabs(mended - nearby) < fabs(samples->value[i] - nearby))
            samples->mended[i] = mended;
    }
}

bool aidw_mend_responses(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    const aidw_options *options = &model->options;
    index->samples.mended = index->samples.value;
    if (aidw_term_count(options) == 0 ||
        (index->values.low >= options->usual_min && index->values.high <= options->usual_max))
        return true;
    mending job = {model, index, INFINITY, -INFINITY};
    for (uint32_t i = 0; i < index->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        if (!aidw_is_usual(index, i))
            continue;
        const double drift = aidw_model_drift(model, index->tree.order[i]);
        job.lowest_drift = AIDW_MIN(job.lowest_drift, drift);
        job.highest_drift = AIDW_MAX(job.highest_drift, drift);
    }
    if (job.lowest_drift > job.highest_drift)
        return true;
    index->samples.mended = aidw_allocate(context, &index->arena, index->count, sizeof(double));
    return index->samples.mended &&
           aidw_parallel_for(context, index->count, SAMPLES_PER_RUN, mend_samples, &job);
}
