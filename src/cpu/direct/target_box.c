#include "cpu/direct/target_box.h"

/* Fewer targets do not repay a search for a tight bound, and take the one from their path. */
#define FEWEST_FOR_WALK 8

aidw_target_box aidw_target_box_of(const aidw_workspace *work, aidw_run run, const aidw_box *box)
{
    aidw_target_box target_box = {.run = run, .box = box ? *box : aidw_run_box(&work->batch, run)};
    target_box.radius = aidw_box_radius(&target_box.box);
    target_box.extremes = aidw_target_box_kernels_for(work->isa)->find_extremes(&work->batch, run);
    return target_box;
}

void aidw_target_box_prepare(const aidw_workspace *work, double rounding,
                             aidw_target_box *target_box)
{
    const aidw_index *index = work->index;
    double farthest2 =
        aidw_box_span2(&target_box->box, &index->tree.nodes[0].box) + index->weighting.smoothing2;
    double first =
        aidw_rough_log2(AIDW_MAX(target_box->radius, 1 / target_box->extremes.scale_high));
    double last = AIDW_MAX(0.5 * aidw_rough_log2(farthest2), first) + 1;
    double knots[AIDW_SHARE_KNOTS], step = (last - first) / (AIDW_SHARE_KNOTS - 1);
    for (int knot = 0; knot < AIDW_SHARE_KNOTS; knot++)
        knots[knot] = first + knot * step;
    target_box->first_knot = first;
    target_box->knots_per_unit = 1 / step;
    aidw_target_box_kernels_for(work->isa)->find_shares(&work->batch, target_box->run, knots,
                                                        target_box->shares);

    double alpha = target_box->extremes.alpha_high, tolerance = work->rules->tolerance;
    for (int level = 0; level < AIDW_PROXY_LEVELS; level++) {
        const int order = index->proxies->orders[level];
        target_box->orders[level] = (float)order;
        target_box->log_allowed[level] = aidw_log_allowed(tolerance, order, alpha);
    }
    target_box->depth = aidw_weight_depth(alpha);
    target_box->log_close =
        (float)(AIDW_LOG_CLOSE_RATIO - aidw_rough_log2(target_box->extremes.scale_high));
    target_box->closest2 = aidw_closest_proxy2(&index->space, rounding, alpha, tolerance);
}

/*
 * For a few targets a whole walk costs more than it saves, so this uses the best node on one path.
 */
void aidw_target_box_bound_by_path(aidw_workspace *work, const aidw_target_box *target_box)
{
    const aidw_node *nodes = work->index->tree.nodes, *node = nodes;
    double best = -INFINITY, intercept = 0, slope = 0;
    /* Without weights, the nearest samples already give more than a leaf does. */
    const uint32_t smallest = work->index->node_weights ? 1 : AIDW_LEAF_SIZE;
    while (node->count > smallest) {
        const aidw_node_weight weight = aidw_weight_of_node(work->index, (uint32_t)(node - nodes));
        double log_count = aidw_rough_log2(AIDW_MAX(aidw_weight_of_others(weight), 1));
        double log_span = 0.5 * aidw_rough_log2(aidw_box_span2(&target_box->box, &node->box) +
                                                work->index->weighting.smoothing2);
        if (log_count - target_box->extremes.alpha_low * log_span > best) {
            best = log_count - target_box->extremes.alpha_low * log_span;
            intercept = log_count;
            slope = log_span;
        }
        if (node->children == 0)
            break;
        const aidw_node *first = &nodes[node->child], *end = first + node->children;
        double least = INFINITY;
        for (const aidw_node *child = first; child < end; child++) {
            double gap2 = aidw_box_gap2(&target_box->box, &child->box);
            node = gap2 <= least ? child : node;
            least = AIDW_MIN(least, gap2);
        }
    }
    if (best > -INFINITY)
        aidw_target_box_kernels_for(work->isa)->raise_min_total(&work->batch, target_box->run,
                                                                intercept, slope);
}

/*
 * Takes every sample to be at the far corner of its node's box. The sum is log-convex in alpha, so
 * its tangent at one power is a lower bound at every power.
 */
static void bound_by_walk(aidw_workspace *work, const aidw_target_box *target_box)
{
    const aidw_index *index = work->index;
    double alpha = 0.75 * target_box->extremes.alpha_low + 0.25 * target_box->extremes.alpha_high;
    double log_unit = aidw_rough_log2(target_box->extremes.scale_high), sum = 0, log_sum = 0;
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = 0;
    for (int top = 1, budget = 400; top > 0; budget--) {
        const aidw_node *node = &index->tree.nodes[stack[--top]];
        double gap2 = aidw_box_gap2(&target_box->box, &node->box),
               radius = aidw_box_radius(&node->box);
        if (node->children > 0 && budget > 0 && radius > target_box->radius &&
            2 * radius * radius > gap2 + index->weighting.smoothing2) {
            top = aidw_push_children(node, stack, top);
            continue;
        }
        double span2 = aidw_box_span2(&target_box->box, &node->box) + index->weighting.smoothing2;
        double log_span = 0.5 * aidw_rough_log2(span2) + log_unit;
        const aidw_node_weight own =
            aidw_weight_of_node(index, (uint32_t)(node - index->tree.nodes));
        double count = work->rules->leave_out && gap2 == 0 ? aidw_weight_of_others(own) : own.total;
        double weight = count * (double)exp2f((float)(-alpha * AIDW_MAX(log_span, 0)));
        sum += weight;
        log_sum += weight * AIDW_MAX(log_span, 0);
    }
    if (sum > 0)
        aidw_target_box_kernels_for(work->isa)->raise_min_total(
            &work->batch, target_box->run, aidw_rough_log2(sum) + alpha * log_sum / sum,
            log_sum / sum - log_unit);
}

void aidw_target_box_bound_totals(aidw_workspace *work, const aidw_target_box *target_box)
{
    (target_box->run.count < FEWEST_FOR_WALK ? aidw_target_box_bound_by_path
                                             : bound_by_walk)(work, target_box);
}

bool aidw_target_box_is_sparse(const aidw_index *index, const aidw_target_box *target_box,
                               const uint32_t *nodes, uint32_t count, uint32_t limit)
{
    uint32_t stack[AIDW_WALK_STACK], inside = 0;
    for (uint32_t i = 0; i < count && inside <= limit; i++) {
        stack[0] = nodes[i];
        for (int top = 1; top > 0 && inside <= limit;) {
            const aidw_node *node = &index->tree.nodes[stack[--top]];
            if (aidw_box_gap2(&target_box->box, &node->box) > 0)
                continue;
            if (node->count <= limit / 8 || node->children == 0)
                inside += node->count;
            else
                top = aidw_push_children(node, stack, top);
        }
    }
    return inside > limit;
}
