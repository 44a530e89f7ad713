/* ST_AIDWCrossValidate and ST_AIDWTune. */
#include "postgres.h"

#include "formats/model_io.h"
#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/model_type.h"
#include "pg/postgis.h"
#include "pg/rows.h"
#include "tune/tune.h"

typedef struct validation {
    const aidw_model *model;
    aidw_results results;
    aidw_progress progress;
} validation;

static void leave_each_out(Datum datum, validation *state)
{
    aidw_context *context = aidw_call_begin();
    state->model = aidw_whole_model(context, datum);
    uint32_t count = (uint32_t)state->model->count;
    state->results.value = aidw_call_palloc(count * sizeof(double));
    state->results.alpha = aidw_call_palloc(count * sizeof(double));
    state->results.value[0] = state->results.alpha[0] = NAN;
    if (count > 1) {
        aidw_run_record record = {0};
        aidw_indexed_model *model =
            aidw_cached_index(context, PointerGetDatum(state->model), &record.report.index_ms);
        aidw_job job = {.kind = AIDW_LEFT_OUT,
                        .count = count,
                        .results = state->results,
                        .index_is_kept = true};
        state->progress.total = count;
        aidw_call_track(&state->progress);
        aidw_run_job(context, &model->index, &job, &record);
    }
    aidw_call_end();
}

PG_FUNCTION_INFO_V1(aidw_cross_validate);
Datum aidw_cross_validate(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = aidw_start_set(fcinfo, sizeof(validation));
        MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        leave_each_out(PG_GETARG_DATUM(0), set->user_fctx);
        MemoryContextSwitchTo(previous);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const validation *state = set->user_fctx;
    uint64 number = set->call_cntr;
    if (number == state->model->count)
        SRF_RETURN_DONE(set);

    const aidw_sample *sample = &aidw_model_samples(state->model)[number];
    aidw_row row = {0};
    aidw_row_add(&row, aidw_point_datum(state->model->srid, sample->x, sample->y));
    aidw_row_add_number(&row, sample->value);
    aidw_row_add_number(&row, state->results.value[number]);
    aidw_row_add_number(&row, sample->value - state->results.value[number]);
    aidw_row_add_number(&row, state->results.alpha[number]);
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}

PG_FUNCTION_INFO_V1(aidw_tune);
Datum aidw_tune(PG_FUNCTION_ARGS)
{
    static aidw_progress progress;
    aidw_context *context = aidw_call_begin();
    const aidw_model *model = aidw_whole_model(context, PG_GETARG_DATUM(0));
    aidw_options chosen;
    progress = (aidw_progress){.total = AIDW_TUNING_STEPS};
    aidw_call_track(&progress);
    aidw_require(aidw_tune_options(context, model, &chosen));

    aidw_model *tuned = aidw_call_palloc(VARSIZE(model));
    aidw_copy_bytes(tuned, model, VARSIZE(model));
    tuned->options = chosen;
    aidw_require(aidw_model_seal(context, tuned));
    aidw_call_end();
    PG_RETURN_POINTER(tuned);
}
