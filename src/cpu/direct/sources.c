#include "cpu/direct/sources.h"

#include <string.h>

/* Twice the longest chain of float32 additions, whose rounding grows with its length. */
#define LARGEST_CLUSTER 128

void aidw_sources_start(aidw_sources *sources, const aidw_direct_kernels *kernels,
                        const aidw_box *origin, double unit, bool near, aidw_run targets)
{
    for (int axis = 0; axis < 3; axis++)
        sources->origin[axis] = origin ? aidw_box_centre(origin, axis) : 0;
    sources->kernels = kernels;
    sources->unit = unit;
    sources->count = 0;
    sources->near = near;
    sources->targets = targets;
    sources->take = NULL;
    sources->keeps_clusters = false;
    sources->cluster_count = 0;
}

void aidw_sources_flush(aidw_sources *sources, aidw_workspace *work)
{
    if (sources->count > 0 && !aidw_should_stop(work->worker)) {
        if (sources->take)
            sources->take(work, sources);
        else
            sources->kernels->sum(sources, work, sources->targets);
    }
    sources->count = sources->cluster_count = 0;
}

/* Makes a cluster of the sources from `begin` on. Clusters are kept in float32 lists only. */
static void close_cluster(aidw_sources *sources, uint32_t begin, const aidw_box *box)
{
    if (sources->count % 2) {
        for (int row = 0; row < AIDW_SOURCE_ROWS; row++) {
            unsigned char *filler = sources->rows[row] + sources->count * sizeof(float);
            memcpy(filler, filler - sizeof(float), sizeof(float));
            if (row == AIDW_ROW_COUNT || row == AIDW_ROW_VALUE)
                memset(filler, 0, sizeof(float));
        }
        sources->count++;
    }
    aidw_cluster *cluster = &sources->clusters[sources->cluster_count++];
    double radius2 = 0;
    for (int axis = 0; axis < 3; axis++) {
        double half_width = aidw_box_half_width(box, axis) * sources->unit;
        radius2 += half_width * half_width;
        cluster->centre[axis] =
            (float)((aidw_box_centre(box, axis) - sources->origin[axis]) * sources->unit);
    }
    double least = sources->near ? sqrt(radius2) + sources->near_distance * sources->unit : 0;
    cluster->begin = begin;
    cluster->end = sources->count;
    cluster->radius2 = (float)radius2;
    cluster->least_distance2 = (float)(least * least);
}

static bool has_room(const aidw_sources *sources, uint32_t count)
{
    return sources->count + count <= AIDW_SOURCE_CAPACITY &&
           sources->cluster_count < AIDW_MOST_CLUSTERS;
}

void aidw_sources_add_samples(aidw_sources *sources, aidw_workspace *work, uint32_t id)
{
    const aidw_node *node = &work->index->tree.nodes[id];
    for (uint32_t done = 0, count; done < node->count; done += count) {
        if (!has_room(sources, AIDW_MIN(node->count - done, AIDW_LEAF_SIZE))) {
            aidw_sources_flush(sources, work);
            if (aidw_should_stop(work->worker))
                return;
        }
        uint32_t begin = sources->count;
        count =
            AIDW_MIN(node->count - done, AIDW_MIN(AIDW_SOURCE_CAPACITY - begin, LARGEST_CLUSTER));
        sources->kernels->add_samples(sources, work->index, (aidw_run){node->first + done, count});
        if (sources->keeps_clusters)
            close_cluster(sources, begin, &node->box);
    }
}

void aidw_sources_add_sample(aidw_sources *sources, aidw_workspace *work, uint32_t sample)
{
    if (!has_room(sources, 1))
        aidw_sources_flush(sources, work);
    sources->kernels->add_samples(sources, work->index, (aidw_run){sample, 1});
}

void aidw_sources_add_proxies(aidw_sources *sources, aidw_workspace *work, uint32_t node, int level)
{
    if (!has_room(sources, work->index->proxies->sizes[level]))
        aidw_sources_flush(sources, work);
    uint32_t begin = sources->count;
    sources->kernels->add_proxies(sources, work->index, node, level);
    if (sources->keeps_clusters)
        close_cluster(sources, begin, aidw_proxy_box(work->index, node));
}

void aidw_sources_gather(aidw_sources *sources, aidw_workspace *work,
                         const aidw_target_box *target_box, uint32_t node)
{
    const aidw_index *index = work->index;
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = node;
    for (int top = 1; top > 0;) {
        uint32_t id = stack[--top];
        const aidw_node *next = &index->tree.nodes[id];
        int level =
            aidw_proxy_level(index, target_box, id, aidw_box_gap2(&target_box->box, &next->box));
        if (level >= 0)
            aidw_sources_add_proxies(sources, work, id, level);
        else if (aidw_worth_opening(index->proxies, next))
            top = aidw_push_children(next, stack, top);
        else
            aidw_sources_add_samples(sources, work, id);
    }
}
