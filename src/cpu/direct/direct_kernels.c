/* Copies samples and proxies into a list of sources, and gathers the direct sum's kernels. */
#include "cpu/direct/direct_kernels.h"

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

static void add_samples(aidw_sources *sources, const aidw_index *index, aidw_run run)
{
    if (index->space.dimensions == 3)
        add_samples_in(3, sources->near, sources, index, run);
    else
        add_samples_in(2, sources->near, sources, index, run);
}

static void add_proxies(aidw_sources *sources, const aidw_index *index, uint32_t node, int level)
{
    if (index->space.dimensions == 3)
        add_proxies_in(3, sources, index, node, level);
    else
        add_proxies_in(2, sources, index, node, level);
}

const aidw_direct_kernels KERNEL_NAME(aidw_direct_kernels) = {add_samples, add_proxies,
                                                              aidw_choose_sources, aidw_sum_pairs};
