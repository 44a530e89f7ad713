#include "tune/surroundings.h"

#include <stdlib.h>

#include "core/memory.h"
#include "space/search.h"

/* Three times what is ranked, so that the nearest under an anisotropy are among them too. */
#define SEARCH_FACTOR 3
#define LUMP_RATIO 0.4
#define SPACING_NEIGHBORS 4

typedef struct node_mean {
    double position[3], value;
} node_mean;

typedef struct search {
    aidw_surroundings *found;
    node_mean *means;
    double *reach2; /* for each scored sample: nothing closer is lumped */
} search;

static double unit_value(const aidw_index *index, uint32_t sample)
{
    return aidw_scaled_value(index, sample) / index->value_range;
}

static node_mean sample_mean(const aidw_index *index, uint32_t sample)
{
    node_mean mean = {.value = unit_value(index, sample)};
    for (int axis = 0; axis < index->space.dimensions; axis++)
        mean.position[axis] = index->samples.position[axis][sample];
    return mean;
}

static bool average_nodes(aidw_context *context, const aidw_index *index, node_mean *means)
{
    const aidw_node *nodes = index->tree.nodes;
    for (uint32_t id = index->tree.node_count; id-- > 0;) {
        if (id % 4096 == 0 && aidw_interrupted(context))
            return false;
        const aidw_node *node = &nodes[id];
        means[id] = (node_mean){{0, 0, 0}, 0};
        for (uint32_t i = 0; i < (node->children ? node->children : node->count); i++) {
            node_mean part =
                node->children ? means[node->child + i] : sample_mean(index, node->first + i);
            double share = (node->children ? nodes[node->child + i].count : 1.0) / node->count;
            for (int axis = 0; axis < 3; axis++)
                means[id].position[axis] += share * part.position[axis];
            means[id].value += share * part.value;
        }
    }
    return true;
}

/* Evenly through the tree's order, which is evenly through the samples' own density. */
static uint32_t scored_sample(const aidw_surroundings *found, size_t number)
{
    return (uint32_t)((2 * number + 1) * found->index->count / (2 * (size_t)found->count));
}

static aidw_lump make_lump(const aidw_index *index, const double centre[3], node_mean mean,
                           uint32_t count)
{
    double dx = mean.position[0] - centre[0], dy = mean.position[1] - centre[1];
    if (index->space.geodetic) {
        dx = hypot(hypot(dx, dy), mean.position[2] - centre[2]);
        dy = 0;
    }
    return (aidw_lump){{dx, dy}, (float)count, (float)mean.value};
}

/* Counts a sample's lumps or, once they have room, fills them in. */
static void list_lumps(const search *job, size_t number)
{
    const aidw_index *index = job->found->index;
    aidw_scored_sample *scored = &job->found->scored[number];
    const uint32_t self = scored_sample(job->found, number);
    const node_mean centre = sample_mean(index, self);
    uint32_t stack[AIDW_WALK_STACK], singles = 0, groups = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        uint32_t id = stack[--top];
        const aidw_node *node = &index->tree.nodes[id];
        double gap2 = aidw_box_distance2(&node->box, centre.position);
        double apart = aidw_box_radius(&node->box) / LUMP_RATIO;
        bool holds_self = self - node->first < node->count;
        if (!holds_self && gap2 >= job->reach2[number] && singles >= job->found->ranked &&
            (gap2 >= apart * apart || node->children == 0)) {
            if (scored->lumps)
                scored->lumps[scored->singles + groups] =
                    make_lump(index, centre.position, job->means[id], node->count);
            groups++;
        } else if (node->children > 0) {
            top = aidw_push_nearest_last(index->tree.nodes, node, centre.position, stack, top);
        } else {
            for (uint32_t i = node->first; i < node->first + node->count; i++) {
                if (scored->lumps && i != self)
                    scored->lumps[singles] =
                        make_lump(index, centre.position, sample_mean(index, i), 1);
                singles += i != self;
            }
        }
    }
    scored->singles = singles;
    scored->lump_count = singles + groups;
}

static void search_range(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const search *job = state;
    const aidw_index *index = job->found->index;
    aidw_neighbor heap[SEARCH_FACTOR * AIDW_MOST_RANKED];
    uint32_t wanted = AIDW_MIN(SEARCH_FACTOR * job->found->ranked, index->count - 1);
    for (size_t number = begin; number < end; number++) {
        uint32_t self = scored_sample(job->found, number);
        node_mean centre = sample_mean(index, self);
        aidw_find_nearest(index, centre.position, self, wanted, heap, worker);
        if (aidw_should_stop(worker))
            return;
        aidw_sort_nearest(index, heap, wanted);
        double area = 0;
        for (uint32_t i = 0; i < AIDW_MIN(SPACING_NEIGHBORS, wanted); i++)
            area += heap[i].distance2;
        job->reach2[number] = heap[wanted - 1].distance2;
        job->found->scored[number] = (aidw_scored_sample){.value = centre.value, .weight = area};
        list_lumps(job, number);
    }
}

static void fill_range(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    for (size_t number = begin; number < end; number++)
        list_lumps(state, number);
}

/* A sample stands for the area round it, but no lonely one may decide the score alone. */
static void normalise_weights(aidw_surroundings *found)
{
    double areas[AIDW_MOST_SCORED], total = 0;
    for (uint32_t i = 0; i < found->count; i++)
        areas[i] = found->scored[i].weight;
    qsort(areas, found->count, sizeof *areas, aidw_compare_doubles);
    double cap = areas[found->count * 3 / 4];
    for (uint32_t i = 0; i < found->count; i++) {
        double *weight = &found->scored[i].weight;
        total += *weight = cap > 0 ? aidw_clamp(*weight / cap, 0.05, 1) : 1;
    }
    for (uint32_t i = 0; i < found->count; i++)
        found->scored[i].weight /= total;
}

bool aidw_surroundings_find(aidw_context *context, const aidw_index *index, uint32_t ranked,
                            aidw_surroundings *found)
{
    *found = (aidw_surroundings){.index = index,
                                 .count = AIDW_MIN(index->count, AIDW_MOST_SCORED),
                                 .ranked = AIDW_MIN(ranked, index->count - 1)};
    found->scored = aidw_scratch(context, found->count, sizeof *found->scored);
    search job = {.found = found};
    job.means = aidw_scratch(context, index->tree.node_count, sizeof(node_mean));
    job.reach2 = aidw_scratch(context, found->count, sizeof(double));
    if (!job.reach2 || !average_nodes(context, index, job.means) ||
        !aidw_parallel_for(context, found->count, 32, search_range, &job))
        return false;

    size_t total = 0;
    for (uint32_t i = 0; i < found->count; i++)
        total += found->scored[i].lump_count;
    aidw_lump *lumps = aidw_scratch(context, total, sizeof *lumps);
    for (uint32_t i = 0; lumps && i < found->count; lumps += found->scored[i++].lump_count)
        found->scored[i].lumps = lumps;
    normalise_weights(found);
    return lumps && aidw_parallel_for(context, found->count, 32, fill_range, &job);
}
