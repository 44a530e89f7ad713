/* Putting charges on a mesh's grids, and reading sums off them. In float32. */
#ifndef AIDW_VECTOR_GRIDS_H
#define AIDW_VECTOR_GRIDS_H

#include "cpu/mesh.h"
#include "cpu/vector/lists.h"

#define STENCIL_VECTORS (2 * AIDW_STENCIL / LANES)
#define STENCIL_BACK (AIDW_STENCIL / 2 - 1)
/* Neighbours in a list touch the same nodes, and an overlapping load waits for a store. */
#define SPREAD_STRIDE 61

/* One row of a stencil: a count and a value at each node. */
typedef struct stencil_row {
    vreal parts[STENCIL_VECTORS];
} stencil_row;

/* `between` runs from -1 to 1 over a step. */
INLINE stencil_row spline_weights(const aidw_gaussians *tables, real between)
{
    stencil_row weights;
    EACH (part, STENCIL_VECTORS) {
        vreal sum = load(tables->spline[AIDW_STENCIL - 1] + (size_t)part * LANES);
        EACH (step, AIDW_STENCIL - 1) {
            sum =
                multiply_add(sum, splat(between),
                             load(tables->spline[AIDW_STENCIL - 2 - step] + (size_t)part * LANES));
        }
        weights.parts[part] = sum;
    }
    return weights;
}

INLINE vbits count_lanes(void)
{
    return (__builtin_convertvector(lane_numbers(), vbits) & 1) == 0;
}

/* Returns the first node of the stencil. Positive numbers round down without a call. */
INLINE int split_place(double place, real *between)
{
    int node = (int)(place + AIDW_WIDEST_GRID) - AIDW_WIDEST_GRID;
    *between = (real)(2 * (place - node) - 1);
    return node - STENCIL_BACK;
}

/* On the finest grid that holds it. The finer Gaussians do not reach from there to a target. */
INLINE void spread_source(const aidw_mesh *mesh, const aidw_near_source *source)
{
    const double x = (double)source->at[0] + source->residual[0];
    const double y = (double)source->at[1] + source->residual[1];
    const int margin = AIDW_STENCIL / 2 + 1;
    const aidw_mesh_level *level = mesh->levels;
    while (fabs(x) * level->unit > level->charges.reach[0] - margin ||
           fabs(y) * level->unit > level->charges.reach[1] - margin)
        level++;
    real between[2], down[2 * AIDW_STENCIL];
    const int column = split_place(x * level->unit, &between[0]);
    float *node =
        aidw_grid_at(&level->charges, 0, column, split_place(y * level->unit, &between[1]));
    const ptrdiff_t stride = level->charges.stride;
    stencil_row across = spline_weights(mesh->tables, between[0]);
    const stencil_row along = spline_weights(mesh->tables, between[1]);
    memcpy(down, &along, sizeof down);
    EACH (part, STENCIL_VECTORS)
        across.parts[part] *=
            choose(count_lanes(), splat(source->charges[0]), splat(source->charges[1]));
    EACH (row, AIDW_STENCIL)
        EACH (part, STENCIL_VECTORS) {
            float *nodes = node + row * stride + (ptrdiff_t)part * LANES;
            store(nodes,
                  multiply_add(across.parts[part], splat(down[2 * (size_t)row]), load(nodes)));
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
    for (uint32_t start = 0; start < SPREAD_STRIDE && near < mesh->near_capacity; start++)
        for (uint32_t i = start; i < sources->count; i += SPREAD_STRIDE) {
            const aidw_near_source source = source_at(sources, i);
            spread_source(mesh, &source);
        }
}

/* Adds some planes of a grid at a place, each times its factor. Factors are LANES apart. */
INLINE vreal read_planes(const aidw_gaussians *tables, const aidw_grid *grid, double x, double y,
                         int first, int count, const real *factors, vreal total)
{
    real between[2], down[2 * AIDW_STENCIL];
    const int column = split_place(x, &between[0]);
    const float *node = aidw_grid_at(grid, first, column, split_place(y, &between[1]));
    const stencil_row across = spline_weights(tables, between[0]);
    const stencil_row along = spline_weights(tables, between[1]);
    memcpy(down, &along, sizeof down);
    stencil_row sums = {{{0}}};
    for (int plane = 0; plane < count; plane++, node += grid->plane)
        EACH (part, STENCIL_VECTORS) {
            vreal sum = splat(0);
            EACH (row, AIDW_STENCIL) {
                sum = multiply_add(load(node + row * grid->stride + (ptrdiff_t)part * LANES),
                                   splat(down[2 * (size_t)row]), sum);
            }
            sums.parts[part] =
                multiply_add(sum, splat(factors[(size_t)plane * LANES]), sums.parts[part]);
        }
    EACH (part, STENCIL_VECTORS)
        total = multiply_add(sums.parts[part], across.parts[part], total);
    return total;
}

#endif
