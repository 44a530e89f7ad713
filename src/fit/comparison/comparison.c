#include "fit/comparison/comparison.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "fit/test_points/map_tests.h"

/* Of the values' range, which is far below the errors that are compared. */
#define SCORING_TOLERANCE 1e-4
/*
 * A smaller step wins if it has this share of the largest gain. It is tuned: 0.4 to 1 is within
 * 0.2% in the mean RMSE of `make bench BENCH=further`.
 */
#define ENOUGH_OF_BEST_GAIN 0.8
/*
 * However sure it is, a gain of this share of the loss counts as one standard error at most. It is
 * tuned: half or twice as much is within 0.2% there too.
 */
#define LEAST_NOISE 0.005
/* About as many candidates as a tuning scores. It only paces the progress notices. */
#define USUAL_SCORINGS 100

bool aidw_comparison_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                           aidw_comparison *comparison)
{
    *comparison = (aidw_comparison){.context = context, .isa = isa, .model = model};
    comparison->tests = aidw_test_points_for_map(context, model);
    if (!comparison->tests)
        return false;
    const size_t count = comparison->tests->count;
    double *arrays = aidw_scratch(context, (AIDW_MOST_CANDIDATES + 2) * count, sizeof(double));
    if (!arrays || !aidw_start_lists(context, isa, comparison->tests, model, &comparison->lists))
        return false;
    comparison->scratch = arrays;
    comparison->best_losses = arrays + count;
    for (size_t i = 0; i < AIDW_MOST_CANDIDATES; i++)
        comparison->losses[i] = arrays + (2 + i) * count;
    return true;
}

static bool index_suits(const aidw_comparison *comparison, const aidw_options *options)
{
    const aidw_options *own = &comparison->index.options;
    return comparison->has_index && options->anisotropy == own->anisotropy &&
           options->angle == own->angle;
}

static bool prepare_index(aidw_comparison *comparison, const aidw_options *options)
{
    if (index_suits(comparison, options))
        return true;
    aidw_model changed = *comparison->model;
    changed.options = *options;
    aidw_index_release(comparison->context, &comparison->index);
    comparison->has_lists = false;
    comparison->has_index =
        aidw_index_build(comparison->context, &changed, &comparison->index) &&
        aidw_locate_test_points(comparison->context, &comparison->index, comparison->tests);
    return comparison->has_index;
}

/* Fills the neighbour lists for the anisotropy of the best options, unless that is done. */
static bool prepare_lists(aidw_comparison *comparison)
{
    if (!prepare_index(comparison, &comparison->best))
        return false;
    comparison->has_lists =
        comparison->has_lists ||
        aidw_fill_lists(comparison->context, &comparison->index, &comparison->lists);
    return comparison->has_lists;
}

/*
 * Predicts the test points with a job of the engine. It uses the baseline kernels, as the others
 * fuse operations and so differ between machines.
 */
static bool run_engine(aidw_comparison *comparison, aidw_options options, aidw_results results)
{
    if (!prepare_index(comparison, &options))
        return false;
    options.tolerance = SCORING_TOLERANCE;
    aidw_index_set_options(&comparison->index, &options);
    const aidw_job job = aidw_test_job(&comparison->index, comparison->tests, results);
    return aidw_cpu_evaluate(comparison->context, &comparison->index, &aidw_baseline_isa, &job,
                             &(aidw_report){0});
}

/*
 * Replaces predictions by their squared errors times M, on a scale that cannot overflow. NaN stays
 * NaN.
 */
static void turn_into_losses(aidw_comparison *comparison, double *predictions)
{
    const aidw_index *index = &comparison->index;
    const double scale = comparison->per_unit = index->values.scale / index->values.range;
    for (uint32_t i = 0; i < comparison->tests->count; i++) {
        const double error = predictions[i] * scale - comparison->tests->observed[i] * scale;
        predictions[i] = error * error * aidw_sample_weight(index, comparison->tests->positions[i]);
    }
    comparison->scored++;
    comparison->context->targets_done = AIDW_MAX(
        comparison->context->targets_done,
        (uint64_t)(AIDW_TUNING_WORK * (1 - exp(-2.0 * comparison->scored / USUAL_SCORINGS))));
}

/* Sets each candidate's losses, from the neighbour lists if they serve all of them. */
static bool score(aidw_comparison *comparison, const aidw_options *candidates, uint32_t count,
                  double *const *losses)
{
    bool by_lists = count > 0 && aidw_lists_serve(&comparison->best);
    for (uint32_t i = 0; i < count; i++)
        by_lists &= aidw_lists_serve(&candidates[i]);
    if (by_lists &&
        !(prepare_lists(comparison) &&
          aidw_predict_from_lists(comparison->context, comparison->isa,
                                  &(aidw_trials){&comparison->lists, count, candidates, losses})))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (!by_lists && !run_engine(comparison, candidates[i], (aidw_results){.mean = losses[i]}))
            return false;
        turn_into_losses(comparison, losses[i]);
    }
    return true;
}

bool aidw_comparison_restart(aidw_comparison *comparison, const aidw_options *options)
{
    comparison->best = *options;
    return score(comparison, options, 1, &comparison->best_losses);
}

/*
 * Whether two sets of options are equal, given that all neighbourhoods that hold every sample are
 * alike.
 */
static bool gives_same_map(const aidw_comparison *comparison, aidw_options options,
                           const aidw_options *other)
{
    if ((uint64_t)AIDW_MIN(options.max_points, other->max_points) >= comparison->model->count)
        options.max_points = other->max_points;
    return aidw_options_equal(&options, other);
}

void aidw_comparison_enter(aidw_comparison *comparison, const aidw_options *options)
{
    aidw_error error = {.status = AIDW_OK};
    bool is_new = !gives_same_map(comparison, *options, &comparison->best);
    for (uint32_t i = 0; is_new && i < comparison->entered; i++)
        is_new = !gives_same_map(comparison, *options, &comparison->candidates[i]);
    if (is_new && comparison->entered < AIDW_MOST_CANDIDATES && aidw_options_check(options, &error))
        comparison->candidates[comparison->entered++] = *options;
}

typedef struct gain {
    double mean, standard_error;
} gain;

/* Returns the mean of the paired differences from the best's losses, and its standard error. */
static gain gain_over_best(const aidw_comparison *comparison, const double *losses)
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
    if (count < 2)
        return (gain){0, 1};
    return (gain){sum / count,
                  AIDW_MAX(sqrt(AIDW_MAX(squares - sum * sum / count, 0) / (count - 1) / count),
                           LEAST_NOISE * loss / count)};
}

aidw_options aidw_comparison_decide(aidw_comparison *comparison, double standard_errors)
{
    const uint32_t count = comparison->entered;
    double sure_gains[AIDW_MOST_CANDIDATES], largest_sure = 0, largest = 0;
    aidw_options leader = comparison->best;
    comparison->entered = 0;
    if (!score(comparison, comparison->candidates, count, comparison->losses))
        return leader;
    for (uint32_t i = 0; i < count; i++) {
        const gain found = gain_over_best(comparison, comparison->losses[i]);
        sure_gains[i] = found.mean > standard_errors * found.standard_error ? found.mean : 0;
        largest_sure = AIDW_MAX(largest_sure, sure_gains[i]);
        leader = found.mean > largest ? comparison->candidates[i] : leader;
        largest = AIDW_MAX(largest, found.mean);
    }
    for (uint32_t i = 0; i < count && largest_sure > 0; i++)
        if (sure_gains[i] >= ENOUGH_OF_BEST_GAIN * largest_sure) {
            comparison->best = comparison->candidates[i];
            memcpy(comparison->best_losses, comparison->losses[i],
                   comparison->tests->count * sizeof(double));
            /* The lists give only an approximation for another anisotropy than their own. */
            if (comparison->has_lists && !index_suits(comparison, &comparison->best))
                aidw_comparison_restart(comparison, &comparison->candidates[i]);
            break;
        }
    return leader;
}

uint32_t aidw_comparison_patterns(aidw_comparison *comparison, const aidw_options *options)
{
    double *patterns = comparison->scratch;
    const bool by_lists = aidw_lists_serve(options);
    if (!(by_lists ? prepare_lists(comparison)
                   : run_engine(comparison, *options, (aidw_results){.r_obs = patterns})))
        return 0;
    if (by_lists)
        aidw_spacings_from_lists(&comparison->lists, (uint32_t)options->k, patterns);
    const double r_exp = aidw_index_spacing(&comparison->index, comparison->index.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < comparison->tests->count; i++)
        if (isfinite(patterns[i] / r_exp))
            patterns[count++] = patterns[i] / r_exp;
    return count;
}

double aidw_comparison_explained(const aidw_comparison *comparison)
{
    const aidw_test_points *tests = comparison->tests;
    aidw_moments values = {0};
    double loss = 0;
    for (uint32_t i = 0; i < tests->count; i++) {
        if (isnan(comparison->best_losses[i]))
            continue;
        loss += comparison->best_losses[i];
        aidw_add_to_moments(&values, tests->observed[i] * comparison->per_unit,
                            aidw_sample_weight(&comparison->index, tests->positions[i]));
    }
    return 1 - loss / values.squares;
}
