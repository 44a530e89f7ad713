/* A model's barriers as walls in the plane. They depend on no option, and on no value. */
#pragma once

#include "space/plane.h"
#include "space/walls/links.h"

typedef struct aidw_walls {
    aidw_plane plane;
    aidw_segments segments;

    /* Only if paths go round them; else `strips` is NULL. The lines are then joined. */
    aidw_corners corners;
    const aidw_strip *strips;
    uint32_t strip_count;
    aidw_links links;
} aidw_walls;

/* Moves lines from the user's coordinates into the plane. */
bool aidw_project_lines(aidw_context *context, const aidw_plane *plane, aidw_lines lines);

/* Builds the walls of a model that has barriers, in an arena. Returns NULL if it fails. */
const aidw_walls *aidw_walls_build(aidw_context *context, aidw_arena *arena,
                                   const aidw_model *model);

/*
 * Builds a model's `shared_walls` in scratch memory, if paths go round them. Many indexes of it
 * then cost little more than one.
 */
bool aidw_share_walls(aidw_context *context, aidw_model *model);
