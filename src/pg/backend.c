#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "cpu/evaluate.h"
#include "pg/backend.h"
#include "pg/call.h"
#include "pg/rows.h"
#include "pg/settings.h"

static aidw_run_record last_run;

static void record_job(const char *backend, const aidw_index *index, const aidw_job *job,
                       aidw_run_record *record)
{
    record->backend = backend;
    record->samples = index->count;
    record->targets += job->mask ? 0 : job->count;
    for (uint32_t i = 0; job->mask && i < job->count; i++)
        record->targets += job->mask[i];
    last_run = *record;
}

void aidw_run_job_on_cpu(aidw_context *context, aidw_index *index, aidw_job *job,
                         aidw_run_record *record)
{
    job->method = (aidw_method)aidw_setting.method;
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
    job->method = (aidw_method)aidw_setting.method;
    bool wants_cuda = aidw_setting.backend == AIDW_BACKEND_AUTO
                          ? aidw_cuda_repays(index, job, context->threads)
                          : aidw_setting.backend == AIDW_BACKEND_CUDA;
    if (wants_cuda && try_cuda(context, index, job, &record->report))
        record_job(aidw_cuda_name(), index, job, record);
    else
        aidw_run_job_on_cpu(context, index, job, record);
}

PG_FUNCTION_INFO_V1(aidw_last_run);
Datum aidw_last_run(PG_FUNCTION_ARGS)
{
    if (!last_run.backend)
        PG_RETURN_NULL();
    const aidw_report *report = &last_run.report;
    aidw_row row = {0};
    aidw_row_add(&row, CStringGetTextDatum(last_run.backend));
    aidw_row_add(&row, CStringGetTextDatum(report->method == AIDW_METHOD_TREE ? "tree" : "direct"));
    aidw_row_add(&row, Int64GetDatum(last_run.samples));
    aidw_row_add(&row, Int64GetDatum(last_run.targets));
    aidw_row_add(&row, Int32GetDatum(report->threads));
    aidw_row_add_number(&row, last_run.read_ms);
    aidw_row_add_number(&row, report->index_ms);
    aidw_row_add_number(&row, report->knn_ms);
    aidw_row_add_number(&row, report->weight_ms);
    return aidw_row_datum(&row, aidw_result_columns(fcinfo));
}

PG_FUNCTION_INFO_V1(aidw_backends);
Datum aidw_backends(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        aidw_start_set(fcinfo, 0);
    FuncCallContext *set = SRF_PERCALL_SETUP();
    if (set->call_cntr == 2)
        SRF_RETURN_DONE(set);

    char detail[256];
    bool is_cpu = set->call_cntr == 0, available = true;
    if (is_cpu)
        snprintf(detail, sizeof detail, "%s, %d thread%s", aidw_setting.isa->name,
                 aidw_thread_count(), aidw_thread_count() == 1 ? "" : "s");
    else
        available = aidw_cuda_describe(aidw_setting.cuda.device, detail, sizeof detail);
    aidw_row row = {0};
    aidw_row_add(&row, CStringGetTextDatum(is_cpu ? "cpu" : aidw_cuda_name()));
    aidw_row_add(&row, BoolGetDatum(available));
    aidw_row_add(&row, CStringGetTextDatum(detail));
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}
