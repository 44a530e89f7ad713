/* The functions that make a model of how unsure another model's values are. */
#include "postgres.h"

#include "core/method.h"
#include "fit/calibration/calibrate.h"
#include "pg/calibration_cache.h"
#include "pg/call.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/sql/models/derivation.h"
#include "uncertainty/simulate.h"

/* Gives the call's model its distribution. Returns false if it has too few samples for one. */
static bool add_distribution(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_calibration *calibration = aidw_cached_calibration(context, PG_GETARG_DATUM(0), model);
    if (calibration)
        aidw_give_calibration(calibration, model);
    return calibration != NULL;
}

static bool take_margin(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_estimates(model, "a margin", "ST_AIDWMargin");
    aidw_error shortage;
    if (!aidw_take_shortage(context, aidw_calibrate_margin(context, model, PG_GETARG_FLOAT8(1)),
                            &shortage))
        return true;
    aidw_advise_on_shortage(&shortage, aidw_describe_model(model));
    return false;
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
    if (!add_distribution(fcinfo, context, model))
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
    if (!add_distribution(fcinfo, context, model))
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

static bool take_realisation(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model)
{
    aidw_require_estimates(model, "a realisation", "ST_AIDWSimulate");
    if (!aidw_method_gives(&model->options, AIDW_FIELD_ERROR))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("only a kriging model can be simulated"),
                errhint("A simulation needs a variogram. Make the model with ST_AIDWKrige."));
    if (!add_distribution(fcinfo, context, model))
        return false;
    aidw_require(aidw_simulate(context, PG_GETARG_INT32(1), PG_GETARG_BOOL(2), model));
    return true;
}

PG_FUNCTION_INFO_V1(aidw_realisation_of);
Datum aidw_realisation_of(PG_FUNCTION_ARGS)
{
    return aidw_derive(fcinfo, take_realisation, false);
}
