#include "plan/method_choice.h"

/* Below this the top order no longer reaches the tolerance at a useful distance. */
#define TIGHTEST_TREE_TOLERANCE 1e-10

/* Fitted to timings over the sizes of `make bench BENCH=methods`, in pairs of the direct sum. */
double aidw_pairs_per_target(const aidw_index *index, const aidw_job *job, aidw_method method)
{
    double samples = index->count, targets = job->count;
    /* Few targets share the copying of each sample less, and leave vector lanes idle. */
    if (method == AIDW_METHOD_DIRECT)
        return samples * (1 + 3.5 * pow(targets, -0.6));
    double proxies =
        job->index_is_kept ? 0 : (aidw_make_rules(index, job).float32 ? 150 : 50) * samples;
    return proxies / targets + 3400 * pow(samples / targets, 0.22) * samples / (samples + 1500);
}

aidw_method aidw_choose_method(const aidw_index *index, const aidw_job *job,
                               const aidw_rules *rules)
{
    if (job->method == AIDW_METHOD_DIRECT || rules->limited || !job->results.value ||
        index->options.tolerance < TIGHTEST_TREE_TOLERANCE)
        return AIDW_METHOD_DIRECT;
    if (job->method == AIDW_METHOD_TREE)
        return AIDW_METHOD_TREE;
    if (!aidw_job_is_tiny(index, job) && aidw_pairs_per_target(index, job, AIDW_METHOD_TREE) <
                                             aidw_pairs_per_target(index, job, AIDW_METHOD_DIRECT))
        return AIDW_METHOD_TREE;
    return AIDW_METHOD_DIRECT;
}
