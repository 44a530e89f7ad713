#include "space/shapes/clip.h"

#include "core/memory.h"

/* Of a shell's area. What a hole leaves of it below this is rounding. */
#define SLIVER 1e-9

int aidw_outline_dimensions(const aidw_outline *outline)
{
    double area = 0;
    bool has_length = false;
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++) {
        area += aidw_is_ring(path) ? aidw_ring_area(path) : 0;
        for (uint32_t i = 1; i < path->count && !has_length; i++)
            has_length = path->vertices[i][0] != path->vertices[0][0] ||
                         path->vertices[i][1] != path->vertices[0][1];
    }
    return area > 0 ? 2 : has_length;
}

static bool holds(aidw_half_plane half, const double xy[2])
{
    return (xy[half.axis] >= half.limit) == half.is_above;
}

static void add_vertex(aidw_path *path, const double xy[2])
{
    memcpy(path->vertices[path->count++], xy, sizeof *path->vertices);
}

/*
 * Adds the start of an edge if it is inside, and then the point where the edge crosses the limit.
 */
static void add_edge(aidw_half_plane half, const double from[2], const double to[2],
                     aidw_path *path)
{
    if (holds(half, from))
        add_vertex(path, from);
    if (holds(half, from) == holds(half, to))
        return;
    const int along = 1 - half.axis;
    double crossing[2] = {half.limit, half.limit};
    crossing[along] = from[along] + (half.limit - from[half.axis]) /
                                        (to[half.axis] - from[half.axis]) *
                                        (to[along] - from[along]);
    add_vertex(path, crossing);
}

static aidw_path *start_path(aidw_outline *clipped, aidw_part_kind kind, double (*vertices)[2])
{
    aidw_path *path = &clipped->paths[clipped->path_count];
    *path = (aidw_path){kind, 0, vertices + clipped->vertex_count};
    return path;
}

static void accept_path(aidw_outline *clipped, const aidw_path *path)
{
    clipped->path_count++;
    clipped->vertex_count += path->count;
}

/* Returns the path after the polygon's last hole. */
static const aidw_path *clip_polygon(const aidw_path *shell, const aidw_path *end,
                                     aidw_half_plane half, double (*vertices)[2],
                                     aidw_outline *clipped)
{
    const aidw_outline before = *clipped;
    double shell_area = 0, area = 0;
    const aidw_path *ring = shell;
    for (; ring == shell || (ring < end && ring->kind == AIDW_HOLE); ring++) {
        aidw_path *path = start_path(clipped, ring->kind, vertices);
        for (uint32_t i = 0; i + 1 < ring->count; i++)
            add_edge(half, ring->vertices[i], ring->vertices[i + 1], path);
        if (path->count < 3)
            continue;
        add_vertex(path, path->vertices[0]);
        area += aidw_ring_area(path);
        shell_area = ring == shell ? area : shell_area;
        accept_path(clipped, path);
    }
    if (!(shell_area > 0 && area > SLIVER * shell_area))
        *clipped = before;
    return ring;
}

/* Each segment becomes a line of its own. */
static void clip_line(const aidw_path *line, aidw_half_plane half, double (*vertices)[2],
                      aidw_outline *clipped)
{
    for (uint32_t i = 0; i + 1 < line->count; i++) {
        aidw_path *path = start_path(clipped, AIDW_LINE, vertices);
        add_edge(half, line->vertices[i], line->vertices[i + 1], path);
        if (holds(half, line->vertices[i + 1]))
            add_vertex(path, line->vertices[i + 1]);
        if (path->count == 2 && (path->vertices[0][0] != path->vertices[1][0] ||
                                 path->vertices[0][1] != path->vertices[1][1]))
            accept_path(clipped, path);
    }
}

bool aidw_clip_outline(aidw_context *context, aidw_arena *arena, const aidw_outline *outline,
                       aidw_half_plane half, aidw_outline *clipped)
{
    const bool has_area = aidw_outline_dimensions(outline) == 2;
    *clipped =
        (aidw_outline){.paths = aidw_allocate(
                           context, arena, has_area ? outline->path_count : outline->vertex_count,
                           sizeof(aidw_path))};
    double(*vertices)[2] =
        aidw_allocate(context, arena, 2 * outline->vertex_count, sizeof *vertices);
    if (!vertices)
        return false;
    const aidw_path *end = outline->paths + outline->path_count;
    for (const aidw_path *path = outline->paths; path < end;)
        if (!has_area)
            clip_line(path++, half, vertices, clipped);
        else if (path->kind == AIDW_SHELL)
            path = clip_polygon(path, end, half, vertices, clipped);
        else
            path++;
    clipped->envelope = aidw_empty_box();
    for (size_t i = 0; i < clipped->vertex_count; i++)
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(&clipped->envelope, axis, vertices[i][axis]);
    return !aidw_interrupted(context);
}
