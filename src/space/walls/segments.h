/*
 * A tree over the segments of some lines in the plane, and which of them a straight line meets.
 * Every decision is exact, but for whether a point touches a segment.
 */
#pragma once

#include <string.h>

#include "space/quadtree.h"

/* Lines, each ended by a vertex of NaN. A segment has the number of its first vertex. */
typedef struct aidw_lines {
    double (*vertices)[2];
    uint32_t count; /* of vertices, with those of NaN */
} aidw_lines;

static inline bool aidw_ends_line(const double vertex[2])
{
    return isnan(vertex[0]);
}

static inline bool aidw_same_point(const double a[2], const double b[2])
{
    return a[0] == b[0] && a[1] == b[1];
}

/* A few segments in a row. Its box also holds every point that touches them. */
typedef struct aidw_stretch {
    aidw_box box;
    uint32_t first, segments;
} aidw_stretch;

typedef struct aidw_segments {
    aidw_lines lines;
    aidw_stretch *stretches; /* in the tree's order */
    aidw_quadtree tree;
} aidw_segments;

/* Builds the tree in an arena. There must be a segment, and the lines must outlast the tree. */
bool aidw_segments_build(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                         aidw_segments *segments);

/*
 * A point this near a segment touches it. That allows for the rounding in ST_ClosestPoint, or in 15
 * digits of text.
 */
static inline double aidw_touching_distance(const double start[2], const double end[2])
{
    return 0x1p-48 *
           AIDW_MAX(AIDW_MAX(fabs(start[0]), fabs(start[1])), AIDW_MAX(fabs(end[0]), fabs(end[1])));
}

/* Whether a point is within about `allowed` of the segment between two others. */
static inline bool aidw_is_beside(const double start[2], const double end[2], const double point[2],
                                  double allowed)
{
    for (int axis = 0; axis < 2; axis++)
        if (point[axis] < AIDW_MIN(start[axis], end[axis]) - allowed ||
            point[axis] > AIDW_MAX(start[axis], end[axis]) + allowed)
            return false;
    const double run = end[0] - start[0], rise = end[1] - start[1];
    return fabs(run * (point[1] - start[1]) - rise * (point[0] - start[0])) <=
           allowed * (fabs(run) + fabs(rise));
}

static inline bool aidw_touches(const double start[2], const double end[2], const double point[2])
{
    return aidw_is_beside(start, end, point, aidw_touching_distance(start, end));
}

/* Returns the share of the way along a segment at which it comes nearest to a point. */
static inline double aidw_share_along(const double start[2], const double end[2],
                                      const double point[2])
{
    const double run = end[0] - start[0], rise = end[1] - start[1];
    const double ahead = run * (point[0] - start[0]) + rise * (point[1] - start[1]),
                 length2 = run * run + rise * rise;
    return ahead <= 0 ? 0 : ahead >= length2 ? 1 : ahead / length2;
}

static inline double aidw_distance_to_segment(const double start[2], const double end[2],
                                              const double point[2])
{
    const double share = aidw_share_along(start, end, point);
    const double x = start[0] - point[0] + share * (end[0] - start[0]),
                 y = start[1] - point[1] + share * (end[1] - start[1]);
    return sqrt(x * x + y * y);
}

/*
 * Whether the segments that start at two vertices cross between their ends. If so, it gives the
 * share of the way along the first.
 */
bool aidw_find_crossing(const double *first, const double *second, double *share);

static inline void aidw_point_along(const double start[2], const double end[2], double share,
                                    double point[2])
{
    for (int axis = 0; axis < 2; axis++)
        point[axis] = share == 1 ? end[axis] : start[axis] + share * (end[axis] - start[axis]);
}

/* The segments that a line or a box may touch. */
typedef struct aidw_segment_walk {
    const aidw_segments *segments;
    const double *from, *to; /* both NULL for a box */
    aidw_box box;
    const aidw_stretch *stretch, *leaf_end;
    uint32_t next, end; /* the segments that are left of the last stretch */
    uint32_t steps;     /* the work done, for those who poll */
    int top;
    uint32_t stack[AIDW_WALK_STACK];
} aidw_segment_walk;

/* The two ends must outlast the walk, and may be one point. */
void aidw_walk_along(aidw_segment_walk *walk, const aidw_segments *segments, const double from[2],
                     const double to[2]);
void aidw_walk_within(aidw_segment_walk *walk, const aidw_segments *segments, const aidw_box *box);

/* Moves on to the next stretch. Returns false after the last. */
bool aidw_next_stretch(aidw_segment_walk *walk);

/* Gives the next segment's number. Returns false after the last. */
static inline bool aidw_next_segment(aidw_segment_walk *walk, uint32_t *segment)
{
    if (walk->next == walk->end && !aidw_next_stretch(walk))
        return false;
    *segment = walk->next++;
    return true;
}

/* What earlier lines of sight have found out. All but `segments` start as 0. */
typedef struct aidw_viewer {
    const aidw_segments *segments;
    const double *last_blocker; /* the start of a segment, or NULL */
    uint32_t steps;             /* the work done, for those who poll */
} aidw_viewer;

/*
 * A segment blocks a line if it meets it between its ends. It does not if it lies along it, if it
 * meets it with a free end, or if an end of the line touches it.
 */
bool aidw_is_blocked(aidw_viewer *viewer, const double from[2], const double to[2]);

/* Returns false only if no segment comes within the squared distance of the box. */
bool aidw_segments_near(const aidw_segments *segments, const aidw_box *box, double distance2);
