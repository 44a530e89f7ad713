/*
 * Targets whose kriging systems are solved together, and their neighbours. A group fills one vector
 * of float32, or two of float8.
 */
#pragma once

#include "core/variogram.h"
#include "cpu/work/workspace.h"
#include "simd/simd_math.h"

#define GROUP_LANES (VECTOR_BYTES / 4)

/* A sample that some of the targets take. */
typedef struct group_member {
    uint32_t sample;
    uint16_t takers; /* a bit for each target */
    uint16_t slot;   /* in the group's `edges` */
} group_member;

typedef struct target_group {
    aidw_variogram variogram;
    uint32_t most; /* neighbours of one target */
    double unit;   /* of a system's values: a power of two near the range of the scaled ones */
    double allowed_error; /* of an estimate, in that unit */

    uint32_t count;
    uint32_t targets[GROUP_LANES];           /* their places in the batch */
    double position[3][GROUP_LANES * 3 / 2]; /* with room for a whole vector of float8 at the end */

    uint32_t member_count;
    group_member *members; /* in the order of their samples */
    /* For each member and taker: 0 at the target, rising to 1 at the edge of its neighbourhood. */
    double (*edges)[GROUP_LANES];
    /*
     * A sample behind a barrier is lifted off the index's space until its distance from the target
     * is its path's length, or by the option `lift` times that much. Covariances of paths would not
     * be positive definite, and these are.
     */
    double (*lifts)[GROUP_LANES]; /* as the edges, but set only for the lifted targets */
    unsigned lifted;              /* a bit for each target that has a lift above 0 */

    /* The solvers' memory. They share the first. */
    void *scratch, *float32_cache, *float8_cache;
} target_group;

/* A solver, for one width of `real`. `most` is as in the group. */
typedef struct aidw_solver_kernels {
    size_t (*scratch_bytes)(uint32_t most);
    size_t (*cache_bytes)(uint32_t most); /* whole cache lines */
    void (*start_cache)(void *cache, uint32_t most);
    /*
     * Kriges one vector of the group, from its lane `first` on. `lanes` has a bit for each lane of
     * that vector whose results are to be left in the batch. Returns the bits of those that
     * rounding may have spoilt, which in float8 are none. No target's results depend on the other
     * targets.
     */
    unsigned (*krige_lanes)(const aidw_workspace *, const target_group *, int first,
                            unsigned lanes);
} aidw_solver_kernels;

/* A group's size follows the instruction set, so these are of the one that is being compiled. */
#define aidw_float32_solver EXPAND_AND_PASTE(aidw_solver_kernels, ISA, 32)
#define aidw_float8_solver EXPAND_AND_PASTE(aidw_solver_kernels, ISA, 64)
#define aidw_find_imbalances EXPAND_AND_PASTE(aidw_find_imbalances, ISA, 64)

extern const aidw_solver_kernels aidw_float32_solver, aidw_float8_solver;

/* Leaves AIDW_IMBALANCE in the batch, for every target of the group. */
void aidw_find_imbalances(const aidw_workspace *, const target_group *);

/* Returns the mask of the lanes that have a bit. */
INLINE vbits mask_of_lanes(unsigned lanes)
{
    static const real_bits bits[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                       256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    vbits own;
    memcpy(&own, bits, sizeof own);
    return (own & (real_bits)lanes) == own;
}

INLINE double lift_of(const target_group *group, group_member member, int target)
{
    return group->lifted >> target & 1 ? group->lifts[member.slot][target] : 0;
}

/* Returns a bit for each lane of a vector that takes a member. */
INLINE unsigned takers_in(group_member member, int first)
{
    return (unsigned)member.takers >> first & ALL_LANES;
}

/* Copies some lanes of a vector of results to their targets' places in an array of the batch. */
INLINE void store_at_targets(const target_group *group, int first, unsigned lanes, vreal results,
                             double factor, double *array)
{
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        array[group->targets[first + lane]] = results[lane] * factor;
    }
}
