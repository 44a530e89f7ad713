/*
 * The innermost loop of the sum over all samples: the weights of a list of sources for a run of
 * targets.
 */

#include "cpu/direct/copy_sources.h"

/* Logarithms wait in a buffer this long: two short loops keep the pipelines fuller than one. */
#define STEPS_PER_PASS 64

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

INLINE void add_pairs(pair_loop loop, const aidw_sources *sources, size_t first_step,
                      size_t end_step, pair_targets *targets)
{
    for (size_t first = first_step; first < end_step; first += STEPS_PER_PASS) {
        const size_t count = AIDW_MIN(end_step - first, STEPS_PER_PASS);
        vreal logs[STEPS_PER_PASS], sums[2] = {splat(0), splat(0)};
        for (size_t i = 0; i < count; i += PAIR_WAYS)
            take_logs(loop, sources, first + i, targets, logs + i);
        for (size_t i = 0; i < count; i += PAIR_WAYS)
            add_weights(loop, sources, first + i, targets, logs + i, sums);
        targets->weight += sums[0];
        targets->weighted += sums[1];
    }
}

INLINE void load_targets(pair_loop loop, const aidw_sources *sources, const aidw_workspace *work,
                         uint32_t first, pair_targets *targets)
{
    const aidw_batch *batch = &work->batch;
    vdoubles scale = DOUBLES_AT(batch->scale + first);
    EACH (axis, loop.dimensions) {
        vdoubles offset =
            (SPLAT_DOUBLES(sources->origin[axis]) - DOUBLES_AT(batch->position[axis] + first)) *
            scale;
        targets->at[axis] = TO_REALS(offset);
        targets->residual[axis] = TO_REALS(offset - TO_DOUBLES(targets->at[axis]));
    }
    targets->scale = TO_REALS(scale * SPLAT_DOUBLES(1 / sources->unit));
    targets->smoothing2 =
        TO_REALS(scale * SPLAT_DOUBLES(work->index->weighting.smoothing2) * scale);
    targets->exponent = TO_REALS(DOUBLES_AT(batch->alpha + first)) * (real)-0.5;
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
    add_pairs(loop, sources, 0, (sources->count + LANES - 1) / LANES, &one);
    *weight = lane_sum(one.weight);
    *weighted = lane_sum(one.weighted);
}
