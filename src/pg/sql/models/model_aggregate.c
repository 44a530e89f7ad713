/* ST_AIDWModel, ST_AIDWFit and ST_AIDWKrige. */
#include "postgres.h"

#include "fit/fitter.h"
#include "formats/model_io.h"
#include "pg/call.h"
#include "pg/input/samples.h"
#include "pg/model_datum.h"

typedef struct aggregate_state {
    aidw_gathering gathering;
    /* The first row's arguments: rows that repeat them need no parsing. */
    NullableDatum k;
    text *options;
} aggregate_state;

static aggregate_state *new_state(FunctionCallInfo fcinfo, const aidw_options *options,
                                  NullableDatum words)
{
    MemoryContext memory;
    if (!AggCheckCallContext(fcinfo, &memory))
        elog(ERROR, "this function is part of the aggregate ST_AIDWModel");
    MemoryContext previous = MemoryContextSwitchTo(memory);
    aggregate_state *state = palloc0(sizeof *state);
    aidw_start_gathering(&state->gathering, options);
    state->options = words.isnull ? NULL : DatumGetTextPCopy(words.value);
    MemoryContextSwitchTo(previous);
    return state;
}

static aggregate_state *state_argument(FunctionCallInfo fcinfo, int number)
{
    return PG_ARGISNULL(number) ? NULL : (aggregate_state *)PG_GETARG_POINTER(number);
}

static NullableDatum optional_argument(FunctionCallInfo fcinfo, int number)
{
    return number < PG_NARGS() ? fcinfo->args[number] : (NullableDatum){.isnull = true};
}

/* The options of a row, or of a part that has seen only NULL arrays, may not count covariates. */
static void join_options(aggregate_state *state, aidw_options options)
{
    aidw_options *own = &state->gathering.so_far.options;
    if (options.covariate_count > 0)
        aidw_expect_covariates(&state->gathering, options.covariate_count,
                               (aidw_origin){"covariates", AIDW_WHOLE, 0});
    options.covariate_count = own->covariate_count;
    aidw_require_same_options(own, &options, "group");
    own->given |= options.given;
    if (aidw_option_given(own, AIDW_KEY_ALPHAS))
        own->given &= ~AIDW_KEY_BIT(AIDW_KEY_POWER);
}

static bool repeats_arguments(const aggregate_state *state, NullableDatum k, NullableDatum options)
{
    if (k.isnull != state->k.isnull || (!k.isnull && k.value != state->k.value))
        return false;
    if (options.isnull || !state->options)
        return options.isnull && !state->options;
    const text *words = DatumGetTextPP(options.value);
    return VARSIZE_ANY_EXHDR(words) == VARSIZE_ANY_EXHDR(state->options) &&
           memcmp(VARDATA_ANY(words), VARDATA(state->options), VARSIZE_ANY_EXHDR(words)) == 0;
}

static Datum add_row(FunctionCallInfo fcinfo, NullableDatum k, NullableDatum text, aidw_form form)
{
    aggregate_state *state = state_argument(fcinfo, 0);
    if (!state || !repeats_arguments(state, k, text)) {
        aidw_options options = aidw_read_options(k, text, form);
        if (!state) {
            state = new_state(fcinfo, &options, text);
            state->k = k;
            state->gathering.value_is_z = PG_NARGS() == 2;
        }
        join_options(state, options);
    }
    const int64 row = ++state->gathering.rows;
    const bool has_value = (form != AIDW_COVARIATE_FORM ||
                            aidw_gather_covariates(&state->gathering, fcinfo->args[3], row)) &&
                           !optional_argument(fcinfo, 2).isnull;
    aidw_gather(&state->gathering, fcinfo->args[1], has_value ? PG_GETARG_FLOAT8(2) : NAN,
                (aidw_origin){"geom", AIDW_ROW, row});
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(aidw_model_add);
Datum aidw_model_add(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, optional_argument(fcinfo, 3), optional_argument(fcinfo, 4),
                   AIDW_WEIGHTING_FORM);
}

PG_FUNCTION_INFO_V1(aidw_fit_add);
Datum aidw_fit_add(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, (NullableDatum){.isnull = true}, fcinfo->args[3], AIDW_WEIGHTING_FORM);
}

PG_FUNCTION_INFO_V1(aidw_krige_add);
Datum aidw_krige_add(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, (NullableDatum){.isnull = true}, optional_argument(fcinfo, 3),
                   AIDW_KRIGING_FORM);
}

PG_FUNCTION_INFO_V1(aidw_krige_add_with_covariates);
Datum aidw_krige_add_with_covariates(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, (NullableDatum){.isnull = true}, optional_argument(fcinfo, 4),
                   AIDW_COVARIATE_FORM);
}

PG_FUNCTION_INFO_V1(aidw_model_combine);
Datum aidw_model_combine(PG_FUNCTION_ARGS)
{
    aggregate_state *state = state_argument(fcinfo, 0), *other = state_argument(fcinfo, 1);
    if (!other) {
        fcinfo->isnull = !state;
        PG_RETURN_POINTER(state);
    }
    const aidw_model *more = &other->gathering.so_far;
    if (!state)
        state = new_state(fcinfo, &more->options, (NullableDatum){.isnull = true});
    join_options(state, more->options);
    if (more->count > 0)
        aidw_join_frame(&state->gathering, aidw_model_frame(more),
                        (aidw_origin){"geom", AIDW_WHOLE, 0});
    aidw_make_room(&state->gathering, state->gathering.so_far.count + more->count);

    aidw_model *so_far = &state->gathering.so_far;
    aidw_copy_bytes(so_far->rows + so_far->count * aidw_row_width(&so_far->options), more->rows,
                    aidw_rows_bytes(&more->options, more->count));
    so_far->count += more->count;
    so_far->skipped += more->skipped;
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(aidw_model_serialize);
Datum aidw_model_serialize(PG_FUNCTION_ARGS)
{
    const aidw_model *so_far = &((aggregate_state *)PG_GETARG_POINTER(0))->gathering.so_far;

    void *stored = palloc(aidw_stored_bytes(so_far));
    aidw_prefer_huge_pages(stored, aidw_stored_bytes(so_far));
    SET_VARSIZE(stored, aidw_stored_bytes(so_far));
    const aidw_model copy = aidw_model_copy_to(so_far, stored, aidw_copy_bytes);
    aidw_model_write_header(&copy, stored);

    PG_RETURN_POINTER(stored);
}

/* The result is only ever read, by aidw_model_combine. */
PG_FUNCTION_INFO_V1(aidw_model_deserialize);
Datum aidw_model_deserialize(PG_FUNCTION_ARGS)
{
    const bytea *bytes = PG_GETARG_BYTEA_PP(0);
    aggregate_state *state = palloc0(sizeof *state);
    struct varlena *stored = aidw_varlena_of(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
    aidw_require(aidw_partial_state_verify(aidw_call_begin(), stored, VARSIZE(stored),
                                           &state->gathering.so_far));
    aidw_call_end();
    PG_RETURN_POINTER(state);
}

static Datum finish(FunctionCallInfo fcinfo, bool tunes)
{
    const aggregate_state *state = (aggregate_state *)PG_GETARG_POINTER(0);
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    void *stored = aidw_finish_model(context, &state->gathering, &model);
    Datum result = PointerGetDatum(stored);
    if (stored && tunes && aidw_fitter_of(&model.options)->waits_for_tuning) {
        aidw_fit_in_call(context, &model, true);
        result = aidw_store_model(context, &model);
        pfree(stored);
    } else if (stored) {
        aidw_require(aidw_model_seal(context, &model, stored));
    }
    aidw_call_end();
    fcinfo->isnull = !stored;
    return result;
}

PG_FUNCTION_INFO_V1(aidw_model_finish);
Datum aidw_model_finish(PG_FUNCTION_ARGS)
{
    return finish(fcinfo, false);
}

PG_FUNCTION_INFO_V1(aidw_fit_finish);
Datum aidw_fit_finish(PG_FUNCTION_ARGS)
{
    return finish(fcinfo, true);
}
