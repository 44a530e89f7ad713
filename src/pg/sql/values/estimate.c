/* The window functions ST_AIDWEstimate. Arguments are never evaluated inside an engine call. */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "nodes/primnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/datum.h"

#include "formats/model_io.h"
#include "pg/index_cache.h"
#include "pg/input/advice.h"
#include "pg/input/samples.h"
#include "pg/model_datum.h"
#include "pg/sql/values/row_site.h"
#include "pg/targets/one_target.h"
#include "pg/targets/window_batch.h"
#include "space/find_rows.h"
#include "validate/left_out.h"

/* Copies of a joined model get a notice when they fill this much, in at least this many rows. */
#define SPOOLED_BYTES_FOR_NOTICE (16 << 20)
#define SPOOLED_ROWS_FOR_NOTICE 16
#define LARGEST_MODEL_IN_A_PAGE BLCKSZ

#define COVARIATES_ARGUMENT 2 /* in the forms that have it */

static NullableDatum current_argument(WindowObject window, int number)
{
    NullableDatum argument;
    argument.value = WinGetFuncArgCurrent(window, number, &argument.isnull);
    return argument;
}

static Node *argument_expression(FunctionCallInfo fcinfo, int number)
{
    const Node *call = fcinfo->flinfo->fn_expr;
    return call && IsA(call, WindowFunc) ? list_nth(((const WindowFunc *)call)->args, number)
                                         : NULL;
}

/* A scalar subquery that does not mention the row is a parameter by now, and not a subplan. */
static bool is_same_in_all_rows(FunctionCallInfo fcinfo, int number)
{
    Node *argument = argument_expression(fcinfo, number);
    return argument &&
           (IsA(argument, Param) || (!contain_var_clause(argument) && !contain_subplans(argument) &&
                                     !contain_volatile_functions(argument)));
}

static Datum number_or_null(FunctionCallInfo fcinfo, double value)
{
    fcinfo->isnull = isnan(value);
    PG_RETURN_FLOAT8(value);
}

/* With a model */

typedef struct model_state {
    aidw_window_batch batch;
    bool has_one_model;
    aidw_model header;                  /* of the batch's model */
    char stored_as[TOAST_POINTER_SIZE]; /* the same, if it is in a TOAST table */
} model_state;

static bool takes_covariates(FunctionCallInfo fcinfo)
{
    return PG_NARGS() > COVARIATES_ARGUMENT;
}

static Datum target_value(FunctionCallInfo fcinfo, Datum value, const aidw_model *model)
{
    return aidw_spatial_value(fcinfo, 1, value, model->geodetic, &aidw_row_site_of(fcinfo)->reader);
}

static void run_on_model(FunctionCallInfo fcinfo, Datum model, aidw_window_batch *batch)
{
    aidw_context *context = aidw_call_begin();
    aidw_window_batch_compute(
        context,
        &aidw_cached_index(context, fcinfo->flinfo, model, &batch->record.report.index_ms)->index,
        batch);
    aidw_call_end();
}

static bool is_batch_model(const model_state *state, Datum model)
{
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(model)) &&
        memcmp(state->stored_as, DatumGetPointer(model), sizeof state->stored_as) == 0)
        return true;
    uint8_t digest[AIDW_DIGEST_BYTES];
    aidw_model_digest(model, digest);
    return memcmp(digest, state->header.digest, sizeof digest) == 0;
}

/* PostgreSQL has not yet stored the rest of the partition, unless it had to sort it. */
static void advise_on_spooling(FunctionCallInfo fcinfo, Datum model)
{
    const Node *argument = argument_expression(fcinfo, 0);
    const size_t bytes = VARSIZE_ANY(DatumGetPointer(model));
    if (!argument || !IsA(argument, Var) || bytes <= LARGEST_MODEL_IN_A_PAGE)
        return;
    bool is_null, is_past_the_end;
    WinGetFuncArgInPartition(PG_WINDOW_OBJECT(), 0,
                             (int)Max(SPOOLED_BYTES_FOR_NOTICE / bytes, SPOOLED_ROWS_FOR_NOTICE),
                             WINDOW_SEEK_HEAD, false, &is_null, &is_past_the_end);
    if (!is_past_the_end)
        aidw_advise_on_spooled_model(bytes);
}

/* The model of the current row, while the rows after it are read. */
typedef struct current_model {
    Datum value;
    bool is_copy;
} current_model;

/* Evaluating a row's model may free the one before it, so the current row's is copied first. */
static bool row_has_batch_model(const aidw_partition_reader *reader, const model_state *state,
                                current_model *current, int64 row)
{
    if (state->has_one_model)
        return true;
    if (!current->is_copy) {
        MemoryContextSwitchTo(reader->previous);
        *current = (current_model){datumCopy(current->value, false, -1), true};
        MemoryContextSwitchTo(reader->own);
    }
    const NullableDatum model = aidw_read_argument(reader, 0, row);
    return !model.isnull && is_batch_model(state, model.value);
}

/* A target that could raise an error is read only if its row has the batch's model. */
static aidw_row_fate read_row(FunctionCallInfo fcinfo, const aidw_partition_reader *reader,
                              const model_state *state, current_model *current, int64 row,
                              aidw_target *read)
{
    const aidw_covariate_state covariates =
        takes_covariates(fcinfo)
            ? aidw_scan_covariates(aidw_read_argument(reader, COVARIATES_ARGUMENT, row),
                                   state->header.options.covariate_count, read->covariates)
            : AIDW_COVARIATES_PRESENT;
    if (covariates != AIDW_COVARIATES_PRESENT)
        return covariates == AIDW_COVARIATES_MISSING ? AIDW_ROW_IS_NULL : AIDW_ROW_IS_ODD;
    aidw_point *point = &read->point;
    NullableDatum target = aidw_read_argument(reader, 1, row);
    aidw_frame frame;
    if (target.isnull)
        return AIDW_ROW_IS_NULL;
    if (aidw_argument_is_text(fcinfo, 1, &aidw_row_site_of(fcinfo)->reader) ||
        !aidw_plain_point(target.value, point, &frame)) {
        /* The next read may free the row that the target lies in. */
        target.value = datumCopy(target.value, false, -1);
        if (!row_has_batch_model(reader, state, current, row))
            return AIDW_ROW_IS_ODD;
        if (!aidw_read_one_point(target_value(fcinfo, target.value, &state->header),
                                 (aidw_origin){"target", AIDW_ROW, row + 1}, &frame, point))
            return AIDW_ROW_IS_NULL;
    }
    return aidw_suits_model(&state->header, point, frame) ? AIDW_ROW_IS_TARGET : AIDW_ROW_IS_ODD;
}

static void check_form(FunctionCallInfo fcinfo, const aidw_model *model)
{
    if (!takes_covariates(fcinfo))
        aidw_refuse_covariates(model, AIDW_FOR_POINTS_WITH_COVARIATES);
}

/* Returns the attributes that a target may have, whichever model the later rows bring. */
static size_t most_attributes(FunctionCallInfo fcinfo, const model_state *state)
{
    if (state->has_one_model)
        return aidw_attribute_count(&state->header.options);
    return takes_covariates(fcinfo) ? AIDW_MOST_ATTRIBUTES : 1;
}

/* From the current row on, in the hope that those rows have its model too. Returns that model. */
static Datum compute_batch(FunctionCallInfo fcinfo, model_state *state, Datum model)
{
    WindowObject window = PG_WINDOW_OBJECT();
    aidw_window_batch *batch = &state->batch;
    state->header = aidw_model_header(model);
    check_form(fcinfo, &state->header);
    memset(state->stored_as, 0, sizeof state->stored_as);
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(model)))
        memcpy(state->stored_as, DatumGetPointer(model), sizeof state->stored_as);
    if (batch->capacity == 0) {
        state->has_one_model = is_same_in_all_rows(fcinfo, 0);
        advise_on_spooling(fcinfo, model);
        aidw_window_batch_start(window, batch, state, most_attributes(fcinfo, state));
    }
    aidw_window_batch_clear(batch, &state->header.options);
    const double start = aidw_now_ms();
    const aidw_partition_reader reader = aidw_start_reading(window);
    current_model current = {model, false};
    for (int64 row = WinGetCurrentPosition(window);
         row < batch->partition_rows && batch->rows < batch->capacity; row++) {
        aidw_move_to_row(&reader, row);
        aidw_target target;
        aidw_window_batch_add(batch, read_row(fcinfo, &reader, state, &current, row, &target),
                              &target);
    }
    aidw_stop_reading(&reader);
    batch->record.read_ms += aidw_now_ms() - start;
    run_on_model(fcinfo, current.value, batch);
    return current.value;
}

static double compute_alone(FunctionCallInfo fcinfo, Datum model)
{
    WindowObject window = PG_WINDOW_OBJECT();
    const int64 row = WinGetCurrentPosition(window) + 1;
    const bool has_covariates = takes_covariates(fcinfo);
    const NullableDatum place = current_argument(window, 1),
                        covariates = has_covariates ? current_argument(window, COVARIATES_ARGUMENT)
                                                    : (NullableDatum){.isnull = true};
    double value = NAN;
    aidw_run_record record = {0};
    aidw_context *context = aidw_call_begin();
    aidw_indexed_model *own =
        aidw_cached_index(context, fcinfo->flinfo, model, &record.report.index_ms);
    check_form(fcinfo, &own->header);
    aidw_target target;
    if (!place.isnull &&
        (!has_covariates ||
         aidw_read_covariates(covariates, own->header.options.covariate_count,
                              (aidw_origin){"covariates", AIDW_ROW, row}, target.covariates)) &&
        aidw_read_target(target_value(fcinfo, place.value, &own->header),
                         (aidw_origin){"target", AIDW_ROW, row}, &own->header, &target.point))
        aidw_run_on_target(context, &own->index, &target, (aidw_results){.value = &value}, &record);
    aidw_call_end();
    return value;
}

PG_FUNCTION_INFO_V1(aidw_estimate_by_model);
Datum aidw_estimate_by_model(PG_FUNCTION_ARGS)
{
    WindowObject window = PG_WINDOW_OBJECT();
    model_state *state = WinGetPartitionLocalMemory(window, sizeof *state);
    aidw_window_batch *batch = &state->batch;
    double value;
    if (state->has_one_model && batch->next_row < batch->rows &&
        batch->fates[batch->next_row] != AIDW_ROW_IS_ODD) {
        aidw_window_batch_next(batch, &value);
        return number_or_null(fcinfo, value);
    }
    NullableDatum model = current_argument(window, 0);
    if (batch->next_row == batch->rows) {
        if (model.isnull)
            PG_RETURN_NULL();
        model.value = compute_batch(fcinfo, state, model.value);
    }
    const aidw_row_fate fate = aidw_window_batch_next(batch, &value);
    if (model.isnull || fate == AIDW_ROW_IS_NULL)
        PG_RETURN_NULL();
    if (fate == AIDW_ROW_IS_ODD || !(state->has_one_model || is_batch_model(state, model.value)))
        value = compute_alone(fcinfo, model.value);
    return number_or_null(fcinfo, value);
}

/* With values */

/* The batch has the rows that are not samples. */
typedef struct samples_state {
    aidw_window_batch batch;
    aidw_form form;
    aidw_model header;
    void *model;         /* NULL without a sample */
    uint32_t *positions; /* of the samples in the partition */
    double *estimates;   /* for each sample, from the others */
    size_t samples, next_sample;
    bool has_frame;
    aidw_frame frame; /* that every row must have */
} samples_state;

/* `covariates` is NULL if the form has some, and the row lacks any. */
static void add_other_row(samples_state *state, NullableDatum geom, const double *covariates,
                          int64 row)
{
    const aidw_origin origin = {"geom", AIDW_ROW, row + 1};
    aidw_target target;
    aidw_frame frame;
    const bool is_target = covariates && !geom.isnull &&
                           aidw_read_one_point(geom.value, origin, &frame, &target.point);
    if (is_target)
        memcpy(target.covariates, covariates,
               (size_t)state->header.options.covariate_count * sizeof *covariates);
    if (is_target && state->header.options.z)
        aidw_check_z(&target.point, origin);
    if (is_target && !state->has_frame) {
        state->frame = frame;
        state->has_frame = true;
    }
    if (is_target && !aidw_same_frame(frame, state->frame))
        aidw_raise_mixed_frames(aidw_origin_name(origin), frame, "an earlier row", state->frame);
    aidw_window_batch_add(&state->batch, is_target ? AIDW_ROW_IS_TARGET : AIDW_ROW_IS_NULL,
                          &target);
}

/* The options are the last argument. */
static void check_options(FunctionCallInfo fcinfo, const aidw_partition_reader *reader,
                          const samples_state *state, NullableDatum first, int64 row)
{
    const NullableDatum text = aidw_read_argument(reader, PG_NARGS() - 1, row);
    if (text.isnull == first.isnull &&
        (text.isnull || datumIsEqual(text.value, first.value, false, -1)))
        return;
    aidw_options own = aidw_read_options((NullableDatum){.isnull = true}, text, state->form);
    if (own.covariate_count == 0)
        own.covariate_count = state->header.options.covariate_count;
    aidw_require_same_options(&state->header.options, &own, "partition");
}

/* The partition's first array says how many covariates each row has. */
static void count_covariates(WindowObject window, aidw_gathering *gathering)
{
    const int64 rows = WinGetPartitionRowCount(window);
    const aidw_partition_reader reader = aidw_start_reading(window);
    for (int64 row = 0; row < rows && gathering->so_far.options.covariate_count == 0; row++) {
        aidw_move_to_row(&reader, row);
        aidw_gather_covariates(gathering, aidw_read_argument(&reader, COVARIATES_ARGUMENT, row),
                               row + 1);
    }
    aidw_stop_reading(&reader);
}

static void read_partition(FunctionCallInfo fcinfo, samples_state *state, aidw_gathering *gathering)
{
    WindowObject window = PG_WINDOW_OBJECT();
    aidw_window_batch *batch = &state->batch;
    NullableDatum text = current_argument(window, PG_NARGS() - 1);
    /* A subquery frees its last result when it runs for the next row. */
    text.value = text.isnull ? 0 : datumCopy(text.value, false, -1);
    const bool has_one_text = is_same_in_all_rows(fcinfo, PG_NARGS() - 1);
    const aidw_options options =
        aidw_read_options((NullableDatum){.isnull = true}, text, state->form);
    aidw_start_gathering(gathering, &options);
    if (state->form == AIDW_COVARIATE_FORM)
        count_covariates(window, gathering);
    state->header.options = gathering->so_far.options;
    aidw_window_batch_start(window, batch, state, aidw_attribute_count(&state->header.options));
    aidw_window_batch_clear(batch, &state->header.options);
    size_t room = gathering->capacity;
    state->positions = MemoryContextAlloc(batch->partition_memory, room * sizeof *state->positions);

    const aidw_partition_reader reader = aidw_start_reading(window);
    for (int64 row = 0; row < batch->partition_rows; row++) {
        aidw_move_to_row(&reader, row);
        if (!has_one_text)
            check_options(fcinfo, &reader, state, text, row);
        const bool is_complete =
            state->form != AIDW_COVARIATE_FORM ||
            aidw_gather_covariates(gathering, aidw_read_argument(&reader, COVARIATES_ARGUMENT, row),
                                   row + 1);
        /* In this order, as the next read may free the row that a geometry lies in. */
        const NullableDatum value = aidw_read_argument(&reader, 1, row),
                            geom = aidw_read_argument(&reader, 0, row);
        const aidw_origin origin = {"geom", AIDW_ROW, row + 1};
        aidw_gather(gathering, geom,
                    value.isnull || !is_complete ? NAN : DatumGetFloat8(value.value), origin);
        if (gathering->so_far.count > state->samples + 1)
            aidw_read_one_point(geom.value, origin, &(aidw_frame){0},
                                &(aidw_point){0}); /* raises */
        if (gathering->capacity > room)
            state->positions =
                repalloc(state->positions, (room = gathering->capacity) * sizeof *state->positions);
        if (gathering->so_far.count > state->samples)
            state->positions[state->samples++] = (uint32_t)row;
        else if (batch->rows < batch->capacity)
            add_other_row(state, geom, is_complete ? gathering->covariates : NULL, row);
    }
    aidw_stop_reading(&reader);
}

static void estimate_samples(samples_state *state, const aidw_gathering *gathering)
{
    aidw_window_batch *batch = &state->batch;
    aidw_model *model = &state->header;
    aidw_context *context = aidw_call_begin();
    MemoryContext previous = MemoryContextSwitchTo(batch->partition_memory);
    state->model = aidw_finish_model(context, gathering, model);
    state->estimates = aidw_call_palloc(state->samples * sizeof(double));
    MemoryContextSwitchTo(previous);
    if (state->model && state->has_frame && !aidw_same_frame(state->frame, aidw_model_frame(model)))
        aidw_raise_mixed_frames("geom in a row with no value", state->frame, "a sample",
                                aidw_model_frame(model));
    aidw_index *index = state->model ? aidw_call_index(model) : NULL;
    if (index) {
        state->frame = aidw_model_frame(model);
        state->has_frame = true;
        double *values = aidw_call_scratch(model->count, sizeof *values);
        uint32_t *found = aidw_call_scratch(state->samples, sizeof *found);
        aidw_call_track(&batch->progress);
        aidw_run_left_out(context, model, index, NULL, (aidw_results){.value = values},
                          &batch->record);
        aidw_require(aidw_find_rows(context, model, gathering->so_far.rows, state->samples, found));
        for (size_t i = 0; i < state->samples; i++) {
            CHECK_FOR_INTERRUPTS();
            const double *row = gathering->so_far.rows + i * aidw_row_width(&model->options);
            state->estimates[i] = values[found[i]];
            /* A row that was merged with others still has covariates of its own. */
            if (state->form == AIDW_COVARIATE_FORM && model->merged > 0)
                state->estimates[i] = aidw_value_with_attributes(model, found[i], values[found[i]],
                                                                 aidw_row_attributes(row));
        }
    }
    aidw_window_batch_compute(context, index, batch);
    /* Later batches find it in the cache. */
    if (index && (int64)(state->samples + batch->rows) < batch->partition_rows)
        aidw_require(aidw_model_seal(context, model, state->model));
    aidw_call_end();
}

static void compute_other_rows(FunctionCallInfo fcinfo, samples_state *state)
{
    WindowObject window = PG_WINDOW_OBJECT();
    aidw_window_batch *batch = &state->batch;
    aidw_window_batch_clear(batch, &state->header.options);
    const aidw_partition_reader reader = aidw_start_reading(window);
    size_t sample = state->next_sample;
    for (int64 row = WinGetCurrentPosition(window);
         row < batch->partition_rows && batch->rows < batch->capacity; row++) {
        aidw_move_to_row(&reader, row);
        if (sample < state->samples && state->positions[sample] == row) {
            sample++;
            continue;
        }
        double covariates[AIDW_MOST_COVARIATES];
        const bool is_complete =
            state->form != AIDW_COVARIATE_FORM ||
            aidw_scan_covariates(aidw_read_argument(&reader, COVARIATES_ARGUMENT, row),
                                 state->header.options.covariate_count,
                                 covariates) == AIDW_COVARIATES_PRESENT;
        add_other_row(state, aidw_read_argument(&reader, 0, row), is_complete ? covariates : NULL,
                      row);
    }
    aidw_stop_reading(&reader);
    if (state->model) {
        run_on_model(fcinfo, PointerGetDatum(state->model), batch);
        return;
    }
    aidw_window_batch_compute(aidw_call_begin(), NULL, batch);
    aidw_call_end();
}

static Datum estimate_by_others(FunctionCallInfo fcinfo, aidw_form form)
{
    WindowObject window = PG_WINDOW_OBJECT();
    samples_state *state = WinGetPartitionLocalMemory(window, sizeof *state);
    if (state->batch.capacity == 0) {
        state->form = form;
        aidw_gathering gathering;
        read_partition(fcinfo, state, &gathering);
        estimate_samples(state, &gathering);
        if (!state->model && state->has_frame)
            aidw_advise_on_partition_without_samples();
    }
    if (state->next_sample < state->samples &&
        state->positions[state->next_sample] == WinGetCurrentPosition(window))
        return number_or_null(fcinfo, state->estimates[state->next_sample++]);
    if (state->batch.next_row == state->batch.rows)
        compute_other_rows(fcinfo, state);
    double value;
    aidw_window_batch_next(&state->batch, &value);
    return number_or_null(fcinfo, value);
}

PG_FUNCTION_INFO_V1(aidw_estimate_by_others);
Datum aidw_estimate_by_others(PG_FUNCTION_ARGS)
{
    return estimate_by_others(fcinfo, AIDW_WEIGHTING_FORM);
}

PG_FUNCTION_INFO_V1(aidw_estimate_with_covariates);
Datum aidw_estimate_with_covariates(PG_FUNCTION_ARGS)
{
    return estimate_by_others(fcinfo, AIDW_COVARIATE_FORM);
}
