/*
 * The innermost loop of the sum over all samples: the weights of a list of sources for a run of
 * targets.
 */

#include "cpu/direct/direct_kernels.h"

/* Logarithms wait in a buffer this long: two short loops keep the pipelines fuller than one. */
#define STEPS_PER_PASS 64

/* The compile-time variant of a loop. */
typedef struct pair_loop {
    int dimensions;
    bool near, leave_out, target_lanes;
} pair_loop;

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

/* Adds each cluster by a series where one serves, and else pair by pair. */
INLINE void add_clusters(pair_loop loop, const aidw_sources *sources, const aidw_workspace *work,
                         aidw_run run, pair_targets *targets)
{
    cluster_pass pass;
    aidw_sum_by_series(sources, work, run, targets, &pass);
    const uint8_t *rest = pass.members[AIDW_SERIES_DEGREES];
    for (uint32_t i = 0, count = pass.counts[AIDW_SERIES_DEGREES]; i < count; i++) {
        uint32_t begin = sources->clusters[rest[i]].begin;
        while (i + 1 < count && rest[i + 1] == rest[i] + 1)
            i++;
        add_pairs(loop, sources, begin, sources->clusters[rest[i]].end, targets);
    }
}

INLINE void sum_variant(pair_loop loop, const aidw_sources *sources, aidw_workspace *work,
                        aidw_run run)
{
    aidw_batch *batch = &work->batch;
    for (uint32_t first = run.first; first < run.first + run.count; first += LANES) {
        uint32_t lanes = AIDW_MIN(run.first + run.count - first, LANES);
        pair_targets targets;
        load_targets(loop, sources, work, first, &targets);
        bool by_clusters = HAS_RESIDUALS && sources->cluster_count > 0;
        /*
         * A target in each lane wastes the spare lanes, and a source in each needs a sum across
         * lanes. The cheaper is taken.
         */
        if (sources->count * (LANES - lanes) <= 4 * LANES * lanes ||
            (by_clusters && 3 * lanes >= 2 * LANES)) {
            loop.target_lanes = true;
            if (by_clusters)
                add_clusters(loop, sources, work, (aidw_run){first, lanes}, &targets);
            else
                add_pairs(loop, sources, 0, sources->count, &targets);
        } else {
            loop.target_lanes = false;
            real weight[LANES] = {0}, weighted[LANES] = {0};
            for (uint32_t lane = 0; lane < lanes; lane++)
                sum_for_lane(loop, sources, &targets, lane, &weight[lane], &weighted[lane]);
            targets.weight = load(weight);
            targets.weighted = load(weighted);
        }
        DOUBLES_AT(batch->weight + first) += TO_DOUBLES(keep(first_lanes(lanes), targets.weight));
        DOUBLES_AT(batch->weighted + first) +=
            TO_DOUBLES(keep(first_lanes(lanes), targets.weighted));
    }
}

INLINE void sum_in(int dimensions, const aidw_sources *sources, aidw_workspace *work, aidw_run run)
{
    if (sources->near && work->rules->leave_out)
        sum_variant((pair_loop){dimensions, true, true, false}, sources, work, run);
    else if (sources->near && HAS_RESIDUALS)
        sum_variant((pair_loop){dimensions, true, false, false}, sources, work, run);
    else
        sum_variant((pair_loop){dimensions, false, false, false}, sources, work, run);
}

void aidw_sum_pairs(aidw_sources *sources, aidw_workspace *work, aidw_run run)
{
    pad_sources(sources);
    if (work->index->space.dimensions == 3)
        sum_in(3, sources, work, run);
    else
        sum_in(2, sources, work, run);
}
