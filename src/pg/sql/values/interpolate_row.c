/* ST_AIDWInterpolate and ST_AIDWExplain for a single target. */
#include "postgres.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/rows.h"
#include "pg/sql/values/row_site.h"
#include "pg/targets/one_target.h"

/* Returns the index that was used, or NULL for an empty target or a missing covariate. */
static const aidw_index *evaluate_target(FunctionCallInfo fcinfo, aidw_results results)
{
    aidw_run_record record = {0};
    aidw_context *context = aidw_call_begin();
    aidw_indexed_model *model =
        aidw_cached_index(context, fcinfo->flinfo, PG_GETARG_DATUM(0), &record.report.index_ms);
    const Datum place = aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), model->header.geodetic,
                                           &aidw_row_site_of(fcinfo)->reader);
    aidw_target target;
    if (PG_NARGS() == 2)
        aidw_refuse_covariates(&model->header, AIDW_FOR_POINTS_WITH_COVARIATES);
    else if (!aidw_read_covariates(fcinfo->args[2], model->header.options.covariate_count,
                                   (aidw_origin){"covariates", AIDW_WHOLE, 0}, target.covariates))
        return NULL;
    if (!aidw_read_target(place, (aidw_origin){"target", AIDW_WHOLE, 0}, &model->header,
                          &target.point))
        return NULL;
    aidw_run_on_target(context, &model->index, &target, results, &record);
    return &model->index;
}

PG_FUNCTION_INFO_V1(aidw_interpolate_one);
Datum aidw_interpolate_one(PG_FUNCTION_ARGS)
{
    double value = NAN;
    evaluate_target(fcinfo, (aidw_results){.value = &value});
    aidw_call_end();
    fcinfo->isnull = isnan(value);
    PG_RETURN_FLOAT8(value);
}

PG_FUNCTION_INFO_V1(aidw_explain);
Datum aidw_explain(PG_FUNCTION_ARGS)
{
    double value, alpha, r_obs, nearest;
    uint32_t neighbors;
    const aidw_index *index = evaluate_target(fcinfo, (aidw_results){.value = &value,
                                                                     .alpha = &alpha,
                                                                     .r_obs = &r_obs,
                                                                     .nearest = &nearest,
                                                                     .neighbors = &neighbors});
    if (!index) {
        aidw_call_end();
        PG_RETURN_NULL();
    }
    double pattern = aidw_pattern(r_obs, aidw_index_spacing(index, index->count));
    double mu = aidw_membership(pattern, index->options.r_min, index->options.r_max);
    /* No sample is in sight, or the method has no power to choose. */
    if (isnan(alpha))
        pattern = mu = NAN;
    aidw_call_end();

    aidw_row row = {0};
    const double numbers[] = {value, alpha, mu, pattern, r_obs, nearest};
    for (size_t i = 0; i < lengthof(numbers); i++)
        aidw_row_add_number(&row, numbers[i]);
    aidw_row_add(&row, Int64GetDatum(neighbors));
    return aidw_row_datum(&row, aidw_row_site_of(fcinfo)->columns);
}
