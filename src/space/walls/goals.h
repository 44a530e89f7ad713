/*
 * The places that a search for paths must reach, each within a length. A path to one stays inside
 * an ellipse, so the search can skip what lies outside them all.
 */
#pragma once

#include "space/plane.h"

/* With this factor, rounding cannot rule out a path that has just the allowed length. */
#define AIDW_LENGTH_SLACK (1 + 1e-9)

typedef struct aidw_goal {
    double at[2];
    double longest; /* it may shrink during a search */
} aidw_goal;

typedef struct aidw_goals {
    aidw_plane_metric metric;
    aidw_goal *each;
    uint32_t count;  /* 1 or more */
    double reach;    /* no goal allows a longer path */
    uint32_t latest; /* a hint: the goal that the last place served */
} aidw_goals;

/* Whether a path that has the length `spent` at a place can still reach some goal. */
static inline bool aidw_serves_a_goal(aidw_goals *goals, const double at[2], double spent)
{
    if (spent > goals->reach * AIDW_LENGTH_SLACK)
        return false;
    for (uint32_t left = goals->count, i = goals->latest; left > 0; left--) {
        if (spent + aidw_length_between(&goals->metric, at, goals->each[i].at) <=
            goals->each[i].longest * AIDW_LENGTH_SLACK) {
            goals->latest = i;
            return true;
        }
        i = i + 1 == goals->count ? 0 : i + 1;
    }
    return false;
}
