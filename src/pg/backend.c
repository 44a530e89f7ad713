#include "postgres.h"

#include "access/parallel.h"

#include "cpu/evaluate.h"
#include "pg/backend.h"
#include "pg/call.h"
#include "pg/result_advice.h"
#include "pg/settings.h"
#include "validate/left_out.h"

static aidw_run_record last_run;

static void prepare_job(aidw_job *job)
{
    job->summation = (aidw_summation)aidw_setting.summation;
    job->heeds_max_distance = true;
}

static void record_job(const char *backend, const aidw_index *index, const aidw_job *job,
                       aidw_run_record *record)
{
    record->backend = backend;
    record->samples = index->count;
    record->targets += job->mask ? 0 : job->count;
    for (uint32_t i = 0; job->mask && i < job->count; i++)
        record->targets += job->mask[i];
    last_run = *record;
    if (!record->is_over_area)
        aidw_advise_on_targets(index, job);
    aidw_advise_on_values(index, job);
}

void aidw_run_job_on_cpu(aidw_context *context, aidw_index *index, aidw_job *job,
                         aidw_run_record *record)
{
    prepare_job(job);
    aidw_require(aidw_cpu_evaluate(context, index, aidw_setting.isa, job, &record->report));
    record_job("cpu", index, job, record);
}

static bool try_cuda(aidw_context *context, aidw_index *index, const aidw_job *job,
                     aidw_report *report)
{
    aidw_arena mark = context->scratch;
    uint64_t done_before = context->targets_done;
    if (aidw_cuda_evaluate(context, index, aidw_setting.isa, job, &aidw_setting.cuda, report))
        return true;
    aidw_require(aidw_setting.backend == AIDW_BACKEND_AUTO && context->error.status == AIDW_DEVICE);
    ereport(DEBUG1, errmsg("aidw: using the CPU, as %s", context->error.message));
    context->error.status = AIDW_OK;
    context->targets_done = done_before;
    aidw_release_to(context, &context->scratch, mark);
    return false;
}

void aidw_run_job(aidw_context *context, aidw_index *index, aidw_job *job, aidw_run_record *record)
{
    prepare_job(job);
    const aidw_obstacle obstacle = aidw_cuda_obstacle(index);
    if (obstacle.feature && aidw_setting.backend == AIDW_BACKEND_CUDA)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("the CUDA back end cannot handle %s: each target needs a %s of its own, "
                       "which only the CPU has",
                       obstacle.feature, obstacle.need),
                errhint("Set aidw.backend to auto or cpu."));
    /* Each parallel worker would make a context of its own, for a few rows. */
    bool wants_cuda =
        aidw_setting.backend == AIDW_BACKEND_AUTO
            ? !obstacle.feature && !IsParallelWorker() &&
                  aidw_cuda_repays(index, job, context->threads, aidw_setting.cuda.device)
            : aidw_setting.backend == AIDW_BACKEND_CUDA;
    wants_cuda &= index->output == AIDW_OUTPUT_VALUE && !job->gaps.first;
    if (wants_cuda && try_cuda(context, index, job, &record->report))
        record_job(aidw_cuda_name(), index, job, record);
    else
        aidw_run_job_on_cpu(context, index, job, record);
}

void aidw_run_left_out(aidw_context *context, const aidw_model *model, aidw_index *index,
                       const double *gap, aidw_results results, aidw_run_record *record)
{
    aidw_places places;
    aidw_require(aidw_take_places(context, model, NULL, &places));
    aidw_job job = aidw_left_out_job(&places.model, results);
    job.gaps.first = gap;
    job.index_is_kept = true;
    results.value[0] = NAN;
    if (results.alpha)
        results.alpha[0] = NAN;
    if (job.count > 1)
        aidw_run_job(context, index, &job, record);
    aidw_require(aidw_unpool_results(context, model, &places, gap != NULL, results));
}

aidw_run_record aidw_latest_run(void)
{
    return last_run;
}
