#include "cpu/method_choice.h"

#include "cpu/proxies.h"

/* Below this the top order no longer reaches the tolerance at a useful distance. */
#define TIGHTEST_TREE_TOLERANCE 1e-10

/* Costs in pairs of the direct sum, fitted to `make bench-methods`. */
#define COPY_COST 3.0       /* bringing a sample into a block's list */
#define BUILD_COST 2.5      /* proxies, for each sample and each point of the top order */
#define LONE_TARGET_COST 14 /* for each level of the tree and each point of the top order */
#define DENSE_TARGET_COST 12

double aidw_pairs_per_target(const aidw_index *index, const aidw_job *job, aidw_method method)
{
    double samples = index->count, targets = job->count;
    if (method == AIDW_METHOD_DIRECT)
        return samples * (1 + COPY_COST / AIDW_MIN(targets, AIDW_BLOCK_SIZE));

    double order = aidw_top_order(index->options.tolerance), points = order * order;
    double levels = log2(samples);
    double lone = LONE_TARGET_COST * points * levels;
    double sharing = AIDW_MIN(sqrt(samples / targets) / 30, 1);
    double dense = DENSE_TARGET_COST * points * AIDW_MIN(sqrt(samples / targets) + 0.2, 1);
    double build = job->index_is_kept ? 0 : BUILD_COST * points * samples / targets;
    return build + dense + lone * sharing;
}

aidw_method aidw_choose_method(const aidw_index *index, const aidw_job *job,
                               const aidw_rules *rules)
{
    if (job->method == AIDW_METHOD_DIRECT || rules->limited || !job->results.value ||
        index->options.tolerance < TIGHTEST_TREE_TOLERANCE)
        return AIDW_METHOD_DIRECT;
    if (job->method == AIDW_METHOD_TREE ||
        aidw_pairs_per_target(index, job, AIDW_METHOD_TREE) <
            aidw_pairs_per_target(index, job, AIDW_METHOD_DIRECT))
        return AIDW_METHOD_TREE;
    return AIDW_METHOD_DIRECT;
}
