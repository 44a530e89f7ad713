/* ST_AIDWTune. */
#include "postgres.h"

#include "pg/input/samples.h"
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
