/*
 * Finds the corners that a point may see on a tangent, which are where its paths first turn. It
 * walks the strip tree nearest first, and skips what nearer parts have hidden.
 */
#pragma once

#include "space/walls/depth_map.h"
#include "space/walls/goals.h"
#include "space/walls/strips.h"

/* Receives a pass that can leave for the viewer. A wall may yet be in the way. */
typedef void aidw_pass_visitor(void *state, uint32_t pass);

typedef struct aidw_skyline {
    const aidw_corners *corners;
    const aidw_strip *strips;
    aidw_standpoint from;
    /* NULL, or for each strip the distance beyond which a viewer has no use for its corners. */
    const double *useful_within;
    uint32_t steps; /* the work done */
    /* The view lies within these half-planes, by their inward normals. They are quicker to test
     * than the depths. */
    int edge_count;
    double edges[3][2];
    aidw_depth_map depths;
} aidw_skyline;

/* Starts a skyline all round a point. */
void aidw_look_round(aidw_skyline *skyline, const aidw_corners *corners, const aidw_strip *strips,
                     const aidw_standpoint *from);

/* Starts one in the directions that a pass can leave in. */
void aidw_look_ahead(aidw_skyline *skyline, const aidw_corners *corners, const aidw_strip *strips,
                     uint32_t pass);

/* Leaves out what is south of the viewer. */
void aidw_look_north(aidw_skyline *skyline);

/*
 * Visits every pass that the viewer sees on a tangent, and a few that are hidden. With goals, it
 * skips those that serve none. With no visitor, it only makes a rough map of the depths.
 */
void aidw_trace_skyline(aidw_skyline *skyline, aidw_goals *goals, aidw_pass_visitor *visit,
                        void *state);

/* After that, returns false only if all of a box is hidden. */
bool aidw_may_see_box(const aidw_skyline *skyline, const aidw_box *box);
