/* Scatters the charges of sources to a mesh's grids. */
#include "cpu/mesh/stencils.h"

/* Neighbours in a list touch the same nodes, and an overlapping load waits for a store. */
#define SCATTER_STRIDE 61
/* A broadcast is free from memory. The compiler would rather shuffle registers. */
#define FROM_MEMORY(array) __asm__("" : "+m"(array))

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

/*
 * Sources SCATTER_STRIDE apart. All their weights come first, so that no store waits for its own.
 */
INLINE void scatter_strided(int ways, const aidw_mesh *mesh, const aidw_sources *sources,
                            const source_stencils *placed, size_t first)
{
    stencil_row across[WAYS];
    real down[WAYS][2 * STENCIL];
    EACH (way, ways) {
        const size_t i = first + (size_t)way * SCATTER_STRIDE;
        const stencil_row along = spline_weights(mesh->tables, placed->between[1][i]);
        memcpy(down[way], &along, sizeof along);
        across[way] = spline_weights(mesh->tables, placed->between[0][i]);
        EACH (part, STENCIL_VECTORS)
            across[way].parts[part] *= choose(count_lanes(), splat(ROW(sources, AIDW_ROW_COUNT)[i]),
                                              splat(ROW(sources, AIDW_ROW_VALUE)[i]));
    }
    FROM_MEMORY(down);
    EACH (way, ways) {
        const size_t i = first + (size_t)way * SCATTER_STRIDE;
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

void aidw_scatter_sources(aidw_mesh *mesh, const aidw_sources *sources)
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
    for (uint32_t start = 0; start < SCATTER_STRIDE; start++) {
        uint32_t i = start;
        for (; i + (WAYS - 1) * SCATTER_STRIDE < sources->count; i += WAYS * SCATTER_STRIDE)
            scatter_strided(WAYS, mesh, sources, &placed, i);
        for (; i < sources->count; i += SCATTER_STRIDE)
            scatter_strided(1, mesh, sources, &placed, i);
    }
}
