#include "index/keys.h"

#include "core/memory.h"
#include "space/walls/first_vertices.h"

#define NONE AIDW_NO_VERTEX

/* A place where segments meet. It is numbered as the first vertex at that place. */
typedef struct junction {
    uint32_t uses;   /* by distinct segments */
    uint32_t parent; /* in a union-find forest */
    uint32_t tree_uses,
        tree_segments;  /* the count of its segments in the spanning forest, and their XOR */
    uint32_t imbalance; /* the XOR of the keys that it has so far */
} junction;

typedef struct graph {
    aidw_context *context;
    aidw_barriers *barriers;
    double (*vertices)[2];
    uint32_t count;      /* of vertices; also the number of the junction at infinity */
    uint32_t *of_vertex; /* each one's junction, or NONE at the end of a line */
    bool *is_distinct;   /* whether a segment starts at each vertex, and repeats no earlier one */
    junction *junctions;
    uint32_t *slots, slot_count;
} graph;

static uint64_t ends_of(const graph *all, uint32_t segment)
{
    const uint32_t *ends = all->of_vertex + segment;
    return (uint64_t)AIDW_MIN(ends[0], ends[1]) << 32 | AIDW_MAX(ends[0], ends[1]);
}

/* Enters a segment in the hash table, unless an equal one is there. Returns whether it is new. */
static bool is_new_segment(graph *all, uint32_t segment)
{
    const uint64_t ends = ends_of(all, segment);
    uint32_t slot = (uint32_t)(aidw_mix_bits(ends) % all->slot_count);
    while (all->slots[slot] != NONE && ends_of(all, all->slots[slot]) != ends)
        slot = (slot + 1) % all->slot_count;
    all->slots[slot] = AIDW_MIN(all->slots[slot], segment);
    return all->slots[slot] == segment;
}

static bool find_junctions(graph *all)
{
    for (uint32_t i = 0; i <= all->count; i++)
        all->junctions[i] = (junction){.parent = i};
    memset(all->slots, 0xff, all->slot_count * sizeof *all->slots);
    for (uint32_t i = 0;
         i < all->count && !all->context->stop && !aidw_interrupted_at(all->context, i); i++) {
        all->is_distinct[i] =
            all->of_vertex[i] != NONE && all->of_vertex[i + 1] != NONE && is_new_segment(all, i);
        for (uint32_t end = 0; end < 2 && all->is_distinct[i]; end++)
            all->junctions[all->of_vertex[i + end]].uses++;
    }
    return !aidw_interrupted(all->context);
}

/* Returns how many loose ends there are outside the samples' box. */
static uint32_t join_loose_ends(graph *all, const aidw_box *extent)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < all->count; i++) {
        const double *xy = all->vertices[i];
        if (all->of_vertex[i] != NONE && all->junctions[all->of_vertex[i]].uses == 1 &&
            aidw_box_distance2(extent, (double[]){xy[0], xy[1], 0}) > 0) {
            all->of_vertex[i] = all->count;
            count++;
        }
    }
    return count;
}

static uint32_t root_of(junction *junctions, uint32_t number)
{
    while (junctions[number].parent != number)
        number = junctions[number].parent = junctions[junctions[number].parent].parent;
    return number;
}

/* A segment that closes a cycle gets a random key. The others make a spanning forest. */
static void key_the_cycles(graph *all)
{
    for (uint32_t i = 0; i < all->count && !aidw_interrupted_at(all->context, i); i++) {
        all->barriers->keys[i] = 0;
        if (!all->is_distinct[i])
            continue;
        const uint32_t *ends = all->of_vertex + i;
        const uint32_t roots[2] = {root_of(all->junctions, ends[0]),
                                   root_of(all->junctions, ends[1])};
        const bool closes = roots[0] == roots[1];
        all->junctions[AIDW_MAX(roots[0], roots[1])].parent = AIDW_MIN(roots[0], roots[1]);
        all->barriers->keys[i] = closes ? (uint32_t)(aidw_mix_bits(i + 1) >> 33) : 0;
        for (int end = 0; end < 2; end++) {
            junction *at = &all->junctions[ends[end]];
            at->imbalance ^= all->barriers->keys[i];
            at->tree_uses += !closes;
            at->tree_segments ^= closes ? 0 : i;
        }
    }
}

/* From the leaves inwards, each segment of the forest gets the key that balances its leaf. */
static void balance_the_forest(graph *all)
{
    size_t steps = 0;
    for (uint32_t start = 0; start <= all->count; start++)
        for (uint32_t leaf = start; all->junctions[leaf].tree_uses == 1;) {
            if (aidw_interrupted_at(all->context, steps++))
                return;
            const junction peeled = all->junctions[leaf];
            const uint32_t segment = peeled.tree_segments;
            all->barriers->keys[segment] = peeled.imbalance;
            all->junctions[leaf].tree_uses = 0;
            leaf ^= all->of_vertex[segment] ^ all->of_vertex[segment + 1];
            all->junctions[leaf].imbalance ^= peeled.imbalance;
            all->junctions[leaf].tree_segments ^= segment;
            all->junctions[leaf].tree_uses--;
        }
}

static void list_open_ends(const graph *all)
{
    aidw_barriers *barriers = all->barriers;
    for (uint32_t i = 0; i < all->count; i++)
        for (uint32_t end = i; end < i + 2 && barriers->keys[i] != 0; end++)
            if (all->of_vertex[end] == all->count)
                memcpy(barriers->open_ends[barriers->open_end_count++], all->vertices[end],
                       sizeof *all->vertices);
}

bool aidw_choose_keys(aidw_context *context, aidw_index *index)
{
    aidw_barriers *barriers = index->barriers;
    const uint32_t vertex_count = barriers->walls->segments.lines.count;
    barriers->keys = aidw_allocate(context, &index->arena, vertex_count, sizeof *barriers->keys);
    const aidw_arena mark = context->scratch;
    graph all = {.context = context,
                 .barriers = barriers,
                 .vertices = barriers->walls->segments.lines.vertices,
                 .count = vertex_count,
                 .slot_count = 2 * vertex_count};
    all.of_vertex = aidw_find_first_vertices(context, barriers->walls->segments.lines);
    all.is_distinct = aidw_scratch(context, vertex_count, sizeof *all.is_distinct);
    all.junctions = aidw_scratch(context, vertex_count + 1, sizeof *all.junctions);
    all.slots = aidw_scratch(context, all.slot_count, sizeof *all.slots);
    if (!all.slots || !find_junctions(&all))
        return false;
    const uint32_t loose_ends =
        aidw_has_paths(index) ? 0 : join_loose_ends(&all, &barriers->extent);
    barriers->open_ends =
        aidw_allocate(context, &index->arena, loose_ends, sizeof *barriers->open_ends);
    key_the_cycles(&all);
    if (!barriers->open_ends || aidw_interrupted(context))
        return false;
    balance_the_forest(&all);
    list_open_ends(&all);
    aidw_release_to(context, &context->scratch, mark);
    return !aidw_interrupted(context);
}
