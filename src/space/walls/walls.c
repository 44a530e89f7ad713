#include "space/walls/walls.h"

#include "core/memory.h"
#include "space/walls/joining.h"

bool aidw_project_lines(aidw_context *context, const aidw_plane *plane, aidw_lines lines)
{
    for (uint32_t i = 0; plane->geodetic && i < lines.count; i++) {
        double *vertex = lines.vertices[i];
        if (aidw_ends_line(vertex))
            continue;
        if (aidw_interrupted_at(context, i) ||
            !aidw_check_in_plane(plane, vertex, "the vertex", &context->error))
            return false;
        aidw_to_plane(plane, vertex, vertex);
    }
    return true;
}

/* Lines that are no longer than their rounding come to nothing when joined, and have no paths. */
static bool prepare_paths(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                          aidw_walls *walls)
{
    aidw_lines joined;
    if (!aidw_join_lines(context, arena, lines, &joined))
        return false;
    if (joined.count == 0)
        return aidw_segments_build(context, arena, lines, &walls->segments);
    if (!aidw_segments_build(context, arena, joined, &walls->segments) ||
        !aidw_find_corners(context, arena, joined, &walls->corners))
        return false;
    walls->strips = aidw_build_strips(context, arena, joined, &walls->corners, &walls->strip_count);
    return walls->strips && aidw_find_links(context, arena, &walls->segments, &walls->corners,
                                            walls->strips, &walls->links);
}

const aidw_walls *aidw_walls_build(aidw_context *context, aidw_arena *arena,
                                   const aidw_model *model)
{
    aidw_lines lines = {.count = (uint32_t)model->barrier_vertices};
    lines.vertices = aidw_allocate(context, arena, lines.count, sizeof *lines.vertices);
    aidw_walls *walls = aidw_allocate(context, arena, 1, sizeof *walls);
    if (!walls)
        return NULL;
    *walls = (aidw_walls){.plane = aidw_plane_of(model)};
    memcpy(lines.vertices, model->barriers, lines.count * sizeof *lines.vertices);
    if (!aidw_project_lines(context, &walls->plane, lines))
        return NULL;
    const bool succeeded = model->goes_around
                               ? prepare_paths(context, arena, lines, walls)
                               : aidw_segments_build(context, arena, lines, &walls->segments);
    return succeeded ? walls : NULL;
}

bool aidw_share_walls(aidw_context *context, aidw_model *model)
{
    if (!model->goes_around || model->barrier_vertices == 0 || model->shared_walls)
        return true;
    model->shared_walls = aidw_walls_build(context, &context->scratch, model);
    return model->shared_walls != NULL;
}
