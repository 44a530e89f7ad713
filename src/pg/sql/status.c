/* aidw_last_run and aidw_backends. */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "pg/backend.h"
#include "pg/rows.h"
#include "pg/settings.h"

PG_FUNCTION_INFO_V1(aidw_last_run);
Datum aidw_last_run(PG_FUNCTION_ARGS)
{
    const aidw_run_record last_run = aidw_latest_run();
    if (!last_run.backend)
        PG_RETURN_NULL();
    const aidw_report *report = &last_run.report;
    aidw_row row = {0};
    aidw_row_add(&row, CStringGetTextDatum(last_run.backend));
    aidw_row_add(&row, CStringGetTextDatum(report->summation == AIDW_SUM_TREE ? "tree" : "direct"));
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
