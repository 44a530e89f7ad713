#include "space/search.h"

#define LEAVES_PER_POLL 1024

static void sift_down(const aidw_sample_arrays *samples, aidw_neighbor *heap, uint32_t count,
                      aidw_neighbor sinking)
{
    uint32_t parent = 0;
    for (uint32_t child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && aidw_neighbor_precedes(samples, heap[child], heap[child + 1]);
        if (!aidw_neighbor_precedes(samples, sinking, heap[child]))
            break;
        heap[parent] = heap[child];
    }
    heap[parent] = sinking;
}

static void sift_up(const aidw_sample_arrays *samples, aidw_neighbor *heap, uint32_t child,
                    aidw_neighbor rising)
{
    for (; child > 0 && aidw_neighbor_precedes(samples, heap[(child - 1) / 2], rising);
         child = (child - 1) / 2)
        heap[child] = heap[(child - 1) / 2];
    heap[child] = rising;
}

/* The leaves within a distance of a point, nearest first. The distance may shrink on the way. */
typedef struct leaf_walk {
    const aidw_node *nodes;
    const double *point;
    const aidw_worker *worker;
    uint32_t leaves;
    int top;
    uint32_t stack[AIDW_WALK_STACK];
} leaf_walk;

static void start_walk(leaf_walk *walk, const aidw_index *index, const double point[3],
                       const aidw_worker *worker)
{
    walk->nodes = index->tree.nodes;
    walk->point = point;
    walk->worker = worker;
    walk->leaves = 0;
    walk->top = 1;
    walk->stack[0] = 0;
}

static const aidw_node *next_leaf(leaf_walk *walk, double distance2)
{
    if (++walk->leaves % LEAVES_PER_POLL == 0 && walk->worker && aidw_should_stop(walk->worker))
        return NULL;
    while (walk->top > 0) {
        const aidw_node *node = &walk->nodes[walk->stack[--walk->top]];
        if (aidw_box_distance2(&node->box, walk->point) > distance2)
            continue;
        if (node->children == 0)
            return node;
        walk->top = aidw_push_nearest_last(walk->nodes, node, walk->point, walk->stack, walk->top);
    }
    return NULL;
}

void aidw_find_nearest(const aidw_index *index, const double point[3], uint32_t excluded,
                       uint32_t wanted, aidw_neighbor *heap, const aidw_worker *worker)
{
    const aidw_sample_arrays *samples = &index->samples;
    uint32_t found = 0;
    leaf_walk walk;
    start_walk(&walk, index, point, worker);
    for (const aidw_node *leaf;
         (leaf = next_leaf(&walk, found < wanted ? INFINITY : heap[0].distance2));)
        for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
            aidw_neighbor candidate = {aidw_distance2(samples, i, point), i};
            if (i == excluded)
                continue;
            if (found < wanted)
                sift_up(samples, heap, found++, candidate);
            else if (aidw_neighbor_precedes(samples, candidate, heap[0]))
                sift_down(samples, heap, wanted, candidate);
        }
}

void aidw_sort_nearest(const aidw_index *index, aidw_neighbor *heap, uint32_t count)
{
    while (count > 1) {
        aidw_neighbor last = heap[--count];
        heap[count] = heap[0];
        sift_down(&index->samples, heap, count, last);
    }
}

double aidw_mean_at(const aidw_index *index, const double point[3], uint32_t excluded,
                    const aidw_worker *worker)
{
    long double sum = 0;
    double low = INFINITY, high = -INFINITY;
    uint32_t found = 0;
    leaf_walk walk;
    start_walk(&walk, index, point, worker);
    for (const aidw_node *leaf; (leaf = next_leaf(&walk, AIDW_SAME_PLACE2));)
        for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
            if (i == excluded || aidw_distance2(&index->samples, i, point) > AIDW_SAME_PLACE2)
                continue;
            double value = index->samples.value[i];
            sum += value;
            low = AIDW_MIN(low, value);
            high = AIDW_MAX(high, value);
            found++;
        }
    return aidw_clamp((double)(sum / found), low, high);
}
