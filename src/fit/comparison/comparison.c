#include "fit/comparison/comparison.h"

#include "core/memory.h"
#include "cpu/evaluate.h"
#include "fit/test_points/ground.h"

/* Of the values' range, which is far below the errors that are compared. */
#define SCORING_TOLERANCE 1e-4
/*
 * The next four are tuned on `make bench BENCH=further`. Beside each is the range that was tried,
 * and the most that the mean RMSE changed within it.
 */
#define MOST_TESTS 1024 /* 2,048 is within 0.3% */
/* A gain is sure above so many. */
#define STANDARD_ERRORS 1.5 /* 1 to 2 is within 0.1% */
/* However sure it is, a gain of this share of the loss counts as one standard error at most. */
#define LEAST_NOISE 0.005 /* 0.0025 to 0.01 is within 0.1% */
/* A smaller step wins if it has this share of the largest gain. */
#define ENOUGH_OF_BEST_GAIN 0.8 /* 0.6 to 1 is within 0.3% */

/* About as many candidates as a tuning scores. It only paces the progress notices. */
#define USUAL_SCORINGS 100

/*
 * Predicts the test points with a job of the engine. It uses the baseline kernels, as the others
 * fuse operations and so differ between machines.
 */
static bool run_engine(aidw_comparison *comparison, aidw_options options, aidw_results results)
{
    options.tolerance = SCORING_TOLERANCE;
    aidw_index_set_options(&comparison->index, &options);
    const aidw_job job = aidw_test_job(&comparison->index, comparison->tests, results);
    return aidw_cpu_evaluate(comparison->context, &comparison->index, &aidw_baseline_isa, &job,
                             &(aidw_report){0});
}

/* Returns an amount as a share of the values' range, so that its square cannot overflow. */
static double share_of_range(const aidw_comparison *comparison, double amount)
{
    return amount * (comparison->index.values.scale / comparison->index.values.range);
}

/* Replaces predictions by their squared errors times M. NaN stays NaN. */
static void turn_into_losses(aidw_comparison *comparison, double *predictions)
{
    const aidw_test_points *tests = comparison->tests;
    for (uint32_t i = 0; i < tests->count; i++) {
        const double error = share_of_range(comparison, predictions[i]) -
                             share_of_range(comparison, tests->observed[i]);
        predictions[i] =
            error * error * aidw_sample_weight(&comparison->index, tests->positions[i]);
    }
    comparison->scored++;
    comparison->context->targets_done = AIDW_MAX(
        comparison->context->targets_done,
        (uint64_t)(AIDW_TUNING_WORK * (1 - exp(-2.0 * comparison->scored / USUAL_SCORINGS))));
}

/* Lists are made longer than needed, as tuning soon tries a larger neighbourhood. */
static bool predict_from_lists(aidw_comparison *comparison, aidw_trials trials)
{
    for (uint32_t i = 0; i < trials.count; i++)
        trials.depth =
            AIDW_MAX(trials.depth, aidw_listed_for(&comparison->index, &trials.candidates[i]));
    if (trials.depth > comparison->lists.room &&
        !aidw_list_neighbors(comparison->context, AIDW_MIN(2 * trials.depth, AIDW_LONGEST_LIST),
                             &comparison->lists))
        return false;
    return aidw_parallel_for(comparison->context, comparison->tests->count, AIDW_TESTS_PER_RUN,
                             aidw_candidate_kernels_for(comparison->isa)->predict, &trials);
}

/* Sets each candidate's losses. If the lists serve one of them, they serve all. */
static bool score(aidw_comparison *comparison, const aidw_options *candidates, uint32_t count,
                  double *losses)
{
    const bool by_lists = count > 0 && aidw_lists_serve(&comparison->best);
    if (by_lists && !predict_from_lists(comparison, (aidw_trials){&comparison->lists, 0, count,
                                                                  candidates, losses}))
        return false;
    for (uint32_t i = 0; i < count; i++, losses += comparison->tests->count) {
        if (!by_lists && !run_engine(comparison, candidates[i], (aidw_results){.mean = losses}))
            return false;
        turn_into_losses(comparison, losses);
    }
    return true;
}

bool aidw_comparison_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                           aidw_comparison *comparison)
{
    *comparison = (aidw_comparison){.context = context, .isa = isa, .best = model->options};
    aidw_test_points *tests = comparison->tests = aidw_test_points_with_gaps(
        context, model, AIDW_MIN(model->count, MOST_TESTS), aidw_gaps_like_map);
    if (!tests || !aidw_index_build(context, model, &comparison->index) ||
        !aidw_locate_test_points(context, &comparison->index, tests))
        return false;
    comparison->lists.index = &comparison->index;
    comparison->lists.tests = tests;
    comparison->best_losses = aidw_scratch(context, tests->count, sizeof(double));
    comparison->losses = aidw_scratch(context, tests->count, AIDW_MOST_CANDIDATES * sizeof(double));
    return comparison->losses && score(comparison, &comparison->best, 1, comparison->best_losses);
}

/*
 * Whether two sets of options are equal, given that all neighbourhoods that hold every sample are
 * alike.
 */
static bool gives_same_map(const aidw_comparison *comparison, aidw_options options,
                           const aidw_options *other)
{
    if ((uint32_t)AIDW_MIN(options.max_points, other->max_points) >= comparison->index.count)
        options.max_points = other->max_points;
    return aidw_options_equal(&options, other);
}

void aidw_comparison_enter(aidw_comparison *comparison, aidw_options options)
{
    bool is_new = !gives_same_map(comparison, options, &comparison->best);
    for (uint32_t i = 0; is_new && i < comparison->entered; i++)
        is_new = !gives_same_map(comparison, options, &comparison->candidates[i]);
    if (is_new && comparison->entered < AIDW_MOST_CANDIDATES &&
        aidw_options_check(&options, &(aidw_error){0}))
        comparison->candidates[comparison->entered++] = options;
}

/* Returns the mean paired difference from the best's losses, if that is sure, and else 0. */
static double sure_gain(const aidw_comparison *comparison, const double *losses)
{
    double count = 0, sum = 0, squares = 0, loss = 0;
    for (uint32_t i = 0; i < comparison->tests->count; i++) {
        const double difference = comparison->best_losses[i] - losses[i];
        if (isnan(difference))
            continue;
        count++;
        loss += comparison->best_losses[i];
        sum += difference;
        squares += difference * difference;
    }
    const double noise = sqrt(AIDW_MAX(squares - sum * sum / count, 0) * count / (count - 1));
    return count > 1 && sum > STANDARD_ERRORS * AIDW_MAX(noise, LEAST_NOISE * loss) ? sum / count
                                                                                    : 0;
}

void aidw_comparison_decide(aidw_comparison *comparison)
{
    const uint32_t count = comparison->entered;
    const size_t tests = comparison->tests->count;
    double gains[AIDW_MOST_CANDIDATES], largest = 0;
    comparison->entered = 0;
    if (!score(comparison, comparison->candidates, count, comparison->losses))
        return;
    for (uint32_t i = 0; i < count; i++) {
        gains[i] = sure_gain(comparison, comparison->losses + i * tests);
        largest = AIDW_MAX(largest, gains[i]);
    }
    for (uint32_t i = 0; i < count && largest > 0; i++)
        if (gains[i] >= ENOUGH_OF_BEST_GAIN * largest) {
            comparison->best = comparison->candidates[i];
            memcpy(comparison->best_losses, comparison->losses + i * tests, tests * sizeof(double));
            return;
        }
}

uint32_t aidw_comparison_patterns(aidw_comparison *comparison)
{
    double *patterns = comparison->losses;
    if (!run_engine(comparison, comparison->best, (aidw_results){.r_obs = patterns}))
        return 0;
    const double r_exp = aidw_index_spacing(&comparison->index, comparison->index.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < comparison->tests->count; i++)
        if (isfinite(patterns[i] / r_exp))
            patterns[count++] = patterns[i] / r_exp;
    return count;
}
