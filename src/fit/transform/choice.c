#include "fit/transform/choice.h"

#include "core/transform.h"

/* Above this, geostatistical practice counts values as skewed (Webster and Oliver, 2007). */
#define SKEWED 1

/* Returns the skewness of the transformed values, or NaN if the transform cannot take them all. */
static double skewness_of(aidw_context *context, const aidw_model *model,
                          aidw_value_transform transform)
{
    long double sum = 0, squares = 0, cubes = 0;
    for (size_t row = 0; row < model->count && !aidw_interrupted_at(context, row); row++)
        sum += aidw_transformed(transform, aidw_model_value(model, row));
    const long double count = (long double)model->count, mean = sum / count;
    for (size_t row = 0; row < model->count && !aidw_interrupted_at(context, row); row++) {
        const long double offset = aidw_transformed(transform, aidw_model_value(model, row)) - mean;
        squares += offset * offset;
        cubes += offset * offset * offset;
    }
    return (double)(cubes / squares / sqrtl(squares / count));
}

/* Whether the user has given a number in the values' own unit that a transform would reinterpret.
 */
static bool has_given_scale(const aidw_options *options)
{
    const aidw_key keys[] = {AIDW_KEY_SILL, AIDW_KEY_NUGGET, AIDW_KEY_Z_SLOPE, AIDW_KEY_USUAL_MIN,
                             AIDW_KEY_USUAL_MAX};
    bool is_given = false;
    for (size_t i = 0; i < AIDW_LENGTH(keys); i++)
        is_given |= aidw_option_given(options, keys[i]);
    return is_given;
}

/*
 * A mean on the logarithmic scale is very sensitive to the variogram, so that scale is taken only
 * where the root leaves the values skewed and the logarithm does not.
 */
static aidw_value_transform best_transform(aidw_context *context, const aidw_model *model)
{
    if (has_given_scale(&model->options) || !(model->options.max_value > 0) ||
        !(skewness_of(context, model, AIDW_NO_TRANSFORM) > SKEWED))
        return AIDW_NO_TRANSFORM;
    const double of_roots = skewness_of(context, model, AIDW_SQRT_TRANSFORM);
    if (isnan(of_roots))
        return AIDW_NO_TRANSFORM;
    if (of_roots > SKEWED && fabs(skewness_of(context, model, AIDW_LOG_TRANSFORM)) <= SKEWED)
        return AIDW_LOG_TRANSFORM;
    return AIDW_SQRT_TRANSFORM;
}

bool aidw_choose_transform(aidw_context *context, aidw_model *model)
{
    if (model->options.transform == AIDW_AUTO_TRANSFORM)
        model->options.transform = (int32_t)best_transform(context, model);
    return !aidw_interrupted(context);
}
