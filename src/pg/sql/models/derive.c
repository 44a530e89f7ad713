/* ST_AIDWTune and ST_AIDWBarriers, which change a model's surface. */
#include "postgres.h"

#include "fit/fitter.h"
#include "pg/call.h"
#include "pg/input/polygons.h"
#include "pg/input/samples.h"
#include "pg/input/shapes.h"
#include "pg/model_datum.h"
#include "pg/sql/models/derivation.h"

static bool tune(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "tuned");
    aidw_fit_in_call(context, model, true);
    return true;
}

PG_FUNCTION_INFO_V1(aidw_tune);
Datum aidw_tune(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, tune, false);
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

    /* PostGIS has no test of validity for geography. */
    const char *reason = model->geodetic ? NULL : aidw_invalidity_of_parts(outline);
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

static bool add_barriers(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given barriers");
    const aidw_shape shape =
        aidw_read_shape(aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), model->geodetic,
                                           &(aidw_spatial_reader){0}),
                        "barriers");
    check_barriers(model, &shape);
    append_barriers(model, &shape.outline);

    if (PG_NARGS() > 2)
        model->goes_around = PG_GETARG_BOOL(2);
    aidw_options *options = &model->options;
    const aidw_fitter *fitter = aidw_fitter_of(options);
    const bool was_tuned = fitter->was_tuned && fitter->was_tuned(options);
    if (options->max_points == 0 && options->radius == 0) {
        options->max_points = Max(AIDW_DEFAULT_NEIGHBORHOOD, options->min_points);
        options->given &= ~AIDW_KEY_BIT(AIDW_KEY_MAX_POINTS);
        options->taper |= !aidw_option_given(options, AIDW_KEY_TAPER);
    }
    aidw_fit_in_call(context, model, was_tuned);
    aidw_require(aidw_model_check_settings(model, &context->error));
    return true;
}

PG_FUNCTION_INFO_V1(aidw_with_barriers);
Datum aidw_with_barriers(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, add_barriers, true);
}
