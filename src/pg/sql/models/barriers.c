/* ST_AIDWBarriers and ST_AIDWBreaklines. */
#include "postgres.h"

#include "miscadmin.h"

#include "fit/breaklines/line_samples.h"
#include "fit/fitter.h"
#include "pg/call.h"
#include "pg/input/polygons.h"
#include "pg/input/samples.h"
#include "pg/input/shapes.h"
#include "pg/model_datum.h"
#include "pg/sql/models/derivation.h"

/* Reads the second argument, which is called `name`, and is made of things that are each a `kind`.
 */
static aidw_shape read_lines(FunctionCallInfo fcinfo, const aidw_model *model, const char *name,
                             const char *kind)
{
    const Datum value = aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), model->geodetic,
                                           &(aidw_spatial_reader){0});
    const aidw_shape shape = aidw_read_shape(value, name);
    const aidw_outline *outline = &shape.outline;
    if (outline->path_count == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s is empty", name));
    if (!aidw_same_frame(shape.frame, aidw_model_frame(model)))
        aidw_raise_mixed_frames(name, shape.frame, "the model", aidw_model_frame(model));
    for (size_t i = 0; i < outline->path_count; i++)
        if (outline->paths[i].kind == AIDW_POINT)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("%s has a point, and a %s is a line or a polygon", name, kind),
                    errhint("Keep the rest with ST_CollectionExtract."));
    if (model->barrier_vertices + outline->vertex_count + outline->path_count >
        AIDW_MAX_BARRIER_VERTICES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("a model's barriers have at most %d vertices, with one more counted for "
                       "each line or ring",
                       AIDW_MAX_BARRIER_VERTICES),
                errhint("Clip them to the study area, or use ST_Simplify."));
    return shape;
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

/* Gives the model a neighbourhood if it has none, and fits again whatever was fitted. */
static void adapt_to_barriers(aidw_context *context, aidw_model *model)
{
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
}

static bool add_barriers(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given barriers");
    const aidw_shape shape = read_lines(fcinfo, model, "barriers", "barrier");
    /* PostGIS has no test of validity for geography. */
    const char *reason = model->geodetic ? NULL : aidw_invalidity_of_parts(&shape.outline);
    if (reason)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("barriers is invalid: %s", reason), errhint("Mend it with ST_MakeValid."));
    append_barriers(model, &shape.outline);
    if (PG_NARGS() > 2)
        model->goes_around = PG_GETARG_BOOL(2);
    adapt_to_barriers(context, model);
    return true;
}

PG_FUNCTION_INFO_V1(aidw_with_barriers);
Datum aidw_with_barriers(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, add_barriers, true);
}

static aidw_sample read_vertex(const aidw_part *part, uint32_t number)
{
    const aidw_point point = aidw_part_vertex(part, number);
    if (!point.has_z || !isfinite(point.z))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("the breakline at (%.10g %.10g) has no %sZ", point.xy[0], point.xy[1],
                   point.has_z ? "finite " : ""),
            errhint("Its Z is the value along it. For one level, use ST_Force3D(geom, z). A line "
                    "with no value is a barrier, for ST_AIDWBarriers."));
    return (aidw_sample){point.xy[0] + 0.0, point.xy[1] + 0.0, point.z};
}

/* The model must have room for the part, with a closing vertex and an end. */
static void append_breakline(void *state, const aidw_part *part)
{
    aidw_model *model = state;
    aidw_sample *line = model->breaklines + model->breakline_vertices;
    const bool is_ring = part->kind == AIDW_SHELL || part->kind == AIDW_HOLE;
    uint32_t count = 0;
    for (uint32_t i = 0; part->count > 0 && i < part->count + is_ring; i++) {
        CHECK_FOR_INTERRUPTS();
        const aidw_sample vertex = read_vertex(part, i % part->count);
        if (count == 0 || vertex.x != line[count - 1].x || vertex.y != line[count - 1].y)
            line[count++] = vertex;
        else if (vertex.value != line[count - 1].value)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("a breakline has two Z at (%.10g %.10g): %.10g and %.10g", vertex.x,
                           vertex.y, line[count - 1].value, vertex.value),
                    errhint("For a step, draw its top and its foot as two lines, a little apart."));
    }
    if (count < 2)
        return;
    line[count] = (aidw_sample){NAN, NAN, NAN};
    model->breakline_vertices += count + 1;
}

static bool add_breaklines(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_values(model, "given breaklines");
    const aidw_shape shape = read_lines(fcinfo, model, "lines", "breakline");
    const size_t before = model->breakline_vertices;
    aidw_sample *vertices = aidw_call_scratch(
        before + shape.outline.vertex_count + shape.outline.path_count, sizeof *vertices);
    memcpy(vertices, model->breaklines, before * sizeof *vertices);
    model->breaklines = vertices;
    aidw_walk_spatial(shape.value, shape.frame.geodetic, append_breakline, model);
    if (model->breakline_vertices == before)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("lines has no length"));

    model->goes_around |= model->barrier_vertices == 0;
    append_barriers(model, &shape.outline);
    if (aidw_attribute_count(&model->options) > 0)
        aidw_require(aidw_model_check_settings(model, &context->error));
    aidw_require(aidw_model_check_values(context, model) && aidw_sample_breaklines(context, model));
    adapt_to_barriers(context, model);
    return true;
}

PG_FUNCTION_INFO_V1(aidw_with_breaklines);
Datum aidw_with_breaklines(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, add_breaklines, true);
}
