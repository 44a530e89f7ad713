/* One target at a time, where which samples count takes more than a distance to decide. */
#include "core/scalar_sum.h"
#include "cpu/direct/block_sum.h"
#include "cpu/search/limited.h"
#include "index/search.h"

#define MOST_SECTORS 8
/* In radians. Edges are turned back by this, so that rounding cannot move a sample off its edge. */
#define EDGE_SLACK 2e-9
#define NODES_PER_SUM 256
#define TARGETS_PER_BARRIER_TEST 16
#define SAMPLES_PER_POLL 16384

typedef struct target_sum {
    aidw_workspace *work;
    uint32_t target;
    aidw_query query;
    double scale, alpha, reach2, per_reach2;
    double unit, axes[2][3];
    aidw_trend_sums sums;
    uint32_t count;
    uint32_t waiting, nodes[NODES_PER_SUM];
} target_sum;

static void add_neighbor(void *state, aidw_neighbor neighbor)
{
    target_sum *sum = state;
    const aidw_index *index = sum->query.index;
    double weight = aidw_sample_weight(index, neighbor.sample) *
                    aidw_taper(neighbor.distance2, sum->reach2, sum->per_reach2);
    if (!sum->work->rules->spread)
        weight *= aidw_weight((neighbor.distance2 + index->smoothing2) * sum->scale * sum->scale,
                              sum->alpha);
    const double value = aidw_scaled_value(index, neighbor.sample);
    sum->count++;
    if (!index->options.trend) {
        sum->sums.linear.w += weight;
        sum->sums.linear.z += weight * value;
        return;
    }
    double offset[3];
    aidw_sample_point(index, neighbor.sample, offset);
    for (int axis = 0; axis < 3; axis++)
        offset[axis] = (offset[axis] - sum->query.point[axis]) * sum->unit;
    aidw_add_to_trend(&sum->sums, weight, offset, sum->axes[0], sum->axes[1], value);
}

static void add_heap(target_sum *sum, uint32_t count)
{
    const aidw_neighbor *heap = sum->work->heap;
    for (uint32_t i = 0;
         i < count && !((i + 1) % SAMPLES_PER_POLL == 0 && aidw_should_stop(sum->query.worker));
         i++)
        if (heap[i].distance2 <= sum->query.index->radius2)
            add_neighbor(sum, heap[i]);
}

static void add_sectors(target_sum *sum)
{
    const aidw_index *index = sum->query.index;
    const int sectors = index->options.sectors;
    /* Anisotropy has turned the axes already. */
    const double angle =
        index->space.stretched ? 0 : fmod(index->options.angle, 360) * (AIDW_PI / 180);
    double edges[MOST_SECTORS + 1][3];
    for (int edge = 0; edge <= sectors; edge++) {
        const double azimuth = angle + 2 * AIDW_PI * (edge % sectors) / sectors - EDGE_SLACK;
        const double east = cos(azimuth), north = -sin(azimuth);
        for (int axis = 0; axis < 3; axis++)
            edges[edge][axis] = east * sum->axes[0][axis] + north * sum->axes[1][axis];
    }
    aidw_query query = sum->query;
    for (int sector = 0; sector < sectors; sector++) {
        query.edges = edges + sector;
        query.first_sector = sector == 0;
        add_heap(sum, aidw_find_nearest(&query, sum->work->rules->max_points, index->radius2,
                                        sum->work->heap));
    }
}

static void sum_waiting_nodes(target_sum *sum)
{
    aidw_sum_block(sum->work, (aidw_run){sum->target, 1}, NULL, sum->nodes, sum->waiting,
                   sum->work->method == AIDW_METHOD_TREE);
    sum->waiting = 0;
}

static void add_node(void *state, uint32_t node)
{
    target_sum *sum = state;
    sum->count += sum->query.index->tree.nodes[node].count;
    sum->nodes[sum->waiting++] = node;
    if (sum->waiting == NODES_PER_SUM)
        sum_waiting_nodes(sum);
}

/* From the sorted heap, of which `found` are there. */
static void choose_power(target_sum *sum, uint32_t found)
{
    const aidw_workspace *work = sum->work;
    const aidw_index *index = work->index;
    const aidw_neighbor *nearest = work->heap;
    const uint32_t k = AIDW_MIN(work->rules->k, found);
    double r_obs = 0, r_exp = work->rules->r_exp, least_total = 0;
    for (uint32_t i = 0; i < k; i++)
        r_obs += sqrt(nearest[i].distance2);
    r_obs *= 1.0 / k;
    /* As in a model of the other samples. */
    aidw_query blind = sum->query;
    blind.sight = NULL;
    if (blind.gap2 >= 0 && index->alpha_low < index->alpha_high)
        r_exp =
            aidw_index_spacing(index, index->count - aidw_split_at_gap(&blind, NULL, NULL, NULL));
    sum->alpha = aidw_adaptive_power(r_obs, r_exp, &index->options);
    sum->scale = work->rules->spread ? 1 : aidw_scale_for(nearest->distance2, index->smoothing2);
    for (uint32_t i = 0; i < k && !work->rules->limited; i++)
        least_total +=
            aidw_sample_weight(index, nearest[i].sample) *
            aidw_weight((nearest[i].distance2 + index->smoothing2) * sum->scale * sum->scale,
                        sum->alpha);

    const aidw_batch *batch = &work->batch;
    batch->nearest2[sum->target] = nearest->distance2;
    batch->r_obs[sum->target] = r_obs;
    batch->alpha[sum->target] = sum->alpha;
    batch->scale[sum->target] = sum->scale;
    if (!work->rules->limited)
        batch->log_min_total[sum->target] = log2(least_total) + sum->alpha * log2(sum->scale);
}

static void sum_found(target_sum *sum, uint32_t found)
{
    const aidw_index *index = sum->query.index;
    const aidw_rules *rules = sum->work->rules;
    const aidw_neighbor *nearest = sum->work->heap;
    const double nearest2 = nearest->distance2;
    const double next2 = rules->max_points > 0 && found > rules->max_points
                             ? nearest[rules->max_points].distance2
                             : INFINITY;
    const double reach2 =
        index->options.taper ? AIDW_MIN(next2, rules->taper2) : AIDW_ENDLESS_REACH2;
    const aidw_box *all = &index->tree.nodes[0].box;
    sum->reach2 = aidw_taper_reach2(nearest2, reach2);
    sum->per_reach2 = 1 / sum->reach2;
    sum->unit =
        aidw_offset_unit(nearest2, AIDW_MIN(next2, index->radius2), aidw_box_span2(all, all));
    aidw_tangent_axes(&index->space, sum->query.point, sum->axes);

    if (rules->max_points > 0 && index->options.sectors > 1) {
        add_sectors(sum);
    } else if (rules->max_points > 0) {
        add_heap(sum, AIDW_MIN(found, rules->max_points));
    } else if (rules->limited) {
        aidw_visit_within(&sum->query, index->radius2, add_neighbor, sum);
    } else if (sum->work->job->results.value) {
        aidw_split_at_gap(&sum->query, add_node, add_neighbor, sum);
        sum_waiting_nodes(sum);
    }

    const aidw_batch *batch = &sum->work->batch;
    batch->neighbors[sum->target] = sum->count;
    batch->weight[sum->target] += index->options.trend ? 1 : sum->sums.linear.w;
    if (!index->options.trend) {
        batch->weighted[sum->target] += sum->sums.linear.z;
        return;
    }
    const aidw_fit fit =
        aidw_fit_trend(&sum->sums, aidw_damping_at(index->options.stiffness, nearest2, reach2),
                       index->options.trend);
    batch->weighted[sum->target] = rules->spread ? fit.variance : fit.value;
}

void aidw_sum_filtered(aidw_workspace *work, uint32_t target)
{
    const aidw_index *index = work->index;
    const aidw_rules *rules = work->rules;
    aidw_batch *batch = &work->batch;
    aidw_sight sight = {.index = index};
    if (index->barriers)
        aidw_target_xy(index, work->job, batch, target, sight.from);
    target_sum sum;
    memset(&sum, 0, offsetof(target_sum, nodes));
    sum.work = work;
    sum.target = target;
    sum.query = aidw_target_query(index, work->job, batch, target, work->worker);
    sum.query.sight = index->barriers ? &sight : NULL;

    const uint32_t wanted =
        AIDW_MAX(rules->k, index->options.sectors > 1 ? 0 : rules->max_points + 1);
    const uint32_t found = aidw_find_nearest(&sum.query, wanted, INFINITY, work->heap);
    aidw_sort_nearest(&sum.query, work->heap, found);
    batch->weight[target] = batch->weighted[target] = 0;
    if (found == 0 || aidw_should_stop(work->worker)) {
        batch->nearest2[target] = batch->r_obs[target] = batch->alpha[target] = NAN;
        batch->scale[target] = 1;
        batch->neighbors[target] = 0;
        return;
    }
    choose_power(&sum, found);
    sum_found(&sum, found);
}

/* Anisotropy only lengthens distances, so a search looked no farther than that on the ground. */
static bool is_near_barriers(const aidw_workspace *work, aidw_run run)
{
    aidw_box box = aidw_empty_box();
    double searched2 = 0;
    box.low[2] = box.high[2] = 0;
    for (uint32_t i = run.first; i < run.first + run.count; i++) {
        double xy[2];
        aidw_target_xy(work->index, work->job, &work->batch, i, xy);
        aidw_box_extend(&box, 0, xy[0]);
        aidw_box_extend(&box, 1, xy[1]);
        searched2 = AIDW_MAX(searched2, work->batch.searched2[i]);
    }
    return aidw_barriers_near(work->index->barriers, &box, 1.001 * searched2);
}

void aidw_redo_near_barriers(aidw_workspace *work, aidw_run run)
{
    for (uint32_t done = 0; done < run.count; done += TARGETS_PER_BARRIER_TEST) {
        const aidw_run few = {run.first + done,
                              AIDW_MIN(run.count - done, TARGETS_PER_BARRIER_TEST)};
        if (!is_near_barriers(work, few))
            continue;
        for (uint32_t i = few.first; i < few.first + few.count && !aidw_should_stop(work->worker);
             i++)
            if (is_near_barriers(work, (aidw_run){i, 1}))
                aidw_sum_filtered(work, i);
    }
}
