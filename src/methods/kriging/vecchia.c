#include "methods/kriging/vecchia.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/statistics.h"
#include "index/search.h"

/* Enough to fill a conditioning set where each place has three samples. */
#define MOST_CANDIDATES (3 * AIDW_CONDITIONING_SIZE)
/*
 * Samples are near-duplicates if they are closer than this share of the distance to the farthest of
 * a conditioning set. It is tuned: 0.002 to 0.008 is within 0.1% in the mean RMSE of `make bench
 * BENCH=further`.
 */
#define NEAR_DUPLICATE_SHARE 0.004
/* Units need only be of the right size, so they are measured on this many samples. */
#define UNIT_SAMPLES 1024
#define GOLDEN_SHARE 0.6180339887498949

/* What choosing one conditioning set has shown of the layout. */
typedef struct set_notes {
    double nearest, samples_per_place, duplicate_distance, duplicate_difference;
} set_notes;

typedef struct choosing {
    const aidw_model *model;
    aidw_index index;
    aidw_conditionals *conditionals;
    /* A position in the ordering times `stride` is a place in the index, modulo the count. */
    uint64_t stride, inverse;
    uint32_t ordinals[AIDW_MOST_CONDITIONALS]; /* each conditional's position in the ordering */
    set_notes notes[AIDW_MOST_CONDITIONALS];
} choosing;

/* Returns half of a column's interdecile range; or failing that of its whole range; or 1. */
static double interdecile_range(const aidw_model *model, size_t column)
{
    double some[UNIT_SAMPLES], low = INFINITY, high = -INFINITY;
    const size_t count = AIDW_MIN(model->count, UNIT_SAMPLES);
    for (size_t i = 0; i < count; i++)
        some[i] = 0.5 * aidw_model_row(model, i * model->count / count)[column];
    const double inner = aidw_quantile(some, count, 0.9) - aidw_quantile(some, count, 0.1);
    for (size_t i = 0; !(inner > 0) && i < model->count; i++) {
        low = AIDW_MIN(low, 0.5 * aidw_model_row(model, i)[column]);
        high = AIDW_MAX(high, 0.5 * aidw_model_row(model, i)[column]);
    }
    return inner > 0 ? inner : high > low ? high - low : 1;
}

aidw_fit_units aidw_measure_units(const aidw_model *model)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    aidw_fit_units units = {.z = columns.z != AIDW_NO_COLUMN ? interdecile_range(model, columns.z)
                                                             : 1,
                            .value = interdecile_range(model, AIDW_VALUE_COLUMN)};
    const aidw_space space = {.geodetic = model->geodetic, .ellipsoid = model->ellipsoid};
    const size_t count = AIDW_MIN(model->count, UNIT_SAMPLES);
    double first[3], distances[UNIT_SAMPLES], weights[UNIT_SAMPLES];
    for (size_t i = 0; i < count; i++) {
        const double *row = aidw_model_row(model, i * model->count / count);
        double second[3];
        aidw_space_position(&space, row, first);
        aidw_space_position(
            &space, aidw_model_row(model, (i + count / 2) % count * model->count / count), second);
        distances[i] =
            hypot(hypot(first[0] - second[0], first[1] - second[1]), first[2] - second[2]);
        weights[i] = aidw_row_weight(columns, row);
    }
    units.distance = aidw_quantile(distances, count, 0.9);
    units.distance = units.distance > 1e-140 ? units.distance
                                             : AIDW_MAX(aidw_quantile(distances, count, 1), 1e-140);
    units.distance = units.distance > 1e-140 ? units.distance : 1;
    units.weight = aidw_quantile(weights, count, 0.5);
    return units;
}

/* Returns the x with a x = 1 modulo n, by Euclid's algorithm; or 0 if there is none. */
static uint64_t modular_inverse(int64_t a, int64_t n)
{
    int64_t rests[2] = {n, a}, factors[2] = {0, 1};
    while (rests[1] != 0) {
        const int64_t times = rests[0] / rests[1], rest = rests[0] - times * rests[1],
                      factor = factors[0] - times * factors[1];
        rests[0] = rests[1];
        factors[0] = factors[1];
        rests[1] = rest;
        factors[1] = factor;
    }
    return rests[0] == 1 ? (uint64_t)((factors[0] + n) % n) : 0;
}

/*
 * Sets the Vecchia ordering, and chooses the positions in it that get a conditional. The index's
 * order is compact, so strides of the golden section cover the ground evenly at every stage.
 */
static void choose_ordering(choosing *job)
{
    const uint32_t samples = job->index.count;
    job->stride = (uint64_t)(GOLDEN_SHARE * samples);
    while ((job->inverse = modular_inverse((int64_t)job->stride, samples)) == 0)
        job->stride++;
    uint32_t count = 0;
    for (uint64_t start = 1; start < samples; start *= 2) {
        const uint32_t size = (uint32_t)(AIDW_MIN(2 * start, samples) - start);
        const double doublings_left = log2((double)samples / (double)start);
        const uint32_t taken = (uint32_t)AIDW_MIN(size, (AIDW_MOST_CONDITIONALS - count) /
                                                            AIDW_MAX(doublings_left, 1));
        /* Adjacent positions lie far apart, so a run of them covers the ground. */
        for (uint32_t i = 0; i < taken; i++)
            job->ordinals[count++] = (uint32_t)start + (size - taken) / 2 + i;
    }
    job->conditionals->count = count;
}

typedef struct predecessors {
    const choosing *job;
    uint32_t ordinal;
} predecessors;

static bool is_earlier(const void *state, uint32_t sample)
{
    const predecessors *before = state;
    return sample * before->job->inverse % before->job->index.count < before->ordinal;
}

/*
 * Finds the nearest samples that come earlier in the ordering, the nearest first. Where those are
 * few among many, it scans them, as the tree is no help.
 */
static uint32_t find_earlier(const aidw_query *query, uint32_t wanted, aidw_neighbor *found)
{
    const predecessors *before = query->state;
    const aidw_index *index = query->index;
    uint32_t count = 0;
    if ((double)before->ordinal * before->ordinal > 16.0 * wanted * index->count) {
        count = aidw_find_nearest(query, wanted, INFINITY, found);
        aidw_sort_nearest(query, found, count);
        return count;
    }
    for (uint64_t ordinal = 0, sample = 0; ordinal < before->ordinal; ordinal++) {
        const aidw_neighbor candidate = {
            aidw_distance2(&index->samples, (uint32_t)sample, query->point), (uint32_t)sample};
        sample += before->job->stride;
        sample -= sample >= index->count ? index->count : 0;
        if ((count == wanted && candidate.distance2 >= found[count - 1].distance2) ||
            (query->sight && !aidw_sees(query->sight, candidate.sample)))
            continue;
        count += count < wanted;
        uint32_t place = count - 1;
        for (; place > 0 && found[place - 1].distance2 > candidate.distance2; place--)
            found[place] = found[place - 1];
        found[place] = candidate;
    }
    return count;
}

static const double *row_of(const choosing *job, uint32_t sample)
{
    return aidw_model_row(job->model, job->index.tree.order[sample]);
}

/*
 * Makes a conditioning set of the candidates that are near-duplicates neither of the conditional's
 * own sample nor of one that is already in the set. Returns its size.
 */
static uint32_t drop_near_duplicates(const choosing *job, uint32_t own, aidw_neighbor *found,
                                     uint32_t count, set_notes *notes)
{
    const aidw_index *index = &job->index;
    const double closest2 = count > 0
                                ? NEAR_DUPLICATE_SHARE * NEAR_DUPLICATE_SHARE *
                                      found[AIDW_MIN(count, AIDW_CONDITIONING_SIZE) - 1].distance2
                                : 0;
    uint32_t kept = 0, seen = 0;
    for (; seen < count && kept < AIDW_CONDITIONING_SIZE; seen++) {
        double point[3], distance2 = found[seen].distance2;
        uint32_t twin = own;
        aidw_sample_point(index, found[seen].sample, point);
        for (uint32_t i = 0; i < kept && distance2 > closest2; i++)
            distance2 = aidw_distance2(&index->samples, twin = found[i].sample, point);
        if (distance2 > closest2) {
            found[kept++] = found[seen];
            continue;
        }
        notes->duplicate_distance = sqrt(distance2) / job->conditionals->units.distance;
        notes->duplicate_difference =
            fabs(0.5 * row_of(job, twin)[AIDW_VALUE_COLUMN] -
                 0.5 * row_of(job, found[seen].sample)[AIDW_VALUE_COLUMN]) /
            job->conditionals->units.value * 2;
    }
    notes->samples_per_place = kept > 0 ? (double)seen / kept : 1;
    return kept;
}

/* Writes a sample and its conditioning set to their lane of a block, in the fit's units. */
static void write_conditional(const choosing *job, uint32_t number, uint32_t own,
                              const aidw_neighbor *found, uint32_t count)
{
    const aidw_model *model = job->model;
    const aidw_fit_units *units = &job->conditionals->units;
    const aidw_space ground = {.geodetic = model->geodetic, .ellipsoid = model->ellipsoid};
    aidw_conditional_block *block = &job->conditionals->blocks[number / AIDW_BLOCK_CONDITIONALS];
    const uint32_t lane = number % AIDW_BLOCK_CONDITIONALS;
    const aidw_columns columns = aidw_columns_of(&model->options);
    const double *centre = row_of(job, own);
    double origin[3], position[3];
    aidw_space_position(&ground, centre, origin);
    for (uint32_t i = 0; i <= AIDW_CONDITIONING_SIZE; i++) {
        const double *row = i < count ? row_of(job, found[i].sample) : centre;
        block->noise[i][lane] = units->weight / aidw_row_weight(columns, row);
        if (i == AIDW_CONDITIONING_SIZE)
            break;
        const double rise = (aidw_row_z(columns, row) - aidw_row_z(columns, centre)) / units->z;
        aidw_space_position(&ground, row, position);
        for (int axis = 0; axis < 3; axis++)
            block->offsets[axis][i][lane] = (position[axis] - origin[axis]) / units->distance;
        block->offsets[2][i][lane] += model->options.z == AIDW_Z_DISTANCE ? rise : 0;
        block->covariates[i][lane] = model->options.z == AIDW_Z_COVARIATE ? rise : 0;
        block->values[i][lane] = aidw_clamp(
            (0.5 * row[AIDW_VALUE_COLUMN] - 0.5 * centre[AIDW_VALUE_COLUMN]) / units->value * 2,
            -1e100, 1e100);
        block->present[i][lane] = i < count;
    }
}

static void make_conditionals(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    choosing *job = state;
    const aidw_index *index = &job->index;
    for (uint32_t number = (uint32_t)begin; number < end && !aidw_should_stop(worker); number++) {
        const uint32_t chosen = AIDW_MIN(number, job->conditionals->count - 1);
        const predecessors before = {job, job->ordinals[chosen]};
        const uint32_t own = (uint32_t)(before.ordinal * job->stride % index->count);
        double point[3];
        aidw_sample_point(index, own, point);
        aidw_sight sight = {
            .index = index,
            .from = {row_of(job, own)[AIDW_X_COLUMN], row_of(job, own)[AIDW_Y_COLUMN]}};
        aidw_query query = aidw_query_at(index, point, own, worker);
        query.sight = index->barriers ? &sight : NULL;
        query.accepts = is_earlier;
        query.state = &before;

        aidw_neighbor found[MOST_CANDIDATES];
        set_notes notes = {0};
        uint32_t count = drop_near_duplicates(
            job, own, found, find_earlier(&query, AIDW_CONDITIONING_SIZE, found), &notes);
        if (notes.samples_per_place > 1)
            count = drop_near_duplicates(job, own, found,
                                         find_earlier(&query, MOST_CANDIDATES, found), &notes);
        notes.nearest = count > 0 ? sqrt(found->distance2) / job->conditionals->units.distance : 0;
        if (number == chosen) {
            job->notes[number] = notes;
            job->conditionals->rows[number] = index->tree.order[own];
        }
        write_conditional(job, number, own, found, count);
    }
}

/* Estimates the spacing and the share of near-duplicates from the second half of the ordering. */
static void summarise_notes(choosing *job)
{
    aidw_conditionals *conditionals = job->conditionals;
    double nearest[AIDW_MOST_CONDITIONALS], distances[AIDW_MOST_CONDITIONALS],
        differences[AIDW_MOST_CONDITIONALS], samples_per_place = 0;
    uint32_t late = 0, duplicated = 0;
    for (uint32_t i = conditionals->count;
         i-- > 0 && (late == 0 || job->ordinals[i] >= job->index.count / 2);) {
        const set_notes *notes = &job->notes[i];
        nearest[late++] = notes->nearest;
        samples_per_place += notes->samples_per_place - 1;
        distances[duplicated] = notes->duplicate_distance;
        differences[duplicated] = notes->duplicate_difference;
        duplicated += notes->samples_per_place > 1;
    }
    conditionals->spacing = aidw_quantile(nearest, late, 0.5);
    conditionals->samples_per_place = 1 + samples_per_place / late;
    conditionals->duplicate_distance = aidw_quantile(distances, duplicated, 0.5);
    conditionals->duplicate_difference = aidw_quantile(differences, duplicated, 0.5);
}

bool aidw_choose_conditionals(aidw_context *context, const aidw_model *model,
                              aidw_conditionals *conditionals)
{
    AIDW_ASSERT(model->count >= 2);
    const aidw_arena mark = context->scratch;
    choosing *job = aidw_scratch(context, 1, sizeof *job);
    if (!job)
        return false;
    aidw_model unranked = *model;
    unranked.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    job->model = model;
    job->conditionals = conditionals;
    bool succeeded = aidw_index_build(context, &unranked, &job->index);
    if (succeeded) {
        choose_ordering(job);
        succeeded = aidw_parallel_for(context,
                                      aidw_run_count(conditionals->count, AIDW_BLOCK_CONDITIONALS) *
                                          AIDW_BLOCK_CONDITIONALS,
                                      16 * AIDW_BLOCK_CONDITIONALS, make_conditionals, job);
    }
    if (succeeded)
        summarise_notes(job);
    aidw_index_release(context, &job->index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
