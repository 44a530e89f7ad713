/*
 * The test points have gaps of many sizes, as a margin is asked for in voids as well as among the
 * samples.
 */
#include "fit/calibrate.h"

#include "core/memory.h"
#include "cpu/evaluate.h"
#include "fit/fitter.h"
#include "fit/screen.h"
#include "fit/slope.h"
#include "fit/test_points/places.h"

/*
 * These are tuned. Halving or doubling any of them changes the mean interval score of `make bench
 * BENCH=further` by 0.5% at most.
 */
#define MOST_TESTS_PER_SAMPLE 6
#define WIDEST_GAP_IN_SPACINGS 8
#define WIDEST_GAP_IN_VOIDS 1.5 /* of the distance that 90% of the map is within */
#define WIDEST_GAP_IN_DIAGONALS 0.125
/*
 * For n random stations in a square, n is about 0.11 (diagonal / median distance to a station)^2.
 * The factor is derived: it is ln 2 / (2 pi). This estimates the number of independent profiles.
 */
#define PROFILES_IN_SQUARE 0.11

/*
 * Gives a third of the test points no gap, a third a gap drawn from the map's distances to a
 * sample, and a third a wider, log-uniform one.
 */
static aidw_test_points *tests_with_gaps(aidw_context *context, const aidw_model *model,
                                         const aidw_survey *survey)
{
    aidw_test_points *tests = aidw_choose_test_points(
        context, model,
        (uint32_t)AIDW_MIN(MOST_TESTS_PER_SAMPLE * model->count, AIDW_MOST_TEST_POINTS));
    if (!tests)
        return NULL;
    const double widest = AIDW_MIN(AIDW_MAX(WIDEST_GAP_IN_SPACINGS * survey->spacing,
                                            WIDEST_GAP_IN_VOIDS * aidw_map_distance(survey, 0.9)),
                                   WIDEST_GAP_IN_DIAGONALS * survey->diagonal);
    tests->has_gaps = true;
    tests->gaps_ignore_z = survey->is_stacked;
    for (uint32_t i = 0; i < tests->count; i++) {
        const double share = aidw_even_share(i / 3, 0);
        const double wide = widest > survey->spacing && survey->spacing > 0
                                ? survey->spacing * pow(widest / survey->spacing, share)
                                : widest * share;
        const double gap = i % 3 == 0   ? 0
                           : i % 3 == 1 ? AIDW_MIN(aidw_map_distance(survey, share), widest)
                                        : wide;
        tests->gaps[i] = AIDW_MAX(gap, survey->duplicate_gap);
    }
    return tests;
}

/* Sets the residuals and their predictors, for those test points that have a prediction. */
static bool predict(aidw_context *context, const aidw_model *model, aidw_test_points *tests,
                    const double *uncertainties, aidw_margin_data *data)
{
    aidw_index index;
    aidw_report report = {0};
    const aidw_results results = {.mean = data->residuals,
                                  .misfit = data->predictors[AIDW_BY_MISFIT],
                                  .remoteness = data->predictors[AIDW_BY_REMOTENESS]};
    bool succeeded =
        aidw_index_build(context, model, &index) && aidw_locate_test_points(context, &index, tests);
    const aidw_job job = aidw_test_job(&index, tests, results);
    succeeded = succeeded && aidw_cpu_evaluate(context, &index, &aidw_baseline_isa, &job, &report);
    data->half_range = 0.5 * index.values.high - 0.5 * index.values.low;
    aidw_index_release(context, &index);
    data->count = 0;
    for (uint32_t i = 0; succeeded && i < tests->count; i++) {
        data->residuals[data->count] = hypot(data->residuals[i] - tests->observed[i],
                                             tests->are_places ? uncertainties[i] : 0);
        for (int predictor = 0; predictor < AIDW_PREDICTORS; predictor++)
            data->predictors[predictor][data->count] = data->predictors[predictor][i];
        data->count +=
            isfinite(data->residuals[data->count]) && isfinite(data->predictors[AIDW_BY_MISFIT][i]);
    }
    return succeeded;
}

/* Sets the slope's part of the margin, from the samples that are not outliers. */
static bool allow_for_slope(aidw_context *context, aidw_model *model, double level)
{
    aidw_screening outliers;
    aidw_model clean;
    return aidw_drop_outliers(context, model, &outliers, &clean) &&
           aidw_find_slope_margin(context, &clean, level, &model->slope_margin);
}

bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level)
{
    if (!(level > 0 && level < 1)) {
        aidw_fail(&context->error, AIDW_INVALID, "level must be above 0 and below 1, not %g",
                  level);
        return aidw_hint(&context->error, "For 90%%, give 0.9.");
    }
    if (model->count < AIDW_FEWEST_FOR_MARGIN)
        return aidw_fail(&context->error, AIDW_INVALID,
                         "a margin needs %d samples, and the model has %d", AIDW_FEWEST_FOR_MARGIN,
                         (int)model->count);
    const aidw_arena mark = context->scratch;
    aidw_margin_data *data = aidw_scratch(context, 1, sizeof *data);
    aidw_survey survey;
    if (!data || !aidw_take_survey(context, model, &survey))
        return false;
    aidw_test_points *tests = survey.contours.count > 0 ? aidw_contour_test_points(context, &survey)
                                                        : tests_with_gaps(context, model, &survey);
    if (!tests || !predict(context, model, tests, survey.contours.uncertainties, data))
        return false;
    if (data->count < AIDW_FEWEST_FOR_MARGIN) {
        aidw_fail(&context->error, AIDW_INVALID,
                  "too few samples can be predicted from the others to calibrate a margin");
        return aidw_hint(&context->error, "Raise radius, or lower min_points.");
    }
    /* The readings of one profile share most of their error. */
    const double profiles =
        PROFILES_IN_SQUARE * pow(survey.diagonal / aidw_map_distance(&survey, 0.5), 2);
    data->independent = AIDW_MIN((double)model->count, data->count);
    if (survey.is_stacked)
        data->independent = aidw_clamp(profiles, AIDW_FEWEST_FOR_MARGIN / 2.0, data->independent);
    data->spacing = survey.spacing;

    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    aidw_margin margin = fitter->start_margin(data);
    margin.level = level;
    if (!aidw_regress_margin(context, data, fitter->margin_rules, &margin))
        return false;
    if (aidw_slope_is_fitted(&model->options) && !allow_for_slope(context, model, level))
        return false;
    model->output = AIDW_OUTPUT_MARGIN;
    model->margin = margin;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
