/*
 * The neighbourhood of one target, where it takes more than a distance to decide which samples
 * count.
 */
#include "cpu/search/neighborhood.h"

#define MOST_SECTORS 8
/* In radians. Edges are turned back by this, so that rounding cannot move a sample off its edge. */
#define EDGE_SLACK 2e-9

typedef struct target_search {
    aidw_workspace *work;
    aidw_query query;
    uint32_t taken;
    aidw_neighborhood around;
    double detours2[AIDW_LIST_ROOM];
} target_search;

static void list_neighbor(void *state, aidw_neighbor neighbor)
{
    target_search *search = state;
    aidw_neighborhood *around = &search->around;
    if (around->detours2)
        search->detours2[around->count] = aidw_detour2(&search->query, neighbor);
    around->samples[around->count] = neighbor.sample;
    around->distance2[around->count++] = splat(neighbor.distance2);
    search->taken++;
    if (around->count == AIDW_FULL_LIST)
        aidw_hand_over(search->work, around);
}

static void list_heap(target_search *search, uint32_t count)
{
    const aidw_workspace *work = search->work;
    for (uint32_t i = 0;
         i < count && !((i + 1) % AIDW_FULL_LIST == 0 && aidw_should_stop(work->worker)); i++)
        if (work->heap[i].distance2 <= work->rules->search.limit2)
            list_neighbor(search, work->heap[i]);
}

static void list_sectors(target_search *search)
{
    const aidw_index *index = search->query.index;
    const aidw_rules *rules = search->work->rules;
    const int sectors = rules->search.sectors;
    /* Anisotropy has turned the axes already. */
    const double angle =
        index->space.stretched ? 0 : fmod(index->options.angle, 360) * (AIDW_PI / 180);
    double axes[2][3], edges[MOST_SECTORS + 1][3];
    aidw_tangent_axes(&index->space, search->query.point, axes);
    for (int edge = 0; edge <= sectors; edge++) {
        const double azimuth = angle + 2 * AIDW_PI * (edge % sectors) / sectors - EDGE_SLACK;
        const double east = cos(azimuth), north = -sin(azimuth);
        for (int axis = 0; axis < 3; axis++)
            edges[edge][axis] = east * axes[0][axis] + north * axes[1][axis];
    }
    aidw_query query = search->query;
    for (int sector = 0; sector < sectors; sector++) {
        query.edges = edges + sector;
        query.first_sector = sector == 0;
        list_heap(search, aidw_find_nearest(&query, rules->search.max_points, rules->search.limit2,
                                            search->work->heap));
    }
}

/* From the `found` nearest samples, which are sorted in the workspace's heap. */
static void measure_spacing(target_search *search, uint32_t found)
{
    const aidw_workspace *work = search->work;
    const aidw_index *index = work->index;
    const uint32_t k = AIDW_MIN(work->rules->search.k, found);
    double sum = 0, r_exp = work->rules->r_exp;
    for (uint32_t i = 0; i < k; i++)
        sum += sqrt(work->heap[i].distance2);
    /* As in a model of the samples outside the gap. */
    aidw_query blind = search->query;
    blind.sight = NULL;
    if (blind.gap2 >= 0 && work->rules->search.needs_r_obs)
        r_exp =
            aidw_index_spacing(index, index->count - aidw_split_at_gap(&blind, NULL, NULL, NULL));
    search->around.nearest2 = splat(work->heap->distance2);
    search->around.r_obs = splat(sum * (1.0 / k));
    search->around.r_exp = splat(r_exp);
}

static void estimate_from_found(target_search *search, uint32_t found)
{
    aidw_workspace *work = search->work;
    const aidw_rules *rules = work->rules;
    aidw_neighborhood *around = &search->around;
    const bool is_cut = rules->search.max_points > 0 && rules->search.sectors == 1 &&
                        found > rules->search.max_points;
    const double next2 = is_cut ? work->heap[rules->search.max_points].distance2 : INFINITY;
    measure_spacing(search, found);
    around->limit2 = splat(AIDW_MIN(AIDW_MIN(next2, rules->search.limit2), DBL_MAX));
    aidw_start_estimate(work, around, splat(next2));

    if (rules->search.max_points > 0 && rules->search.sectors > 1)
        list_sectors(search);
    else if (rules->search.max_points > 0)
        list_heap(search, AIDW_MIN(found, rules->search.max_points));
    else if (rules->limited)
        aidw_visit_within(&search->query, rules->search.limit2, list_neighbor, search);
    else if (rules->results & AIDW_MEAN)
        aidw_split_at_gap(&search->query, NULL, list_neighbor, search);
    aidw_hand_over(work, around);
    work->batch.neighbors[around->run.first] = search->taken;
    work->local->finish(work, around);
}

static void estimate_one(aidw_workspace *work, uint32_t target)
{
    const aidw_index *index = work->index;
    const aidw_rules *rules = work->rules;
    aidw_batch *batch = &work->batch;
    aidw_sight sight;
    if (index->barriers) {
        double place[2];
        aidw_target_in_plane(index, work->job, batch, target, place);
        sight = aidw_sight_from(index, place);
    }
    target_search search;
    search.work = work;
    search.query = aidw_neighbor_query(work, target);
    search.query.sight = index->barriers ? &sight : NULL;
    search.query.hints = work->wavefront ? NULL : &work->path_hints;
    search.taken = search.around.count = 0;
    search.around.detours2 = aidw_has_paths(index) ? search.detours2 : NULL;
    search.around.run = (aidw_run){target, 1};
    for (int axis = 0; axis < 3; axis++)
        search.around.points.at[axis] = splat(search.query.point[axis]);

    const uint32_t wanted =
        AIDW_MAX(rules->search.k, rules->search.sectors > 1 ? 0 : rules->search.max_points + 1);
    const uint32_t found = aidw_find_nearest(&search.query, wanted, INFINITY, work->heap);
    aidw_sort_nearest(&search.query, work->heap, found);
    if (found > 0 && !aidw_should_stop(work->worker)) {
        estimate_from_found(&search, found);
        return;
    }
    batch->nearest2[target] = batch->r_obs[target] = batch->alpha[target] = NAN;
    batch->weight[target] = batch->weighted[target] = 0;
    batch->scale[target] = 1;
    batch->neighbors[target] = 0;
}

const aidw_filtered_kernels KERNEL_NAME(aidw_filtered_kernels) = {estimate_one};
