/*
 * The tangent graph: for each pass, the passes that a shortest path can
 * come to next. The line between them is clear, and is a tangent at both ends. No anisotropy
 * changes it.
 */
#pragma once

#include "space/walls/strips.h"

#define AIDW_MOST_LINKS 50000000 /* each counted in one direction */

/* The links of a pass are `next` from its own start, up to that of the pass after it. */
typedef struct aidw_links {
    size_t *starts;
    uint32_t *next;
} aidw_links;

/* Finds them in an arena. It first tries a few passes, and refuses if all would take too long. */
bool aidw_find_links(aidw_context *context, aidw_arena *arena, const aidw_segments *segments,
                     const aidw_corners *corners, const aidw_strip *strips, aidw_links *links);
