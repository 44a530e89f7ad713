#include "tune/kriging/terms.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/statistics.h"
#include "index/search.h"

#define MOST_CANDIDATES (3 * AIDW_CONDITIONS)
/* Of the distance to a term's farthest condition. Samples that are closer than this are copies. */
#define COPY_SHARE 0.004
#define UNIT_SAMPLES 1024
#define GOLDEN_SHARE 0.6180339887498949

typedef struct term_notes {
    double nearest, copies, copy_distance, copy_difference;
} term_notes;

typedef struct choosing {
    const aidw_model *model;
    aidw_index index;
    aidw_terms *terms;
    uint64_t stride, inverse; /* a turn times `stride` is a place in the index, modulo the count */
    uint32_t turns[AIDW_MOST_TERMS_FITTED];
    term_notes notes[AIDW_MOST_TERMS_FITTED];
} choosing;

/* The column's range without its tails, or failing that the whole of it, or 1. */
static double spread_of_column(const aidw_model *model, size_t column)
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

aidw_term_units aidw_measure_units(const aidw_model *model)
{
    aidw_term_units units = {0, model->options.z ? spread_of_column(model, AIDW_Z_COLUMN) : 1,
                             spread_of_column(model, 2), 1};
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
        weights[i] = model->options.m ? row[aidw_row_width(&model->options) - 1] : 1;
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
 * The index's order is compact, so strides of the golden section cover the ground evenly at every
 * turn.
 */
static void choose_turns(choosing *job)
{
    const uint32_t samples = job->index.count;
    job->stride = (uint64_t)(GOLDEN_SHARE * samples);
    while ((job->inverse = modular_inverse((int64_t)job->stride, samples)) == 0)
        job->stride++;
    uint32_t count = 0;
    for (uint64_t start = 1; start < samples; start *= 2) {
        const uint32_t size = (uint32_t)(AIDW_MIN(2 * start, samples) - start);
        const double doublings_left = log2((double)samples / (double)start);
        const uint32_t taken = (uint32_t)AIDW_MIN(size, (AIDW_MOST_TERMS_FITTED - count) /
                                                            AIDW_MAX(doublings_left, 1));
        /* Turns that are adjacent lie far apart, so a run of them is spread over the ground. */
        for (uint32_t i = 0; i < taken; i++)
            job->turns[count++] = (uint32_t)start + (size - taken) / 2 + i;
    }
    job->terms->count = count;
}

typedef struct earlier_turns {
    const choosing *job;
    uint32_t turn;
} earlier_turns;

static bool is_earlier(const void *state, uint32_t sample)
{
    const earlier_turns *before = state;
    return sample * before->job->inverse % before->job->index.count < before->turn;
}

/*
 * Finds the nearest samples of earlier turns, the nearest first. The tree is no help where those
 * are few among many.
 */
static uint32_t find_earlier(const aidw_query *query, uint32_t wanted, aidw_neighbor *found)
{
    const earlier_turns *before = query->state;
    const aidw_index *index = query->index;
    uint32_t count = 0;
    if ((double)before->turn * before->turn > 16.0 * wanted * index->count) {
        count = aidw_find_nearest(query, wanted, INFINITY, found);
        aidw_sort_nearest(query, found, count);
        return count;
    }
    for (uint64_t turn = 0, sample = 0; turn < before->turn; turn++) {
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
 * Keeps those of the candidates that are no copy of the term's own sample or of one that is kept,
 * and returns their number.
 */
static uint32_t drop_copies(const choosing *job, uint32_t own, aidw_neighbor *found, uint32_t count,
                            term_notes *notes)
{
    const aidw_index *index = &job->index;
    const double closest2 =
        count > 0 ? COPY_SHARE * COPY_SHARE * found[AIDW_MIN(count, AIDW_CONDITIONS) - 1].distance2
                  : 0;
    uint32_t kept = 0, seen = 0;
    for (; seen < count && kept < AIDW_CONDITIONS; seen++) {
        double point[3], distance2 = found[seen].distance2;
        uint32_t twin = own;
        aidw_sample_point(index, found[seen].sample, point);
        for (uint32_t i = 0; i < kept && distance2 > closest2; i++)
            distance2 = aidw_distance2(&index->samples, twin = found[i].sample, point);
        if (distance2 > closest2) {
            found[kept++] = found[seen];
            continue;
        }
        notes->copy_distance = sqrt(distance2) / job->terms->units.distance;
        notes->copy_difference =
            fabs(0.5 * row_of(job, twin)[2] - 0.5 * row_of(job, found[seen].sample)[2]) /
            job->terms->units.value * 2;
    }
    notes->copies = kept > 0 ? (double)seen / kept : 1;
    return kept;
}

static void write_term(const choosing *job, uint32_t number, uint32_t own,
                       const aidw_neighbor *found, uint32_t count)
{
    const aidw_model *model = job->model;
    const aidw_term_units *units = &job->terms->units;
    const aidw_space ground = {.geodetic = model->geodetic, .ellipsoid = model->ellipsoid};
    aidw_term_block *block = &job->terms->blocks[number / AIDW_TERMS_PER_BLOCK];
    const uint32_t lane = number % AIDW_TERMS_PER_BLOCK;
    const double *centre = row_of(job, own);
    double origin[3], position[3];
    aidw_space_position(&ground, centre, origin);
    for (uint32_t i = 0; i <= AIDW_CONDITIONS; i++) {
        const double *row = i < count ? row_of(job, found[i].sample) : centre;
        block->noise[i][lane] =
            model->options.m ? units->weight / row[aidw_row_width(&model->options) - 1] : 1;
        if (i == AIDW_CONDITIONS)
            break;
        const double rise =
            model->options.z ? (row[AIDW_Z_COLUMN] - centre[AIDW_Z_COLUMN]) / units->z : 0;
        aidw_space_position(&ground, row, position);
        for (int axis = 0; axis < 3; axis++)
            block->offsets[axis][i][lane] = (position[axis] - origin[axis]) / units->distance;
        block->offsets[2][i][lane] += model->options.z == AIDW_Z_DISTANCE ? rise : 0;
        block->covariates[i][lane] = model->options.z == AIDW_Z_COVARIATE ? rise : 0;
        block->values[i][lane] =
            aidw_clamp((0.5 * row[2] - 0.5 * centre[2]) / units->value * 2, -1e100, 1e100);
        block->present[i][lane] = i < count;
    }
}

static void make_terms(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    choosing *job = state;
    const aidw_index *index = &job->index;
    for (uint32_t number = (uint32_t)begin; number < end && !aidw_should_stop(worker); number++) {
        const uint32_t chosen = AIDW_MIN(number, job->terms->count - 1);
        const earlier_turns before = {job, job->turns[chosen]};
        const uint32_t own = (uint32_t)(before.turn * job->stride % index->count);
        double point[3];
        aidw_sample_point(index, own, point);
        aidw_sight sight = {.index = index, .from = {row_of(job, own)[0], row_of(job, own)[1]}};
        aidw_query query = aidw_query_at(index, point, own, worker);
        query.sight = index->barriers ? &sight : NULL;
        query.accepts = is_earlier;
        query.state = &before;

        aidw_neighbor found[MOST_CANDIDATES];
        term_notes notes = {0};
        uint32_t count =
            drop_copies(job, own, found, find_earlier(&query, AIDW_CONDITIONS, found), &notes);
        if (notes.copies > 1)
            count =
                drop_copies(job, own, found, find_earlier(&query, MOST_CANDIDATES, found), &notes);
        notes.nearest = count > 0 ? sqrt(found->distance2) / job->terms->units.distance : 0;
        if (number == chosen) {
            job->notes[number] = notes;
            job->terms->rows[number] = index->tree.order[own];
        }
        write_term(job, number, own, found, count);
    }
}

/* From the last turns, when nearly every sample has had its own. */
static void summarise_notes(choosing *job)
{
    aidw_terms *terms = job->terms;
    double nearest[AIDW_MOST_TERMS_FITTED], distances[AIDW_MOST_TERMS_FITTED],
        differences[AIDW_MOST_TERMS_FITTED], copies = 0;
    uint32_t late = 0, copied = 0;
    for (uint32_t i = terms->count;
         i-- > 0 && (late == 0 || job->turns[i] >= job->index.count / 2);) {
        const term_notes *notes = &job->notes[i];
        nearest[late++] = notes->nearest;
        copies += notes->copies - 1;
        distances[copied] = notes->copy_distance;
        differences[copied] = notes->copy_difference;
        copied += notes->copies > 1;
    }
    terms->spacing = aidw_quantile(nearest, late, 0.5);
    terms->copies = 1 + copies / late;
    terms->copy_distance = aidw_quantile(distances, copied, 0.5);
    terms->copy_difference = aidw_quantile(differences, copied, 0.5);
}

bool aidw_choose_terms(aidw_context *context, const aidw_model *model, aidw_terms *terms)
{
    AIDW_ASSERT(model->count >= 2);
    const aidw_arena mark = context->scratch;
    choosing *job = aidw_scratch(context, 1, sizeof *job);
    if (!job)
        return false;
    aidw_model unranked = *model;
    unranked.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    job->model = model;
    job->terms = terms;
    bool succeeded = aidw_index_build(context, &unranked, &job->index);
    if (succeeded) {
        choose_turns(job);
        succeeded = aidw_parallel_for(
            context, aidw_run_count(terms->count, AIDW_TERMS_PER_BLOCK) * AIDW_TERMS_PER_BLOCK,
            16 * AIDW_TERMS_PER_BLOCK, make_terms, job);
    }
    if (succeeded)
        summarise_notes(job);
    aidw_index_release(context, &job->index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
