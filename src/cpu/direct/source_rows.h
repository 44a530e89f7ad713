/* A list of sources as kernels see it, in the width of `real`. */
#pragma once

#include "cpu/direct/sources.h"
#include "plan/proxies.h"
#include "simd/simd_math.h"

#define ROW(sources, row) ((real *)(sources)->rows[row])
#define HAS_RESIDUALS (AIDW_REAL_BITS == 32)

/* The vectors of pairs that a loop takes at once, so that their steps overlap. */
#define PAIR_WAYS 2

INLINE void add_proxies_in(int dimensions, aidw_sources *sources, const aidw_index *index,
                           uint32_t node, int level)
{
    const aidw_proxy_set set = aidw_proxy_set_of(
        index->proxies, dimensions, aidw_proxy_of(index, node), aidw_proxy_box(index, node), level);
    const size_t end = sources->count;
    vreal centre[3], stretch[3];
    EACH (axis, dimensions) {
        centre[axis] = splat((real)((set.centre[axis] - sources->origin[axis]) * sources->unit));
        stretch[axis] = splat((real)(set.stretch[axis] * sources->unit));
    }
    for (size_t i = 0; i < set.count; i += LANES) {
        EACH (axis, dimensions) {
            store(ROW(sources, AIDW_ROW_POSITION + axis) + end + i,
                  multiply_add(load((const real *)set.offsets[axis] + i), stretch[axis],
                               centre[axis]));
            if (sources->near)
                store(ROW(sources, AIDW_ROW_RESIDUAL + axis) + end + i, splat(0));
        }
        store(ROW(sources, AIDW_ROW_COUNT) + end + i, load((const real *)set.counts + i));
        store(ROW(sources, AIDW_ROW_VALUE) + end + i, load((const real *)set.values + i));
    }
    sources->count = (uint32_t)end + set.count;
}

/* Repeats the first source with no charge, so that loops need no last partial step. */
INLINE void pad_sources(aidw_sources *sources)
{
    for (int row = 0; row < AIDW_SOURCE_ROWS; row++) {
        real_bits first = 0;
        if (row != AIDW_ROW_COUNT && row != AIDW_ROW_VALUE)
            memcpy(&first, sources->rows[row], sizeof first);
        for (uint32_t i = 0; i < PAIR_WAYS * LANES; i += LANES)
            store(ROW(sources, row) + sources->count + i, (vreal)((vbits){0} + first));
    }
}
