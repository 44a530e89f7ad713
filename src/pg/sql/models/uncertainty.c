/* The functions that make a model of how unsure another model's values are. */
#include "postgres.h"

#include "core/method.h"
#include "fit/calibration/calibrate.h"
#include "pg/call.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/sql/models/derivation.h"

/* Returns false, with a notice, if a calibration had too few samples. Other failures are raised. */
static bool is_calibrated(aidw_context *context, const aidw_model *model, bool succeeded)
{
    if (succeeded || context->error.status != AIDW_TOO_FEW) {
        aidw_require(succeeded);
        return true;
    }
    aidw_advise_on_shortage(&context->error, aidw_describe_model(model));
    context->error.status = AIDW_OK;
    return false;
}

static bool take_margin(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_estimates(model, "a margin", "ST_AIDWMargin");
    return is_calibrated(context, model,
                         aidw_calibrate_margin(context, model, PG_GETARG_FLOAT8(1)));
}

PG_FUNCTION_INFO_V1(aidw_margin_of);
Datum aidw_margin_of(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, take_margin, false);
}

static bool take_variance(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_estimates(model, "a variance", "ST_AIDWVariance");
    if (!aidw_method_gives(&model->options, AIDW_VARIANCE))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("only a kriging model has a variance"),
            errhint(
                "Make the model with ST_AIDWKrige, or use ST_AIDWMargin, which suits any model."));
    model->output = AIDW_OUTPUT_VARIANCE;
    return true;
}

PG_FUNCTION_INFO_V1(aidw_variance_of);
Datum aidw_variance_of(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, take_variance, false);
}

static bool take_quantile(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    const double probability = PG_GETARG_FLOAT8(1);
    aidw_require_estimates(model, "a quantile", "ST_AIDWQuantile");
    if (!aidw_is_valid_probability(probability))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("p must be from 0.001 to 0.999, not %g", probability),
                errhint("For the value that 95%% of the readings stay below, give 0.95."));
    if (!is_calibrated(context, model, aidw_add_distribution(context, model)))
        return false;
    model->output = AIDW_OUTPUT_QUANTILE;
    model->question.probability = probability;
    return true;
}

PG_FUNCTION_INFO_V1(aidw_quantile_of);
Datum aidw_quantile_of(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, take_quantile, false);
}

static bool take_probability(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    const double threshold = PG_GETARG_FLOAT8(1);
    aidw_require_estimates(model, "a probability", "ST_AIDWProbability");
    if (isnan(threshold))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("threshold must be a number, not NaN"));
    if (!is_calibrated(context, model, aidw_add_distribution(context, model)))
        return false;
    model->output = AIDW_OUTPUT_PROBABILITY;
    model->question.threshold = threshold + 0.0; /* so that -0 gives the same model as 0 */
    return true;
}

PG_FUNCTION_INFO_V1(aidw_probability_of);
Datum aidw_probability_of(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, take_probability, false);
}
