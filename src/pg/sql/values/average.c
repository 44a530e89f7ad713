/* ST_AIDWAverage and ST_AIDWInterval, which take a shape of any kind. */
#include "postgres.h"

#include "core/statistics.h"
#include "fit/calibration/calibrate.h"
#include "pg/backend.h"
#include "pg/calibration_cache.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/covariates.h"
#include "pg/input/geography.h"
#include "pg/input/polygons.h"
#include "pg/input/shapes.h"
#include "pg/model_datum.h"
#include "pg/result_advice.h"
#include "pg/rows.h"
#include "pg/settings.h"
#include "pg/sql/values/row_site.h"
#include "pg/targets/raster_lookup.h"
#include "uncertainty/interval.h"

/* What a form's last argument says of the covariates. */
typedef enum covariate_source { NO_COVARIATES, COVARIATE_ARRAY, COVARIATE_RASTER } covariate_source;

typedef struct shape_call {
    aidw_context *context;
    aidw_indexed_model *model;
    aidw_run_record record;
    aidw_outline outline; /* in the model's coordinates; it has no path if the result is NULL */
    aidw_sampler sampler;
    double attributes[AIDW_MOST_ATTRIBUTES]; /* of the whole shape, without a raster */

    aidw_raster_lookup *lookup;
    double *looked_up; /* the attributes of the last job, in the caller's memory context */
} shape_call;

static bool run_job(void *state, aidw_job *job)
{
    shape_call *call = state;
    job->attributes = (aidw_column){call->attributes, 0};
    aidw_run_job_on_cpu(call->context, &call->model->index, job, &call->record);
    return true;
}

static bool run_job_on_raster(void *state, aidw_job *job)
{
    shape_call *call = state;
    const size_t width = call->lookup->bands.count;
    if (call->looked_up)
        pfree(call->looked_up);
    double *attributes = call->looked_up = palloc(job->count * width * sizeof *attributes);
    bool *is_missing = palloc(job->count * sizeof *is_missing);
    aidw_look_up_attributes(call->lookup, job->xy, job->count, attributes);
    for (size_t i = 0; i < job->count; i++) {
        is_missing[i] = isnan(attributes[i * width]);
        /* A search needs a position, although its result will not be used. */
        if (is_missing[i] && call->model->header.options.z == AIDW_Z_DISTANCE)
            attributes[i * width] = 0;
    }
    job->attributes = (aidw_column){attributes, width};
    aidw_run_job_on_cpu(call->context, &call->model->index, job, &call->record);
    for (size_t i = 0; i < job->count; i++)
        job->results.value[i] = is_missing[i] ? NAN : job->results.value[i];
    pfree(is_missing);
    return true;
}

static void find_index(FunctionCallInfo fcinfo, aidw_context *context, shape_call *call)
{
    *call = (shape_call){.context = context, .record.is_over_area = true};
    call->model = aidw_cached_index(call->context, fcinfo->flinfo, PG_GETARG_DATUM(0),
                                    &call->record.report.index_ms);
}

/* Reads the covariates, which are the last argument. Returns false if any is missing. */
static bool read_covariates(FunctionCallInfo fcinfo, covariate_source source, shape_call *call)
{
    const aidw_model *model = &call->model->header;
    const NullableDatum argument = fcinfo->args[PG_NARGS() - 1];
    call->sampler = (aidw_sampler){.run = run_job, .state = call};
    if (source == NO_COVARIATES)
        aidw_refuse_covariates(model, AIDW_FOR_AREAS_WITH_COVARIATES);
    if (source == COVARIATE_ARRAY)
        return aidw_read_covariates(argument, model->options.covariate_count,
                                    (aidw_origin){"covariates", AIDW_WHOLE, 0},
                                    call->attributes + (model->options.z != AIDW_Z_IGNORE));
    if (source == COVARIATE_RASTER && aidw_attribute_count(&model->options) > 0) {
        aidw_row_site *site = aidw_row_site_of(fcinfo);
        if (!site->lookup)
            site->lookup = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof *site->lookup);
        aidw_open_raster_lookup(argument.value, model, fcinfo->flinfo->fn_mcxt, site->lookup);
        call->lookup = site->lookup;
        call->sampler.run = run_job_on_raster;
    }
    return true;
}

static void read_shape(FunctionCallInfo fcinfo, covariate_source source, shape_call *call)
{
    if (!read_covariates(fcinfo, source, call))
        return;
    const aidw_frame wanted = aidw_model_frame(&call->model->header);
    aidw_shape shape =
        aidw_read_shape(aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), wanted.geodetic,
                                           &aidw_row_site_of(fcinfo)->reader),
                        "geom");
    if (shape.outline.path_count == 0)
        return;
    /* As for bounds, geometry serves a geography model, with edges that are straight in degrees. */
    const aidw_frame frame = {shape.frame.srid, shape.frame.geodetic || wanted.geodetic};
    if (!aidw_same_frame(frame, wanted))
        aidw_raise_mixed_frames("geom", frame, "the model", wanted);
    if (call->model->header.options.z && !call->lookup)
        call->sampler.z = call->attributes[0] = aidw_level_of(&shape, "geom");
    if (shape.frame.geodetic)
        shape.outline = aidw_flatten_geography(&shape, "geom");
    call->outline = aidw_valid_polygons(&shape.outline, true);
    aidw_advise_on_bounds(&call->model->index, &call->outline.envelope, true);
    if (!call->lookup || call->outline.path_count == 0)
        return;
    call->sampler.pixels = aidw_pixels_under(call->lookup, &call->outline);
    if (call->sampler.pixels == 0)
        call->outline.path_count = 0;
}

static Datum average(FunctionCallInfo fcinfo, covariate_source source)
{
    shape_call call;
    find_index(fcinfo, aidw_call_begin(), &call);
    read_shape(fcinfo, source, &call);
    aidw_area_mean mean = {.value = NAN};
    if (call.outline.path_count > 0) {
        if (call.outline.vertex_count > 1)
            aidw_advise_on_averaging(&call.model->index);
        aidw_require(
            aidw_average(call.context, &call.model->index, &call.outline, &call.sampler, &mean));
    }
    aidw_call_end();
    fcinfo->isnull = isnan(mean.value);
    PG_RETURN_FLOAT8(mean.value);
}

PG_FUNCTION_INFO_V1(aidw_average_over);
Datum aidw_average_over(PG_FUNCTION_ARGS)
{
    return average(fcinfo, NO_COVARIATES);
}

PG_FUNCTION_INFO_V1(aidw_average_over_raster);
Datum aidw_average_over_raster(PG_FUNCTION_ARGS)
{
    return average(fcinfo, COVARIATE_RASTER);
}

static aidw_interval find_interval(shape_call *call, const aidw_calibration *calibration,
                                   double level)
{
    const aidw_index *index = &call->model->index;
    const bool is_point = call->outline.vertex_count == 1;
    if (!is_point && !aidw_method_gives(&index->options, AIDW_VARIANCE))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("only a kriging model has an interval for the mean of lines, polygons or "
                   "several points"),
            errhint("Make the model with ST_AIDWKrige. For the mean alone, use ST_AIDWAverage."));
    aidw_interval interval = aidw_no_interval();
    if (!calibration)
        return interval;
    const aidw_inquiry inquiry = {.context = call->context,
                                  .index = index,
                                  .distribution = &calibration->distribution,
                                  .slope_errors = aidw_weighs_slope_errors(&index->options)
                                                      ? &calibration->slope_errors
                                                      : NULL,
                                  .score = aidw_normal_margin(level),
                                  .sampler = call->sampler,
                                  .isa = aidw_setting.isa};
    aidw_require(is_point
                     ? aidw_interval_at(&inquiry, call->outline.paths[0].vertices[0], &interval)
                     : aidw_interval_over(&inquiry, &call->outline, &interval));
    return interval;
}

static Datum interval_row(FunctionCallInfo fcinfo, covariate_source source)
{
    aidw_context *context = aidw_call_begin();
    const aidw_model header = aidw_model_header(PG_GETARG_DATUM(0));
    const double level = PG_GETARG_FLOAT8(2);
    aidw_require_estimates(&header, "an interval", "ST_AIDWInterval");
    aidw_require(aidw_check_level(level, &context->error));
    /* Calibration comes first, so that its memory is free again when the index is built. */
    const aidw_calibration *calibration =
        aidw_cached_calibration(context, PG_GETARG_DATUM(0), NULL);
    shape_call call;
    find_index(fcinfo, context, &call);
    read_shape(fcinfo, source, &call);
    const aidw_interval interval =
        call.outline.path_count > 0 ? find_interval(&call, calibration, level) : aidw_no_interval();
    aidw_call_end();
    if (isnan(interval.value))
        PG_RETURN_NULL();

    aidw_row row = {0};
    const double numbers[] = {interval.value, interval.low, interval.high, interval.deviation};
    for (size_t i = 0; i < lengthof(numbers); i++)
        aidw_row_add_number(&row, numbers[i]);
    return aidw_row_datum(&row, aidw_row_site_of(fcinfo)->columns);
}

PG_FUNCTION_INFO_V1(aidw_interval_of);
Datum aidw_interval_of(PG_FUNCTION_ARGS)
{
    return interval_row(fcinfo, NO_COVARIATES);
}

PG_FUNCTION_INFO_V1(aidw_interval_with_covariates);
Datum aidw_interval_with_covariates(PG_FUNCTION_ARGS)
{
    return interval_row(fcinfo, COVARIATE_ARRAY);
}

PG_FUNCTION_INFO_V1(aidw_interval_over_raster);
Datum aidw_interval_over_raster(PG_FUNCTION_ARGS)
{
    return interval_row(fcinfo, COVARIATE_RASTER);
}
