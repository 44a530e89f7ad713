/* The B-spline stencils by which charges go to a mesh's grids, and sums come from them. */
#pragma once

#include "cpu/mesh/mesh_kernels.h"

#define STENCIL_VECTORS (2 * STENCIL / LANES)
#define STENCIL_BACK ((real)STENCIL / 2 - 1)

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
