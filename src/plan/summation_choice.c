#include "plan/summation_choice.h"

/* Below this the top order no longer reaches the tolerance at a useful distance. */
#define TIGHTEST_TREE_TOLERANCE 1e-10

/*
 * Costs, in pairs of the direct sum. To measure them again, divide the times of `make bench
 * BENCH=methods` by that of one pair in its largest direct sum.
 */
#define COPYING_PAIRS_PER_SAMPLE 3.5    /* for a single target, which also leaves lanes idle */
#define COPYING_TARGETS_EXPONENT (-0.6) /* more targets share it */
#define FLOAT32_PROXY_PAIRS_PER_SAMPLE 150
#define FLOAT8_PROXY_PAIRS_PER_SAMPLE 50
#define TREE_PAIRS_PER_TARGET 3400 /* with as many samples as targets */
#define TREE_SAMPLES_EXPONENT 0.22 /* of samples over targets */
#define SAMPLES_AT_HALF_TREE_COST 1500

double aidw_pairs_per_target(const aidw_index *index, const aidw_job *job, aidw_summation summation)
{
    double samples = index->count, targets = job->count;
    if (summation == AIDW_SUM_DIRECT)
        return samples * (1 + COPYING_PAIRS_PER_SAMPLE * pow(targets, COPYING_TARGETS_EXPONENT));
    double proxies = 0;
    if (!job->index_is_kept)
        proxies = samples * (aidw_make_rules(index, job).float32 ? FLOAT32_PROXY_PAIRS_PER_SAMPLE
                                                                 : FLOAT8_PROXY_PAIRS_PER_SAMPLE);
    return proxies / targets + TREE_PAIRS_PER_TARGET *
                                   pow(samples / targets, TREE_SAMPLES_EXPONENT) * samples /
                                   (samples + SAMPLES_AT_HALF_TREE_COST);
}

aidw_summation aidw_choose_summation(const aidw_index *index, const aidw_job *job,
                                     const aidw_rules *rules)
{
    /* Proxies lie on a surface, and cannot stand for samples in a volume. */
    if (job->summation == AIDW_SUM_DIRECT || rules->limited || !(rules->results & AIDW_MEAN) ||
        index->options.tolerance < TIGHTEST_TREE_TOLERANCE || index->options.z == AIDW_Z_DISTANCE)
        return AIDW_SUM_DIRECT;
    if (job->summation == AIDW_SUM_TREE)
        return AIDW_SUM_TREE;
    if (!aidw_job_is_tiny(index, job) && aidw_pairs_per_target(index, job, AIDW_SUM_TREE) <
                                             aidw_pairs_per_target(index, job, AIDW_SUM_DIRECT))
        return AIDW_SUM_TREE;
    return AIDW_SUM_DIRECT;
}
