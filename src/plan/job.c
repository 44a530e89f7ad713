#include "plan/job.h"

#include "plan/outputs.h"

#define AVERAGED_TOLERANCES 10
#define LOOSEST_AVERAGED_TOLERANCE 1e-4

/* Rounding a squared distance to float32 moves its weight by alpha times as much. */
static bool weights_suit_float32(const aidw_index *index)
{
    return index->options.tolerance >= 2e-7 * (index->weighting.alpha_high + 8) &&
           aidw_weight_of_node(index, 0).heaviest <= AIDW_FLOAT32_WEIGHT_RATIO;
}

/* The mean over an area is promised to 1e-3 of the range, so its points need fewer digits. */
static double tolerance_of(const aidw_index *index, const aidw_job *job)
{
    const double own = index->options.tolerance;
    if (!job->is_averaged || index->output != AIDW_OUTPUT_VALUE ||
        index->options.transform != AIDW_NO_TRANSFORM)
        return own;
    return AIDW_MAX(own, AIDW_MIN(AVERAGED_TOLERANCES * own, LOOSEST_AVERAGED_TOLERANCE));
}

static void set_rules(const aidw_index *index, const aidw_job *job, const aidw_estimator *estimator,
                      aidw_result_set results, aidw_rules *rules)
{
    const aidw_options *options = &index->options;
    const bool adapts = index->weighting.alpha_low < index->weighting.alpha_high;
    rules->estimator = estimator;
    rules->results = results;
    rules->leave_out = job->kind == AIDW_LEFT_OUT;
    rules->available = index->count - rules->leave_out;
    rules->search = aidw_search_of(options, rules->available);
    rules->search.needs_r_obs = adapts || (results & AIDW_SPACING);
    rules->limited = rules->search.max_points > 0 || options->radius > 0 || index->barriers;
    rules->tolerance = tolerance_of(index, job);
    rules->float32 = estimator->may_use_float32 ? estimator->may_use_float32(index, job, results)
                                                : weights_suit_float32(index);
    rules->r_exp = aidw_index_spacing(index, rules->available);
    rules->saturating_r_obs = adapts ? aidw_saturating_r_obs(rules->r_exp, options) : -INFINITY;
    if (estimator->choose_search)
        estimator->choose_search(index, rules);
    rules->filtered = job->gaps.first || job->subset ||
                      (rules->search.sectors > 1 && rules->search.max_points > 0);
}

void aidw_plan_pass(const aidw_index *index, const aidw_job *job, aidw_pass *pass)
{
    const aidw_method *method = aidw_method_of(&index->options);
    const aidw_estimator *first = method->estimators[0], *second = method->estimators[1];
    aidw_result_set needed = aidw_results_needed(index, job) & (first->gives | second->gives);
    const bool second_suffices = needed != 0 && (needed & ~second->gives) == 0;
    pass->count = 0;
    if (!second_suffices) {
        set_rules(index, job, first, needed & first->gives, &pass->stages[pass->count++]);
        needed &= ~first->gives;
    }
    if (needed != 0)
        set_rules(index, job, second, needed, &pass->stages[pass->count++]);
}

aidw_rules aidw_make_rules(const aidw_index *index, const aidw_job *job)
{
    aidw_pass pass;
    aidw_plan_pass(index, job, &pass);
    return pass.stages[0];
}

aidw_job aidw_left_out_job(const aidw_model *model, aidw_results results)
{
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = (uint32_t)model->count,
                      .attributes = aidw_attributes_of(model),
                      .results = results};
}
