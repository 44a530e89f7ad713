#include "index/search.h"

#include <float.h>

#include "index/paths.h"

#define STEPS_PER_POLL 16384 /* samples, or boxes of barriers */
#define MOST_FOR_BUCKETS 264 /* neighbours, as one bucket may get them all */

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

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Rounding is monotonic, so no sample in the box gives more, or less. */
static double extreme_along(const aidw_query *query, const aidw_box *box, const double normal[3],
                            bool largest)
{
    double corner[3];
    for (int axis = 0; axis < 3; axis++)
        corner[axis] =
            ((normal[axis] > 0) == largest ? box->high : box->low)[axis] - query->point[axis];
    return dot(normal, corner);
}

static bool may_hold_any(const aidw_query *query, uint32_t id)
{
    const aidw_box *box = &query->index->tree.nodes[id].box;
    if (query->edges && (extreme_along(query, box, query->edges[0], true) < 0 ||
                         extreme_along(query, box, query->edges[1], false) > 0))
        return false;
    return (query->gap2 <= 0 || aidw_ground_distance2(query, box, true) > query->gap2) &&
           (!query->sight || aidw_may_see_into(query->sight, id));
}

static double ground_distance2_to(const aidw_query *query, uint32_t id, bool is_node)
{
    const aidw_box box =
        is_node ? query->index->tree.nodes[id].box : aidw_sample_box(query->index, id);
    aidw_query with_z = *query;
    with_z.gap_ignores_z = false;
    return aidw_ground_distance2(&with_z, &box, false);
}

/* Turns the squared distance to a sample or a node into what the search orders by. */
static double rank_of(const aidw_query *query, double distance2, uint32_t id, bool is_node)
{
    if (!query->ranks)
        return distance2;
    const double for_radius2 = aidw_has_ground_radius(&query->index->options)
                                   ? ground_distance2_to(query, id, is_node)
                                   : distance2;
    return for_radius2 > query->radius2
               ? INFINITY
               : distance2 * (is_node ? query->ranks->of_node : query->ranks->of_sample)[id];
}

static bool counts(const aidw_query *query, uint32_t sample)
{
    if (sample == query->excluded || (query->accepts && !query->accepts(query->state, sample)))
        return false;
    if (query->gap2 >= 0 || query->edges) {
        double *const *position = query->index->samples.position;
        const double offset[3] = {position[0][sample] - query->point[0],
                                  position[1][sample] - query->point[1],
                                  (position[2] ? position[2][sample] : 0) - query->point[2]};
        if (aidw_ground_length2(query, offset) <= query->gap2)
            return false;
        const double after = query->edges ? dot(query->edges[0], offset) : 0,
                     before = query->edges ? dot(query->edges[1], offset) : -1;
        if (after == 0 && before == 0 ? !query->first_sector : after < 0 || before >= 0)
            return false;
    }
    return !query->sight ||
           (query->sees_through ? aidw_may_reach : aidw_sees)(query->sight, sample);
}

static bool goes_by_path(const aidw_query *query)
{
    return query->sight && !query->sees_through && aidw_has_paths(query->index);
}

/* The leaves within a distance of a point, nearest first. The distance may shrink on the way. */
typedef struct leaf_walk {
    const aidw_query *query;
    uint32_t steps;
    int top;
    uint32_t stack[AIDW_WALK_STACK];
} leaf_walk;

static void start_walk(leaf_walk *walk, const aidw_query *query)
{
    walk->query = query;
    walk->steps = walk->stack[0] = 0;
    walk->top = 1;
}

static bool must_stop(leaf_walk *walk)
{
    aidw_sight *sight = walk->query->sight;
    walk->steps += AIDW_LEAF_SIZE + (sight ? sight->viewer.steps : 0);
    if (sight)
        sight->viewer.steps = 0;
    if (walk->steps < STEPS_PER_POLL)
        return false;
    walk->steps = 0;
    return aidw_should_stop(walk->query->worker);
}

static const aidw_node *next_leaf(leaf_walk *walk, double distance2)
{
    const aidw_query *query = walk->query;
    const aidw_node *nodes = query->index->tree.nodes;
    while (walk->top > 0) {
        const uint32_t id = walk->stack[--walk->top];
        if (rank_of(query, aidw_box_distance2(&nodes[id].box, query->point), id, true) >
                distance2 ||
            !may_hold_any(query, id))
            continue;
        if (nodes[id].children == 0)
            return must_stop(walk) ? NULL : &nodes[id];
        walk->top = aidw_push_nearest_last(nodes, &nodes[id], query->point, walk->stack, walk->top);
    }
    return NULL;
}

uint32_t aidw_offer_neighbor(const aidw_index *index, aidw_neighbor *heap, uint32_t count,
                             uint32_t wanted, aidw_neighbor neighbor)
{
    if (count < wanted)
        sift_up(&index->samples, heap, count++, neighbor);
    else if (aidw_neighbor_precedes(&index->samples, neighbor, heap[0]))
        sift_down(&index->samples, heap, wanted, neighbor);
    return count;
}

uint32_t aidw_find_nearest(const aidw_query *query, uint32_t wanted, double distance2,
                           aidw_neighbor *heap)
{
    if (goes_by_path(query))
        return aidw_find_nearest_by_path(query, wanted, distance2, heap);
    const aidw_sample_arrays *samples = &query->index->samples;
    uint32_t found = 0;
    distance2 = AIDW_MIN(distance2, DBL_MAX);
    leaf_walk walk;
    start_walk(&walk, query);
    for (const aidw_node *leaf; (leaf = next_leaf(&walk, distance2));)
        for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
            const aidw_neighbor candidate = {
                rank_of(query, aidw_distance2(samples, i, query->point), i, false), i};
            if (candidate.distance2 > distance2 ||
                (found == wanted && !aidw_neighbor_precedes(samples, candidate, heap[0])) ||
                !counts(query, i))
                continue;
            found = aidw_offer_neighbor(query->index, heap, found, wanted, candidate);
            distance2 = found == wanted ? heap[0].distance2 : distance2;
        }
    return found;
}

/* Sorts a heap into buckets, as squared distances are about uniform, and then by insertion. */
static void sort_by_buckets(const aidw_sample_arrays *samples, aidw_neighbor *heap, uint32_t count)
{
    aidw_neighbor copy[MOST_FOR_BUCKETS];
    uint16_t buckets[MOST_FOR_BUCKETS], starts[MOST_FOR_BUCKETS + 2] = {0};
    double nearest2 = heap->distance2, farthest2 = nearest2;
    for (uint32_t i = 0; i < count; i++) {
        nearest2 = AIDW_MIN(nearest2, heap[i].distance2);
        farthest2 = AIDW_MAX(farthest2, heap[i].distance2);
    }
    const double per_distance2 = count / AIDW_MAX(farthest2 - nearest2, AIDW_SAME_PLACE2);
    for (uint32_t i = 0; i < count; i++) {
        copy[i] = heap[i];
        buckets[i] = (uint16_t)AIDW_MIN((heap[i].distance2 - nearest2) * per_distance2, count);
        starts[buckets[i] + 1]++;
    }
    for (uint32_t bucket = 0; bucket < count; bucket++)
        starts[bucket + 1] += starts[bucket];
    for (uint32_t i = 0; i < count; i++)
        heap[starts[buckets[i]]++] = copy[i];
    for (uint32_t i = 1; i < count; i++) {
        const aidw_neighbor held = heap[i];
        uint32_t place = i;
        for (; place > 0 && aidw_neighbor_precedes(samples, held, heap[place - 1]); place--)
            heap[place] = heap[place - 1];
        heap[place] = held;
    }
}

void aidw_sort_nearest(const aidw_query *query, aidw_neighbor *heap, uint32_t count)
{
    if (count > 1 && count <= MOST_FOR_BUCKETS) {
        sort_by_buckets(&query->index->samples, heap, count);
        return;
    }
    while (count > 1 && !(count % STEPS_PER_POLL == 0 && aidw_should_stop(query->worker))) {
        aidw_neighbor last = heap[--count];
        heap[count] = heap[0];
        sift_down(&query->index->samples, heap, count, last);
    }
}

/* Returns how many it has passed over. */
static uint32_t visit_leaf(const aidw_query *query, const aidw_node *leaf, double distance2,
                           aidw_neighbor_visitor *visit, void *state)
{
    uint32_t passed = 0;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        const aidw_neighbor candidate = {
            rank_of(query, aidw_distance2(&query->index->samples, i, query->point), i, false), i};
        if (candidate.distance2 > distance2 || !counts(query, i))
            passed++;
        else if (visit)
            visit(state, candidate);
    }
    return passed;
}

void aidw_visit_within(const aidw_query *query, double distance2, aidw_neighbor_visitor *visit,
                       void *state)
{
    if (goes_by_path(query)) {
        aidw_visit_within_by_path(query, distance2, visit, state);
        return;
    }
    distance2 = AIDW_MIN(distance2, DBL_MAX);
    leaf_walk walk;
    start_walk(&walk, query);
    for (const aidw_node *leaf; (leaf = next_leaf(&walk, distance2));)
        visit_leaf(query, leaf, distance2, visit, state);
}

uint32_t aidw_split_at_gap(const aidw_query *query, void (*visit_node)(void *, uint32_t),
                           aidw_neighbor_visitor *visit, void *state)
{
    uint32_t inside = 0;
    leaf_walk walk;
    start_walk(&walk, query);
    while (walk.top > 0 && !must_stop(&walk)) {
        const uint32_t id = walk.stack[--walk.top];
        const aidw_node *node = &query->index->tree.nodes[id];
        if (aidw_is_beyond_gap(query, &node->box)) {
            if (visit_node)
                visit_node(state, id);
        } else if (aidw_ground_distance2(query, &node->box, true) <= query->gap2) {
            inside += node->count;
        } else if (node->children > 0) {
            walk.top = aidw_push_children(node, walk.stack, walk.top);
        } else if (visit || !visit_node) {
            inside += visit_leaf(query, node, INFINITY, visit, state);
        }
    }
    return inside;
}

double aidw_nearest_on_ground(const aidw_query *query, double enough2, double limit2)
{
    const aidw_index *index = query->index;
    aidw_query level = *query;
    level.gap_ignores_z = !index->space.geodetic;
    double nearest2 = INFINITY;
    leaf_walk walk;
    start_walk(&walk, query);
    while (walk.top > 0 && nearest2 > enough2 && !must_stop(&walk)) {
        const uint32_t id = walk.stack[--walk.top];
        const aidw_node *node = &index->tree.nodes[id];
        if (aidw_ground_distance2(&level, &node->box, false) > AIDW_MIN(nearest2, limit2) ||
            !may_hold_any(query, id))
            continue;
        if (node->children > 0) {
            walk.top =
                aidw_push_nearest_last(index->tree.nodes, node, query->point, walk.stack, walk.top);
            continue;
        }
        for (uint32_t i = node->first; i < node->first + node->count; i++) {
            const aidw_box place = aidw_sample_box(index, i);
            const double distance2 = aidw_ground_distance2(&level, &place, false);
            if (distance2 <= AIDW_MIN(nearest2, limit2) && counts(query, i))
                nearest2 = distance2;
        }
    }
    return nearest2;
}

/* In a scattered order, a sample on each side of the value is nearly always found at once. */
double aidw_hold_within_range(const aidw_query *query, double value)
{
    const aidw_index *index = query->index;
    const uint64_t prime_stride = 2654435761;
    double low = INFINITY, high = -INFINITY;
    for (uint64_t step = 0; step < index->count && !(low <= value && value <= high); step++) {
        if ((step + 1) % STEPS_PER_POLL == 0 && aidw_should_stop(query->worker))
            break;
        const uint32_t sample = (uint32_t)(step * prime_stride % index->count);
        if (counts(query, sample)) {
            low = AIDW_MIN(low, index->samples.value[sample]);
            high = AIDW_MAX(high, index->samples.value[sample]);
        }
    }
    return aidw_clamp(value, low, high);
}

typedef struct mean_at_point {
    const aidw_index *index;
    long double sum, weights;
    double low, high;
} mean_at_point;

static void add_to_mean(void *state, aidw_neighbor neighbor)
{
    mean_at_point *mean = state;
    const double value = mean->index->samples.value[neighbor.sample];
    const long double weight = aidw_sample_weight(mean->index, neighbor.sample);
    mean->sum += weight * value;
    mean->weights += weight;
    mean->low = AIDW_MIN(mean->low, value);
    mean->high = AIDW_MAX(mean->high, value);
}

double aidw_mean_within(const aidw_query *query, double distance2)
{
    mean_at_point mean = {query->index, 0, 0, INFINITY, -INFINITY};
    aidw_visit_within(query, distance2, add_to_mean, &mean);
    return aidw_clamp((double)(mean.sum / mean.weights), mean.low, mean.high);
}
