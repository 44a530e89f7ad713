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
    rules.limited =
        rules.max_points > 0 || options->radius > 0 || options->trend || index->barriers;
    rules.sectors = options->sectors;
    rules.tapers = options->taper;
    rules.radius2 = aidw_radius2(options);
    rules.filtered = aidw_needs_filters(job, &rules);
    rules.needs_r_obs =
        job->results.r_obs || index->weighting.alpha_low < index->weighting.alpha_high;
    rules.taper2 = options->radius > 0
                       ? AIDW_MIN(options->radius * options->radius, AIDW_ENDLESS_REACH2)
                       : AIDW_ENDLESS_REACH2;
    rules.float32 = options->tolerance >= float32_error(index->weighting.alpha_high) &&
                    aidw_weight_of_node(index, 0).heaviest <= AIDW_FLOAT32_WEIGHT_RATIO;
    rules.r_exp = aidw_index_spacing(index, rules.available);
    rules.saturating_r_obs = index->weighting.alpha_low < index->weighting.alpha_high
                                 ? aidw_saturating_r_obs(rules.r_exp, options)
                                 : -INFINITY;
    return rules;
}

aidw_job aidw_left_out_job(const aidw_model *model, aidw_results results)
{
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = (uint32_t)model->count,
                      .z = {model->rows + AIDW_Z_COLUMN, aidw_row_width(&model->options)},
                      .results = results};
}
