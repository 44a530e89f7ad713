/*
 * Ordinary kriging as a system of increments. Each lane has a base, which is the neighbour that
 * predicts its target best. The target's increment over the base is then predicted from the other
 * neighbours' increments, with no constraint on the weights. Their covariances are sums of
 * semivariances, in which the sill has cancelled, so they keep their digits in float32.
 */
#pragma once

#include "methods/kriging/pair_cache.h"

/*
 * A sample near the edge gets the extra nugget TAPER_NOISE * gamma(d) * (s / (1 - s))^2, where s
 * runs from 0 at the target to 1 at the edge. 1 / (1 - s) counts as LONGEST_ODDS at most. Both are
 * part of what a stored model means (docs/method.md), and cannot change.
 */
#define TAPER_NOISE 0.01
#define LONGEST_ODDS 1e4

/* The right-hand sides. Only a misfit needs the last two. */
enum {
    TARGET_ROW, /* each increment's covariance with the target's */
    VALUE_ROW,  /* the increments */
    BASE_ROW,   /* minus each increment's covariance with the base itself */
    ONES_ROW,
    EXTRA_ROWS
};

/* Variances are shares of the total sill. Each array has a vector for each row. */
typedef struct increment_system {
    lane_neighbors neighbors;
    lane_system system;

    vreal distances[MOST_ROWS], to_target[MOST_ROWS]; /* and the semivariance at that distance */
    vreal shares[MOST_ROWS];      /* 1 at the target, falling to 0 as the neighbour fades */
    vreal added_noise[MOST_ROWS]; /* by the taper and the noise floor */
    vreal noise[MOST_ROWS];       /* that, and the nugget */

    vreal base; /* its row */
    vreal base_to_target, base_added_noise, base_noise;
    double base_value[LANES];
    vreal own_variance; /* of the target's increment */

    /* The base's own row is idle, and so has 0 in these. */
    vbits is_unknown[MOST_ROWS];
    vreal values[MOST_ROWS];    /* the increments, in the group's unit */
    vreal to_base[MOST_ROWS];   /* semivariances; not set to 0 */
    vreal variances[MOST_ROWS]; /* of the increments */
} increment_system;

/* Sets the distances from the first `count` rows to a point in each lane, and pads them. */
INLINE void measure_rows(int dimensions, const neighbor_row *rows, int count,
                         const double point[LIFTED][LANES], vreal *distances)
{
    halves_of_doubles to[LIFTED];
    EACH (axis, dimensions)
        to[axis] = load_doubles(point[axis]);
    for (int i = 0; i < count; i++) {
        const double *from[LIFTED] = {rows[i].position[0], rows[i].position[1], rows[i].position[2],
                                      rows[i].position[3]};
        distances[i] = distance_between(dimensions, from, to);
    }
    EACH (way, WAYS - 1)
        distances[count + way] = splat(0);
}

/* Sets each neighbour's share and noise, and chooses the base. */
static void weigh_neighbors(const aidw_index *index, const aidw_variogram *variogram,
                            double extra_nugget, increment_system *kriging)
{
    const real noise_floor = (real)index->options.noise_floor, nugget = (real)variogram->nugget;
    vreal least = splat(INFINITY), base = splat(0);
    for (int i = 0; i < kriging->neighbors.count; i++) {
        const neighbor_row *row = &kriging->neighbors.rows[i];
        const vreal edge = keep(row->is_taken, TO_REALS(DOUBLES_AT(row->edge)));
        const vreal share = keep(row->is_taken, TO_REALS(SPLAT_DOUBLES(1) - DOUBLES_AT(row->edge)));
        const vreal odds = edge / larger(share, splat((real)(1 / LONGEST_ODDS)));
        const vreal to_target = kriging->to_target[i];
        const vreal added =
            (real)TAPER_NOISE * (nugget + to_target) * odds * odds + noise_floor * to_target;
        const vreal noise =
            TO_REALS(DOUBLES_AT(row->nugget)) + added + (real)(AIDW_LEAST_NUGGET + extra_nugget);
        kriging->shares[i] = share;
        kriging->added_noise[i] = added;
        kriging->noise[i] = noise;

        const vreal error = 2 * to_target + noise;
        const vbits is_better = row->is_taken & (vbits)(error < least);
        least = choose(is_better, error, least);
        base = choose(is_better, splat((real)i), base);
    }
    kriging->base = base;
    kriging->own_variance = least + nugget;
}

/* Sets all that depends on the base, except for the covariances between increments. */
INLINE void subtract_base(int dimensions, const target_group *group, increment_system *kriging)
{
    const lane_system *system = &kriging->system;
    const neighbor_row *rows = kriging->neighbors.rows;
    double position[LIFTED][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const int base = (int)kriging->base[lane];
        EACH (axis, dimensions)
            position[axis][lane] = rows[base].position[axis][lane];
        kriging->base_value[lane] = rows[base].value[lane];
        kriging->base_to_target[lane] = kriging->to_target[base][lane];
        kriging->base_added_noise[lane] = kriging->added_noise[base][lane];
        kriging->base_noise[lane] = kriging->noise[base][lane];
    }
    vreal distances[MOST_ROWS];
    measure_rows(dimensions, rows, system->size, position, distances);
    find_semivariances(&group->variogram, distances, system->size, kriging->to_base);

    const double per_unit = 1 / group->unit;
    for (int i = 0; i < system->size; i++) {
        const vbits is_unknown = rows[i].is_taken & (vbits)(kriging->base != (real)i);
        const vreal with_base = kriging->to_base[i] + kriging->base_noise;
        const vdoubles increment = DOUBLES_AT(rows[i].value) - DOUBLES_AT(kriging->base_value);
        kriging->is_unknown[i] = is_unknown;
        kriging->values[i] = keep(is_unknown, TO_REALS(increment * SPLAT_DOUBLES(per_unit)));
        kriging->variances[i] =
            keep(is_unknown, with_base + kriging->to_base[i] + kriging->noise[i]);
        extra_row(system, TARGET_ROW)[i] =
            keep(is_unknown, with_base + (kriging->base_to_target - kriging->to_target[i]));
        extra_row(system, VALUE_ROW)[i] = kriging->values[i];
        if (system->extra_rows == EXTRA_ROWS) {
            extra_row(system, BASE_ROW)[i] = keep(is_unknown, with_base);
            extra_row(system, ONES_ROW)[i] = keep(is_unknown, splat(1));
        }
    }
}

/*
 * Sets a row of the covariances, from the semivariances between its neighbour and the earlier ones.
 * Shared rows have a number for each, at its place in `slots`. With NULL they have a vector each.
 */
INLINE void fill_row(const increment_system *kriging, int i, const real *between,
                     const uint16_t *slots)
{
    const vbits is_unknown = kriging->is_unknown[i];
    const vreal with_base = kriging->to_base[i] + kriging->base_noise;
    vreal *row = row_of(&kriging->system, i);
    for (ptrdiff_t j = 0; j < i; j += 2) {
        EACH (way, 2) {
            const vreal semivariance =
                slots ? splat(between[slots[j + way]]) : load(between + (j + way) * LANES);
            row[j + way] = keep(is_unknown & kriging->is_unknown[j + way],
                                with_base + (kriging->to_base[j + way] - semivariance));
        }
    }
    row[i] = choose(is_unknown, kriging->variances[i], splat(1));
}

INLINE void fill_own_rows(int dimensions, const aidw_variogram *variogram,
                          const increment_system *kriging)
{
    const neighbor_row *rows = kriging->neighbors.rows;
    for (int i = 0; i < kriging->system.size; i++) {
        vreal distances[MOST_ROWS], between[MOST_ROWS];
        measure_rows(dimensions, rows, i, rows[i].position, distances);
        find_semivariances(variogram, distances, i, between);
        fill_row(kriging, i, (const real *)between, NULL);
    }
}

INLINE void fill_shared_rows(int dimensions, const aidw_variogram *variogram, pair_cache *cache,
                             const increment_system *kriging)
{
    hold_rows(dimensions, variogram, kriging->neighbors.rows, kriging->system.size, cache);
    for (int i = 0; i < kriging->system.size; i++)
        fill_row(kriging, i, cache->semivariances + (ptrdiff_t)cache->slots[i] * cache->stride,
                 cache->slots);
}

static size_t scratch_bytes(uint32_t most)
{
    const int rows = most_rows(most);
    return (size_t)rows * sizeof(neighbor_row) + SYSTEM_ENTRIES(rows + EXTRA_ROWS) * sizeof(vreal);
}

INLINE void set_up_in(int dimensions, const aidw_workspace *work, const target_group *group,
                      int first, unsigned lanes, double extra_nugget, increment_system *kriging)
{
    const aidw_variogram *variogram = &group->variogram;
    neighbor_row *rows = group->scratch;
    kriging->neighbors = lay_out_neighbors(dimensions, work->index, group, first, lanes, rows);
    kriging->system =
        (lane_system){(vreal *)(rows + most_rows(group->most)), kriging->neighbors.count,
                      work->rules->results & AIDW_MISFIT ? EXTRA_ROWS : BASE_ROW};
    double position[LIFTED][LANES];
    EACH (axis, dimensions)
        if (dimensions == LIFTED && axis >= work->index->space.dimensions)
            splat_doubles(0, position[axis]);
        else
            memcpy(position[axis], group->position[axis] + first, sizeof position[axis]);
    measure_rows(dimensions, rows, kriging->neighbors.count, position, kriging->distances);
    find_semivariances(variogram, kriging->distances, kriging->neighbors.count, kriging->to_target);
    weigh_neighbors(work->index, variogram, extra_nugget, kriging);
    subtract_base(dimensions, group, kriging);
    if (dimensions != LIFTED && kriging->neighbors.are_shared)
        fill_shared_rows(dimensions, variogram, BY_WIDTH(group->float32_cache, group->float8_cache),
                         kriging);
    else
        fill_own_rows(dimensions, variogram, kriging);
}

/* Sets up the systems of some lanes of a vector, with `extra_nugget` as a share of the sill. */
static void set_up(const aidw_workspace *work, const target_group *group, int first, unsigned lanes,
                   double extra_nugget, increment_system *kriging)
{
    if (group->lifted >> first & lanes)
        set_up_in(LIFTED, work, group, first, lanes, extra_nugget, kriging);
    else if (work->index->space.dimensions == 3)
        set_up_in(3, work, group, first, lanes, extra_nugget, kriging);
    else
        set_up_in(2, work, group, first, lanes, extra_nugget, kriging);
}

typedef struct lane_solution {
    vreal increment; /* the estimate of the target's, in the group's unit */
    vreal explained; /* the part of that increment's variance */
    /* By row. The base's weight is 1 less the sum of the others, and its dual minus the sum. */
    vreal *weights, *duals;
    vreal base_weight, base_dual;
} lane_solution;

/* Factorises the systems, whose first two right-hand sides become the weights and the duals. */
static lane_solution solve(const increment_system *kriging)
{
    const lane_system *system = &kriging->system;
    factorise(system);
    lane_solution solved = {.weights = extra_row(system, TARGET_ROW),
                            .duals = extra_row(system, VALUE_ROW)};
    solved.increment = product_of(system, solved.weights, solved.duals);
    solved.explained = product_of(system, solved.weights, solved.weights);
    substitute_back(system, solved.weights, solved.duals);
    vreal other_weights = splat(0);
    for (int i = 0; i < system->size; i++) {
        other_weights += solved.weights[i];
        solved.base_dual -= solved.duals[i];
    }
    solved.base_weight = 1 - other_weights;
    return solved;
}
