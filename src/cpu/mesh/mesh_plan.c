#include "cpu/mesh/mesh_plan.h"

#include "core/memory.h"

/* In steps: the Gaussians in the table of powers treat anything closer as about this far. */
#define NEAREST_MERGED 19.5
#define WIDEST_POWER_STEP (1 / 6.0) /* which keeps the table within the fits */
#define LARGEST_MAP_STRETCH2 1.001
#define TARGETS_PER_DENSITY 16

/* Among scattered samples, r_obs^2 times their density is close to this times (k + the offset). */
#define DENSITY_PER_NEIGHBOR 0.1415
#define DENSITY_K_OFFSET 0.77

/*
 * In pairs of the direct sum. To measure them again, profile the default job of `make bench
 * BENCH=sizes`: the blur is levels and nodes, the scatter sources, and the reading targets.
 */
#define PAIRS_PER_LEVEL 40000.0
#define PAIRS_PER_NODE 50.0
#define PAIRS_PER_SOURCE 125.0
#define PAIRS_PER_TARGET 280.0
#define ROUGH_SHARE 0.4 /* of each of those, on a rough mesh */

/*
 * The pairs left to a target without a mesh, at one sample a target and tolerance 1e-5, and the
 * exponents of those two. To measure them again, count the pairs with the mesh turned off.
 */
#define TREE_PAIRS_PER_TARGET 2400
#define TREE_SAMPLES_EXPONENT 0.35
#define TREE_TOLERANCE_EXPONENT 0.2

/* What the step of the mesh is chosen from. */
typedef struct survey {
    double half_width[2], targets;
    double density; /* of the samples round a typical target */
    double farthest2, samples;
    aidw_extremes extremes;
} survey;

static double mean_density(const aidw_workspace *work, aidw_run run)
{
    const double *r_obs = work->batch.r_obs + run.first;
    double total = 0;
    uint32_t runs = run.count / TARGETS_PER_DENSITY;
    for (size_t number = 0; number < runs; number++) {
        double sum = 0;
        for (size_t i = 0; i < TARGETS_PER_DENSITY; i++)
            sum += r_obs[number * TARGETS_PER_DENSITY + i];
        total += TARGETS_PER_DENSITY * TARGETS_PER_DENSITY / AIDW_MAX(sum * sum, 1e-290);
    }
    return DENSITY_PER_NEIGHBOR * (work->rules->search.k + DENSITY_K_OFFSET) * total / runs;
}

static survey take_survey(const aidw_workspace *work, const aidw_mesh *mesh, const uint32_t *nodes,
                          uint32_t count)
{
    survey found = {.targets = mesh->targets.run.count, .extremes = mesh->targets.extremes};
    for (int axis = 0; axis < 2; axis++)
        found.half_width[axis] = aidw_box_half_width(&mesh->box, axis);
    for (uint32_t i = 0; i < count; i++) {
        const aidw_box *box = aidw_proxy_box(work->index, nodes[i]);
        found.farthest2 = AIDW_MAX(found.farthest2, aidw_box_span2(&mesh->targets.box, box));
        found.samples += work->index->tree.nodes[nodes[i]].count;
    }
    found.farthest2 = found.farthest2 * (mesh->has_map ? LARGEST_MAP_STRETCH2 : 1) +
                      work->index->weighting.smoothing2;
    return found;
}

/* What the target box would cost without a mesh. */
static double tree_cost(const survey *found, double tolerance)
{
    double among = 4 * found->half_width[0] * found->half_width[1] * found->density;
    double pairs = TREE_PAIRS_PER_TARGET *
                   pow(among / found->targets + 1e-4, TREE_SAMPLES_EXPONENT) *
                   pow(1e-5 / tolerance, TREE_TOLERANCE_EXPONENT);
    return found->targets * AIDW_MIN(pairs, found->samples);
}

/* Rows are an odd number of cache lines, so that a column does not crowd into a few sets. */
static void place_grid(aidw_grid *grid, int planes, int run, float *memory, size_t *used)
{
    ptrdiff_t floats = 2 * (2 * (ptrdiff_t)grid->reach[0] + 1);
    grid->stride = (floats + run - 1) / run * run | 16;
    grid->plane = grid->stride * (2 * grid->reach[1] + 1);
    if (memory)
        grid->centre =
            memory + *used + grid->reach[1] * grid->stride + 2 * (ptrdiff_t)grid->reach[0];
    *used += (size_t)(planes * grid->plane);
}

/*
 * The steps keep the interpolation of any merged distance's weight within about 2e-6, or 1e-4 on a
 * rough mesh.
 */
static void tabulate_powers(aidw_mesh *mesh, const aidw_extremes *extremes, double farthest2)
{
    const double farthest = AIDW_MAX(sqrt(farthest2), 2 * NEAREST_MERGED);
    const double range = extremes->alpha_high - extremes->alpha_low;
    const double step = AIDW_MIN(0.54 / log(farthest / NEAREST_MERGED), WIDEST_POWER_STEP);
    mesh->alpha_high = (float)extremes->alpha_high;
    mesh->alpha_step = (float)step;
    mesh->log_reference = (float)(0.5 * log2(farthest * NEAREST_MERGED));
    mesh->highest_place = range > 0 ? AIDW_POWER_STENCIL(mesh->tables->is_rough) / 2 - 1 : 0;
    mesh->power_count = range > 0 ? (int)AIDW_MIN(range / step, AIDW_MOST_POWERS) +
                                        AIDW_POWER_STENCIL(mesh->tables->is_rough)
                                  : 1;
}

/*
 * Lays the grids out in `memory`, and returns false if they do not fit. With NULL memory it only
 * tests that.
 */
static bool lay_out(aidw_mesh *mesh, const survey *found, double unit, float *memory)
{
    mesh->unit = unit;
    mesh->gaussian_count =
        aidw_gaussians_needed(mesh->tables->is_rough, found->farthest2 * unit * unit);
    mesh->level_count = (mesh->gaussian_count - 1) / AIDW_PER_LEVEL(mesh->tables->is_rough) + 1;
    for (int axis = 0; axis < 2; axis++) {
        double half_width = found->half_width[axis] * unit;
        if (!(2 * (half_width + AIDW_STENCIL(mesh->tables->is_rough) + AIDW_HALO) <
              AIDW_WIDEST_GRID))
            return false;
        mesh->near_half_width[axis] =
            (float)half_width + sqrtf(AIDW_NEAR_REACH2(mesh->tables->is_rough));
        mesh->bins[axis] = (int)(2 * mesh->near_half_width[axis] / AIDW_BIN_SIDE) + 1;
    }
    tabulate_powers(mesh, &found->extremes, found->farthest2 * unit * unit);
    if (mesh->level_count > AIDW_MESH_LEVELS || mesh->power_count > AIDW_MOST_POWERS ||
        (uint32_t)(mesh->bins[0] * mesh->bins[1]) > mesh->bin_capacity)
        return false;
    size_t used = 0;
    double level_unit = 1; /* its steps in one of the finest */
    for (int number = 0; number < mesh->level_count; number++, level_unit /= AIDW_COARSENING) {
        aidw_mesh_level *level = &mesh->levels[number];
        for (int axis = 0; axis < 2; axis++) {
            int whole_steps = (int)(found->half_width[axis] * unit * level_unit + 1e-3);
            level->blurred.reach[axis] = level->merged.reach[axis] =
                whole_steps + AIDW_STENCIL(mesh->tables->is_rough) / 2 + 1;
            level->charges.reach[axis] = level->blurred.reach[axis] + AIDW_HALO;
        }
        place_grid(&level->merged, aidw_merged_powers(mesh, number), 16, memory, &used);
        place_grid(&level->charges, 1, 16, memory, &used);
        if (memory)
            memset(memory + used - level->charges.plane, 0,
                   (size_t)level->charges.plane * sizeof(float));
        place_grid(&level->blurred, AIDW_PER_LEVEL(mesh->tables->is_rough), AIDW_BLUR_RUN, memory,
                   &used);
    }
    return used + AIDW_PADDING <= mesh->float_capacity;
}

static double cost_share(const aidw_mesh *mesh)
{
    return mesh->tables->is_rough ? ROUGH_SHARE : 1;
}

static double grid_cost(const aidw_mesh *mesh, const survey *found)
{
    const aidw_mesh_level *finest = mesh->levels;
    return cost_share(mesh) *
           (PAIRS_PER_LEVEL * mesh->level_count + PAIRS_PER_TARGET * found->targets +
            PAIRS_PER_NODE * (2.0 * finest->blurred.reach[0] + AIDW_HALO) * 2 *
                finest->blurred.reach[1]);
}

/* A finer mesh has more nodes and fewer near pairs. Returns 0 if none is cheap enough. */
static double choose_unit(aidw_mesh *mesh, const survey *found, double smoothing2, double limit)
{
    double best = 0, longest = AIDW_MAX(found->half_width[0], found->half_width[1]);
    for (int step = 0; step < 56; step++) {
        double unit = 2 * exp2(step / 7.0) / longest;
        if (!lay_out(mesh, found, unit, NULL))
            break;
        double density = found->density / unit / unit;
        double near = density * 4 * mesh->near_half_width[0] * mesh->near_half_width[1];
        double pairs =
            density * AIDW_PI *
            AIDW_MAX(AIDW_NEAR_REACH2(mesh->tables->is_rough) - smoothing2 * unit * unit, 0);
        near = AIDW_MIN(near, found->samples);
        double cost = grid_cost(mesh, found) + cost_share(mesh) * PAIRS_PER_SOURCE * near +
                      AIDW_NEAR_PAIR_COST * pairs * found->targets;
        if (cost < limit && near <= mesh->near_capacity &&
            2 * density * AIDW_BIN_SIDE * AIDW_BIN_SIDE <= AIDW_FULLEST_BIN) {
            limit = cost;
            best = unit;
        }
    }
    return best;
}

double aidw_mesh_plan(aidw_mesh *mesh, const aidw_workspace *work, const uint32_t *nodes,
                      uint32_t count)
{
    survey found = take_survey(work, mesh, nodes, count);
    if (found.samples <= PAIRS_PER_TARGET)
        return 0; /* reading the grids alone would cost more than the pairs */
    found.density = mean_density(work, mesh->targets.run);
    const double limit = tree_cost(&found, work->index->options.tolerance);
    const double unit = choose_unit(mesh, &found, work->index->weighting.smoothing2, limit);
    return unit > 0 && lay_out(mesh, &found, unit, mesh->floats) ? limit - grid_cost(mesh, &found)
                                                                 : 0;
}
