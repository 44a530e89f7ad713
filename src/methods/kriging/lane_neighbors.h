/*
 * The neighbours of one vector of a group's targets, as the rows of a system in each lane. A lane's
 * rows are in the order of their samples. Among them may be idle rows, which change none of its
 * results.
 */
#pragma once

#include "methods/kriging/algebra.h"
#include "methods/kriging/target_group.h"

/*
 * Lanes share their rows if that adds at most this many to a system of n. They then share the
 * semivariances too, which repays a factorisation that is up to twice as long.
 */
#define MOST_IDLE_ROWS(n) AIDW_MIN((n) / 4 + 2, 12)

/* With lifts, there are this many dimensions. The last is the lift's, and the third may be unused.
 */
#define LIFTED 4

typedef struct neighbor_row {
    vbits is_taken;
    double position[LIFTED][LANES];
    double value[LANES];  /* in the unit of index/value_scale.h */
    double nugget[LANES]; /* of that sample, as a share of the total sill */
    double edge[LANES];   /* as in the group */
    vunsigned sample;
} neighbor_row;

typedef struct lane_neighbors {
    int count;       /* of rows, which is even */
    bool are_shared; /* whether each row has one sample in all lanes */
    bool are_lifted; /* whether the rows have LIFTED dimensions */
    unsigned takers; /* a bit for each lane that has a neighbour */
    neighbor_row *rows;
} lane_neighbors;

static int most_rows(uint32_t most)
{
    return (int)(most + MOST_IDLE_ROWS(most) + 1) / 2 * 2;
}

/* How many of the halves of a halves_of_doubles the lanes fill. */
#define USED_HALVES (64 / AIDW_REAL_BITS)

/* These two go half by half, which gcc keeps in registers. */
INLINE halves_of_doubles load_doubles(const double lanes[LANES])
{
    halves_of_doubles loaded;
    EACH (half, USED_HALVES)
        memcpy(&loaded.halves[half], (const char *)lanes + half * sizeof(vdouble), sizeof(vdouble));
    return loaded;
}

INLINE void splat_doubles(double number, double lanes[LANES])
{
    const vdouble vector = number - (vdouble){0};
    EACH (half, USED_HALVES)
        memcpy((char *)lanes + half * sizeof vector, &vector, sizeof vector);
}

/* What a row holds of a sample. */
typedef struct sample_facts {
    double position[LIFTED], value, nugget;
} sample_facts;

INLINE sample_facts facts_of(int dimensions, const aidw_index *index, const target_group *group,
                             uint32_t sample)
{
    const aidw_sample_arrays *samples = &index->samples;
    sample_facts facts = {.value =
                              samples->mended[sample] * index->values.scale - index->values.offset,
                          .nugget = group->variogram.nugget};
    if (samples->weight || index->breaklines)
        facts.nugget /= aidw_weight_in_units(index, sample);
    if (dimensions == LIFTED)
        aidw_sample_point(index, sample, facts.position);
    else
        EACH (axis, dimensions)
            facts.position[axis] = samples->position[axis][sample];
    return facts;
}

INLINE void set_all_lanes(int dimensions, sample_facts facts, uint32_t sample, neighbor_row *row)
{
    EACH (axis, dimensions)
        splat_doubles(facts.position[axis], row->position[axis]);
    splat_doubles(facts.value, row->value);
    splat_doubles(facts.nugget, row->nugget);
    row->sample = sample + (vunsigned){0};
}

INLINE void set_lane(int dimensions, sample_facts facts, uint32_t sample, int lane,
                     neighbor_row *row)
{
    EACH (axis, dimensions)
        row->position[axis][lane] = facts.position[axis];
    row->value[lane] = facts.value;
    row->nugget[lane] = facts.nugget;
    row->sample[lane] = sample;
}

/* An idle row lies at some sample, so that all its numbers are finite. */
INLINE void set_idle(int dimensions, const aidw_index *index, const target_group *group,
                     neighbor_row *row)
{
    const uint32_t sample = group->member_count > 0 ? group->members->sample : 0;
    row->is_taken = (vbits){0};
    splat_doubles(0, row->edge);
    set_all_lanes(dimensions, facts_of(dimensions, index, group, sample), AIDW_NO_SAMPLE, row);
}

/* Gives each sample that some lane takes a row. Returns the number of rows. */
INLINE int share_rows(int dimensions, const aidw_index *index, const target_group *group, int first,
                      unsigned lanes, neighbor_row *rows)
{
    int count = 0;
    for (uint32_t i = 0; i < group->member_count; i++) {
        const group_member member = group->members[i];
        const unsigned takers = takers_in(member, first) & lanes;
        if (!takers)
            continue;
        neighbor_row *row = &rows[count++];
        row->is_taken = mask_of_lanes(takers);
        set_all_lanes(dimensions, facts_of(dimensions, index, group, member.sample), member.sample,
                      row);
        DOUBLES_AT(row->edge) = DOUBLES_AT(group->edges[member.slot] + first);
    }
    return count;
}

/* Puts each lane's neighbours in its first rows, and leaves the rest of `count` rows idle. */
INLINE void pack_rows(int dimensions, const aidw_index *index, const target_group *group, int first,
                      unsigned lanes, vbits counts, int count, neighbor_row *rows)
{
    int filled[LANES] = {0};
    for (int i = (int)lane_min(__builtin_convertvector(counts, vreal)); i < count; i++)
        set_idle(dimensions, index, group, &rows[i]);
    for (uint32_t i = 0; i < group->member_count; i++) {
        const group_member member = group->members[i];
        const sample_facts facts = facts_of(dimensions, index, group, member.sample);
        for (unsigned left = takers_in(member, first) & lanes; left; left &= left - 1) {
            const int lane = __builtin_ctz(left);
            neighbor_row *row = &rows[filled[lane]++];
            set_lane(dimensions, facts, member.sample, lane, row);
            row->edge[lane] = group->edges[member.slot][first + lane];
            if (dimensions == LIFTED)
                row->position[LIFTED - 1][lane] = lift_of(group, member, first + lane);
        }
    }
    for (int i = 0; i < count; i++)
        rows[i].is_taken = counts > i;
}

/* Lays out the neighbours of the `lanes` of a vector, in `rows` that have room for most_rows. */
INLINE lane_neighbors lay_out_neighbors(int dimensions, const aidw_index *index,
                                        const target_group *group, int first, unsigned lanes,
                                        neighbor_row *rows)
{
    lane_neighbors neighbors = {.are_lifted = dimensions == LIFTED, .rows = rows};
    vbits counts = {0};
    int distinct = 0, longest = 0;
    for (uint32_t i = 0; i < group->member_count; i++) {
        const unsigned takers = takers_in(group->members[i], first) & lanes;
        counts -= mask_of_lanes(takers);
        distinct += takers != 0;
        neighbors.takers |= takers;
    }
    EACH (lane, LANES) {
        AIDW_ASSERT(counts[lane] <= (int)group->most);
        longest = AIDW_MAX(longest, (int)counts[lane]);
    }
    neighbors.are_shared = dimensions != LIFTED && distinct <= longest + MOST_IDLE_ROWS(longest);
    if (neighbors.are_shared) {
        neighbors.count = share_rows(dimensions, index, group, first, lanes, rows);
    } else {
        neighbors.count = longest;
        pack_rows(dimensions, index, group, first, lanes, counts, longest, rows);
    }
    while (neighbors.count == 0 || neighbors.count % 2)
        set_idle(dimensions, index, group, &rows[neighbors.count++]);
    return neighbors;
}

/* The squares are in float8, so that near-duplicates keep their distance. */
INLINE vreal distance_between(int dimensions, const double *const *from,
                              const halves_of_doubles *to)
{
    halves_of_doubles sum;
    EACH (half, USED_HALVES)
        EACH (axis, dimensions) {
            const vdouble step = load_doubles(from[axis]).halves[half] - to[axis].halves[half];
            sum.halves[half] = axis == 0 ? step * step : sum.halves[half] + step * step;
        }
    return square_root(TO_REALS(sum.doubles));
}
