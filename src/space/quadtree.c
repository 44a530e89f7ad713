#include "space/quadtree.h"

#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"

/* Below this depth points are split by count, which takes at most 14 more levels. */
#define DEEPEST_GRID (AIDW_MAX_DEPTH - 14 - AIDW_GRID_BITS)
#define SMALLEST_SIDE 1e-290
#define PREFETCH_AHEAD 24

/*
 * While the tree grows, a childless node keeps its depth in `child`. It is "crowded" until it is
 * divided or marked with this depth.
 */
#define INDIVISIBLE UINT32_MAX

typedef uint32_t cell_counts[AIDW_GRID_CELLS];

typedef struct builder {
    aidw_point_array points;
    aidw_quadtree *tree;
    bool bounded_leaves;
    uint32_t *spare;
    uint16_t *cells;
    aidw_box *chunk_boxes;
    cell_counts *chunk_counts;
} builder;

/* One counting sort of a node's points into a grid, in chunks that threads can share. */
typedef struct distribution {
    const builder *builder;
    uint32_t first;
    aidw_box *boxes;
    cell_counts *counts;
    int axes[2];
    double low[2], cells_per_unit;
    uint32_t last_column;
} distribution;

static bool is_crowded(const aidw_quadtree *tree, const aidw_node *node)
{
    return node->children == 0 && node->count > tree->leaf_size && node->child != INDIVISIBLE;
}

static bool overflowed(const aidw_quadtree *tree)
{
    return __atomic_load_n(&tree->node_count, __ATOMIC_RELAXED) > tree->capacity;
}

/* Gives a node one child for each non-empty run between five bounds. */
static bool add_children(aidw_quadtree *tree, aidw_node *node, const uint32_t bounds[5])
{
    uint32_t children = 0, depth = node->child + 1;
    for (int i = 0; i < 4; i++)
        children += bounds[i + 1] > bounds[i];
    uint32_t next = __atomic_fetch_add(&tree->node_count, children, __ATOMIC_RELAXED);
    if (next + children > tree->capacity)
        return false;
    node->child = next;
    node->children = children;
    for (int i = 0; i < 4; i++)
        if (bounds[i + 1] > bounds[i])
            tree->nodes[next++] =
                (aidw_node){.first = bounds[i], .count = bounds[i + 1] - bounds[i], .child = depth};
    return true;
}

static void divide_by_cells(aidw_quadtree *tree, aidw_node *node, const uint32_t *starts,
                            size_t cells)
{
    if (cells == 1 || node->count <= tree->leaf_size)
        return;
    size_t quarter = cells / 4;
    uint32_t bounds[5];
    for (size_t i = 0; i < 5; i++)
        bounds[i] = starts[i * quarter];
    for (size_t i = 0; i < 4; i++)
        if (bounds[i + 1] - bounds[i] == node->count) {
            divide_by_cells(tree, node, starts + i * quarter, quarter);
            return;
        }
    if (!add_children(tree, node, bounds))
        return;
    aidw_node *child = &tree->nodes[node->child];
    for (size_t i = 0; i < 4; i++)
        if (bounds[i + 1] > bounds[i])
            divide_by_cells(tree, child++, starts + i * quarter, quarter);
}

static void divide_by_count(aidw_quadtree *tree, aidw_node *node)
{
    uint32_t bounds[5];
    for (uint32_t i = 0; i < 5; i++)
        bounds[i] = node->first + (uint32_t)((uint64_t)node->count * i / 4);
    if (node->count > tree->leaf_size && add_children(tree, node, bounds))
        for (uint32_t i = 0; i < node->children; i++)
            divide_by_count(tree, &tree->nodes[node->child + i]);
}

static uint32_t z_order(uint32_t column, uint32_t row)
{
    static const uint16_t interleaved[1 << AIDW_GRID_BITS] = {
        0,   1,   4,   5,   16,  17,  20,  21,  64,  65,  68,  69,  80,  81,  84,  85,
        256, 257, 260, 261, 272, 273, 276, 277, 320, 321, 324, 325, 336, 337, 340, 341};
    return interleaved[column] | (uint32_t)interleaved[row] << 1;
}

static void measure_chunk(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const distribution *job = state;
    const aidw_point_array points = job->builder->points;
    const uint32_t *order = job->builder->tree->order + job->first;
    aidw_box box = aidw_empty_box();
    for (size_t i = begin; i < end; i++) {
        const double *xy = points.xy + order[i] * points.stride;
        __builtin_prefetch(points.xy +
                           order[AIDW_MIN(i + PREFETCH_AHEAD, end - 1)] * points.stride);
        aidw_box_extend(&box, 0, xy[0]);
        aidw_box_extend(&box, 1, xy[1]);
        if (points.has_depth)
            aidw_box_extend(&box, 2, xy[2]);
    }
    job->boxes[begin / AIDW_CHUNK] = box;
}

static void count_chunk(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const distribution job = *(const distribution *)state;
    const aidw_point_array points = job.builder->points;
    const uint32_t *order = job.builder->tree->order + job.first;
    uint16_t *cells = job.builder->cells + job.first;
    uint32_t *counts = job.counts[begin / AIDW_CHUNK];
    memset(counts, 0, sizeof(uint32_t) * (job.last_column + 1) * (job.last_column + 1));
    for (size_t i = begin; i < end; i++) {
        const double *xy = points.xy + order[i] * points.stride;
        uint32_t column = (uint32_t)((xy[job.axes[0]] - job.low[0]) * job.cells_per_unit);
        uint32_t row = (uint32_t)((xy[job.axes[1]] - job.low[1]) * job.cells_per_unit);
        cells[i] =
            (uint16_t)z_order(AIDW_MIN(column, job.last_column), AIDW_MIN(row, job.last_column));
    }
    /* In a loop of its own, as some processors hold back loads until each store has its address. */
    for (size_t i = begin; i < end; i++)
        counts[cells[i]]++;
    memcpy(job.builder->spare + job.first + begin, order + begin, (end - begin) * sizeof *order);
}

static void scatter_chunk(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const distribution *job = state;
    const uint32_t *from = job->builder->spare + job->first;
    const uint16_t *cells = job->builder->cells + job->first;
    uint32_t *order = job->builder->tree->order, *next = job->counts[begin / AIDW_CHUNK];
    for (size_t i = begin; i < end; i++)
        order[next[cells[i]]++] = from[i];
}

/* Without a context the node is a single chunk, and this is a worker thread. */
static bool run_pass(aidw_context *context, uint32_t count, aidw_range_function *pass,
                     distribution *job)
{
    if (context)
        return aidw_parallel_for(context, count, AIDW_CHUNK, pass, job);
    pass(job, 0, count, NULL);
    return true;
}

/* Chooses the two widest axes. Returns the width along the third, which is 0 in the plane. */
static double choose_axes(const aidw_box *box, bool has_depth, int axes[2])
{
    int narrowest = 2;
    for (int axis = 0; has_depth && axis < 2; axis++)
        if (box->high[axis] - box->low[axis] < box->high[narrowest] - box->low[narrowest])
            narrowest = axis;
    axes[0] = narrowest == 0;
    axes[1] = narrowest == 2 ? 1 : 2;
    return has_depth ? box->high[narrowest] - box->low[narrowest] : 0;
}

static bool divide(aidw_context *context, const builder *build, aidw_node *node)
{
    aidw_box box;
    cell_counts counts;
    distribution job = {.builder = build,
                        .first = node->first,
                        .boxes = context ? build->chunk_boxes : &box,
                        .counts = context ? build->chunk_counts : &counts};
    size_t chunks = aidw_run_count(node->count, AIDW_CHUNK);
    if (!run_pass(context, node->count, measure_chunk, &job))
        return false;
    box = job.boxes[0];
    for (size_t chunk = 1; chunk < chunks; chunk++)
        aidw_box_merge(&box, &job.boxes[chunk]);

    const double thickness = choose_axes(&box, build->points.has_depth, job.axes);
    double side = 0;
    for (int i = 0; i < 2; i++) {
        job.low[i] = box.low[job.axes[i]];
        side = AIDW_MAX(side, box.high[job.axes[i]] - job.low[i]);
    }
    if (side < SMALLEST_SIDE || node->child >= DEEPEST_GRID) {
        if (build->bounded_leaves)
            divide_by_count(build->tree, node);
        else
            node->child = INDIVISIBLE;
        return true;
    }

    /* Cells narrower than the node is thick would be long columns, which no search can skip. */
    uint32_t columns = 2;
    while (columns < 1 << AIDW_GRID_BITS && 2 * columns * columns < node->count &&
           columns * thickness < side)
        columns *= 2;
    job.cells_per_unit = columns / side;
    job.last_column = columns - 1;
    if (!run_pass(context, node->count, count_chunk, &job))
        return false;

    uint32_t starts[AIDW_GRID_CELLS + 1], position = node->first, cells = columns * columns;
    for (uint32_t cell = 0; cell < cells; cell++) {
        starts[cell] = position;
        for (size_t chunk = 0; chunk < chunks; chunk++) {
            uint32_t count = job.counts[chunk][cell];
            job.counts[chunk][cell] = position;
            position += count;
        }
    }
    starts[cells] = position;
    AIDW_ASSERT(position == node->first + node->count);
    if (!run_pass(context, node->count, scatter_chunk, &job))
        return false;
    divide_by_cells(build->tree, node, starts, cells);
    return true;
}

static void finish_subtree(const builder *build, aidw_node *node)
{
    if (is_crowded(build->tree, node) && !overflowed(build->tree))
        divide(NULL, build, node);
    for (uint32_t i = 0; i < node->children; i++)
        finish_subtree(build, &build->tree->nodes[node->child + i]);
}

static void finish_crowded(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const builder *build = state;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++)
        if (is_crowded(build->tree, &build->tree->nodes[i]))
            finish_subtree(build, &build->tree->nodes[i]);
}

static void number_points(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    uint32_t *order = state;
    for (size_t i = begin; i < end; i++)
        order[i] = (uint32_t)i;
}

/* Threads share each large node, then take the small ones whole. */
static bool grow(aidw_context *context, builder *build)
{
    aidw_quadtree *tree = build->tree;
    uint32_t count = build->points.count;
    tree->nodes[0] = (aidw_node){.count = count};
    tree->node_count = 1;
    if (!aidw_parallel_for(context, count, 4 * AIDW_CHUNK, number_points, tree->order))
        return false;
    for (uint32_t i = 0; i < tree->node_count && !overflowed(tree); i++) {
        aidw_node *node = &tree->nodes[i];
        if (is_crowded(tree, node) && node->count > AIDW_CHUNK && !divide(context, build, node))
            return false;
    }
    return overflowed(tree) ||
           aidw_parallel_for(context, tree->node_count, 8, finish_crowded, build);
}

/*
 * For an assertion: each node's children follow it, and share out its points in order, with none
 * empty.
 */
static __attribute__((unused)) bool is_sound_below(const aidw_quadtree *tree, uint32_t id,
                                                   int depth)
{
    const aidw_node *node = &tree->nodes[id];
    uint32_t next = node->first;
    bool sound = node->count > 0 && node->children != 1 && depth < AIDW_MAX_DEPTH;
    for (uint32_t child = node->child; sound && child < node->child + node->children; child++) {
        sound = child > id && child < tree->node_count && tree->nodes[child].first == next &&
                is_sound_below(tree, child, depth + 1);
        next += tree->nodes[child].count;
    }
    return sound && (node->children == 0 || next == node->first + node->count);
}

bool aidw_quadtree_build(aidw_context *context, aidw_arena *arena, aidw_point_array points,
                         uint32_t leaf_size, bool bounded_leaves, aidw_quadtree *tree)
{
    /* Even points need 5.4 nodes for each leaf_size of them at worst; no tree needs over 2 each. */
    *tree = (aidw_quadtree){.leaf_size = leaf_size,
                            .capacity = points.count / leaf_size * 6 + 16,
                            .order = aidw_allocate(context, arena, points.count, sizeof(uint32_t))};
    size_t chunks = aidw_run_count(points.count, AIDW_CHUNK);
    for (aidw_arena without_nodes = *arena;; tree->capacity *= 2) {
        tree->nodes = aidw_allocate(context, arena, tree->capacity, sizeof(aidw_node));
        aidw_arena mark = context->scratch;
        builder build = {.points = points, .tree = tree, .bounded_leaves = bounded_leaves};
        build.spare = aidw_scratch(context, points.count, sizeof(uint32_t));
        build.cells = aidw_scratch(context, points.count, sizeof(uint16_t));
        build.chunk_boxes = aidw_scratch(context, chunks, sizeof(aidw_box));
        build.chunk_counts = aidw_scratch(context, chunks, sizeof(cell_counts));
        if (!build.chunk_counts || !grow(context, &build))
            return false;
        aidw_release_to(context, &context->scratch, mark);
        AIDW_ASSERT(overflowed(tree) || is_sound_below(tree, 0, 0));
        if (!overflowed(tree))
            return true;
        aidw_release_to(context, arena, without_nodes);
    }
}

void aidw_quadtree_from_cells(aidw_quadtree *tree, const uint32_t starts[AIDW_GRID_CELLS + 1])
{
    tree->nodes[0] = (aidw_node){.count = starts[AIDW_GRID_CELLS]};
    tree->node_count = 1;
    divide_by_cells(tree, tree->nodes, starts, AIDW_GRID_CELLS);
}

static uint32_t list_cut(const aidw_quadtree *tree, uint32_t size, uint32_t *list)
{
    uint32_t stack[AIDW_WALK_STACK], count = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        uint32_t id = stack[--top];
        const aidw_node *node = &tree->nodes[id];
        if (node->count > size && node->children > 0) {
            top = aidw_push_children(node, stack, top);
            continue;
        }
        if (list)
            list[count] = id;
        count++;
    }
    return count;
}

uint32_t *aidw_quadtree_cut(aidw_context *context, const aidw_quadtree *tree, uint32_t size,
                            uint32_t *count)
{
    *count = list_cut(tree, size, NULL);
    uint32_t *list = aidw_scratch(context, *count, sizeof *list);
    if (list)
        list_cut(tree, size, list);
    return list;
}

void aidw_quadtree_fit(aidw_node *nodes, uint32_t node, double *const coordinates[], int dimensions,
                       uint32_t base)
{
    aidw_node *parent = &nodes[node];
    if (parent->children == 0) {
        parent->box = aidw_box_around(coordinates, dimensions, parent->first - base, parent->count);
        return;
    }
    parent->box = aidw_empty_box();
    for (uint32_t child = parent->child; child < parent->child + parent->children; child++) {
        aidw_quadtree_fit(nodes, child, coordinates, dimensions, base);
        aidw_box_merge(&parent->box, &nodes[child].box);
    }
}
