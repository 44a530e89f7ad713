#include "plan/job.h"

/* Rounding a squared distance to float32 moves its weight by alpha times as much. */
static double float32_error(double alpha)
{
    return 2e-7 * (alpha + 8);
}

aidw_rules aidw_make_rules(const aidw_index *index, const aidw_job *job)
{
    const aidw_options *options = &index->options;
    aidw_rules rules = {.leave_out = job->kind == AIDW_LEFT_OUT};
    rules.available = index->count - rules.leave_out;
    rules.k = AIDW_MIN((uint32_t)options->k, rules.available);
    if ((uint32_t)options->max_points < rules.available)
        rules.max_points = (uint32_t)options->max_points;
    rules.limited = rules.max_points > 0 || options->radius > 0;
    rules.float32 = options->tolerance >= float32_error(index->alpha_high);
    rules.r_exp = aidw_index_spacing(index, rules.available);
    return rules;
}
