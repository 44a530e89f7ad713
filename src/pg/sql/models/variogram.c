/* ST_AIDWVariogram. */
#include "postgres.h"

#include "pg/call.h"
#include "pg/model_datum.h"
#include "pg/rows.h"
#include "validate/variogram_table.h"

typedef struct variogram_rows {
    int count, next;
    aidw_variogram_bin bins[AIDW_MOST_BINS];
} variogram_rows;

static void tabulate(FunctionCallInfo fcinfo, variogram_rows *rows)
{
    rows->count = PG_GETARG_INT32(1);
    if (rows->count < 1 || rows->count > AIDW_MOST_BINS)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("bins must be from 1 to %d, not %d", AIDW_MOST_BINS, rows->count));
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    aidw_whole_model(context, PG_GETARG_DATUM(0), &model);
    aidw_require_values(&model, "given a variogram");
    aidw_require(aidw_tabulate_variogram(context, &model, rows->bins, rows->count));
    aidw_call_end();
}

PG_FUNCTION_INFO_V1(aidw_variogram_rows);
Datum aidw_variogram_rows(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL())
        tabulate(fcinfo, aidw_start_set(fcinfo, sizeof(variogram_rows))->user_fctx);
    FuncCallContext *set = SRF_PERCALL_SETUP();
    variogram_rows *rows = set->user_fctx;
    while (rows->next < rows->count && rows->bins[rows->next].pairs == 0)
        rows->next++;
    if (rows->next == rows->count)
        SRF_RETURN_DONE(set);
    const aidw_variogram_bin *bin = &rows->bins[rows->next++];
    aidw_row row = {0};
    aidw_row_add_number(&row, bin->distance);
    aidw_row_add(&row, Int64GetDatum(bin->pairs));
    aidw_row_add_number(&row, bin->observed);
    aidw_row_add_number(&row, bin->fitted);
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}
