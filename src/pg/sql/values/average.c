/* ST_AIDWAverage. */
#include "postgres.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/geography.h"
#include "pg/input/polygons.h"
#include "pg/input/shapes.h"
#include "pg/result_advice.h"
#include "plan/average.h"

typedef struct job_setting {
    aidw_context *context;
    aidw_index *index;
    aidw_run_record record;
} job_setting;

static bool run_job(void *state, aidw_job *job)
{
    job_setting *setting = state;
    aidw_run_job_on_cpu(setting->context, setting->index, job, &setting->record);
    return true;
}

PG_FUNCTION_INFO_V1(aidw_average_over);
Datum aidw_average_over(PG_FUNCTION_ARGS)
{
    job_setting setting = {.context = aidw_call_begin(), .record.is_over_area = true};
    aidw_indexed_model *model = aidw_cached_index(
        setting.context, fcinfo->flinfo, PG_GETARG_DATUM(0), &setting.record.report.index_ms);
    setting.index = &model->index;
    const aidw_frame wanted = aidw_model_frame(&model->header);
    aidw_shape shape =
        aidw_read_shape(aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), wanted.geodetic,
                                           aidw_reader_of_site(fcinfo)),
                        "geom");
    double mean = NAN;
    if (shape.outline.path_count > 0) {
        /*
         * As for bounds, geometry serves a geography model, with edges that are straight in
         * degrees.
         */
        const aidw_frame frame = {shape.frame.srid, shape.frame.geodetic || wanted.geodetic};
        if (!aidw_same_frame(frame, wanted))
            aidw_raise_mixed_frames("geom", frame, "the model", wanted);
        const double z = model->header.options.z ? aidw_level_of(&shape, "geom") : 0;
        if (shape.frame.geodetic)
            shape.outline = aidw_flatten_geography(&shape, "geom");
        shape.outline = aidw_valid_polygons(&shape.outline, true);
        aidw_advise_on_bounds(setting.index, &shape.outline.envelope, true);
        aidw_require(aidw_average(setting.context, setting.index, &shape.outline, z, run_job,
                                  &setting, &mean));
    }
    aidw_call_end();
    fcinfo->isnull = isnan(mean);
    PG_RETURN_FLOAT8(mean);
}
