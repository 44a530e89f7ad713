#include "cpu/estimators/estimators.h"

#include "cpu/estimators/all_samples.h"

#define DECLARE_ESTIMATOR(name)                                                                    \
    typedef aidw_local_kernels aidw_##name##_kernels;                                              \
    AIDW_DECLARE_KERNELS(aidw_##name##_kernels, 64, aidw_##name##_kernels_for)

DECLARE_ESTIMATOR(mean)
DECLARE_ESTIMATOR(trend)
DECLARE_ESTIMATOR(spread)
DECLARE_ESTIMATOR(kriging)

static bool wants_spread(const aidw_index *index, const aidw_job *job, const aidw_rules *rules)
{
    return job->measure == AIDW_SPREAD;
}

/* A job that wants no value needs only the nearest samples. */
static bool kriges(const aidw_index *index, const aidw_job *job, const aidw_rules *rules)
{
    return aidw_is_kriging(&index->options) && job->results.value;
}

static bool wants_kriging_variance(const aidw_index *index, const aidw_job *job,
                                   const aidw_rules *rules)
{
    return kriges(index, job, rules) && job->measure == AIDW_VARIANCE;
}

static bool has_trend(const aidw_index *index, const aidw_job *job, const aidw_rules *rules)
{
    return index->options.trend != AIDW_TREND_NONE;
}

static bool is_limited(const aidw_index *index, const aidw_job *job, const aidw_rules *rules)
{
    return rules->limited;
}

static void take_nearest_for_spread(const aidw_index *index, aidw_rules *rules)
{
    rules->max_points = AIDW_SPREAD_POINTS < rules->available ? AIDW_SPREAD_POINTS : 0;
    rules->k = rules->sectors = 1;
    rules->radius2 = INFINITY;
    rules->taper2 = AIDW_ENDLESS_REACH2;
    rules->limited = rules->tapers = true;
    rules->needs_r_obs = false;
}

static void take_for_kriging(const aidw_index *index, aidw_rules *rules)
{
    rules->k = 1;
    rules->limited = true;
    rules->needs_r_obs = false;
    if (!index->ranks || rules->max_points == 0)
        return;
    rules->ranks = index->ranks;
    rules->ranked_radius2 = rules->radius2;
    rules->per_taper2 = rules->tapers && rules->radius2 < INFINITY
                            ? 1 / AIDW_MAX(rules->taper2, AIDW_SAME_PLACE2)
                            : 0;
    rules->radius2 = INFINITY;
    rules->taper2 = AIDW_ENDLESS_REACH2;
}

/* The last suits any job. */
static const aidw_estimator estimators[] = {
    {wants_kriging_variance, take_for_kriging, aidw_estimate_from_neighbors,
     aidw_kriging_kernels_for, aidw_write_measures},
    {kriges, take_for_kriging, aidw_estimate_from_neighbors, aidw_kriging_kernels_for,
     aidw_write_means},
    {wants_spread, take_nearest_for_spread, aidw_estimate_from_neighbors, aidw_spread_kernels_for,
     aidw_write_measures},
    {has_trend, NULL, aidw_estimate_from_neighbors, aidw_trend_kernels_for, aidw_write_means},
    {is_limited, NULL, aidw_estimate_from_neighbors, aidw_mean_kernels_for, aidw_write_means},
    {NULL, NULL, aidw_estimate_from_all, aidw_mean_kernels_for, aidw_write_means},
};

const aidw_estimator *aidw_choose_estimator(const aidw_index *index, const aidw_job *job,
                                            aidw_rules *rules)
{
    *rules = aidw_make_rules(index, job);
    const aidw_estimator *estimator = estimators;
    while (estimator->suits && !estimator->suits(index, job, rules))
        estimator++;
    if (estimator->choose_neighborhood)
        estimator->choose_neighborhood(index, rules);
    rules->filtered = aidw_needs_filters(job, rules);
    return estimator;
}
