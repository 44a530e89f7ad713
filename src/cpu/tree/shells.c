#include "cpu/tree/shells.h"

typedef struct shell_rule {
    double separation; /* a source is distant from this many times the target box's radius */
    /* A shell's log2 thickness, times half the range of the powers and times the highest one. */
    double by_half_range, by_power;
    bool opens_leaves;
} shell_rule;

static const shell_rule size_by_size = {1.75, 2.4, 18, false};
/*
 * Where targets far outnumber samples, as pixels do, the cost is in evaluating expansions. So one
 * size of box takes all the sources, in few shells, and sums the handful of near samples itself.
 */
static const shell_rule at_once = {3, 4, 28, true};

/* To measure these again, time rasters of 2,048 pixels square from 30 to 10,000 samples. */
#define FEWEST_AT_ONCE 2000       /* targets */
#define MOST_PAIRS_AT_ONCE 200000 /* of near samples and targets */

typedef enum placement { DISTANT, NEAR, OPEN } placement;

typedef struct sorting {
    aidw_workspace *work;
    const aidw_target_box *target_box;
    const shell_rule *rule;
    aidw_node_list near;
    uint32_t far_count, near_samples;
} sorting;

/* Fills in the distances of the next far node. */
static placement place_box(const sorting *sorted, const aidw_box *box, bool may_open)
{
    const aidw_target_box *target_box = sorted->target_box;
    const double smoothing2 = sorted->work->index->weighting.smoothing2;
    const double gap2 = aidw_box_gap2(&target_box->box, box), radius = aidw_box_radius(box);
    const double smoothed2 = gap2 + smoothing2;
    const double apart = sorted->rule->separation * target_box->radius;
    const bool separate = smoothed2 >= apart * apart && smoothed2 > target_box->closest2 &&
                          (gap2 > 0 || !sorted->work->rules->leave_out);
    if (may_open && (separate ? 3 * radius * radius > smoothed2
                              : radius > 0.7 * target_box->radius || sorted->rule->opens_leaves))
        return OPEN;

    const double span2 = aidw_box_span2(&target_box->box, box) + smoothing2;
    const double scale = target_box->extremes.scale_high;
    if (!separate || span2 > 36 * smoothed2 || span2 * scale * scale > AIDW_FLOAT32_REACH2)
        return NEAR;
    aidw_far_node *far = &sorted->work->far_field->far_nodes[sorted->far_count];
    far->log_gap = 0.5 * aidw_rough_log2(smoothed2);
    far->log_span = 0.5 * aidw_rough_log2(span2);
    /* A leaf may be wider than it is distant. Its weight then lies near its edge. */
    const double gap = sqrt(smoothed2), depth = 0.25 * AIDW_MIN(radius, 0.6 * gap);
    far->distance = gap + (gap2 > smoothing2 ? depth : -0.5 * target_box->radius);
    return DISTANT;
}

static void add_far(sorting *sorted, bool is_sample, uint32_t id, uint32_t count, double weight)
{
    aidw_far_node *far = &sorted->work->far_field->far_nodes[sorted->far_count++];
    far->is_sample = is_sample;
    far->id = id;
    far->count = count;
    far->weight = weight;
}

static void add_near(sorting *sorted, bool is_sample, uint32_t id)
{
    if (is_sample)
        sorted->work->far_field->near_samples[sorted->near_samples++] = id;
    else
        sorted->near.ids[sorted->near.count++] = id;
}

static void sort_leaf(sorting *sorted, const aidw_node *leaf)
{
    const aidw_index *index = sorted->work->index;
    for (uint32_t sample = leaf->first; sample < leaf->first + leaf->count; sample++) {
        const aidw_box place = aidw_sample_box(index, sample);
        if (place_box(sorted, &place, false) == DISTANT)
            add_far(sorted, true, sample, 1, aidw_sample_weight(index, sample));
        else
            add_near(sorted, true, sample);
    }
}

/* Returns false if the lists would not fit, or there are more near samples than that. */
static bool sort_sources(sorting *sorted, aidw_node_list from, uint32_t most_near_samples)
{
    const aidw_index *index = sorted->work->index;
    sorted->near = (aidw_node_list){from.ids + from.count, 0};
    const uint32_t room = AIDW_MIN(
        (uint32_t)(sorted->work->far_field->node_stack + AIDW_NODE_STACK - sorted->near.ids),
        AIDW_MAX_FAR_NODES);
    uint32_t stack[AIDW_WALK_STACK];
    for (uint32_t i = 0; i < from.count; i++) {
        stack[0] = from.ids[i];
        for (int top = 1; top > 0;) {
            if (sorted->near.count + sorted->near_samples + sorted->far_count + AIDW_LEAF_SIZE >
                room)
                return false;
            const uint32_t id = stack[--top];
            const aidw_node *node = &index->tree.nodes[id];
            const placement place =
                place_box(sorted, &node->box, node->children > 0 || sorted->rule->opens_leaves);
            if (place == DISTANT)
                add_far(sorted, false, id, node->count, aidw_weight_of_node(index, id).total);
            else if (place == NEAR)
                add_near(sorted, false, id);
            else if (node->children > 0)
                top = aidw_push_children(node, stack, top);
            else
                sort_leaf(sorted, node);
            if (sorted->near_samples > most_near_samples)
                return false;
        }
    }
    return true;
}

/* Moves the nodes of the innermost shell to the front, and returns their number. */
static uint32_t take_shell(aidw_far_node *nodes, uint32_t count, double log_thickness)
{
    double nearest = INFINITY;
    for (uint32_t i = 0; i < count; i++)
        nearest = AIDW_MIN(nearest, nodes[i].log_gap);
    uint32_t taken = 0;
    for (uint32_t i = 0; i < count && taken < AIDW_MAX_SHELL; i++)
        if (nodes[i].log_gap <= nearest + log_thickness) {
            aidw_far_node inner = nodes[i];
            nodes[i] = nodes[taken];
            nodes[taken++] = inner;
        }
    return taken;
}

/* The nodes of a shell that cannot be expanded join the near ones. */
static void expand_shells(sorting *sorted, const aidw_patch *patch)
{
    const aidw_extremes *extremes = &sorted->target_box->extremes;
    const double half_range = 0.5 * (extremes->alpha_high - extremes->alpha_low);
    const double log_thickness =
        aidw_clamp(AIDW_MIN(sorted->rule->by_half_range / (half_range + 1e-9),
                            sorted->rule->by_power / extremes->alpha_high),
                   0.7, 8);
    aidw_far_node *far = sorted->work->far_field->far_nodes;
    for (uint32_t left = sorted->far_count, taken; left > 0; left -= taken, far += taken) {
        taken = take_shell(far, left, log_thickness);
        if (!aidw_expansion_apply(sorted->work, sorted->target_box, patch, far, taken))
            for (uint32_t i = 0; i < taken; i++)
                add_near(sorted, far[i].is_sample, far[i].id);
    }
}

bool aidw_expand_distant(aidw_workspace *work, const aidw_node *node, aidw_node_list *sources)
{
    const aidw_run run = aidw_node_run(&work->batch, node);
    const aidw_space *space = &work->index->space;
    const aidw_box chart =
        space->geodetic ? aidw_box_around(work->batch.chart, 2, run.first, run.count) : node->box;
    const aidw_patch patch = aidw_make_patch(space, &chart, &node->box);
    aidw_target_box target_box = aidw_target_box_of(work, run, &patch.box);
    if (isinf(patch.radius) || target_box.extremes.scale_high == 0)
        return true;
    target_box.radius = patch.radius;
    aidw_target_box_prepare(work, 0, &target_box);

    /* A child has a quarter of the targets, and a quarter of the near samples. */
    const uint32_t most_near = MOST_PAIRS_AT_ONCE / run.count;
    const bool may_wait = run.count >= 4 * FEWEST_AT_ONCE && node->children > 0;
    sorting sorted = {.work = work, .target_box = &target_box, .rule = &at_once};
    if (run.count < FEWEST_AT_ONCE ||
        !sort_sources(&sorted, *sources, may_wait ? 16 * most_near : most_near)) {
        sorted = (sorting){.work = work, .target_box = &target_box, .rule = &size_by_size};
        if (!sort_sources(&sorted, *sources, 0))
            return true;
    } else if (sorted.near_samples > most_near) {
        return false;
    }
    expand_shells(&sorted, &patch);
    if (sorted.near_samples > 0)
        aidw_sum_samples(work, run, &node->box, work->far_field->near_samples, sorted.near_samples);
    *sources = sorted.near;
    return true;
}
