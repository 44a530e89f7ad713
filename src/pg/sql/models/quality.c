/* ST_AIDWScore and ST_AIDWOutliers. */
#include "postgres.h"

#include "miscadmin.h"

#include "fit/calibration/calibrate.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/points.h"
#include "pg/input/postgis.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/rows.h"
#include "pg/settings.h"
#include "validate/outliers.h"
#include "validate/score.h"

PG_FUNCTION_INFO_V1(aidw_score_row);
Datum aidw_score_row(PG_FUNCTION_ARGS)
{
    const double gap = PG_NARGS() > 1 ? aidw_checked_gap(PG_GETARG_FLOAT8(1)) : NAN;
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    const Datum whole = aidw_whole_model(context, PG_GETARG_DATUM(0), &model);
    aidw_require_values(&model, "scored");
    aidw_index *index = &aidw_cached_index(context, fcinfo->flinfo, whole, &(double){0})->index;
    aidw_score score;
    aidw_require(aidw_score_model(context, aidw_setting.isa, &model, index, gap, &score));
    aidw_call_end();

    aidw_row row = {0};
    aidw_row_add(&row, Int64GetDatum(score.samples));
    const double figures[] = {score.gap, score.rmse, score.mae, score.bias, score.r2};
    for (size_t i = 0; i < lengthof(figures); i++)
        aidw_row_add_number(&row, figures[i]);
    return aidw_row_datum(&row, aidw_result_columns(fcinfo));
}

typedef struct outlier_rows {
    aidw_model model;
    aidw_outlier *list;
    uint32_t count;
} outlier_rows;

static int compare_worst_first(const void *first, const void *second, void *unused)
{
    const aidw_outlier *a = first, *b = second;
    CHECK_FOR_INTERRUPTS();
    return a->score != b->score ? (a->score < b->score ? 1 : -1)
                                : (a->row > b->row) - (a->row < b->row);
}

static void list_outliers(FunctionCallInfo fcinfo, outlier_rows *rows)
{
    const double threshold = PG_GETARG_FLOAT8(1);
    if (!(threshold > 0))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("threshold must be above 0, not %g", threshold));
    aidw_context *context = aidw_call_begin();
    aidw_whole_model(context, PG_GETARG_DATUM(0), &rows->model);
    aidw_require_values(&rows->model, "searched for outliers");
    ErrorContextCallback blame;
    aidw_blame_model(&blame, &rows->model);
    if (rows->model.count < AIDW_FEWEST_FOR_MARGIN)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("finding outliers needs %d samples, and the model has %d",
                       AIDW_FEWEST_FOR_MARGIN, (int)rows->model.count),
                errhint("ST_AIDWCrossValidate gives each sample's residual."));
    aidw_outlier *found;
    aidw_require(aidw_find_outliers(context, aidw_setting.isa, &rows->model, threshold, &found,
                                    &rows->count));
    aidw_end_blame(&blame);
    rows->list = aidw_call_palloc(rows->count * sizeof *found);
    aidw_copy_bytes(rows->list, found, rows->count * sizeof *found);
    aidw_call_end();
    qsort_arg(rows->list, rows->count, sizeof *rows->list, compare_worst_first, NULL);
}

PG_FUNCTION_INFO_V1(aidw_outlier_rows);
Datum aidw_outlier_rows(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = aidw_start_set(fcinfo, sizeof(outlier_rows));
        MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        list_outliers(fcinfo, set->user_fctx);
        MemoryContextSwitchTo(previous);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const outlier_rows *rows = set->user_fctx;
    if (set->call_cntr == rows->count)
        SRF_RETURN_DONE(set);
    const aidw_outlier *outlier = &rows->list[set->call_cntr];
    const aidw_sample *sample = (const aidw_sample *)aidw_model_row(&rows->model, outlier->row);
    aidw_row row = {0};
    aidw_row_add(&row, aidw_point_datum(rows->model.srid, sample->x, sample->y));
    aidw_row_add_number(&row, sample->value);
    aidw_row_add_number(&row, outlier->predicted);
    aidw_row_add_number(&row, outlier->score);
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}
