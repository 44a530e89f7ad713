#include "validate/score.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "fit/test_points/ground.h"

static aidw_test_points *tests_with_gap(aidw_context *context, const aidw_model *model,
                                        size_t readings, double gap)
{
    aidw_test_points *tests = aidw_choose_test_points(
        context, model, (uint32_t)AIDW_MIN(readings, AIDW_MOST_TEST_POINTS), NULL);
    for (uint32_t i = 0; tests && i < tests->count; i++) {
        tests->has_gaps = true;
        tests->gaps[i] = gap;
    }
    return tests;
}

/* Sets a score's figures from the test points that have a prediction. */
static void add_up(const aidw_test_points *tests, const double *predicted, aidw_score *score)
{
    /* Amounts are shares of the largest, so that no square overflows. */
    double unit = 0, sizes = 0, squares = 0, sum = 0;
    for (uint32_t i = 0; i < tests->count; i++)
        unit = fmax(unit, fmax(fabs(predicted[i]), fabs(tests->observed[i])));
    unit = unit > 0 ? exp2(logb(unit)) : 1;
    aidw_moments values = {0};
    for (uint32_t i = 0; i < tests->count; i++) {
        const double observed = tests->observed[i] / unit, error = observed - predicted[i] / unit;
        if (isnan(error))
            continue;
        aidw_add_to_moments(&values, observed, 1);
        sum += error;
        sizes += fabs(error);
        squares += error * error;
    }
    score->samples = (uint32_t)values.weight;
    score->rmse = sqrt(squares / values.weight) * unit;
    score->mae = sizes / values.weight * unit;
    score->bias = sum / values.weight * unit;
    score->r2 = values.squares > 0 ? 1 - squares / values.squares : NAN;
}

bool aidw_score_model(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                      aidw_index *index, double gap, aidw_score *score)
{
    *score = (aidw_score){0, isnan(gap) ? 0 : gap, NAN, NAN, NAN, NAN};
    if (index->row_count < 2)
        return true;
    const aidw_arena mark = context->scratch;
    aidw_places places;
    if (!aidw_take_places(context, model, NULL, &places))
        return false;
    aidw_test_points *tests =
        isnan(gap) ? aidw_test_points_with_gaps(context, &places.model,
                                                AIDW_MIN(places.model.count, AIDW_MOST_TEST_POINTS),
                                                aidw_gaps_like_map)
                   : tests_with_gap(context, &places.model, model->count, gap);
    double *predicted = aidw_scratch(context, AIDW_MOST_TEST_POINTS, sizeof *predicted);
    if (!predicted || !aidw_locate_test_points(context, index, tests))
        return false;
    aidw_take_readings(model, NULL, &places, tests);
    const aidw_job job = aidw_test_job(index, tests, (aidw_results){.value = predicted});
    if (!aidw_cpu_evaluate(context, index, isa, &job, &(aidw_report){0}))
        return false;
    add_up(tests, predicted, score);
    score->gap = aidw_quantile(tests->gaps, tests->count, 0.5);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
