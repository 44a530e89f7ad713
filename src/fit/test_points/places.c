#include "fit/test_points/places.h"

#define QUADRANTS 4

aidw_query aidw_query_at_place(const aidw_index *index, uint32_t number, double xy[2],
                               const aidw_worker *worker)
{
    const aidw_box *extent = &index->extent;
    for (int axis = 0; axis < 2; axis++)
        xy[axis] = extent->low[axis] +
                   aidw_even_share(number, 1 + axis) * (extent->high[axis] - extent->low[axis]);
    double point[3];
    aidw_space_position(&index->space, xy, point);
    if (index->space.z_scale > 0)
        point[2] = index->tree.nodes->box.low[2] + aidw_even_share(number, 0) * index->height;
    return aidw_query_at(index, point, AIDW_NO_SAMPLE, worker);
}

double aidw_distance_if_surrounded(aidw_query query)
{
    double axes[2][3], edges[QUADRANTS + 1][3], nearest2 = INFINITY;
    aidw_tangent_axes(&query.index->space, query.point, axes);
    for (int edge = 0; edge <= QUADRANTS; edge++)
        for (int axis = 0; axis < 3; axis++)
            edges[edge][axis] = axes[edge % 2][axis] * (edge == 1 || edge == 2 ? -1 : 1);
    for (int quadrant = 0; quadrant < QUADRANTS; quadrant++) {
        aidw_neighbor found;
        query.edges = edges + quadrant;
        if (aidw_find_nearest(&query, 1, INFINITY, &found) == 0)
            return INFINITY;
        nearest2 = AIDW_MIN(nearest2, found.distance2);
    }
    return sqrt(nearest2);
}
