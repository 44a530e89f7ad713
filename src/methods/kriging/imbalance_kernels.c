/*
 * The imbalance of a damped plane through a target's neighbours, with weights of 1 / d^4. Offsets
 * are in distances to the nearest, so it is near 1 beside a track, and small among scattered
 * samples.
 */
#include "cpu/search/lane_points.h"
#include "methods/kriging/target_group.h"
#include "simd/lane_number.h"

#include "core/elimination.h"

/*
 * The penalty on the plane's slope, per unit of weight. It is part of what a stored model means
 * (docs/method.md), and cannot change.
 */
#define IMBALANCE_DAMPING 0.15

/* The plane has a slope along each axis, and then a constant. */
INLINE vreal imbalance_of(int dimensions, const aidw_index *index, const target_group *group,
                          int first, vreal nearest2)
{
    const int terms = dimensions + 1, side = terms + 1;
    nearest2 = larger(nearest2, splat(AIDW_SAME_PLACE2));
    const vreal per_nearest = 1 / square_root(nearest2);
    vreal sums[4][4] = {{{0}}};
    for (uint32_t i = 0; i < group->member_count; i++) {
        const group_member member = group->members[i];
        const vbits is_taken = mask_of_lanes(takers_in(member, first));
        vreal rooted[4]; /* each term, times the root of 1 / d^4 */
        EACH (axis, dimensions)
            rooted[axis] =
                index->samples.position[axis][member.sample] - load(group->position[axis] + first);
        vreal lift = splat(0);
        for (unsigned left = takers_in(member, first) & group->lifted >> first; left;
             left &= left - 1)
            lift[__builtin_ctz(left)] = lift_of(group, member, first + __builtin_ctz(left));
        rooted[dimensions] =
            keep(is_taken, nearest2 / larger(length2(dimensions, rooted) + lift * lift, nearest2));
        EACH (axis, dimensions)
            rooted[axis] *= per_nearest * rooted[dimensions];
        const vreal share = keep(is_taken, 1 - load(group->edges[member.slot] + first));
        EACH (row, terms)
            EACH (column, row + 1)
                sums[row][column] =
                    multiply_add(share * rooted[row], rooted[column], sums[row][column]);
    }

    vreal imbalance2 = splat(0);
    /* Each axis in turn stands in for the values, whose truth at the target is then 0. */
    EACH (axis, dimensions) {
        vreal system[5 * 5] = {{0}};
        EACH (row, terms) {
            EACH (column, row + 1)
                system[row * side + column] = sums[row][column];
            system[terms * side + row] = row > axis ? sums[row][axis] : sums[axis][row];
        }
        EACH (slope, dimensions)
            system[slope * (side + 1)] += IMBALANCE_DAMPING * sums[dimensions][dimensions];
        aidw_eliminate(system, terms, 0);
        imbalance2 += aidw_last_unknown(system, terms) * aidw_last_unknown(system, terms);
    }
    /* Just beside a sample it is 1, and with exact=off a target on the sample gets the same. */
    if (!index->options.exact)
        imbalance2 = choose((vbits)(nearest2 <= AIDW_SAME_PLACE2), splat(1), imbalance2);
    return keep((vbits)(imbalance2 > 0), square_root(imbalance2));
}

void aidw_find_imbalances(const aidw_workspace *work, const target_group *group)
{
    for (int first = 0; first < (int)group->count; first += LANES) {
        const int count = AIDW_MIN((int)group->count - first, LANES);
        vreal nearest2 = splat(1);
        for (int lane = 0; lane < count; lane++)
            nearest2[lane] = work->batch.nearest2[group->targets[first + lane]];
        const vreal imbalance = work->index->space.dimensions == 3
                                    ? imbalance_of(3, work->index, group, first, nearest2)
                                    : imbalance_of(2, work->index, group, first, nearest2);
        store_at_targets(group, first, (1U << count) - 1, imbalance, 1, work->batch.imbalance);
    }
}
