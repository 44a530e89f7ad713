#include "fit/transform/choice.h"

#include "core/memory.h"
#include "core/transform.h"
#include "cpu/evaluate.h"
#include "fit/test_points/test_points.h"

/* Above this, geostatistical practice counts values as skewed (Webster and Oliver, 2007). */
#define SKEWED 1
#define CLEAR_GAIN 2 /* standard errors, which chance exceeds about one time in forty */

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

/* Whether the user has given a number whose unit a transform would change. */
static bool has_given_scale(const aidw_options *options)
{
    const aidw_key keys[] = {AIDW_KEY_SILL,   AIDW_KEY_NUGGET,    AIDW_KEY_Z_SLOPE,
                             AIDW_KEY_SLOPES, AIDW_KEY_USUAL_MIN, AIDW_KEY_USUAL_MAX};
    bool is_given = false;
    for (size_t i = 0; i < AIDW_LENGTH(keys); i++)
        is_given |= aidw_option_given(options, keys[i]);
    return is_given;
}

bool aidw_choose_transform(aidw_context *context, aidw_model *model, bool *may_take_log)
{
    *may_take_log = false;
    if (model->options.transform != AIDW_AUTO_TRANSFORM)
        return true;
    model->options.transform = AIDW_NO_TRANSFORM;
    if (has_given_scale(&model->options) || !(model->options.max_value > 0) ||
        !(skewness_of(context, model, AIDW_NO_TRANSFORM) > SKEWED))
        return !aidw_interrupted(context);
    const double of_roots = skewness_of(context, model, AIDW_SQRT_TRANSFORM);
    if (!isnan(of_roots))
        model->options.transform = AIDW_SQRT_TRANSFORM;
    /* A mean on the logarithmic scale is very sensitive to the variogram, so it needs a reason. */
    *may_take_log =
        of_roots > SKEWED && fabs(skewness_of(context, model, AIDW_LOG_TRANSFORM)) <= SKEWED;
    return !aidw_interrupted(context);
}

/* Returns the squared errors, as shares of the highest value, at evenly chosen places. */
static double *find_squared_errors(aidw_context *context, const aidw_model *model, uint32_t *count)
{
    aidw_places places;
    if (!aidw_take_places(context, model, NULL, &places))
        return NULL;
    *count = (uint32_t)AIDW_MIN(places.model.count, AIDW_MOST_TEST_POINTS);
    aidw_test_points *tests = aidw_choose_test_points(context, &places.model, *count, NULL);
    double *squares = aidw_scratch(context, *count, sizeof *squares);
    if (!tests || !squares)
        return NULL;
    aidw_index index;
    bool succeeded = aidw_index_build(context, &places.model, &index) &&
                     aidw_locate_test_points(context, &index, tests);
    if (succeeded) {
        const aidw_job job = aidw_test_job(&index, tests, (aidw_results){.mean = squares});
        succeeded = aidw_cpu_evaluate(context, &index, &aidw_baseline_isa, &job, &(aidw_report){0});
    }
    for (uint32_t i = 0; succeeded && i < *count; i++)
        squares[i] = pow((squares[i] - tests->observed[i]) / index.highest_value, 2);
    aidw_index_release(context, &index);
    return succeeded ? squares : NULL;
}

bool aidw_is_clearly_better(aidw_context *context, const aidw_model *rival, const aidw_model *model,
                            bool *is_better)
{
    const aidw_arena mark = context->scratch;
    uint32_t count;
    const double *own = find_squared_errors(context, model, &count);
    const double *rivals = own ? find_squared_errors(context, rival, &count) : NULL;
    if (!rivals)
        return false;
    double gains = 0, squares = 0;
    for (uint32_t i = 0; i < count; i++) {
        const double gain = own[i] - rivals[i];
        if (isnan(gain))
            continue;
        gains += gain;
        squares += gain * gain;
    }
    *is_better = gains > CLEAR_GAIN * sqrt(squares);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
