#include "space/walls/walls.h"

#include "core/memory.h"

static bool project_lines(aidw_context *context, const aidw_plane *plane, const aidw_model *model,
                          aidw_lines lines)
{
    for (uint32_t i = 0; i < lines.count; i++) {
        const double *vertex = model->barriers[i];
        memcpy(lines.vertices[i], vertex, sizeof *lines.vertices);
        if (aidw_ends_line(vertex))
            continue;
        if (!aidw_check_in_plane(plane, vertex, "the vertex", &context->error))
            return false;
        aidw_to_plane(plane, vertex, lines.vertices[i]);
    }
    return !aidw_interrupted(context);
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
    const bool succeeded = project_lines(context, &walls->plane, model, lines) &&
                           aidw_segments_build(context, arena, lines, &walls->segments);
    return succeeded ? walls : NULL;
}
