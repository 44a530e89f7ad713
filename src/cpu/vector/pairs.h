/* The weighted sum of a list of sources for a run of targets: the loop that everything feeds. */
#ifndef AIDW_VECTOR_PAIRS_H
#define AIDW_VECTOR_PAIRS_H

#include "cpu/proxies.h"
#include "cpu/sources.h"
#include "cpu/vector/simd_math.h"

#define ROW(sources, row) ((real *)(sources)->rows[row])
#define HAS_RESIDUALS (AIDW_REAL_BITS == 32)

/* Logarithms wait in a buffer this long: two short loops keep the pipelines fuller than one. */
#define STEPS_PER_PASS 64
#define PAIR_WAYS 2

/* The compile-time variant of a loop. */
typedef struct pair_loop {
    int dimensions;
    bool near, leave_out, target_lanes;
} pair_loop;

typedef struct pair_targets {
    vreal at[3], residual[3]; /* negated, from the list's origin, times the target's scale */
    vreal scale, smoothing2, exponent;
    vbits self;
    vreal weight, weighted;
} pair_targets;

INLINE void add_samples_in(int dimensions, bool near, aidw_sources *sources,
                           const aidw_index *index, aidw_run run)
{
    const aidw_sample_arrays samples = index->samples;
    const double origin[3] = {sources->origin[0], sources->origin[1], sources->origin[2]};
    const double unit = sources->unit, scale = index->value_scale, offset = index->value_offset;
    const size_t end = sources->count;
    for (size_t i = 0; i < run.count; i += LANES) {
        EACH (axis, dimensions) {
            vwide place = (WIDE(samples.position[axis] + run.first + i) - SPREAD(origin[axis])) *
                          SPREAD(unit);
            vreal rounded = NARROW(place);
            store(ROW(sources, AIDW_ROW_POSITION + axis) + end + i, rounded);
            if (HAS_RESIDUALS && near)
                store(ROW(sources, AIDW_ROW_RESIDUAL + axis) + end + i,
                      NARROW(place - WIDEN(rounded)));
        }
        store(ROW(sources, AIDW_ROW_COUNT) + end + i, splat(1));
        store(ROW(sources, AIDW_ROW_VALUE) + end + i,
              NARROW(WIDE(samples.value + run.first + i) * SPREAD(scale) - SPREAD(offset)));
        if (near)
            store(ROW(sources, AIDW_ROW_SAMPLE) + end + i,
                  (vreal)(__builtin_convertvector(lane_numbers(), vbits) +
                          (real_bits)(run.first + i)));
    }
    sources->count = (uint32_t)end + run.count;
}

static void add_samples(aidw_sources *sources, const aidw_index *index, aidw_run run)
{
    if (index->space.geodetic)
        add_samples_in(3, sources->near, sources, index, run);
    else
        add_samples_in(2, sources->near, sources, index, run);
}

INLINE void add_proxies_in(int dimensions, aidw_sources *sources, const aidw_index *index,
                           uint32_t node, int level)
{
    const aidw_proxy_set set = aidw_proxy_set_of(index, dimensions, node, level);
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
        }
        store(ROW(sources, AIDW_ROW_COUNT) + end + i, load((const real *)set.counts + i));
        store(ROW(sources, AIDW_ROW_VALUE) + end + i, load((const real *)set.values + i));
    }
    sources->count = (uint32_t)end + set.count;
}

static void add_proxies(aidw_sources *sources, const aidw_index *index, uint32_t node, int level)
{
    if (index->space.geodetic)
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

/* A step is one source, for a target in each lane, or a vector of sources for one target. */
INLINE vreal source_field(pair_loop loop, const aidw_sources *sources, int row, size_t step)
{
    return loop.target_lanes ? splat(ROW(sources, row)[step])
                             : load(ROW(sources, row) + step * LANES);
}

INLINE void take_logs(pair_loop loop, const aidw_sources *sources, size_t first,
                      const pair_targets *targets, vreal *result)
{
    vreal logs[PAIR_WAYS];
    EACH (way, PAIR_WAYS) {
        logs[way] = targets->smoothing2;
        EACH (axis, loop.dimensions) {
            vreal step =
                multiply_add(source_field(loop, sources, AIDW_ROW_POSITION + axis, first + way),
                             targets->scale, targets->at[axis]);
            if (HAS_RESIDUALS && loop.near)
                step +=
                    multiply_add(source_field(loop, sources, AIDW_ROW_RESIDUAL + axis, first + way),
                                 targets->scale, targets->residual[axis]);
            logs[way] = multiply_add(step, step, logs[way]);
        }
    }
    log2_each(PAIR_WAYS, logs);
    EACH (way, PAIR_WAYS)
        result[way] = logs[way];
}

INLINE void add_weights(pair_loop loop, const aidw_sources *sources, size_t first,
                        const pair_targets *targets, const vreal *logs, vreal sums[2])
{
    vreal weights[PAIR_WAYS];
    EACH (way, PAIR_WAYS)
        weights[way] = logs[way];
    power_each(PAIR_WAYS, weights, targets->exponent);
    EACH (way, PAIR_WAYS) {
        if (loop.leave_out)
            weights[way] = keep((vbits)source_field(loop, sources, AIDW_ROW_SAMPLE, first + way) !=
                                    targets->self,
                                weights[way]);
        EACH (charge, 2) {
            sums[charge] = multiply_add(
                weights[way], source_field(loop, sources, AIDW_ROW_COUNT + charge, first + way),
                sums[charge]);
        }
    }
}

INLINE void add_pairs(pair_loop loop, const aidw_sources *sources, pair_targets *targets)
{
    const size_t steps = loop.target_lanes ? sources->count : (sources->count + LANES - 1) / LANES;
    for (size_t first = 0; first < steps; first += STEPS_PER_PASS) {
        const size_t count = AIDW_MIN(steps - first, STEPS_PER_PASS);
        vreal logs[STEPS_PER_PASS], sums[2] = {splat(0), splat(0)};
        for (size_t i = 0; i < count; i += PAIR_WAYS)
            take_logs(loop, sources, first + i, targets, logs + i);
        for (size_t i = 0; i < count; i += PAIR_WAYS)
            add_weights(loop, sources, first + i, targets, logs + i, sums);
        targets->weight += sums[0];
        targets->weighted += sums[1];
    }
}

INLINE void load_targets(pair_loop loop, const aidw_sources *sources, const aidw_workspace *space,
                         uint32_t first, pair_targets *targets)
{
    const aidw_batch *batch = &space->batch;
    vwide scale = WIDE(batch->scale + first);
    EACH (axis, loop.dimensions) {
        vwide offset =
            (SPREAD(sources->origin[axis]) - WIDE(batch->position[axis] + first)) * scale;
        targets->at[axis] = NARROW(offset);
        targets->residual[axis] = NARROW(offset - WIDEN(targets->at[axis]));
    }
    targets->scale = NARROW(scale * SPREAD(1 / sources->unit));
    targets->smoothing2 = NARROW(scale * SPREAD(space->index->smoothing2) * scale);
    targets->exponent = NARROW(WIDE(batch->alpha + first)) * (real)-0.5;
    targets->weight = targets->weighted = splat(0);
    targets->self = (vbits){0};
    for (uint32_t lane = 0; loop.leave_out && lane < LANES; lane++)
        targets->self[lane] = (real_bits)batch->self[first + lane];
}

/* Fills in the sums of one lane of `targets`, with a source in each lane. */
INLINE void sum_for_lane(pair_loop loop, const aidw_sources *sources, const pair_targets *targets,
                         uint32_t lane, real *weight, real *weighted)
{
    pair_targets one = {.scale = splat(targets->scale[lane]),
                        .smoothing2 = splat(targets->smoothing2[lane]),
                        .exponent = splat(targets->exponent[lane]),
                        .self = (vbits){0} + targets->self[lane]};
    EACH (axis, loop.dimensions) {
        one.at[axis] = splat(targets->at[axis][lane]);
        one.residual[axis] = splat(targets->residual[axis][lane]);
    }
    add_pairs(loop, sources, &one);
    *weight = lane_sum(one.weight);
    *weighted = lane_sum(one.weighted);
}

INLINE void sum_variant(pair_loop loop, const aidw_sources *sources, aidw_workspace *space,
                        aidw_run run)
{
    aidw_batch *batch = &space->batch;
    for (uint32_t first = run.first; first < run.first + run.count; first += LANES) {
        uint32_t lanes = AIDW_MIN(run.first + run.count - first, LANES);
        pair_targets targets;
        load_targets(loop, sources, space, first, &targets);
        /* Idle lanes against a sum across lanes for each target. */
        if (sources->count * (LANES - lanes) <= 4 * LANES * lanes) {
            loop.target_lanes = true;
            add_pairs(loop, sources, &targets);
        } else {
            loop.target_lanes = false;
            real weight[LANES] = {0}, weighted[LANES] = {0};
            for (uint32_t lane = 0; lane < lanes; lane++)
                sum_for_lane(loop, sources, &targets, lane, &weight[lane], &weighted[lane]);
            targets.weight = load(weight);
            targets.weighted = load(weighted);
        }
        WIDE(batch->weight + first) += WIDEN(keep(first_lanes(lanes), targets.weight));
        WIDE(batch->weighted + first) += WIDEN(keep(first_lanes(lanes), targets.weighted));
    }
}

INLINE void sum_in(int dimensions, const aidw_sources *sources, aidw_workspace *space, aidw_run run)
{
    if (sources->near && space->rules->leave_out)
        sum_variant((pair_loop){dimensions, true, true, false}, sources, space, run);
    else if (sources->near && HAS_RESIDUALS)
        sum_variant((pair_loop){dimensions, true, false, false}, sources, space, run);
    else
        sum_variant((pair_loop){dimensions, false, false, false}, sources, space, run);
}

static void sum(aidw_sources *sources, aidw_workspace *space, aidw_run run)
{
    pad_sources(sources);
    if (space->index->space.geodetic)
        sum_in(3, sources, space, run);
    else
        sum_in(2, sources, space, run);
}

#endif
