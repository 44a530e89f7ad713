/* Axis-aligned boxes. Planar points have a third coordinate of 0. */
#pragma once

#include "core/idw.h"

#define AIDW_BOX_CHAINS 4

typedef struct aidw_box {
    double low[3], high[3];
} aidw_box;

static inline aidw_box aidw_empty_box(void)
{
    aidw_box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    return box;
}

static inline void aidw_box_extend(aidw_box *box, int axis, double coordinate)
{
    box->low[axis] = AIDW_MIN(box->low[axis], coordinate);
    box->high[axis] = AIDW_MAX(box->high[axis], coordinate);
}

static inline void aidw_box_merge(aidw_box *box, const aidw_box *other)
{
    for (int axis = 0; axis < 3; axis++) {
        box->low[axis] = AIDW_MIN(box->low[axis], other->low[axis]);
        box->high[axis] = AIDW_MAX(box->high[axis], other->high[axis]);
    }
}

/* The box of a non-empty run of points held as one array an axis. */
static inline aidw_box aidw_box_around(double *const coordinates[], int dimensions, size_t first,
                                       size_t count)
{
    aidw_box box = {{0, 0, 0}, {0, 0, 0}};
    for (int axis = 0; axis < dimensions; axis++) {
        const double *values = coordinates[axis] + first;
        /* In several chains, as each comparison waits for the one before it. */
        double low[AIDW_BOX_CHAINS], high[AIDW_BOX_CHAINS];
        for (int chain = 0; chain < AIDW_BOX_CHAINS; chain++)
            low[chain] = high[chain] = values[0];
        size_t i = 0;
        for (; i + AIDW_BOX_CHAINS <= count; i += AIDW_BOX_CHAINS)
            for (int chain = 0; chain < AIDW_BOX_CHAINS; chain++) {
                low[chain] = AIDW_MIN(low[chain], values[i + chain]);
                high[chain] = AIDW_MAX(high[chain], values[i + chain]);
            }
        box.low[axis] = box.high[axis] = values[0];
        for (int chain = 0; chain < AIDW_BOX_CHAINS; chain++) {
            box.low[axis] = AIDW_MIN(box.low[axis], low[chain]);
            box.high[axis] = AIDW_MAX(box.high[axis], high[chain]);
        }
        for (; i < count; i++)
            aidw_box_extend(&box, axis, values[i]);
    }
    return box;
}

AIDW_SHARED double aidw_box_centre(const aidw_box *box, int axis)
{
    return 0.5 * (box->low[axis] + box->high[axis]);
}

/* Measured from the rounded centre, so that centre +- half width does cover the box. */
AIDW_SHARED double aidw_box_half_width(const aidw_box *box, int axis)
{
    double centre = aidw_box_centre(box, axis);
    return AIDW_MAX(box->high[axis] - centre, centre - box->low[axis]);
}

/* Returns half the longest side. */
static inline double aidw_box_radius(const aidw_box *box)
{
    double side = 0;
    for (int axis = 0; axis < 3; axis++)
        side = AIDW_MAX(side, box->high[axis] - box->low[axis]);
    return 0.5 * side;
}

/* Squared distance between the closest points of two boxes. */
static inline double aidw_box_gap2(const aidw_box *a, const aidw_box *b)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        double gap = AIDW_MAX(a->low[axis] - b->high[axis], b->low[axis] - a->high[axis]);
        gap = 0.5 * (gap + fabs(gap)); /* max(gap, 0) that compilers cannot turn into a branch */
        sum += gap * gap;
    }
    return sum;
}

/* Squared distance between the farthest points of two boxes. */
AIDW_SHARED double aidw_box_span2(const aidw_box *a, const aidw_box *b)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        double span = AIDW_MAX(a->high[axis] - b->low[axis], b->high[axis] - a->low[axis]);
        sum += span * span;
    }
    return sum;
}

/*
 * Returns the squared distance to a box. It is never more than the rounded squared distance to any
 * point in the box.
 */
AIDW_SHARED double aidw_box_distance2(const aidw_box *box, const double point[3])
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        double gap = point[axis] - aidw_clamp(point[axis], box->low[axis], box->high[axis]);
        sum += gap * gap;
    }
    return sum;
}
