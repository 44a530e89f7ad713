#include "cpu/mesh/mesh.h"

#include "cpu/direct/block_sum.h"
#include "cpu/mesh/mesh_plan.h"
#include "plan/summation_choice.h"

/* A value feels at most half of a relative error in the weights. */
#define WEIGHT_BUDGET 1.8
#define ROUGH_BUDGET 1.3 /* which leaves room for a map's error */
/* In steps. Any closer, and a weight could overflow or a position have too few digits. */
#define CLOSEST_SAMPLE 0x1p-12
/* In steps: the Gaussians give a sample at a target about the weight of one this far away. */
#define OWN_DISTANCE 2.5
/* In radii of the targets: a stray source would stretch the pyramid. */
#define MESH_REACH 24
/* As a share of a map's reach: smaller nodes are not divided at its edge. */
#define FINEST_EDGE 0.1
#define TARGETS_PER_POLL 256
#define ESTIMATE_EVERY 16
#define SINGLE_TARGET_COST 12000.0 /* in pairs */
/* In pairs. Less does not repay the first touch of a mesh's memory. */
#define SMALLEST_JOB 2.4e7

static const aidw_mesh_kernels *kernels_of(const aidw_workspace *work)
{
    return (work->mesh->tables->is_rough ? aidw_rough_mesh_kernels_for
                                         : aidw_fine_mesh_kernels_for)(work->isa);
}

bool aidw_mesh_may_serve(const aidw_index *index, const aidw_job *job, const aidw_rules *rules)
{
    return job->count >= AIDW_FEWEST_FOR_MESH &&
           job->count * aidw_pairs_per_target(index, job, AIDW_SUM_TREE) >= SMALLEST_JOB &&
           rules->float32 && !rules->filtered &&
           !(rules->leave_out && index->weighting.smoothing2 > 0) &&
           !(index->space.geodetic &&
             (rules->leave_out || index->weighting.smoothing2 > 0 || index->space.stretched)) &&
           aidw_gaussians_error(false, index->weighting.alpha_low) <=
               WEIGHT_BUDGET * index->options.tolerance;
}

aidw_mesh *aidw_mesh_allocate(aidw_context *context, const aidw_index *index, uint32_t targets)
{
    aidw_mesh *mesh = aidw_scratch(context, 1, sizeof *mesh);
    if (!mesh)
        return NULL;
    const bool is_rough =
        aidw_gaussians_error(true, AIDW_MIN(index->weighting.alpha_high, AIDW_MESH_ALPHA_HIGH)) <=
        ROUGH_BUDGET * index->options.tolerance;
    *mesh = (aidw_mesh){.tables = aidw_gaussian_tables(is_rough),
                        .near_capacity = 2 * targets + 2048,
                        .bin_capacity = 2 * targets + 2048,
                        .float_capacity = 96 * (size_t)targets + 200000};
    mesh->unsorted = aidw_scratch(context, mesh->near_capacity + 1, sizeof(aidw_near_source));
    mesh->near = aidw_scratch(context, mesh->near_capacity, sizeof(aidw_near_source));
    mesh->keys = aidw_scratch(context, mesh->near_capacity, sizeof(uint32_t));
    mesh->order = aidw_scratch(context, mesh->near_capacity, sizeof(uint32_t));
    mesh->bin_starts = aidw_scratch(context, mesh->bin_capacity + 2, sizeof(uint32_t));
    mesh->strip_starts = aidw_scratch(context, mesh->bin_capacity + 3, sizeof(uint32_t));
    mesh->floats = aidw_scratch(context, mesh->float_capacity, sizeof(float));
    mesh->has_map = index->space.geodetic;
    if (mesh->has_map) {
        mesh->places[0] = aidw_scratch(context, targets, sizeof(double));
        mesh->places[1] = aidw_scratch(context, targets, sizeof(double));
        mesh->scales = aidw_scratch(context, targets, sizeof(double));
    }
    return mesh;
}

bool aidw_mesh_start(aidw_workspace *work, const aidw_node *targets)
{
    aidw_mesh *mesh = work->mesh;
    const aidw_batch *batch = &work->batch;
    mesh->targets = aidw_target_box_of(work, aidw_node_run(batch, targets), &targets->box);
    const aidw_extremes *extremes = &mesh->targets.extremes;
    const double spare_error = WEIGHT_BUDGET * work->index->options.tolerance -
                               aidw_gaussians_error(mesh->tables->is_rough, extremes->alpha_high);
    if (extremes->alpha_low < AIDW_MESH_ALPHA_LOW || extremes->alpha_high > AIDW_MESH_ALPHA_HIGH ||
        extremes->scale_high == 0 || mesh->targets.radius < 1e-140 || spare_error < 0)
        return false;
    if (!mesh->has_map) {
        memcpy(mesh->places, batch->position, sizeof mesh->places);
        mesh->scales = batch->scale;
        mesh->box = targets->box;
        return true;
    }
    if (!aidw_flat_map_make(work, targets, extremes, spare_error, &mesh->map))
        return false;
    mesh->box =
        aidw_flat_map_targets(&mesh->map, batch, mesh->targets.run, mesh->places, mesh->scales);
    return true;
}

aidw_mesh_reach aidw_mesh_reach_of(const aidw_workspace *work, uint32_t node)
{
    const aidw_mesh *mesh = work->mesh;
    const aidw_box *box = aidw_proxy_box(work->index, node);
    const double reach = MESH_REACH * mesh->targets.radius;
    if (aidw_box_span2(&mesh->targets.box, box) > reach * reach)
        return AIDW_BEYOND_MESH;
    if (!mesh->has_map || aidw_flat_map_farthest(&mesh->map, box) <= mesh->map.reach)
        return AIDW_WITHIN_MESH;
    const bool divides =
        work->index->tree.nodes[node].children > 0 &&
        aidw_box_radius(box) > FINEST_EDGE * mesh->map.reach &&
        aidw_box_distance2(box, mesh->map.centre) < mesh->map.reach * mesh->map.reach;
    return divides ? AIDW_ACROSS_EDGE : AIDW_BEYOND_MESH;
}

static void scatter_list(const aidw_workspace *work, aidw_sources *sources)
{
    aidw_mesh *mesh = work->mesh;
    if (mesh->has_map)
        aidw_flat_map_sources(&mesh->map, mesh->origin, sources);
    kernels_of(work)->scatter(mesh, sources);
}

/* Lists the items in the order of their keys, and leaves where each key starts. */
static void sort_by_key(aidw_mesh *mesh, uint32_t count, uint32_t key_count, uint32_t *starts)
{
    memset(starts, 0, (key_count + 2) * sizeof *starts);
    for (uint32_t i = 0; i < count; i++)
        starts[mesh->keys[i] + 2]++;
    for (uint32_t key = 2; key < key_count + 2; key++)
        starts[key] += starts[key - 1];
    for (uint32_t i = 0; i < count; i++)
        mesh->order[starts[mesh->keys[i] + 1]++] = i;
}

/* Sorts the near sources into bins. Returns false if one bin is too full. */
static bool bin_sources(aidw_mesh *mesh)
{
    const uint32_t bins = (uint32_t)(mesh->bins[0] * mesh->bins[1]);
    for (uint32_t i = 0; i < mesh->near_count; i++) {
        const float *at = mesh->unsorted[i].at;
        mesh->keys[i] =
            (uint32_t)(aidw_bin_of(mesh, 1, at[1]) * mesh->bins[0] + aidw_bin_of(mesh, 0, at[0]));
    }
    sort_by_key(mesh, mesh->near_count, bins, mesh->bin_starts);
    for (uint32_t i = 0; i < mesh->near_count; i++)
        mesh->near[i] = mesh->unsorted[mesh->order[i]];
    uint32_t fullest = 0;
    for (size_t bin = 0; bin < bins; bin++)
        fullest = AIDW_MAX(fullest, mesh->bin_starts[bin + 1] - mesh->bin_starts[bin]);
    return fullest <= AIDW_FULLEST_BIN;
}

static float place_of(const aidw_mesh *mesh, int axis, uint32_t target)
{
    return (float)((mesh->places[axis][target] - mesh->origin[axis]) * mesh->unit);
}

/*
 * Orders the targets to and fro along strips, so that each vector of them is compact. Returns how
 * many of them the mesh can serve, and puts the others after those. A left-out sample is subtracted
 * from the blurred sums, so it must not be most of the total.
 */
static uint32_t order_targets(const aidw_workspace *work, aidw_mesh *mesh, aidw_run run)
{
    const aidw_batch *batch = &work->batch;
    const uint32_t columns = (uint32_t)mesh->bins[0], aside = columns * (uint32_t)mesh->bins[1];
    double bins = (double)mesh->levels->blurred.reach[0] * mesh->levels->blurred.reach[1] * 4 /
                  (AIDW_BIN_SIDE * AIDW_BIN_SIDE);
    float strips_per_bin = (float)AIDW_MIN(sqrt(run.count / bins / kernels_of(work)->lanes), 1);
    const double largest_scale = mesh->unit / CLOSEST_SAMPLE;
    const double log_own = log2(OWN_DISTANCE / mesh->unit);
    for (uint32_t i = 0, target = run.first; i < run.count; i++, target++) {
        uint32_t column = (uint32_t)aidw_bin_of(mesh, 0, place_of(mesh, 0, target));
        float y = place_of(mesh, 1, target) + mesh->near_half_width[1];
        uint32_t strip =
            (uint32_t)aidw_bin_of(mesh, 1, y * strips_per_bin - mesh->near_half_width[1]);
        bool served =
            batch->scale[target] > 0 && batch->scale[target] <= largest_scale &&
            !(work->rules->leave_out &&
              batch->log_min_total[target] + batch->alpha[target] * log_own <
                  aidw_rough_log2(aidw_sample_weight(work->index, batch->self[target])) - 1);
        mesh->keys[i] =
            served ? strip * columns + (strip % 2 ? columns - 1 - column : column) : aside;
    }
    sort_by_key(mesh, run.count, aside + 1, mesh->strip_starts);
    return mesh->strip_starts[aside];
}

/*
 * Estimates the cost of the near pairs by counting them round some targets, as the plan only
 * guessed the density.
 */
static double remaining_cost(const aidw_mesh *mesh, const aidw_batch *batch, aidw_run run,
                             uint32_t served)
{
    const float reach =
        sqrtf(AIDW_MAX(AIDW_NEAR_REACH2(mesh->tables->is_rough) - mesh->smoothing2, 0) *
              (float)AIDW_PI / 4);
    double pairs = 0, single = 0;
    for (uint32_t i = 0; i < served; i += ESTIMATE_EVERY) {
        float x = place_of(mesh, 0, run.first + mesh->order[i]);
        float y = place_of(mesh, 1, run.first + mesh->order[i]);
        for (int row = aidw_bin_of(mesh, 1, y - reach); row <= aidw_bin_of(mesh, 1, y + reach);
             row++)
            pairs += aidw_near_run(mesh, row, x - reach, x + reach).count;
    }
    for (uint32_t i = served; i < run.count; i++)
        single += batch->scale[run.first + mesh->order[i]] > 0;
    return AIDW_NEAR_PAIR_COST * ESTIMATE_EVERY * pairs + SINGLE_TARGET_COST * single;
}

static bool scatter_sources(aidw_workspace *work, aidw_target_box *target_box,
                            const uint32_t *nodes, uint32_t count)
{
    aidw_mesh *mesh = work->mesh;
    aidw_sources *sources = &work->lists->near;
    aidw_target_box_prepare(work, 0x1p-24 * target_box->radius, target_box);
    if (target_box->closest2 * mesh->unit * mesh->unit > AIDW_NEAR_REACH2(mesh->tables->is_rough))
        return false; /* a crowd outside the bins could not become proxies */
    aidw_sources_start(sources, aidw_direct_kernels_of(work), &target_box->box, mesh->unit, true,
                       target_box->run);
    sources->take = scatter_list;
    mesh->origin[0] = aidw_box_centre(&mesh->box, 0);
    mesh->origin[1] = aidw_box_centre(&mesh->box, 1);
    mesh->smoothing2 = (float)(mesh->unit * work->index->weighting.smoothing2 * mesh->unit);
    mesh->near_count = 0;
    for (uint32_t i = 0; i < count; i++)
        aidw_sources_gather(sources, work, target_box, nodes[i]);
    aidw_sources_flush(sources, work);
    return mesh->near_count < mesh->near_capacity;
}

bool aidw_mesh_apply(aidw_workspace *work, const uint32_t *nodes, uint32_t count)
{
    aidw_mesh *mesh = work->mesh;
    const aidw_run run = mesh->targets.run;
    const double budget = aidw_mesh_plan(mesh, work, nodes, count);
    if (budget <= 0 || !scatter_sources(work, &mesh->targets, nodes, count) || !bin_sources(mesh))
        return false;
    const uint32_t served = order_targets(work, mesh, run);
    if (remaining_cost(mesh, &work->batch, run, served) > budget)
        return false;

    work->by_mesh += served;
    kernels_of(work)->blur(mesh);
    for (uint32_t i = 0; i < served && !aidw_should_stop(work->worker); i += TARGETS_PER_POLL)
        kernels_of(work)->evaluate(mesh, &work->batch, run.first,
                                   (aidw_run){i, AIDW_MIN(served - i, TARGETS_PER_POLL)});
    for (uint32_t i = served; i < run.count; i++)
        aidw_sum_block(work, (aidw_run){run.first + mesh->order[i], 1}, NULL, nodes, count, true);
    return true;
}
