/* ST_AIDWSlopes. */
#include "postgres.h"

#include "pg/call.h"
#include "pg/model_datum.h"
#include "pg/rows.h"
#include "validate/slope_table.h"

typedef struct slope_rows {
    aidw_options options;
    double deviations[AIDW_MOST_SLOPES];
} slope_rows;

PG_FUNCTION_INFO_V1(aidw_slope_rows);
Datum aidw_slope_rows(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        slope_rows *found = aidw_start_set(fcinfo, sizeof *found)->user_fctx;
        aidw_context *context = aidw_call_begin();
        aidw_model model;
        aidw_whole_model(context, PG_GETARG_DATUM(0), &model);
        found->options = model.options;
        aidw_require(aidw_find_slope_deviations(context, &model, found->deviations));
        aidw_call_end();
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const slope_rows *rows = set->user_fctx;
    const int term = (int)set->call_cntr;
    if (term == aidw_term_count(&rows->options))
        SRF_RETURN_DONE(set);
    aidw_row row = {0};
    aidw_row_add(&row, Int32GetDatum(term + 1));
    aidw_row_add_number(&row, aidw_slope_of(&rows->options, term));
    aidw_row_add_number(&row, rows->deviations[term]);
    SRF_RETURN_NEXT(set, aidw_row_datum(&row, set->tuple_desc));
}
