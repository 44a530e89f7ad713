/*
 * Redraws lines so that a path can tell where they are closed. Lines that touch or cross get a
 * vertex in common, a segment that is there twice stays once, and pieces that meet end to end
 * become one line. Vertices on a straight stretch are dropped. Nothing moves by more than the
 * distance within which a point touches a segment.
 */
#pragma once

#include "space/walls/segments.h"

/* The result is in the arena, and may have no line. It changes the given vertices. */
bool aidw_join_lines(aidw_context *context, aidw_arena *arena, aidw_lines given,
                     aidw_lines *joined);
