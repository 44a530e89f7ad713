/* Copies samples and proxies into a list of sources. */
#pragma once

#include "cpu/direct/sources.h"
#include "plan/proxies.h"
#include "simd/simd_math.h"

#define ROW(sources, row) ((real *)(sources)->rows[row])
#define HAS_RESIDUALS (AIDW_REAL_BITS == 32)

#define PAIR_WAYS 2

INLINE void add_samples_in(int dimensions, bool near, aidw_sources *sources,
                           const aidw_index *index, aidw_run run)
{
    const aidw_sample_arrays samples = index->samples;
    const double origin[3] = {sources->origin[0], sources->origin[1], sources->origin[2]};
    const double unit = sources->unit, scale = index->values.scale, offset = index->values.offset;
    const size_t end = sources->count;
    for (size_t i = 0; i < run.count; i += LANES) {
        EACH (axis, dimensions) {
            vdoubles place =
                (DOUBLES_AT(samples.position[axis] + run.first + i) - SPLAT_DOUBLES(origin[axis])) *
                SPLAT_DOUBLES(unit);
            vreal rounded = TO_REALS(place);
            store(ROW(sources, AIDW_ROW_POSITION + axis) + end + i, rounded);
            if (HAS_RESIDUALS && near)
                store(ROW(sources, AIDW_ROW_RESIDUAL + axis) + end + i,
                      TO_REALS(place - TO_DOUBLES(rounded)));
        }
        const vreal weight =
            samples.weight ? TO_REALS(DOUBLES_AT(samples.weight + run.first + i)) : splat(1);
        store(ROW(sources, AIDW_ROW_COUNT) + end + i, weight);
        store(ROW(sources, AIDW_ROW_VALUE) + end + i,
              weight * TO_REALS(DOUBLES_AT(samples.value + run.first + i) * SPLAT_DOUBLES(scale) -
                                SPLAT_DOUBLES(offset)));
        if (near)
            store(ROW(sources, AIDW_ROW_SAMPLE) + end + i,
                  (vreal)(__builtin_convertvector(lane_numbers(), vbits) +
                          (real_bits)(run.first + i)));
    }
    sources->count = (uint32_t)end + run.count;
}

static inline void add_samples(aidw_sources *sources, const aidw_index *index, aidw_run run)
{
    if (index->space.dimensions == 3)
        add_samples_in(3, sources->near, sources, index, run);
    else
        add_samples_in(2, sources->near, sources, index, run);
}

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

static inline void add_proxies(aidw_sources *sources, const aidw_index *index, uint32_t node,
                               int level)
{
    if (index->space.dimensions == 3)
        add_proxies_in(3, sources, index, node, level);
    else
        add_proxies_in(2, sources, index, node, level);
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
