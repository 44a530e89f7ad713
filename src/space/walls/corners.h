/*
 * The corners at which a shortest path may turn: where the open ground at a vertex spans half a
 * turn or more. A path passes a corner with the wall on its left or on its right, and each of those
 * is a "pass". It arrives and leaves on tangents, so it cannot slip through the vertex.
 */
#pragma once

#include "space/shapes/orientation.h"
#include "space/walls/segments.h"

#define AIDW_NO_CORNER UINT32_MAX

typedef struct aidw_corner {
    double at[2];
    /* The open ground runs counter-clockwise from the wall to the first vertex, to the second's. */
    uint32_t walls[2];
} aidw_corner;

/*
 * A pass below `count` has the wall on its left, at the corner of that number. Where a path can
 * follow its wall on to the next corner, that is usually the next pass.
 */
typedef struct aidw_corners {
    double (*vertices)[2];
    aidw_corner *each;
    uint32_t count;
    uint32_t (*of_vertex)[2]; /* left and right of its line, or AIDW_NO_CORNER */
} aidw_corners;

/* Finds the corners of lines from aidw_join_lines, in an arena. */
bool aidw_find_corners(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                       aidw_corners *corners);

/* Returns the pass of the same path, walked the other way. */
static inline uint32_t aidw_reverse_pass(const aidw_corners *corners, uint32_t pass)
{
    return 2 * corners->count - 1 - pass;
}

static inline bool aidw_has_wall_on_left(const aidw_corners *corners, uint32_t pass)
{
    return pass < corners->count;
}

static inline const aidw_corner *aidw_corner_of(const aidw_corners *corners, uint32_t pass)
{
    return &corners->each[AIDW_MIN(pass, aidw_reverse_pass(corners, pass))];
}

/* Whether a pass would follow its own wall if it left towards a point. */
static inline bool aidw_follows_wall(const aidw_corners *corners, uint32_t pass, const double to[2])
{
    const aidw_corner *corner = aidw_corner_of(corners, pass);
    const double *at = corner->at,
                 *ahead = corners->vertices[corner->walls[aidw_has_wall_on_left(corners, pass)]];
    return (to[0] - at[0]) * (ahead[0] - at[0]) + (to[1] - at[1]) * (ahead[1] - at[1]) > 0 &&
           aidw_orientation(at, to, ahead) == 0;
}

/* Whether a pass can leave towards a point, with both of its walls on their own side. */
static inline bool aidw_leaves_towards(const aidw_corners *corners, uint32_t pass,
                                       const double to[2])
{
    const aidw_corner *corner = aidw_corner_of(corners, pass);
    const int wrong_side = aidw_has_wall_on_left(corners, pass) ? -1 : 1;
    const int first = aidw_orientation(corner->at, to, corners->vertices[corner->walls[0]]);
    if (first == wrong_side)
        return false;
    const int second = aidw_orientation(corner->at, to, corners->vertices[corner->walls[1]]);
    if (first != 0 || second != 0)
        return second != wrong_side;
    return corner->walls[0] == corner->walls[1] || aidw_follows_wall(corners, pass, to);
}

/*
 * Where a path starts or ends. A point that touches a wall is on both sides of it, so it may also
 * step a little way along either axis.
 */
typedef struct aidw_standpoint {
    double at[2];
    double step; /* 0 unless it touches a wall */
} aidw_standpoint;

/* In touching distances. One of the four steps then clears the wall on each side. */
#define AIDW_STEP_OFF_WALL 8

aidw_standpoint aidw_standpoint_at(const aidw_segments *segments, const double point[2]);

/* Whether a pass can leave for a standpoint. With a viewer, no wall may be in the way either. */
bool aidw_leads_to(const aidw_corners *corners, uint32_t pass, const aidw_standpoint *to,
                   aidw_viewer *viewer);

bool aidw_see_each_other(aidw_viewer *viewer, const aidw_standpoint *a, const aidw_standpoint *b);
