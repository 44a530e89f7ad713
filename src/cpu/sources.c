#include "cpu/sources.h"

#include "cpu/proxies.h"

void aidw_sources_start(aidw_sources *sources, const aidw_sum_kernels *kernels,
                        const aidw_box *origin, double unit, bool near, aidw_run targets)
{
    for (int axis = 0; axis < 3; axis++)
        sources->origin[axis] = origin ? aidw_box_centre(origin, axis) : 0;
    sources->kernels = kernels;
    sources->unit = unit;
    sources->count = 0;
    sources->near = near;
    sources->targets = targets;
    sources->local = NULL;
}

void aidw_sources_flush(aidw_sources *sources, aidw_workspace *space)
{
    if (sources->count > 0 && !aidw_should_stop(space->worker)) {
        if (sources->local)
            sources->kernels->expand(sources, space->index, sources->local);
        else
            sources->kernels->sum(sources, space, sources->targets);
    }
    sources->count = 0;
}

void aidw_sources_add_samples(aidw_sources *sources, aidw_workspace *space, aidw_run samples)
{
    while (samples.count > 0) {
        if (sources->count == AIDW_SOURCE_CAPACITY) {
            aidw_sources_flush(sources, space);
            if (aidw_should_stop(space->worker))
                return;
        }
        uint32_t count = AIDW_MIN(samples.count, AIDW_SOURCE_CAPACITY - sources->count);
        sources->kernels->add_samples(sources, space->index, (aidw_run){samples.first, count});
        samples.first += count;
        samples.count -= count;
    }
}

void aidw_sources_add_proxies(aidw_sources *sources, aidw_workspace *space, uint32_t node,
                              int level)
{
    if (sources->count + space->index->proxies->sizes[level] > AIDW_SOURCE_CAPACITY)
        aidw_sources_flush(sources, space);
    sources->kernels->add_proxies(sources, space->index, node, level);
}
