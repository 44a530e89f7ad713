/*
 * A wild sample spoils the map as far as any neighbourhood reaches it. This tries smaller
 * neighbourhoods, and judges them at the samples that have no wild one nearby.
 */
#include "core/memory.h"
#include "index/search.h"
#include "tune/contest.h"
#include "tune/tune.h"

#define NEARBY_SAMPLES 30
#define LARGEST_SHARE_OF_LOSS                                                                      \
    0.8 /* that a smaller neighbourhood may keep, to be worth its cost                             \
         */

typedef struct confinement {
    aidw_contest contest;
    const uint8_t *is_wild;
    bool is_spared[AIDW_MOST_PROBES];
} confinement;

static void find_spared(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    confinement *job = state;
    const aidw_index *index = &job->contest.index;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        double point[3];
        aidw_sample_point(index, job->contest.probes->positions[i], point);
        const aidw_query query = aidw_query_at(index, point, AIDW_NO_SAMPLE, worker);
        aidw_neighbor found[NEARBY_SAMPLES];
        job->is_spared[i] = true;
        for (uint32_t j = aidw_find_nearest(&query, NEARBY_SAMPLES, INFINITY, found); j-- > 0;)
            job->is_spared[i] &= !job->is_wild[index->tree.order[found[j].sample]];
    }
}

/* NaN if the options are invalid, or the call has failed. */
static double loss_where_spared(confinement *job, const aidw_options *options)
{
    if (!aidw_options_check(options, &(aidw_error){0}) ||
        !aidw_contest_restart(&job->contest, options))
        return NAN;
    double sum = 0, count = 0;
    for (uint32_t i = 0; i < job->contest.probes->count; i++)
        if (job->is_spared[i] && !isnan(job->contest.best_losses[i])) {
            sum += job->contest.best_losses[i];
            count++;
        }
    return sum / count;
}

/* Takes out a fitted anisotropy. A variogram's ranges then cover the same areas as before. */
static aidw_options made_round(aidw_options options)
{
    if (aidw_option_given(&options, AIDW_KEY_ANISOTROPY) ||
        aidw_option_given(&options, AIDW_KEY_ANGLE) ||
        aidw_option_given(&options, AIDW_KEY_RANGE) ||
        (aidw_is_kriging(&options) && options.z == AIDW_Z_DISTANCE))
        return options;
    for (int i = 0; i < AIDW_MOST_STRUCTURES; i++)
        options.range[i] /= options.range[i] > 0 ? sqrt(options.anisotropy) : 1;
    options.anisotropy = 1;
    options.angle = 0;
    return options;
}

static bool choose_smaller(confinement *job, aidw_options *options)
{
    static const int32_t sizes[] = {64, 40, 30, 22};
    aidw_context *context = job->contest.context;
    aidw_options shapes[] = {made_round(*options), *options}, best = *options;
    if (!aidw_contest_restart(&job->contest, &shapes[0]) ||
        !aidw_parallel_for(context, job->contest.probes->count, 256, find_spared, job))
        return false;
    double least = LARGEST_SHARE_OF_LOSS * loss_where_spared(job, options);
    for (int shape = !aidw_options_equal(&shapes[0], &shapes[1]); shape >= 0; shape--) {
        aidw_options trial = shapes[shape];
        if (aidw_is_kriging(options) && !aidw_option_given(options, AIDW_KEY_NEIGHBORS))
            trial.neighbors = AIDW_NEAREST_NEIGHBORS;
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

bool aidw_confine_wild_samples(aidw_context *context, const aidw_isa *isa, const uint8_t *is_wild,
                               aidw_model *model)
{
    if (model->options.max_points == 0 || model->count <= NEARBY_SAMPLES)
        return true;
    const aidw_arena mark = context->scratch;
    confinement job = {.is_wild = is_wild};
    aidw_options options = model->options;
    const bool succeeded = aidw_contest_start(context, isa, model, &job.contest) &&
                           (job.contest.probes->are_places || choose_smaller(&job, &options));
    aidw_index_release(context, &job.contest.index);
    aidw_release_to(context, &context->scratch, mark);
    model->options = options;
    return succeeded;
}
