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
#include "uncertainty/interval.h"

typedef struct shape_call {
    aidw_context *context;
    aidw_indexed_model *model;
    aidw_run_record record;
    aidw_outline outline; /* in the model's coordinates; it has no path if the shape is empty */
    double z;
} shape_call;

static bool run_job(void *state, aidw_job *job)
{
    shape_call *call = state;
    aidw_run_job_on_cpu(call->context, &call->model->index, job, &call->record);
    return true;
}

static void find_index(FunctionCallInfo fcinfo, aidw_context *context, shape_call *call)
{
    *call = (shape_call){.context = context, .record.is_over_area = true};
    call->model = aidw_cached_index(call->context, fcinfo->flinfo, PG_GETARG_DATUM(0),
                                    &call->record.report.index_ms);
}

static void read_shape(FunctionCallInfo fcinfo, shape_call *call)
{
    aidw_refuse_covariates(&call->model->header, AIDW_FOR_MAPS_WITH_COVARIATES);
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
    call->z = call->model->header.options.z ? aidw_level_of(&shape, "geom") : 0;
    if (shape.frame.geodetic)
        shape.outline = aidw_flatten_geography(&shape, "geom");
    call->outline = aidw_valid_polygons(&shape.outline, true);
    aidw_advise_on_bounds(&call->model->index, &call->outline.envelope, true);
}

PG_FUNCTION_INFO_V1(aidw_average_over);
Datum aidw_average_over(PG_FUNCTION_ARGS)
{
    shape_call call;
    find_index(fcinfo, aidw_call_begin(), &call);
    read_shape(fcinfo, &call);
    aidw_area_mean mean = {.value = NAN};
    if (call.outline.path_count > 0) {
        if (call.outline.vertex_count > 1)
            aidw_advise_on_averaging(&call.model->index);
        aidw_require(aidw_average(call.context, &call.model->index, &call.outline, call.z, run_job,
                                  &call, &mean));
    }
    aidw_call_end();
    fcinfo->isnull = isnan(mean.value);
    PG_RETURN_FLOAT8(mean.value);
}

static aidw_interval find_interval(shape_call *call, const aidw_distribution *distribution,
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
    const aidw_inquiry inquiry = {.context = call->context,
                                  .index = index,
                                  .distribution = distribution,
                                  .score = aidw_normal_margin(level),
                                  .z = call->z,
                                  .run = run_job,
                                  .state = call,
                                  .isa = aidw_setting.isa};
    aidw_interval interval = aidw_no_interval();
    if (inquiry.distribution)
        aidw_require(is_point
                         ? aidw_interval_at(&inquiry, call->outline.paths[0].vertices[0], &interval)
                         : aidw_interval_over(&inquiry, &call->outline, &interval));
    return interval;
}

PG_FUNCTION_INFO_V1(aidw_interval_of);
Datum aidw_interval_of(PG_FUNCTION_ARGS)
{
    aidw_context *context = aidw_call_begin();
    const aidw_model header = aidw_model_header(PG_GETARG_DATUM(0));
    const double level = PG_GETARG_FLOAT8(2);
    aidw_require_estimates(&header, "an interval", "ST_AIDWInterval");
    aidw_require(aidw_check_level(level, &context->error));
    /* Calibration comes first, so that its memory is free again when the index is built. */
    const aidw_distribution *distribution =
        aidw_cached_calibration(context, PG_GETARG_DATUM(0), NULL);
    shape_call call;
    find_index(fcinfo, context, &call);
    read_shape(fcinfo, &call);
    const aidw_interval interval = call.outline.path_count > 0
                                       ? find_interval(&call, distribution, level)
                                       : aidw_no_interval();
    aidw_call_end();
    if (isnan(interval.value))
        PG_RETURN_NULL();

    aidw_row row = {0};
    const double numbers[] = {interval.value, interval.low, interval.high, interval.deviation};
    for (size_t i = 0; i < lengthof(numbers); i++)
        aidw_row_add_number(&row, numbers[i]);
    return aidw_row_datum(&row, aidw_row_site_of(fcinfo)->columns);
}
