#include "space/walls/segments.h"

#include "core/memory.h"
#include "space/shapes/orientation.h"

/* These two trade boxes to test against segments to test, and affect only the speed. */
#define SEGMENTS_PER_STRETCH 8
#define STRETCHES_PER_LEAF 4

static aidw_stretch make_stretch(aidw_lines lines, uint32_t first, uint32_t last)
{
    aidw_stretch stretch = {aidw_empty_box(), first, AIDW_MIN(last - first, SEGMENTS_PER_STRETCH)};
    double padding = 0;
    for (uint32_t i = first; i <= first + stretch.segments; i++) {
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(&stretch.box, axis, axis < 2 ? lines.vertices[i][axis] : 0);
        padding =
            AIDW_MAX(padding, 2 * aidw_touching_distance(lines.vertices[first], lines.vertices[i]));
    }
    for (int axis = 0; axis < 2; axis++) {
        stretch.box.low[axis] -= padding;
        stretch.box.high[axis] += padding;
    }
    return stretch;
}

/* Returns their number. With no array, that is all that it does. */
static uint32_t cut_into_stretches(aidw_lines lines, aidw_stretch *stretches)
{
    uint32_t count = 0;
    for (uint32_t first = 0, end = 0; first < lines.count; first = ++end) {
        while (!aidw_ends_line(lines.vertices[end]))
            end++;
        for (; first < end - 1; first += SEGMENTS_PER_STRETCH, count++)
            if (stretches)
                stretches[count] = make_stretch(lines, first, end - 1);
    }
    return count;
}

bool aidw_segments_build(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                         aidw_segments *segments)
{
    segments->lines = lines;
    const uint32_t count = cut_into_stretches(lines, NULL);
    aidw_stretch *unsorted = aidw_scratch(context, count, sizeof *unsorted);
    segments->stretches = aidw_allocate(context, arena, count, sizeof *unsorted);
    if (!segments->stretches || aidw_interrupted(context))
        return false;
    cut_into_stretches(lines, unsorted);
    const aidw_point_array corners = {unsorted->box.low, sizeof *unsorted / sizeof(double), count,
                                      false};
    if (!aidw_quadtree_build(context, arena, corners, STRETCHES_PER_LEAF, true, &segments->tree))
        return false;
    for (uint32_t id = segments->tree.node_count; id-- > 0;) {
        aidw_node *node = &segments->tree.nodes[id];
        if (aidw_interrupted_at(context, id))
            return false;
        node->box = aidw_empty_box();
        for (uint32_t i = 0; i < node->children; i++)
            aidw_box_merge(&node->box, &segments->tree.nodes[node->child + i].box);
        for (uint32_t i = node->first; node->children == 0 && i < node->first + node->count; i++) {
            segments->stretches[i] = unsorted[segments->tree.order[i]];
            aidw_box_merge(&node->box, &segments->stretches[i].box);
        }
    }
    return true;
}

static double area_of(const double a[2], const double b[2], const double c[2])
{
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

bool aidw_find_crossing(const double *first, const double *second, double *share)
{
    const double *a = first, *b = first + 2, *c = second, *d = second + 2;
    if (aidw_orientation(a, b, c) * aidw_orientation(a, b, d) >= 0 ||
        aidw_orientation(c, d, a) * aidw_orientation(c, d, b) >= 0)
        return false;
    const double before = fabs(area_of(c, d, a)), after = fabs(area_of(c, d, b));
    *share = before > 0 ? before / (before + after) : 0;
    return true;
}

void aidw_walk_within(aidw_segment_walk *walk, const aidw_segments *segments, const aidw_box *box)
{
    walk->segments = segments;
    walk->from = walk->to = NULL;
    walk->box = *box;
    walk->stretch = walk->leaf_end = NULL;
    walk->next = walk->end = walk->steps = walk->stack[0] = 0;
    walk->top = 1;
}

void aidw_walk_along(aidw_segment_walk *walk, const aidw_segments *segments, const double from[2],
                     const double to[2])
{
    const aidw_box box = {{AIDW_MIN(from[0], to[0]), AIDW_MIN(from[1], to[1]), 0},
                          {AIDW_MAX(from[0], to[0]), AIDW_MAX(from[1], to[1]), 0}};
    aidw_walk_within(walk, segments, &box);
    if (aidw_same_point(from, to))
        return;
    walk->from = from;
    walk->to = to;
}

/* The boxes must overlap, and the two corners farthest from the line must not be on one side. */
static bool may_touch(aidw_segment_walk *walk, const aidw_box *box)
{
    walk->steps++;
    if (box->low[0] > walk->box.high[0] || box->high[0] < walk->box.low[0] ||
        box->low[1] > walk->box.high[1] || box->high[1] < walk->box.low[1])
        return false;
    if (!walk->from)
        return true;
    const bool rises = (walk->to[0] > walk->from[0]) == (walk->to[1] > walk->from[1]);
    const double left[2] = {box->low[0], rises ? box->high[1] : box->low[1]};
    const double right[2] = {box->high[0], rises ? box->low[1] : box->high[1]};
    return aidw_orientation(walk->from, walk->to, left) *
               aidw_orientation(walk->from, walk->to, right) <=
           0;
}

bool aidw_next_stretch(aidw_segment_walk *walk)
{
    for (;;) {
        while (walk->stretch != walk->leaf_end) {
            const aidw_stretch *stretch = walk->stretch++;
            if (may_touch(walk, &stretch->box)) {
                walk->next = stretch->first;
                walk->end = stretch->first + stretch->segments;
                return true;
            }
        }
        if (walk->top == 0)
            return false;
        const aidw_node *node = &walk->segments->tree.nodes[walk->stack[--walk->top]];
        if (!may_touch(walk, &node->box))
            continue;
        walk->top = aidw_push_children(node, walk->stack, walk->top);
        walk->stretch = walk->segments->stretches + node->first;
        walk->leaf_end = walk->stretch + (node->children == 0 ? node->count : 0);
    }
}

static bool is_shared(const aidw_segments *segments, const double vertex[2])
{
    aidw_segment_walk walk;
    aidw_walk_along(&walk, segments, vertex, vertex);
    int uses = 0;
    for (uint32_t i; uses < 2 && aidw_next_segment(&walk, &i);)
        uses += aidw_same_point(segments->lines.vertices[i], vertex) ||
                aidw_same_point(segments->lines.vertices[i + 1], vertex);
    return uses >= 2;
}

static bool blocks(const aidw_segments *segments, const double *start, const double from[2],
                   const double to[2])
{
    const double *end = start + 2;
    /* Paths run between vertices, and the exact test of a point against itself is slow. */
    if (aidw_same_point(start, from) || aidw_same_point(end, from) || aidw_same_point(start, to) ||
        aidw_same_point(end, to))
        return false;
    const int start_side = aidw_orientation(from, to, start),
              end_side = aidw_orientation(from, to, end);
    if (start_side == end_side ||
        aidw_orientation(start, end, from) * aidw_orientation(start, end, to) >= 0 ||
        aidw_touches(start, end, from) || aidw_touches(start, end, to))
        return false;
    return start_side * end_side < 0 || is_shared(segments, start_side == 0 ? start : end);
}

bool aidw_is_blocked(aidw_viewer *viewer, const double from[2], const double to[2])
{
    const aidw_segments *segments = viewer->segments;
    if (viewer->last_blocker && blocks(segments, viewer->last_blocker, from, to))
        return true;
    aidw_segment_walk walk;
    aidw_walk_along(&walk, segments, from, to);
    bool blocked = false;
    for (uint32_t i; !blocked && aidw_next_segment(&walk, &i);)
        if ((blocked = blocks(segments, segments->lines.vertices[i], from, to)))
            viewer->last_blocker = segments->lines.vertices[i];
    viewer->steps += walk.steps;
    return blocked;
}

bool aidw_segments_near(const aidw_segments *segments, const aidw_box *box, double distance2)
{
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &segments->tree.nodes[stack[--top]];
        if (aidw_box_gap2(box, &node->box) > distance2)
            continue;
        top = aidw_push_children(node, stack, top);
        for (uint32_t i = 0; node->children == 0 && i < node->count; i++)
            if (aidw_box_gap2(box, &segments->stretches[node->first + i].box) <= distance2)
                return true;
    }
    return false;
}
