/*
 * An outlier spoils the map as far as any neighbourhood reaches it. This tries smaller
 * neighbourhoods, and judges them at the samples that have no outlier nearby.
 */
#include "methods/weighting/confine.h"

#include "core/memory.h"
#include "fit/comparison/comparison.h"
#include "index/search.h"

/* Most of a usual neighbourhood. No set of `make bench BENCH=further` reacts to 15 or 60. */
#define NEARBY_SAMPLES 30
/*
 * A smaller neighbourhood makes a slightly worse map elsewhere, so it must clearly lower the loss.
 */
#define LARGEST_SHARE_OF_LOSS 0.8

typedef struct confinement {
    aidw_comparison comparison;
    const uint8_t *is_outlier;
    bool is_spared[AIDW_MOST_TEST_POINTS];
} confinement;

/* Marks the test points that have no outlier among their nearest samples. */
static void find_spared(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    confinement *job = state;
    const aidw_index *index = &job->comparison.index;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        double point[3];
        aidw_sample_point(index, job->comparison.tests->positions[i], point);
        aidw_query query = aidw_query_at(index, point, AIDW_NO_SAMPLE, worker);
        query.accepts = aidw_is_real_sample;
        query.state = index;
        aidw_neighbor found[NEARBY_SAMPLES];
        job->is_spared[i] = true;
        for (uint32_t j = aidw_find_nearest(&query, NEARBY_SAMPLES, INFINITY, found); j-- > 0;)
            job->is_spared[i] &= !job->is_outlier[index->tree.order[found[j].sample]];
    }
}

/*
 * Returns the mean loss at those test points, or NaN if the options are invalid or the call has
 * failed.
 */
static double loss_where_spared(confinement *job, const aidw_options *options)
{
    if (!aidw_options_check(options, &(aidw_error){0}) ||
        !aidw_comparison_restart(&job->comparison, options))
        return NAN;
    double sum = 0, count = 0;
    for (uint32_t i = 0; i < job->comparison.tests->count; i++)
        if (job->is_spared[i] && !isnan(job->comparison.best_losses[i])) {
            sum += job->comparison.best_losses[i];
            count++;
        }
    return sum / count;
}

/* Takes out a fitted anisotropy. */
static aidw_options made_round(aidw_options options)
{
    if (aidw_option_given(&options, AIDW_KEY_ANISOTROPY) ||
        aidw_option_given(&options, AIDW_KEY_ANGLE))
        return options;
    options.anisotropy = 1;
    options.angle = 0;
    return options;
}

/* Tries smaller neighbourhoods, with and without the fitted anisotropy, and keeps the best. */
static bool choose_smaller(confinement *job, aidw_options *options)
{
    static const int32_t sizes[] = {64, 40, 30, 22};
    aidw_context *context = job->comparison.context;
    aidw_options shapes[] = {made_round(*options), *options}, best = *options;
    if (!aidw_comparison_restart(&job->comparison, &shapes[0]) ||
        !aidw_parallel_for(context, job->comparison.tests->count, 256, find_spared, job))
        return false;
    double least = LARGEST_SHARE_OF_LOSS * loss_where_spared(job, options);
    for (int shape = !aidw_options_equal(&shapes[0], &shapes[1]); shape >= 0; shape--) {
        aidw_options trial = shapes[shape];
        for (size_t i = 0; i < AIDW_LENGTH(sizes); i++) {
            if (!aidw_option_given(options, AIDW_KEY_MAX_POINTS))
                trial.max_points = AIDW_MIN(sizes[i], options->max_points);
            const double loss = loss_where_spared(job, &trial);
            best = loss < least ? trial : best;
            least = loss < least ? loss : least;
        }
    }
    *options = best;
    return context->error.status == AIDW_OK;
}

bool aidw_confine_outliers(aidw_context *context, const aidw_isa *isa, const uint8_t *is_outlier,
                           aidw_model *model)
{
    if (model->options.max_points == 0 || model->count <= NEARBY_SAMPLES)
        return true;
    const aidw_arena mark = context->scratch;
    confinement job = {.is_outlier = is_outlier};
    aidw_options options = model->options;
    const bool succeeded = aidw_comparison_start(context, isa, model, &job.comparison) &&
                           choose_smaller(&job, &options);
    aidw_index_release(context, &job.comparison.index);
    aidw_release_to(context, &context->scratch, mark);
    model->options = options;
    return succeeded;
}
