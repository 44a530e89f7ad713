/*
 * How far a viewer can see at most, in each direction. A direction is a "bearing": a number from 0
 * to 4 that rises counter-clockwise, by a half to one for each radian.
 */
#pragma once

#include <math.h>

#include "core/context.h"

#define AIDW_FULL_TURN 4.0
/* A full map takes no more walls. It then shows too much, which only costs time. */
#define AIDW_MOST_DEPTHS 1024

/* Each depth holds from its own start to the next. */
typedef struct aidw_depth_map {
    uint32_t count;
    double starts[AIDW_MOST_DEPTHS + 1], depths[AIDW_MOST_DEPTHS];
} aidw_depth_map;

/* The two points must differ. */
static inline double aidw_bearing(const double from[2], const double to[2])
{
    const double x = to[0] - from[0], y = to[1] - from[1], cosine = x / (fabs(x) + fabs(y));
    return y >= 0 ? 1 - cosine : 3 + cosine;
}

void aidw_clear_depths(aidw_depth_map *map);

/* Hides what is beyond a depth, counter-clockwise from one bearing to another. */
void aidw_hide_beyond(aidw_depth_map *map, double from, double to, double depth);

/*
 * Whether anything at a distance may be seen, counter-clockwise between two bearings. They may be
 * up to a turn out of range, and `to` is the greater.
 */
bool aidw_may_show(const aidw_depth_map *map, double from, double to, double distance);

static inline double aidw_greatest_depth(const aidw_depth_map *map)
{
    double greatest = 0;
    for (uint32_t i = 0; i < map->count; i++)
        greatest = AIDW_MAX(greatest, map->depths[i]);
    return greatest;
}
