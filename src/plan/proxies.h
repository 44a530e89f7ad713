/*
 * The source side of the far field, as in the black-box fast multipole method (Fong and Darve,
 * 2009). A node's samples are replaced by order x order Chebyshev points, its proxies. Each has two
 * charges: an interpolated share of the samples' count, and of their values. The charges do not
 * depend on the power, so they serve every target. Each node has several orders, or levels, to
 * choose from.
 */
#pragma once

#include "index/index.h"
#include "simd/isa.h"

#define AIDW_PROXY_LEVELS 4

/*
 * The proxies of one node. It is kept small, as a walk reads it far more often than it takes its
 * points.
 */
typedef struct aidw_proxy {
    /* log2 of count * (size of the first neglected moments) * (radius / 2)^order, by level. */
    float log_residue[AIDW_PROXY_LEVELS];
    double radius;
    uint32_t first_point;
    int levels;
} aidw_proxy;

typedef struct aidw_proxies {
    int orders[AIDW_PROXY_LEVELS];
    uint32_t sizes[AIDW_PROXY_LEVELS];
    uint32_t starts[AIDW_PROXY_LEVELS + 1]; /* running total of the sizes */
    size_t real_size;
    uint32_t rows; /* counts, values and, on the ellipsoid, three of offsets */

    uint32_t points; /* of all nodes, at all levels */
    aidw_proxy *of_node;
    aidw_box *boxes; /* on the ellipsoid, where a node's patch reaches beyond its samples */
    unsigned char *reals;
    unsigned char *unit_offsets; /* in the plane, every node's points are these two rows, scaled */
} aidw_proxies;

/* One level of one node. Point i is at centre + stretch * offsets[i]. */
typedef struct aidw_proxy_set {
    uint32_t count;
    double centre[3], stretch[3];
    const void *offsets[3], *counts, *values;
} aidw_proxy_set;

/* Adds proxies to the index, unless it has them. */
bool aidw_proxies_build(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        bool float32);

static inline const aidw_proxy *aidw_proxy_of(const aidw_index *index, uint32_t node)
{
    return &index->proxies->of_node[node];
}

static inline const aidw_box *aidw_proxy_box(const aidw_index *index, uint32_t node)
{
    return index->proxies->boxes ? &index->proxies->boxes[node] : &index->tree.nodes[node].box;
}

/* Whether anything below a node could stand in for its samples. */
AIDW_SHARED bool aidw_worth_opening(const aidw_proxies *proxies, const aidw_node *node)
{
    return node->children > 0 && node->count > 3 * proxies->sizes[0] + AIDW_LEAF_SIZE;
}

/* The place of a level's first point among all the points. */
AIDW_SHARED uint32_t aidw_proxy_number(const aidw_proxies *proxies, const aidw_proxy *proxy,
                                       int level)
{
    return proxy->first_point + proxies->starts[level];
}

AIDW_SHARED unsigned char *aidw_proxy_row(const aidw_proxies *proxies, const aidw_proxy *proxy,
                                          int level, uint32_t row)
{
    size_t first = (size_t)aidw_proxy_number(proxies, proxy, level) * proxies->rows;
    return proxies->reals + (first + (size_t)row * proxies->sizes[level]) * proxies->real_size;
}

AIDW_SHARED unsigned char *aidw_unit_offsets(const aidw_proxies *proxies, int level, int axis)
{
    size_t first = (size_t)axis * proxies->starts[AIDW_PROXY_LEVELS] + proxies->starts[level];
    return proxies->unit_offsets + first * proxies->real_size;
}

AIDW_SHARED const void *aidw_proxy_offsets(const aidw_proxies *proxies, int dimensions,
                                           const aidw_proxy *proxy, int level, int axis)
{
    return dimensions == 3 ? aidw_proxy_row(proxies, proxy, level, 2 + (uint32_t)axis)
                           : aidw_unit_offsets(proxies, level, axis);
}

/* Returns one level of a node's proxies. `box` must come from aidw_proxy_box. */
AIDW_SHARED aidw_proxy_set aidw_proxy_set_of(const aidw_proxies *proxies, int dimensions,
                                             const aidw_proxy *proxy, const aidw_box *box,
                                             int level)
{
    aidw_proxy_set set = {proxies->sizes[level],
                          {0},
                          {0},
                          {NULL},
                          aidw_proxy_row(proxies, proxy, level, 0),
                          aidw_proxy_row(proxies, proxy, level, 1)};
    for (int axis = 0; axis < dimensions; axis++) {
        set.centre[axis] = aidw_box_centre(box, axis);
        set.stretch[axis] = dimensions == 3 ? proxy->radius : aidw_box_half_width(box, axis);
        set.offsets[axis] = aidw_proxy_offsets(proxies, dimensions, proxy, level, axis);
    }
    return set;
}
