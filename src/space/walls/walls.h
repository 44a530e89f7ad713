/* A model's barriers as walls in the plane, whatever its samples and options. */
#pragma once

#include "space/plane.h"
#include "space/walls/segments.h"

typedef struct aidw_walls {
    aidw_plane plane;
    aidw_segments segments;
} aidw_walls;

/* Builds the walls of a model that has barriers, in an arena. Returns NULL if it fails. */
const aidw_walls *aidw_walls_build(aidw_context *context, aidw_arena *arena,
                                   const aidw_model *model);
