/* ST_AIDWSummary. */
#include "postgres.h"

#include "utils/builtins.h"

#include "cpu/evaluate.h"
#include "formats/option_text.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/rows.h"
#include "pg/settings.h"

#define PIXELS_ACROSS 100

static double saturated_share(aidw_context *context, aidw_index *index)
{
    const aidw_box *box = &index->extent;
    aidw_job job = {.kind = AIDW_PIXELS,
                    .count = PIXELS_ACROSS * PIXELS_ACROSS,
                    .lattice = {.origin = {box->low[0], box->low[1]},
                                .column_step = {(box->high[0] - box->low[0]) / PIXELS_ACROSS, 0},
                                .row_step = {0, (box->high[1] - box->low[1]) / PIXELS_ACROSS},
                                .width = PIXELS_ACROSS,
                                .height = PIXELS_ACROSS}};
    const double level = index->space.z_scale > 0
                             ? aidw_box_centre(&index->tree.nodes->box, 2) / index->space.z_scale
                             : 0;
    job.attributes = (aidw_column){&level, 0};
    double *alphas = job.results.alpha = aidw_call_scratch(job.count, sizeof(double));
    aidw_report report = {0};
    aidw_require(aidw_cpu_evaluate(context, index, aidw_setting.isa, &job, &report));
    const double *levels = index->options.alphas;
    double pinned = 0;
    for (uint32_t i = 0; i < job.count; i++)
        pinned += alphas[i] == levels[0] || alphas[i] == levels[AIDW_POWER_LEVELS - 1];
    return pinned / job.count;
}

PG_FUNCTION_INFO_V1(aidw_summary);
Datum aidw_summary(PG_FUNCTION_ARGS)
{
    double build_ms = 0;
    aidw_context *context = aidw_call_begin();
    aidw_indexed_model *model =
        aidw_cached_index(context, fcinfo->flinfo, PG_GETARG_DATUM(0), &build_ms);
    aidw_index *index = &model->index;
    aidw_options resolved = model->header.options;
    resolved.area = index->area;
    char options[AIDW_MAX_OPTIONS_LENGTH];
    aidw_options_format(&resolved, options);

    aidw_row row = {0};
    aidw_row_add(&row, Int64GetDatum((int64)model->header.count));
    aidw_row_add(&row, Int64GetDatum((int64)model->header.skipped));
    aidw_row_add(&row, Int64GetDatum((int64)model->header.merged));
    aidw_row_add(&row, Int32GetDatum(model->header.srid));
    aidw_row_add_number(&row, index->area);
    aidw_row_add_number(&row, aidw_index_spacing(index, index->count));
    aidw_row_add(&row, Int32GetDatum(resolved.k));
    aidw_row_add(&row, CStringGetTextDatum(options));
    aidw_row_add_number(
        &row, aidw_method_gives(&resolved, AIDW_POWER) ? saturated_share(context, index) : NAN);
    aidw_call_end();
    return aidw_row_datum(&row, aidw_result_columns(fcinfo));
}
