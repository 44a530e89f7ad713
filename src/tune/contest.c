#include "tune/contest.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "tune/tune.h"

#define SCORING_TOLERANCE 1e-4
#define ENOUGH_OF_BEST_GAIN 0.8
/* However sure it is, a gain of this share of the loss counts as one standard error at most. */
#define LEAST_NOISE 0.005
#define USUAL_SCORINGS 100

bool aidw_contest_start(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        aidw_contest *contest)
{
    *contest = (aidw_contest){.context = context, .isa = isa, .model = model};
    contest->probes = aidw_choose_map_probes(context, model);
    if (!contest->probes)
        return false;
    const size_t count = contest->probes->count;
    double *arrays = aidw_scratch(context, (AIDW_MOST_CANDIDATES + 2) * count, sizeof(double));
    if (!arrays || !aidw_start_lists(context, isa, contest->probes, model->count, &contest->lists))
        return false;
    contest->scratch = arrays;
    contest->best_losses = arrays + count;
    for (size_t i = 0; i < AIDW_MOST_CANDIDATES; i++)
        contest->losses[i] = arrays + (2 + i) * count;
    return true;
}

static bool index_suits(const aidw_contest *contest, const aidw_options *options)
{
    const aidw_options *own = &contest->index.options;
    return contest->has_index && options->anisotropy == own->anisotropy &&
           options->angle == own->angle && options->neighbors == own->neighbors;
}

static bool prepare_index(aidw_contest *contest, const aidw_options *options)
{
    if (index_suits(contest, options))
        return true;
    aidw_model changed = *contest->model;
    changed.options = *options;
    aidw_index_release(contest->context, &contest->index);
    contest->has_lists = false;
    contest->has_index = aidw_index_build(contest->context, &changed, &contest->index) &&
                         aidw_locate_probes(contest->context, &contest->index, contest->probes);
    return contest->has_index;
}

/* The lists are always for the anisotropy of the best options. */
static bool prepare_lists(aidw_contest *contest)
{
    if (!prepare_index(contest, &contest->best))
        return false;
    contest->has_lists =
        contest->has_lists || aidw_fill_lists(contest->context, &contest->index, &contest->lists);
    return contest->has_lists;
}

/*
 * The engine's kernels fuse operations where they can, so only the baseline's are the same
 * everywhere.
 */
static bool run_engine(aidw_contest *contest, aidw_options options, aidw_results results)
{
    if (!prepare_index(contest, &options))
        return false;
    options.tolerance = SCORING_TOLERANCE;
    aidw_index_set_options(&contest->index, &options);
    const aidw_job job = aidw_probe_job(&contest->index, contest->probes, results);
    return aidw_cpu_run(contest->context, &contest->index, &aidw_baseline_isa, &job,
                        &(aidw_report){0});
}

/* Squared errors, times M, on a scale that cannot overflow. NaN where there is no prediction. */
static void turn_into_losses(aidw_contest *contest, double *predictions)
{
    const aidw_index *index = &contest->index;
    const double scale = contest->per_unit = index->values.scale / index->values.range;
    for (uint32_t i = 0; i < contest->probes->count; i++) {
        const double error = predictions[i] * scale - contest->probes->observed[i] * scale;
        predictions[i] = error * error * aidw_sample_weight(index, contest->probes->positions[i]);
    }
    contest->scored++;
    contest->context->targets_done =
        AIDW_MAX(contest->context->targets_done,
                 (uint64_t)(AIDW_TUNING_WORK * (1 - exp(-2.0 * contest->scored / USUAL_SCORINGS))));
}

static bool score(aidw_contest *contest, const aidw_options *candidates, uint32_t count,
                  double *const *losses)
{
    bool by_lists = count > 0 && aidw_lists_serve(&contest->best);
    for (uint32_t i = 0; i < count; i++)
        by_lists &= aidw_lists_serve(&candidates[i]);
    if (by_lists &&
        !(prepare_lists(contest) &&
          aidw_predict_from_lists(contest->context, contest->isa,
                                  &(aidw_trials){&contest->lists, count, candidates, losses})))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (!by_lists && !run_engine(contest, candidates[i], (aidw_results){.value = losses[i]}))
            return false;
        turn_into_losses(contest, losses[i]);
    }
    return true;
}

bool aidw_contest_restart(aidw_contest *contest, const aidw_options *options)
{
    contest->best = *options;
    return score(contest, options, 1, &contest->best_losses);
}

/* Neighbourhoods that hold every sample are all alike. */
static bool gives_same_map(const aidw_contest *contest, aidw_options options,
                           const aidw_options *other)
{
    if ((uint64_t)AIDW_MIN(options.max_points, other->max_points) >= contest->model->count)
        options.max_points = other->max_points;
    return aidw_options_equal(&options, other);
}

void aidw_contest_enter(aidw_contest *contest, const aidw_options *options)
{
    aidw_error error = {.status = AIDW_OK};
    bool is_new = !gives_same_map(contest, *options, &contest->best);
    for (uint32_t i = 0; is_new && i < contest->entered; i++)
        is_new = !gives_same_map(contest, *options, &contest->candidates[i]);
    if (is_new && contest->entered < AIDW_MOST_CANDIDATES && aidw_options_check(options, &error))
        contest->candidates[contest->entered++] = *options;
}

typedef struct gain {
    double mean, standard_error;
} gain;

static gain gain_over_best(const aidw_contest *contest, const double *losses)
{
    double count = 0, sum = 0, squares = 0, loss = 0;
    for (uint32_t i = 0; i < contest->probes->count; i++) {
        const double difference = contest->best_losses[i] - losses[i];
        if (isnan(difference))
            continue;
        count++;
        loss += contest->best_losses[i];
        sum += difference;
        squares += difference * difference;
    }
    if (count < 2)
        return (gain){0, 1};
    return (gain){sum / count,
                  AIDW_MAX(sqrt(AIDW_MAX(squares - sum * sum / count, 0) / (count - 1) / count),
                           LEAST_NOISE * loss / count)};
}

aidw_options aidw_contest_decide(aidw_contest *contest, double standard_errors)
{
    const uint32_t count = contest->entered;
    double sure_gains[AIDW_MOST_CANDIDATES], largest_sure = 0, largest = 0;
    aidw_options leader = contest->best;
    contest->entered = 0;
    if (!score(contest, contest->candidates, count, contest->losses))
        return leader;
    for (uint32_t i = 0; i < count; i++) {
        const gain found = gain_over_best(contest, contest->losses[i]);
        sure_gains[i] = found.mean > standard_errors * found.standard_error ? found.mean : 0;
        largest_sure = AIDW_MAX(largest_sure, sure_gains[i]);
        leader = found.mean > largest ? contest->candidates[i] : leader;
        largest = AIDW_MAX(largest, found.mean);
    }
    for (uint32_t i = 0; i < count && largest_sure > 0; i++)
        if (sure_gains[i] >= ENOUGH_OF_BEST_GAIN * largest_sure) {
            contest->best = contest->candidates[i];
            memcpy(contest->best_losses, contest->losses[i],
                   contest->probes->count * sizeof(double));
            /* The lists give only an approximation for another anisotropy than their own. */
            if (contest->has_lists && !index_suits(contest, &contest->best))
                aidw_contest_restart(contest, &contest->candidates[i]);
            break;
        }
    return leader;
}

uint32_t aidw_contest_patterns(aidw_contest *contest, const aidw_options *options)
{
    double *patterns = contest->scratch;
    const bool by_lists = aidw_lists_serve(options);
    if (!(by_lists ? prepare_lists(contest)
                   : run_engine(contest, *options, (aidw_results){.r_obs = patterns})))
        return 0;
    if (by_lists)
        aidw_spacings_from_lists(&contest->lists, (uint32_t)options->k, patterns);
    const double r_exp = aidw_index_spacing(&contest->index, contest->index.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < contest->probes->count; i++)
        if (isfinite(patterns[i] / r_exp))
            patterns[count++] = patterns[i] / r_exp;
    return count;
}

double aidw_contest_explained(const aidw_contest *contest)
{
    const aidw_probes *probes = contest->probes;
    aidw_moments values = {0};
    double loss = 0;
    for (uint32_t i = 0; i < probes->count; i++) {
        if (isnan(contest->best_losses[i]))
            continue;
        loss += contest->best_losses[i];
        aidw_add_to_moments(&values, probes->observed[i] * contest->per_unit,
                            aidw_sample_weight(&contest->index, probes->positions[i]));
    }
    return 1 - loss / values.squares;
}
