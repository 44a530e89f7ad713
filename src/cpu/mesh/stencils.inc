/*
 * Spreads charges on a mesh's grids, and interpolates sums from them, with B-spline stencils. In
 * float32.
 */

#include "cpu/direct/copy_sources.h"
#include "cpu/mesh/mesh.h"

#define STENCIL_VECTORS (2 * STENCIL / LANES)
#define STENCIL_BACK ((real)STENCIL / 2 - 1)
/* Neighbours in a list touch the same nodes, and an overlapping load waits for a store. */
#define SPREAD_STRIDE 61
/* A broadcast is free from memory. The compiler would rather shuffle registers. */
#define FROM_MEMORY(array) __asm__("" : "+m"(array))

/* One row of a stencil: a count and a value at each node. */
typedef struct stencil_row {
    vreal parts[STENCIL_VECTORS];
} stencil_row;

/* `between` runs from -1 to 1 over a step. */
INLINE stencil_row spline_weights(const aidw_gaussians *tables, real between)
{
    stencil_row weights;
    EACH (part, STENCIL_VECTORS) {
        vreal sum = load(tables->spline[STENCIL - 1] + (size_t)part * LANES);
        EACH (step, STENCIL - 1) {
            sum = multiply_add(sum, splat(between),
                               load(tables->spline[STENCIL - 2 - step] + (size_t)part * LANES));
        }
        weights.parts[part] = sum;
    }
    return weights;
}

INLINE vbits count_lanes(void)
{
    return (__builtin_convertvector(lane_numbers(), vbits) & 1) == 0;
}

/* Where each of a vector of points meets its grid. */
typedef struct stencils {
    vbits first; /* node, in floats from the grid's centre */
    vreal between[2];
} stencils;

/* `step` is that of each lane's grid. It and all offsets are whole numbers that float32 holds. */
INLINE stencils place_stencils(const vreal at[2], const vreal residual[2], vreal step, vreal stride)
{
    stencils placed;
    vreal nodes[2];
    const vreal per_step = 1 / step;
    EACH (axis, 2) {
        const vreal positive = multiply_add(at[axis], per_step, splat(AIDW_WIDEST_GRID));
        nodes[axis] = __builtin_convertvector(__builtin_convertvector(positive, vbits), vreal) -
                      AIDW_WIDEST_GRID;
        placed.between[axis] =
            multiply_add((at[axis] - nodes[axis] * step) + residual[axis], 2 * per_step, splat(-1));
    }
    placed.first = __builtin_convertvector(
        (nodes[1] - STENCIL_BACK) * stride + 2 * (nodes[0] - STENCIL_BACK), vbits);
    return placed;
}

/* The stencils of a list of sources. */
typedef struct source_stencils {
    real between[2][AIDW_SOURCE_CAPACITY];
    real_bits first[AIDW_SOURCE_CAPACITY], level[AIDW_SOURCE_CAPACITY];
} source_stencils;

/* Each goes on the finest grid that holds it. Finer Gaussians reach no target from there. */
INLINE void place_sources(const aidw_mesh *mesh, const aidw_sources *sources, uint32_t first,
                          source_stencils *placed)
{
    const vbits present = first_lanes(sources->count - first);
    vreal at[2], residual[2];
    EACH (axis, 2) {
        at[axis] = keep(present, load(ROW(sources, AIDW_ROW_POSITION + axis) + first));
        residual[axis] = keep(present, load(ROW(sources, AIDW_ROW_RESIDUAL + axis) + first));
    }
    vreal step = splat(1), stride = splat((real)mesh->levels->charges.stride);
    vbits levels = {0};
    for (const aidw_mesh_level *level = mesh->levels; level < mesh->levels + mesh->level_count - 1;
         level++) {
        vreal excess[2];
        EACH (axis, 2) {
            const int held = level->charges.reach[axis] - (STENCIL / 2 + 1);
            excess[axis] = larger(at[axis], -at[axis]) - (real)held * step;
        }
        const vreal worst = larger(excess[0], excess[1]);
        if (!lanes_below(splat(0), worst))
            break;
        const vbits rises = (worst > 0) & (levels == (real_bits)(level - mesh->levels));
        step = choose(rises, step * AIDW_COARSENING, step);
        stride = choose(rises, splat((real)level[1].charges.stride), stride);
        levels -= rises;
    }
    const stencils found = place_stencils(at, residual, step, stride);
    EACH (axis, 2)
        store(placed->between[axis] + first, found.between[axis]);
    memcpy(placed->first + first, &found.first, sizeof found.first);
    memcpy(placed->level + first, &levels, sizeof levels);
}

/* Sources SPREAD_STRIDE apart. All their weights come first, so that no store waits for its own. */
INLINE void spread_sources(int ways, const aidw_mesh *mesh, const aidw_sources *sources,
                           const source_stencils *placed, size_t first)
{
    stencil_row across[WAYS];
    real down[WAYS][2 * STENCIL];
    EACH (way, ways) {
        const size_t i = first + (size_t)way * SPREAD_STRIDE;
        const stencil_row along = spline_weights(mesh->tables, placed->between[1][i]);
        memcpy(down[way], &along, sizeof along);
        across[way] = spline_weights(mesh->tables, placed->between[0][i]);
        EACH (part, STENCIL_VECTORS)
            across[way].parts[part] *= choose(count_lanes(), splat(ROW(sources, AIDW_ROW_COUNT)[i]),
                                              splat(ROW(sources, AIDW_ROW_VALUE)[i]));
    }
    FROM_MEMORY(down);
    EACH (way, ways) {
        const size_t i = first + (size_t)way * SPREAD_STRIDE;
        const aidw_grid *charges = &mesh->levels[placed->level[i]].charges;
        const ptrdiff_t stride = charges->stride;
        float *node = charges->centre + placed->first[i];
        EACH (row, STENCIL)
            EACH (part, STENCIL_VECTORS) {
                float *nodes = node + row * stride + (ptrdiff_t)part * LANES;
                store(nodes, multiply_add(across[way].parts[part],
                                          splat(down[way][2 * (size_t)row]), load(nodes)));
            }
    }
}

INLINE aidw_near_source source_at(const aidw_sources *sources, uint32_t i)
{
    aidw_near_source source;
    EACH (axis, 2) {
        source.at[axis] = ROW(sources, AIDW_ROW_POSITION + axis)[i];
        source.residual[axis] = ROW(sources, AIDW_ROW_RESIDUAL + axis)[i];
        source.charges[axis] = ROW(sources, AIDW_ROW_COUNT + axis)[i];
    }
    return source;
}

static void spread(aidw_mesh *mesh, const aidw_sources *sources)
{
    uint32_t near = mesh->near_count;
    for (uint32_t i = 0; i < sources->count && near < mesh->near_capacity; i++) {
        const aidw_near_source source = mesh->unsorted[near] = source_at(sources, i);
        near += (fabsf(source.at[0]) <= mesh->near_half_width[0]) &
                (fabsf(source.at[1]) <= mesh->near_half_width[1]);
    }
    mesh->near_count = near;
    if (near == mesh->near_capacity)
        return;
    source_stencils placed;
    for (uint32_t i = 0; i < sources->count; i += LANES)
        place_sources(mesh, sources, i, &placed);
    for (uint32_t start = 0; start < SPREAD_STRIDE; start++) {
        uint32_t i = start;
        for (; i + (WAYS - 1) * SPREAD_STRIDE < sources->count; i += WAYS * SPREAD_STRIDE)
            spread_sources(WAYS, mesh, sources, &placed, i);
        for (; i < sources->count; i += SPREAD_STRIDE)
            spread_sources(1, mesh, sources, &placed, i);
    }
}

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
