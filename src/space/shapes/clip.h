/* Clips lines and polygons to a half-plane, by the method of Sutherland and Hodgman (1974). */
#pragma once

#include "space/shapes/outline.h"

/* The points whose coordinate on `axis` is at or above `limit`, or those below it. */
typedef struct aidw_half_plane {
    int axis;
    double limit;
    bool is_above;
} aidw_half_plane;

/* 2 if an outline has any area, 1 if it has only length, and 0 if it has neither. */
int aidw_outline_dimensions(const aidw_outline *outline);

/*
 * Keeps what lies in the half-plane of the outline's polygons or, if it has no area, of its lines.
 * A clipped ring may run to and fro along the limit, which adds no area. The result is in `arena`.
 */
bool aidw_clip_outline(aidw_context *context, aidw_arena *arena, const aidw_outline *outline,
                       aidw_half_plane half, aidw_outline *clipped);
