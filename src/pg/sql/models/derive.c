/*
 * ST_AIDWTune, ST_AIDWMargin, ST_AIDWVariance and ST_AIDWBarriers, which make a model from a model.
 * Written inline they are called for each row, so each place in a query remembers its last result.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "fit/calibration/calibrate.h"
#include "pg/call.h"
#include "pg/input/advice.h"
#include "pg/input/polygons.h"
#include "pg/input/samples.h"
#include "pg/input/shapes.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/planner.h"

/* Comparing this much, for rows that all turn out to have the same barriers, earns a notice. */
#define COMPARED_BYTES_FOR_NOTICE ((size_t)4 << 30)
#define LARGEST_CHEAP_BARRIERS (64 << 10)

typedef struct last_call {
    MemoryContext memory; /* NULL: there is none */
    uint8_t digest[AIDW_DIGEST_BYTES];
    Datum argument, result; /* barriers are held detoasted */

    /* A pointer into a TOAST table names the same barriers throughout one statement. */
    char stored_as[TOAST_POINTER_SIZE];
    uint64 statement;
    size_t compared_bytes;
} last_call;

typedef void derivation(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model);

static bool repeats_barriers(FunctionCallInfo fcinfo, last_call *last)
{
    const char *given = PG_GETARG_POINTER(1);
    const bool is_stored = VARATT_IS_EXTERNAL_ONDISK(given);
    if (aidw_has_fixed_barriers(fcinfo) ||
        (is_stored && last->statement == aidw_statement_number() &&
         memcmp(given, last->stored_as, sizeof last->stored_as) == 0))
        return true;
    const struct varlena *whole = PG_DETOAST_DATUM(PG_GETARG_DATUM(1));
    if (!datumIsEqual(last->argument, PointerGetDatum(whole), false, -1))
        return false;
    if (is_stored) {
        memcpy(last->stored_as, given, sizeof last->stored_as);
        last->statement = aidw_statement_number();
    } else if (VARSIZE(whole) > LARGEST_CHEAP_BARRIERS &&
               (last->compared_bytes += VARSIZE(whole)) > COMPARED_BYTES_FOR_NOTICE) {
        aidw_advise_on_inline_barriers();
    }
    return true;
}

static Datum derive(FunctionCallInfo fcinfo, derivation *change, bool takes_barriers)
{
    if (!fcinfo->flinfo->fn_extra)
        fcinfo->flinfo->fn_extra =
            MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(last_call));
    last_call *last = fcinfo->flinfo->fn_extra,
              now = {.argument = PG_NARGS() > 1 ? PG_GETARG_DATUM(1) : 0};
    aidw_model_digest(PG_GETARG_DATUM(0), now.digest);
    if (last->memory && memcmp(last->digest, now.digest, sizeof now.digest) == 0 &&
        (takes_barriers ? repeats_barriers(fcinfo, last) : last->argument == now.argument))
        return last->result;

    /* The old result may be in use for the current row, so it goes when that row's memory does. */
    if (last->memory)
        MemoryContextSetParent(last->memory, CurrentMemoryContext);
    last->memory = NULL;
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    aidw_whole_model(context, PG_GETARG_DATUM(0), &model);
    model.keeps_sections = false;
    ErrorContextCallback blame;
    aidw_blame_model(&blame, &model);
    change(fcinfo, context, &model);
    aidw_end_blame(&blame);
    now.memory =
        AllocSetContextCreate(CurrentMemoryContext, "aidw last model", ALLOCSET_SMALL_SIZES);
    MemoryContext previous = MemoryContextSwitchTo(now.memory);
    now.result = aidw_store_model(context, &model);
    if (takes_barriers)
        now.argument = PointerGetDatum(PG_DETOAST_DATUM_COPY(now.argument));
    MemoryContextSwitchTo(previous);
    if (takes_barriers)
        aidw_advise_on_barriers(context, fcinfo->flinfo, &model, now.result);
    aidw_call_end();
    MemoryContextSetParent(now.memory, fcinfo->flinfo->fn_mcxt);
    *last = now;
    return now.result;
}

static void tune(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "tuned");
    aidw_fit_in_call(context, model, true);
}

PG_FUNCTION_INFO_V1(aidw_tune);
Datum aidw_tune(PG_FUNCTION_ARGS)
{
    return derive(fcinfo, tune, false);
}

static void calibrate(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given a margin");
    aidw_require(aidw_calibrate_margin(context, model, PG_GETARG_FLOAT8(1)));
}

PG_FUNCTION_INFO_V1(aidw_margin_of);
Datum aidw_margin_of(PG_FUNCTION_ARGS)
{
    return derive(fcinfo, calibrate, false);
}

static void take_variance(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given a variance");
    if (!aidw_method_gives(&model->options, AIDW_VARIANCE))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("only a kriging model has a variance"),
            errhint(
                "Make the model with ST_AIDWKrige, or use ST_AIDWMargin, which suits any model."));
    model->output = AIDW_OUTPUT_VARIANCE;
}

PG_FUNCTION_INFO_V1(aidw_variance_of);
Datum aidw_variance_of(PG_FUNCTION_ARGS)
{
    return derive(fcinfo, take_variance, false);
}

static void check_barriers(const aidw_model *model, const aidw_shape *shape)
{
    const aidw_outline *outline = &shape->outline;
    if (outline->path_count == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("barriers is empty"));
    if (!aidw_same_frame(shape->frame, aidw_model_frame(model)))
        aidw_raise_mixed_frames("barriers", shape->frame, "the model", aidw_model_frame(model));
    for (size_t i = 0; i < outline->path_count; i++)
        if (outline->paths[i].kind == AIDW_POINT)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("barriers has a point, and a barrier is a line or a polygon"),
                    errhint("Keep the rest with ST_CollectionExtract."));
    if (model->barrier_vertices + outline->vertex_count + outline->path_count >
        AIDW_MAX_BARRIER_VERTICES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("a model's barriers have at most %d vertices, with one more counted for "
                       "each line or ring",
                       AIDW_MAX_BARRIER_VERTICES),
                errhint("Clip them to the study area, or use ST_Simplify."));

    const char *reason = aidw_invalidity_of_parts(outline);
    if (reason)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("barriers is invalid: %s", reason), errhint("Mend it with ST_MakeValid."));
}

static void append_barriers(aidw_model *model, const aidw_outline *outline)
{
    size_t count = model->barrier_vertices;
    double(*vertices)[2] =
        aidw_call_scratch(count + outline->vertex_count + outline->path_count, sizeof *vertices);
    memcpy(vertices, model->barriers, count * sizeof *vertices);
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++) {
        const size_t first = count;
        for (uint32_t i = 0; i < path->count; i++) {
            const double *vertex = path->vertices[i];
            vertices[count][0] = vertex[0] + 0.0;
            vertices[count][1] = vertex[1] + 0.0;
            /* A repeated vertex would pass for one that two segments share. */
            count += i == 0 || vertex[0] != vertices[count - 1][0] ||
                     vertex[1] != vertices[count - 1][1];
        }
        vertices[count][0] = vertices[count][1] = NAN;
        count = count - first < 2 ? first : count + 1;
    }
    model->barriers = vertices;
    model->barrier_vertices = count;
}

static void add_barriers(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given barriers");
    aidw_model trial = *model;
    trial.barrier_vertices = 1;
    aidw_require(aidw_model_check_settings(&trial, &context->error));
    const aidw_shape shape = aidw_read_shape(PG_GETARG_DATUM(1), "barriers");
    check_barriers(model, &shape);
    append_barriers(model, &shape.outline);

    aidw_options *options = &model->options;
    if (options->max_points == 0 && options->radius == 0) {
        options->max_points = Max(AIDW_DEFAULT_NEIGHBORHOOD, options->min_points);
        options->given &= ~AIDW_KEY_BIT(AIDW_KEY_MAX_POINTS);
        options->taper |= !aidw_option_given(options, AIDW_KEY_TAPER);
    }
    /* A slope is fitted again, unless that would replace the surface's options too. */
    if (aidw_fitter_of(options)->waits_for_tuning)
        aidw_fit_in_call(context, model, false);
}

PG_FUNCTION_INFO_V1(aidw_with_barriers);
Datum aidw_with_barriers(PG_FUNCTION_ARGS)
{
    return derive(fcinfo, add_barriers, true);
}
