#include "tune/contest.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "tune/tune.h"

#define SCORING_TOLERANCE 1e-4
#define ENOUGH_OF_BEST_GAIN 0.8
/* However sure it is, a gain of this share of the loss counts as one standard error at most. */
#define LEAST_NOISE 0.005
#define USUAL_SCORINGS 100

bool aidw_contest_start(aidw_context *context, const aidw_model *model, aidw_contest *contest)
{
    *contest = (aidw_contest){.context = context, .model = model};
    contest->probes = aidw_choose_map_probes(context, model);
    if (!contest->probes)
        return false;
    const size_t count = contest->probes->count;
    double *arrays = aidw_scratch(context, (AIDW_MOST_CANDIDATES + 2) * count, sizeof(double));
    if (!arrays)
        return false;
    contest->scratch = arrays;
    contest->best_losses = arrays + count;
    for (size_t i = 0; i < AIDW_MOST_CANDIDATES; i++)
        contest->losses[i] = arrays + (2 + i) * count;
    return true;
}

static bool run_probes(aidw_contest *contest, aidw_options options, aidw_results results)
{
    aidw_context *context = contest->context;
    aidw_index *index = &contest->index;
    if (!contest->has_index || options.anisotropy != index->options.anisotropy ||
        options.angle != index->options.angle || options.z_slope != index->options.z_slope ||
        options.neighbors != index->options.neighbors) {
        aidw_model changed = *contest->model;
        changed.options = options;
        aidw_index_release(context, index);
        contest->has_index = aidw_index_build(context, &changed, index) &&
                             aidw_locate_probes(context, index, contest->probes);
    }
    options.tolerance = SCORING_TOLERANCE;
    aidw_index_set_options(index, &options);
    const aidw_job job = aidw_probe_job(index, contest->probes, results);
    aidw_report report = {0};
    contest->scored++;
    context->targets_done =
        AIDW_MAX(context->targets_done,
                 (uint64_t)(AIDW_TUNING_WORK * (1 - exp(-2.0 * contest->scored / USUAL_SCORINGS))));
    return contest->has_index && aidw_cpu_run(context, index, &aidw_baseline_isa, &job, &report);
}

/* Squared errors, times M, on a scale that cannot overflow. NaN where there is no prediction. */
static bool score(aidw_contest *contest, const aidw_options *options, double *losses)
{
    if (!run_probes(contest, *options, (aidw_results){.value = losses}))
        return false;
    const aidw_index *index = &contest->index;
    const double scale = contest->per_unit = index->values.scale / index->values.range;
    for (uint32_t i = 0; i < contest->probes->count; i++) {
        const double error = losses[i] * scale - contest->probes->observed[i] * scale;
        losses[i] = error * error * aidw_sample_weight(index, contest->probes->positions[i]);
    }
    return true;
}

bool aidw_contest_restart(aidw_contest *contest, const aidw_options *options)
{
    contest->best = *options;
    return score(contest, options, contest->best_losses);
}

void aidw_contest_enter(aidw_contest *contest, const aidw_options *options)
{
    aidw_error error = {.status = AIDW_OK};
    bool is_new = !aidw_options_equal(options, &contest->best);
    for (uint32_t i = 0; i < contest->entered; i++)
        is_new &= !aidw_options_equal(options, &contest->candidates[i]);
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
    double sure_gains[AIDW_MOST_CANDIDATES], largest_sure = 0, largest = -INFINITY;
    aidw_options leader = contest->best;
    contest->entered = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!score(contest, &contest->candidates[i], contest->losses[i]))
            return leader;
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
            break;
        }
    return leader;
}

uint32_t aidw_contest_patterns(aidw_contest *contest, const aidw_options *options)
{
    double *patterns = contest->scratch;
    if (!run_probes(contest, *options, (aidw_results){.r_obs = patterns}))
        return 0;
    const double r_exp = aidw_index_spacing(&contest->index, contest->index.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < contest->probes->count; i++)
        if (isfinite(patterns[i] / r_exp))
            patterns[count++] = patterns[i] / r_exp;
    qsort(patterns, count, sizeof *patterns, aidw_compare_doubles);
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
