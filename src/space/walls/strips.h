/*
 * A strip tree (Ballard, 1981): each line is cut into parts, and those again, each with a bound on
 * how far it strays from its chord. A part is connected, so it hides all that lies behind its
 * chord, however many segments it has. Above the lines, the tree groups them by place.
 */
#pragma once

#include "space/walls/corners.h"

#define AIDW_STRIP_CHILDREN 4
/* For a depth-first walk. A line of 2^32 segments adds 16 levels to those of a quadtree. */
#define AIDW_STRIP_STACK (AIDW_WALK_STACK + 16 * (AIDW_STRIP_CHILDREN - 1))

typedef struct aidw_strip {
    double from[2], to[2]; /* its chord; for a group of lines, both are its centre */
    double width;          /* all of it, and every standpoint on it, is this near the chord */
    double radius;         /* and this near the chord's middle */
    /* A tangent at one of its corners has at most this slope against the chord; or infinity. */
    double steepest;
    uint32_t first;              /* its first child; or for a leaf its first vertex */
    uint16_t children, segments; /* one of them is 0 */
} aidw_strip;

/* Builds the tree in an arena, with the root first. There must be a line. Returns NULL if it fails.
 */
aidw_strip *aidw_build_strips(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                              const aidw_corners *corners, uint32_t *count);

/* Returns a strip with no content that holds a box. */
aidw_strip aidw_strip_round(const aidw_box *box);
