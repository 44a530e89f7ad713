#include "space/walls/corners.h"

#include <stdlib.h>

#include "core/memory.h"

enum { LEFT, RIGHT };

/* The first or the last segment of a line, as seen from that end. */
typedef struct line_end {
    const double *at, *towards;
} line_end;

static bool points_upwards(const line_end *end)
{
    return end->towards[1] != end->at[1] ? end->towards[1] > end->at[1]
                                         : end->towards[0] > end->at[0];
}

/* Orders the ends by their places, and those of one place counter-clockwise. */
static int compare_ends(const void *first, const void *second)
{
    const line_end *a = first, *b = second;
    for (int axis = 0; axis < 2; axis++)
        if (a->at[axis] != b->at[axis])
            return a->at[axis] < b->at[axis] ? -1 : 1;
    if (points_upwards(a) != points_upwards(b))
        return points_upwards(a) ? -1 : 1;
    const int turn = aidw_orientation(a->at, a->towards, b->towards);
    return turn != 0 ? -turn : (a->at > b->at) - (a->at < b->at);
}

static uint32_t number_of(aidw_lines lines, const double *vertex)
{
    return (uint32_t)((vertex - lines.vertices[0]) / 2);
}

/*
 * Marks the corners between the ends that meet at one place. Each belongs to the end that its open
 * ground starts from.
 */
static void mark_junction(aidw_lines lines, const line_end *ends, size_t count,
                          uint32_t (*last_walls)[2])
{
    for (size_t i = 0; i < count; i++) {
        const line_end *own = &ends[i], *next = &ends[(i + 1) % count];
        const int turn = aidw_orientation(own->at, own->towards, next->towards);
        if (count == 1 || turn < 0 || (turn == 0 && points_upwards(own) != points_upwards(next)))
            last_walls[number_of(lines, own->at)][own->towards > own->at ? LEFT : RIGHT] =
                number_of(lines, next->towards);
    }
}

/* Sets the second wall of the corner on each side of each vertex, or AIDW_NO_CORNER. */
static bool mark_corners(aidw_context *context, aidw_lines lines, uint32_t (*last_walls)[2])
{
    double(*vertices)[2] = lines.vertices;
    line_end *ends = aidw_scratch(context, lines.count, sizeof *ends);
    size_t end_count = 0;
    for (uint32_t i = 0; ends && i < lines.count; i++) {
        last_walls[i][LEFT] = last_walls[i][RIGHT] = AIDW_NO_CORNER;
        if (aidw_ends_line(vertices[i]))
            continue;
        const bool is_first = i == 0 || aidw_ends_line(vertices[i - 1]);
        if (is_first || aidw_ends_line(vertices[i + 1])) {
            ends[end_count++] = (line_end){vertices[i], vertices[is_first ? i + 1 : i - 1]};
            continue;
        }
        const int turn = aidw_orientation(vertices[i - 1], vertices[i], vertices[i + 1]);
        last_walls[i][LEFT] = turn <= 0 ? i - 1 : AIDW_NO_CORNER;
        last_walls[i][RIGHT] = turn >= 0 ? i + 1 : AIDW_NO_CORNER;
    }
    if (!ends || aidw_interrupted(context))
        return false;
    qsort(ends, end_count, sizeof *ends, compare_ends);
    for (size_t first = 0, last = 0; first < end_count; first = last) {
        while (last < end_count && aidw_same_point(ends[last].at, ends[first].at))
            last++;
        mark_junction(lines, ends + first, last - first, last_walls);
    }
    return !aidw_interrupted(context);
}

/* Replaces a mark by the number of a new corner. */
static void add_corner(aidw_corners *corners, uint32_t vertex, int side)
{
    uint32_t *mark = &corners->of_vertex[vertex][side];
    if (*mark == AIDW_NO_CORNER)
        return;
    const double *at = corners->vertices[vertex];
    corners->each[corners->count] =
        (aidw_corner){{at[0], at[1]}, {side == LEFT ? vertex + 1 : vertex - 1, *mark}};
    *mark = corners->count++;
}

bool aidw_find_corners(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                       aidw_corners *corners)
{
    *corners = (aidw_corners){.vertices = lines.vertices};
    corners->of_vertex = aidw_allocate(context, arena, lines.count, sizeof *corners->of_vertex);
    if (!corners->of_vertex || !mark_corners(context, lines, corners->of_vertex))
        return false;
    size_t count = 0;
    for (uint32_t i = 0; i < lines.count; i++)
        count += (corners->of_vertex[i][LEFT] != AIDW_NO_CORNER) +
                 (corners->of_vertex[i][RIGHT] != AIDW_NO_CORNER);
    corners->each = aidw_allocate(context, arena, count, sizeof *corners->each);
    if (!corners->each)
        return false;
    /* With the wall on its left, a path runs forwards on a line's right side, and back on its left.
     */
    for (uint32_t i = 0; i < lines.count; i++)
        add_corner(corners, i, RIGHT);
    for (uint32_t i = lines.count; i-- > 0;)
        add_corner(corners, i, LEFT);
    return true;
}

aidw_standpoint aidw_standpoint_at(const aidw_segments *segments, const double point[2])
{
    aidw_standpoint found = {{point[0], point[1]}, 0};
    aidw_segment_walk walk;
    aidw_walk_along(&walk, segments, point, point);
    for (uint32_t i; aidw_next_segment(&walk, &i);) {
        const double *start = segments->lines.vertices[i], *end = segments->lines.vertices[i + 1];
        if (aidw_touches(start, end, point))
            found.step =
                AIDW_MAX(found.step, AIDW_STEP_OFF_WALL * aidw_touching_distance(start, end));
    }
    return found;
}

static int count_steps(const aidw_standpoint *standpoint)
{
    return standpoint->step > 0 ? 5 : 1;
}

/* The first step stays in place. */
static void take_step(const aidw_standpoint *standpoint, int step, double point[2])
{
    static const double ways[][2] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int axis = 0; axis < 2; axis++)
        point[axis] = standpoint->at[axis] + ways[step][axis] * standpoint->step;
}

bool aidw_leads_to(const aidw_corners *corners, uint32_t pass, const aidw_standpoint *to,
                   aidw_viewer *viewer)
{
    for (int step = 0; step < count_steps(to); step++) {
        double point[2];
        take_step(to, step, point);
        if (aidw_leaves_towards(corners, pass, point) &&
            !(viewer && aidw_is_blocked(viewer, aidw_corner_of(corners, pass)->at, point)))
            return true;
    }
    return false;
}

bool aidw_see_each_other(aidw_viewer *viewer, const aidw_standpoint *a, const aidw_standpoint *b)
{
    for (int i = 0; i < count_steps(a); i++)
        for (int j = 0; j < count_steps(b); j++) {
            double from[2], to[2];
            take_step(a, i, from);
            take_step(b, j, to);
            if (!aidw_is_blocked(viewer, from, to))
                return true;
        }
    return false;
}
