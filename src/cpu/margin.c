/*
 * The values of models that take more than one job. A margin's are the formula of core/margin.h,
 * applied to the cues at each target.
 */
#include "core/memory.h"
#include "core/parallel.h"
#include "cpu/evaluate.h"

typedef struct margin_job {
    const aidw_index *index;
    const aidw_job *job;
    double *cues[AIDW_CUES];
    bool kriges, has_values;
} margin_job;

bool aidw_cpu_find_cues(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, double *const cues[AIDW_CUES], aidw_report *report)
{
    aidw_job part = *job;
    part.results = (aidw_results){.value = job->results.value};
    const bool kriges = aidw_is_kriging(&index->options);
    const uint64_t done_before = context->targets_done;
    if (!kriges && job->results.value && !aidw_cpu_run(context, index, isa, &part, report))
        return false;
    context->targets_done = done_before;
    part.measure = AIDW_SPREAD;
    *(kriges ? &part.results.r_obs : &part.results.value) = cues[AIDW_CUE_SPREAD];
    part.results.nearest = cues[AIDW_CUE_REMOTENESS];
    return aidw_cpu_run(context, index, isa, &part, report);
}

static void apply_formula(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const margin_job *run = state;
    double *values = run->job->results.value;
    for (size_t i = begin; i < end; i++) {
        if (run->job->mask && !run->job->mask[i])
            continue;
        if (run->kriges && run->job->results.alpha)
            run->job->results.alpha[i] = NAN;
        if (run->has_values && isnan(values[i]))
            continue;
        double cues[AIDW_CUES];
        for (int cue = 0; cue < AIDW_CUES; cue++)
            cues[cue] = run->cues[cue][i];
        values[i] = isnan(cues[AIDW_CUE_SPREAD] + cues[AIDW_CUE_REMOTENESS])
                        ? NAN
                        : aidw_margin_at(&run->index->margin, cues);
        if (run->index->slope_margin.per_z > 0 && !isnan(values[i]))
            values[i] = aidw_widen_margin(&run->index->slope_margin, values[i],
                                          aidw_column_at(run->job->z, i));
    }
}

/*
 * The search of kriging goes by rank, so the distances to the nearest samples take one of their
 * own.
 */
static bool run_surface(aidw_context *context, aidw_index *index, const aidw_isa *isa, aidw_job job,
                        aidw_report *report)
{
    const uint64_t done_before = context->targets_done;
    aidw_job distances = job;
    distances.results = (aidw_results){.r_obs = job.results.r_obs, .nearest = job.results.nearest};
    if (aidw_is_kriging(&index->options) && (job.results.r_obs || job.results.nearest)) {
        if (!aidw_cpu_run(context, index, isa, &distances, report))
            return false;
        context->targets_done = done_before;
        job.results.r_obs = job.results.nearest = NULL;
    }
    job.measure = index->is_variance ? AIDW_VARIANCE : AIDW_SURFACE;
    return aidw_cpu_run(context, index, isa, &job, report);
}

bool aidw_cpu_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report)
{
    const aidw_results *wanted = &job->results;
    if (index->margin.level == 0 || !wanted->value)
        return aidw_is_kriging(&index->options) ? run_surface(context, index, isa, *job, report)
                                                : aidw_cpu_run(context, index, isa, job, report);

    /* The model's own values matter only for where they are NULL. */
    const bool kriges = aidw_is_kriging(&index->options);
    margin_job run = {index,
                      job,
                      {NULL},
                      kriges,
                      kriges || index->options.radius > 0 || index->options.min_points > 1};
    aidw_job plain = *job, cued = *job;
    plain.results.value = kriges && wanted->neighbors ? wanted->value : NULL;
    cued.results.value = run.has_values ? wanted->value : NULL;
    const uint64_t done_before = context->targets_done;
    if (((wanted->alpha && !kriges) || wanted->r_obs || wanted->nearest || wanted->neighbors) &&
        !run_surface(context, index, isa, plain, report))
        return false;
    context->targets_done = done_before;

    aidw_arena mark = context->scratch;
    for (int cue = 0; cue < AIDW_CUES; cue++)
        run.cues[cue] = aidw_scratch(context, job->count, sizeof(double));
    if (!run.cues[AIDW_CUES - 1] ||
        !aidw_cpu_find_cues(context, index, isa, &cued, run.cues, report) ||
        !aidw_parallel_for(context, job->count, AIDW_CHUNK, apply_formula, &run))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
