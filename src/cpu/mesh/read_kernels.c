/* A mesh's sums for a vector of targets: the blurred grids, and what they miss of near sources. */

#include "cpu/mesh/factors.h"
#include "cpu/mesh/stencils.h"

#define MOST_WAITING 192
#define USUAL_RUN 13 /* sources in a row of bins */

/* The stencils of a vector of targets on one grid, with the weight of each of their rows. */
typedef struct target_stencils {
    real_bits first[LANES];
    real across[LANES], down[STENCIL][LANES];
} target_stencils;

INLINE void place_targets(const aidw_gaussians *tables, const aidw_grid *grid, real step,
                          const vreal at[2], const vreal residual[2], target_stencils *placed)
{
    const stencils found = place_stencils(at, residual, splat(step), splat((real)grid->stride));
    memcpy(placed->first, &found.first, sizeof found.first);
    store(placed->across, found.between[0]);
    EACH (row, STENCIL) {
        vreal sum = splat(tables->spline[STENCIL - 1][2 * (size_t)row]);
        EACH (term, STENCIL - 1) {
            sum = multiply_add(sum, found.between[1],
                               splat(tables->spline[STENCIL - 2 - term][2 * (size_t)row]));
        }
        store(placed->down[row], sum);
    }
}

/* Adds some planes of a grid at one target, each times its factor. Factors are LANES apart. */
INLINE vreal read_planes(const aidw_gaussians *tables, const aidw_grid *grid,
                         const target_stencils *placed, int lane, int first, int count,
                         const real *factors, vreal total)
{
    const float *node = grid->centre + first * grid->plane + placed->first[lane];
    const stencil_row across = spline_weights(tables, placed->across[lane]);
    stencil_row sums = {{{0}}};
    for (int plane = 0; plane < count; plane++, node += grid->plane)
        EACH (part, STENCIL_VECTORS) {
            vreal sum = splat(0);
            EACH (row, STENCIL) {
                sum = multiply_add(load(node + row * grid->stride + (ptrdiff_t)part * LANES),
                                   splat(placed->down[row][lane]), sum);
            }
            sums.parts[part] =
                multiply_add(sum, splat(factors[(size_t)plane * LANES]), sums.parts[part]);
        }
    EACH (part, STENCIL_VECTORS)
        total = multiply_add(sums.parts[part], across.parts[part], total);
    return total;
}

typedef struct mesh_targets {
    vreal at[2], residual[2], alpha;
    vreal factors[NEAR_GAUSSIANS];
    vreal blurred[NEAR_TERMS]; /* what the grids give for a near source, as a polynomial */
    vreal sums[2];
    real low[2], high[2]; /* their box */
} mesh_targets;

INLINE void fit_blurred(const aidw_gaussians *tables, mesh_targets *targets)
{
    find_factors(tables, targets->alpha, 0, NEAR_GAUSSIANS, targets->factors);
    vreal terms[NEAR_TERMS] = {{0}};
    for (int j = NEAR_GAUSSIANS - 1; j >= 0; j--)
        EACH (term, NEAR_TERMS)
            terms[term] =
                multiply_add(targets->factors[j], splat(tables->near[j][term]), terms[term]);
    memcpy(targets->blurred, terms, sizeof terms);
}

/* Lagrange's weights of the tabulated powers from each lane's first, with the change of unit. */
INLINE vbits interpolate_power(const aidw_mesh *mesh, vreal alpha, vreal weights[POWER_STENCIL])
{
    const vreal place = (mesh->alpha_high - alpha) / mesh->alpha_step;
    const real last = (real)AIDW_MAX(mesh->power_count - POWER_STENCIL, 0);
    const vbits first = __builtin_convertvector(smaller(place, splat(last)), vbits);
    const vreal within = place - __builtin_convertvector(first, vreal) + (real)mesh->highest_place;
    vreal factor = splat(mesh->log_reference);
    power_each(1, &factor, -alpha);
    EACH (node, POWER_STENCIL) {
        weights[node] = factor;
        EACH (other, POWER_STENCIL)
            if (other != node)
                weights[node] *= (within - (real)other) * (1 / (real)(node - other));
    }
    return first;
}

INLINE void place_on_level(const aidw_mesh *mesh, int level, const aidw_grid *grid,
                           const mesh_targets *targets, target_stencils *placed)
{
    real step = 1;
    EACH (finer, level)
        step *= AIDW_COARSENING;
    place_targets(mesh->tables, grid, step, targets->at, targets->residual, placed);
}

/* Adds the planes of one level's Gaussians at some lanes. */
INLINE void read_gaussians(const aidw_mesh *mesh, int level, const mesh_targets *targets,
                           unsigned lanes, vreal totals[LANES])
{
    const aidw_grid blurred = mesh->levels[level].blurred;
    const real *factors = (const real *)(targets->factors + (ptrdiff_t)level * PER_LEVEL);
    target_stencils placed;
    place_on_level(mesh, level, &blurred, targets, &placed);
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        totals[lane] = read_planes(mesh->tables, &blurred, &placed, lane, 0, PER_LEVEL,
                                   factors + lane, totals[lane]);
    }
}

/* Adds `count` merged planes at some lanes, from each lane's first. */
INLINE void read_merged(const aidw_mesh *mesh, int level, const mesh_targets *targets,
                        unsigned lanes, vbits firsts, int count, const vreal *weights,
                        vreal totals[LANES])
{
    const aidw_grid merged = mesh->levels[level].merged;
    target_stencils placed;
    place_on_level(mesh, level, &merged, targets, &placed);
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        totals[lane] = read_planes(mesh->tables, &merged, &placed, lane, firsts[lane], count,
                                   (const real *)weights + lane, totals[lane]);
    }
}

/*
 * Asks for the nodes that the targets will read on the finest grid, which the blur has pushed out
 * of the cache. They arrive while the near sources are summed.
 */
INLINE void prefetch_nodes(const aidw_mesh *mesh, const mesh_targets *targets)
{
    const aidw_mesh_level *finest = mesh->levels;
    const bool has_lower = lanes_below(targets->alpha, splat(mesh->alpha_high));
    int ends[2][2];
    EACH (axis, 2) {
        ends[axis][0] =
            (int)(targets->low[axis] + AIDW_WIDEST_GRID) - AIDW_WIDEST_GRID - (STENCIL / 2 - 1);
        ends[axis][1] =
            (int)(targets->high[axis] + AIDW_WIDEST_GRID) - AIDW_WIDEST_GRID + STENCIL / 2;
    }
    for (int row = ends[1][0]; row <= ends[1][1]; row++)
        EACH (end, 2) {
            __builtin_prefetch(aidw_grid_at(&finest->merged, 0, ends[0][end], row));
            for (int plane = 0; has_lower && plane < PER_LEVEL; plane++)
                __builtin_prefetch(aidw_grid_at(&finest->blurred, plane, ends[0][end], row));
        }
}

static __attribute__((noinline)) void read_grids(const aidw_mesh *mesh, mesh_targets *targets)
{
    vreal totals[LANES] = {{0}}, weights[POWER_STENCIL];
    const vbits firsts = interpolate_power(mesh, targets->alpha, weights);
    const unsigned lower = lanes_below(targets->alpha, splat(mesh->alpha_high));
    if (lower != ALL_LANES)
        read_merged(mesh, 0, targets, ~lower & ALL_LANES, (vbits){0}, 1,
                    &weights[mesh->highest_place], totals);
    if (lower) {
        read_gaussians(mesh, 0, targets, lower, totals);
        read_gaussians(mesh, 1, targets, lower, totals);
        read_merged(mesh, AIDW_TABLE_LEVEL, targets, lower, firsts, POWER_STENCIL, weights, totals);
    }
    real sums[2][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        sums[0][lane] = lane_sum(keep(count_lanes(), totals[lane]));
        sums[1][lane] = lane_sum(keep(~count_lanes(), totals[lane]));
    }
    EACH (charge, 2)
        targets->sums[charge] += load(sums[charge]);
}

/* Sources that are within the reach of some lane. */
typedef struct waiting_sources {
    vreal distance2[MOST_WAITING + WAYS];
    real charges[MOST_WAITING + WAYS][2];
} waiting_sources;

static __attribute__((noinline)) void add_waiting(waiting_sources *restrict waiting, size_t count,
                                                  mesh_targets *restrict targets)
{
    vreal logs[MOST_WAITING + WAYS], missed[MOST_WAITING + WAYS];
    EACH (way, WAYS) {
        waiting->distance2[count + way] = splat(1);
        waiting->charges[count + way][0] = waiting->charges[count + way][1] = 0;
    }
    for (size_t i = 0; i < count; i += WAYS) {
        vreal values[WAYS];
        EACH (way, WAYS)
            values[way] = waiting->distance2[i + way];
        log2_each(WAYS, values);
        EACH (way, WAYS)
            logs[i + way] = values[way];
    }
    for (size_t i = 0; i < count; i += WAYS) {
        vreal places[WAYS], values[WAYS];
        EACH (way, WAYS) {
            places[way] =
                multiply_add(waiting->distance2[i + way], splat(2 / NEAR_REACH2), splat(-1));
            values[way] = targets->blurred[NEAR_TERMS - 1];
        }
        EACH (step, NEAR_TERMS - 1)
            EACH (way, WAYS)
                values[way] =
                    multiply_add(values[way], places[way], targets->blurred[NEAR_TERMS - 2 - step]);
        EACH (way, WAYS)
            missed[i + way] = values[way];
    }
    vreal sums[2][2] = {{{0}}};
    for (size_t i = 0; i < count; i += WAYS) {
        vreal weights[WAYS];
        EACH (way, WAYS)
            weights[way] = logs[i + way];
        power_each(WAYS, weights, (real)-0.5 * targets->alpha);
        EACH (way, WAYS) {
            /* Only a left-out sample is at no distance. */
            const vreal distance2 = waiting->distance2[i + way];
            const vreal weight =
                keep(distance2 < NEAR_REACH2, keep(distance2 > 0, weights[way]) - missed[i + way]);
            EACH (charge, 2)
                sums[way % 2][charge] = multiply_add(
                    weight, splat(waiting->charges[i + way][charge]), sums[way % 2][charge]);
        }
    }
    EACH (charge, 2)
        targets->sums[charge] += sums[0][charge] + sums[1][charge];
}

/* The sources of each row of bins that may be within reach of a box. */
INLINE int find_runs(const aidw_mesh *mesh, const real low[2], const real high[2], real reach2,
                     aidw_run *runs)
{
    const int first = aidw_bin_of(mesh, 1, low[1] - sqrtf(reach2));
    const int last = aidw_bin_of(mesh, 1, high[1] + sqrtf(reach2));
    int count = 0;
    for (int row = first; row <= last; row++) {
        const real bottom = (real)(row * AIDW_BIN_SIDE) - mesh->near_half_width[1];
        const real gap = AIDW_MAX(AIDW_MAX(bottom - high[1], low[1] - bottom - AIDW_BIN_SIDE), 0);
        const real across = sqrtf(AIDW_MAX(reach2 - gap * gap, 0));
        runs[count] = aidw_near_run(mesh, row, low[0] - across, high[0] + across);
        prefetch(mesh->near + runs[count++].first, USUAL_RUN * sizeof *mesh->near);
    }
    return count;
}

static __attribute__((noinline)) void add_near(const aidw_mesh *mesh, mesh_targets *targets)
{
    const real reach2 = NEAR_REACH2 - mesh->smoothing2;
    if (reach2 <= 0)
        return;
    const vreal at[2] = {targets->at[0], targets->at[1]}, smoothing2 = splat(mesh->smoothing2);
    const vreal residual[2] = {targets->residual[0], targets->residual[1]};
    aidw_run runs[AIDW_WIDEST_GRID / AIDW_BIN_SIDE];
    const int run_count = find_runs(mesh, targets->low, targets->high, reach2, runs);
    waiting_sources waiting;
    size_t count = 0;
    for (int i = 0; i < run_count; i++) {
        const aidw_near_source *source = mesh->near + runs[i].first, *end = source + runs[i].count;
        for (; source < end; source++) {
            vreal distance2 = smoothing2;
            EACH (axis, 2) {
                const vreal step =
                    (at[axis] - source->at[axis]) + (residual[axis] - source->residual[axis]);
                distance2 = multiply_add(step, step, distance2);
            }
            waiting.distance2[count] = distance2;
            memcpy(waiting.charges[count], source->charges, sizeof source->charges);
            count += lanes_below(distance2, splat(NEAR_REACH2)) != 0;
            if (count == MOST_WAITING) {
                add_waiting(&waiting, count, targets);
                count = 0;
            }
        }
    }
    add_waiting(&waiting, count, targets);
}

void aidw_read_mesh(const aidw_mesh *mesh, aidw_batch *batch, uint32_t base, aidw_run run)
{
    for (uint32_t done = 0; done < run.count; done += LANES) {
        const uint32_t lanes = AIDW_MIN(run.count - done, LANES),
                       *order = mesh->order + run.first + done;
        mesh_targets targets;
        double places[2][LANES], alphas[LANES], scales[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++) {
            const uint32_t target = base + order[lane < lanes ? lane : 0];
            EACH (axis, 2)
                places[axis][lane] = (mesh->places[axis][target] - mesh->origin[axis]) * mesh->unit;
            alphas[lane] = batch->alpha[target];
            scales[lane] = mesh->scales[target] / mesh->unit;
        }
        EACH (axis, 2) {
            targets.at[axis] = TO_REALS(DOUBLES_AT(places[axis]));
            targets.residual[axis] =
                TO_REALS(DOUBLES_AT(places[axis]) - TO_DOUBLES(targets.at[axis]));
            targets.low[axis] = lane_min(targets.at[axis]);
            targets.high[axis] = lane_max(targets.at[axis]);
        }
        targets.sums[0] = targets.sums[1] = splat(0);
        targets.alpha = TO_REALS(DOUBLES_AT(alphas));
        fit_blurred(mesh->tables, &targets);
        prefetch_nodes(mesh, &targets);
        add_near(mesh, &targets);
        read_grids(mesh, &targets);

        /* From distances in steps to distances times each target's scale. */
        vreal factor = TO_REALS(DOUBLES_AT(scales));
        log2_each(1, &factor);
        power_each(1, &factor, -targets.alpha);
        real sums[2][LANES];
        EACH (charge, 2)
            store(sums[charge], targets.sums[charge] * factor);
        for (uint32_t lane = 0; lane < lanes; lane++) {
            batch->weight[base + order[lane]] += sums[0][lane];
            batch->weighted[base + order[lane]] += sums[1][lane];
        }
    }
}
