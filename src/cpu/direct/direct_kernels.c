/* Sums pair by pair, in the width of `real`. */
#include "cpu/direct/choose_sources.inc"
#include "cpu/direct/series_loop.inc"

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

static void sum(aidw_sources *sources, aidw_workspace *work, aidw_run run)
{
    pad_sources(sources);
    if (work->index->space.dimensions == 3)
        sum_in(3, sources, work, run);
    else
        sum_in(2, sources, work, run);
}

const aidw_direct_kernels KERNEL_NAME(aidw_direct_kernels) = {add_samples, add_proxies, walk, sum};
