/* ST_AIDWCrossValidate. */
#include "postgres.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/points.h"
#include "pg/input/postgis.h"
#include "pg/model_datum.h"
#include "pg/rows.h"

typedef struct validation {
    aidw_model model;
    aidw_results results;
    aidw_progress progress;
} validation;

static void leave_each_out(FunctionCallInfo fcinfo, validation *state)
{
    const double gap = PG_NARGS() > 1 ? aidw_checked_gap(PG_GETARG_FLOAT8(1)) : 0;
    aidw_context *context = aidw_call_begin();
    const Datum whole = aidw_whole_model(context, PG_GETARG_DATUM(0), &state->model);
    aidw_require_values(&state->model, "cross-validated");
    uint32_t count = (uint32_t)state->model.count;
    state->results.value = aidw_call_palloc(count * sizeof(double));
    state->results.alpha = aidw_call_palloc(count * sizeof(double));
    aidw_run_record record = {0};
    aidw_index *index =
        &aidw_cached_index(context, fcinfo->flinfo, whole, &record.report.index_ms)->index;
    state->progress.total = index->row_count;
    aidw_call_track(&state->progress);
    aidw_run_left_out(context, &state->model, index, PG_NARGS() > 1 ? &gap : NULL, state->results,
                      &record);
    aidw_call_end();
}

PG_FUNCTION_INFO_V1(aidw_cross_validate);
Datum aidw_cross_validate(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = aidw_start_set(fcinfo, sizeof(validation));
        MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        leave_each_out(fcinfo, set->user_fctx);
        MemoryContextSwitchTo(previous);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const validation *state = set->user_fctx;
    uint64 number = set->call_cntr;
    if (number == state->model.count)
        SRF_RETURN_DONE(set);

    const aidw_sample *sample = (const aidw_sample *)aidw_model_row(&state->model, number);
    aidw_row row = {0};
    aidw_row_add(&row, aidw_point_datum(state->model.srid, sample->x, sample->y));
    aidw_row_add_number(&row, sample->value);
    aidw_row_add_number(&row, state->results.value[number]);
    aidw_row_add_number(&row, sample->value - state->results.value[number]);
    aidw_row_add_number(&row, state->results.alpha[number]);
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}
