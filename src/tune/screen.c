#include "tune/screen.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "tune/robust_surface.h"

/* A wild sample's misfit is over all three of these. */
#define USUAL_MISFITS 5 /* of the misfit that 90% of all samples are within */
#define LOCAL_SCATTERS 10
#define LOCAL_VARIATIONS 1

#define PROBES 256
#define SLOPE_NEIGHBORS 3
#define LARGEST_VALUE 1e300
/* In a larger model, a sample is judged only if it stands out in a window of the index's order. */
#define MOST_JUDGED_WHOLE 4096
#define WINDOW 16
#define MOST_WILD_IN_WINDOW 4
#define SAMPLES_PER_RUN 64

typedef struct screen {
    const aidw_model *model;
    aidw_index index;
    double *values; /* in the index's order, less the covariate's part */
    double slope;
    uint32_t probes;
    aidw_verdict verdicts[PROBES];
    double usual_misfit, usual_nearest;
    float *wildness; /* in the index's order; above 1 for a wild sample */
} screen;

static uint32_t probe_at(const screen *job, uint32_t number)
{
    return (uint32_t)((2 * (uint64_t)number + 1) * job->index.count / (2 * (uint64_t)job->probes));
}

static const double *row_at(const screen *job, size_t sample)
{
    return aidw_model_row(job->model, job->index.tree.order[sample]);
}

/*
 * The median slope between neighbours, among the pairs that differ most in Z (after Theil and Sen).
 */
static double rough_slope(const screen *job, const aidw_worker *worker)
{
    double rises[PROBES * SLOPE_NEIGHBORS] = {0}, sorted[PROBES * SLOPE_NEIGHBORS],
                          slopes[PROBES * SLOPE_NEIGHBORS] = {0};
    uint32_t pairs = 0, kept = 0;
    for (uint32_t i = 0; i < job->probes && !aidw_should_stop(worker); i++) {
        const uint32_t own = probe_at(job, i);
        double point[3];
        aidw_sample_point(&job->index, own, point);
        const aidw_query query = aidw_query_at(&job->index, point, own, worker);
        aidw_neighbor found[SLOPE_NEIGHBORS];
        for (uint32_t j = aidw_find_nearest(&query, SLOPE_NEIGHBORS, INFINITY, found); j-- > 0;) {
            const double *a = row_at(job, own), *b = row_at(job, found[j].sample);
            const double rise = a[AIDW_Z_COLUMN] - b[AIDW_Z_COLUMN];
            slopes[pairs] = aidw_clamp((a[2] - b[2]) / rise, -1e100, 1e100);
            sorted[pairs] = rises[pairs] = fabs(rise);
            pairs += rise != 0;
        }
    }
    const double least = aidw_quantile(sorted, pairs, 0.5);
    for (uint32_t i = 0; i < pairs; i++)
        if (rises[i] >= least)
            slopes[kept++] = slopes[i];
    return aidw_quantile(slopes, kept, 0.5);
}

static void fill_values(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const screen *job = state;
    for (size_t i = begin; i < end; i++)
        job->values[i] =
            aidw_clamp(job->index.samples.value[i] -
                           (job->slope != 0 ? job->slope * row_at(job, i)[AIDW_Z_COLUMN] : 0),
                       -LARGEST_VALUE, LARGEST_VALUE);
}

static void judge_probes(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    screen *job = state;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++)
        job->verdicts[i] =
            aidw_judge_sample(&job->index, job->values, probe_at(job, (uint32_t)i), false, worker);
}

static void find_what_is_usual(screen *job)
{
    double misfits[PROBES], distances[PROBES];
    for (uint32_t i = 0; i < job->probes; i++) {
        misfits[i] = job->verdicts[i].misfit;
        distances[i] = job->verdicts[i].nearest;
    }
    job->usual_misfit = aidw_quantile(misfits, job->probes, 0.9);
    job->usual_nearest = aidw_quantile(distances, job->probes, 0.9);
}

static bool stands_out(const screen *job, size_t sample)
{
    const double *window = job->values + AIDW_MIN(AIDW_MAX(sample, WINDOW / 2) - WINDOW / 2,
                                                  job->index.count - WINDOW);
    const double value = job->values[sample], step = 0.5 * USUAL_MISFITS * job->usual_misfit;
    int not_below = 0, not_above = 0;
    for (int i = 0; i < WINDOW; i++) {
        not_below += window[i] >= value - step;
        not_above += window[i] <= value + step;
    }
    if (AIDW_MIN(not_below, not_above) > MOST_WILD_IN_WINDOW)
        return false;
    /* On a steep slope, every window has its highest and lowest sample. */
    double copy[WINDOW];
    memcpy(copy, window, sizeof copy);
    const double low = aidw_quantile(copy, WINDOW, 0.25), high = aidw_quantile(copy, WINDOW, 0.75);
    return AIDW_MAX(low - value, value - high) > high - low;
}

/* A remote sample is harder to predict. */
static double wildness_of(const screen *job, aidw_verdict verdict)
{
    const double remoteness =
        verdict.nearest > job->usual_nearest ? verdict.nearest / job->usual_nearest : 1;
    const double limit = AIDW_MAX(
        AIDW_MAX(USUAL_MISFITS * job->usual_misfit * remoteness, LOCAL_SCATTERS * verdict.scatter),
        LOCAL_VARIATIONS * verdict.variation);
    return verdict.is_supported ? 0 : AIDW_MIN(verdict.misfit / limit, 1e30);
}

static void judge_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const screen *job = state;
    for (size_t i = begin; i < end; i++) {
        job->wildness[i] = 0;
        if (job->probes == job->index.count)
            job->wildness[i] = (float)wildness_of(job, job->verdicts[i]);
        else if ((job->index.count <= MOST_JUDGED_WHOLE || stands_out(job, i)) &&
                 !aidw_should_stop(worker))
            job->wildness[i] = (float)wildness_of(
                job, aidw_judge_sample(&job->index, job->values, (uint32_t)i, true, worker));
    }
}

static bool mark_wild(aidw_context *context, screen *job, aidw_screening *found)
{
    const aidw_options *options = &job->model->options;
    const uint32_t count = job->index.count;
    if (options->z == AIDW_Z_COVARIATE)
        job->slope = aidw_option_given(options, AIDW_KEY_Z_SLOPE)
                         ? options->z_slope
                         : rough_slope(job, &(aidw_worker){context, 0});
    job->values = aidw_scratch(context, count, sizeof *job->values);
    job->wildness = aidw_scratch(context, count, sizeof *job->wildness);
    if (!job->wildness || !aidw_parallel_for(context, count, AIDW_CHUNK, fill_values, job) ||
        !aidw_parallel_for(context, job->probes, SAMPLES_PER_RUN, judge_probes, job))
        return false;
    find_what_is_usual(job);
    /* Where nearly all values are equal, as on a dry day, the few others are the whole signal. */
    if (!(job->usual_misfit > 0))
        return true;
    if (!aidw_parallel_for(context, count,
                           count == job->probes ? count : AIDW_MAX(count / 256, SAMPLES_PER_RUN),
                           judge_samples, job))
        return false;
    float wildest = 1;
    for (uint32_t i = 0; i < count && !aidw_interrupted_at(context, i); i++) {
        if (!(job->wildness[i] > 1))
            continue;
        found->is_wild[job->index.tree.order[i]] = true;
        found->count++;
        found->wildest = job->wildness[i] > wildest ? job->index.tree.order[i] : found->wildest;
        wildest = AIDW_MAX(wildest, job->wildness[i]);
    }
    return !aidw_interrupted(context);
}

bool aidw_screen_samples(aidw_context *context, const aidw_model *model, aidw_screening *found)
{
    *found = (aidw_screening){.is_wild = aidw_scratch(context, model->count, 1)};
    if (!found->is_wild)
        return false;
    memset(found->is_wild, 0, model->count);
    if (model->count < AIDW_FEWEST_TO_SCREEN)
        return true;

    /* Nothing that a fit has chosen may count, or fitting again would choose otherwise. */
    aidw_model plain = *model;
    plain.barrier_vertices = 0;
    plain.options = aidw_default_options();
    plain.options.z = model->options.z;
    plain.options.m = model->options.m;
    if (aidw_option_given(&model->options, AIDW_KEY_Z_SCALE))
        plain.options.z_scale = model->options.z_scale;

    const aidw_arena mark = context->scratch;
    screen job = {.model = model, .probes = (uint32_t)AIDW_MIN(model->count, PROBES)};
    const bool succeeded =
        aidw_index_build(context, &plain, &job.index) && mark_wild(context, &job, found);
    aidw_index_release(context, &job.index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}

bool aidw_model_without(aidw_context *context, const aidw_model *model, const uint8_t *marks,
                        aidw_model *rest)
{
    *rest = *model;
    if (!memchr(marks, true, model->count))
        return true;
    const size_t width = aidw_row_width(&model->options);
    rest->rows = aidw_scratch(context, model->count, width * sizeof(double));
    rest->count = 0;
    for (size_t i = 0; rest->rows && i < model->count && !aidw_interrupted_at(context, i); i++)
        if (!marks[i])
            memcpy(rest->rows + width * rest->count++, aidw_model_row(model, i),
                   width * sizeof(double));
    return rest->rows && !aidw_interrupted(context);
}
