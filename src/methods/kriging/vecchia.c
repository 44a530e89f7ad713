#include "methods/kriging/vecchia.h"

#include <stdlib.h>

#include "core/line_rows.h"
#include "core/memory.h"
#include "core/statistics.h"
#include "fit/covariate/regression.h"
#include "fit/test_points/ground.h"
#include "index/paths.h"

/* Units need only be of the right size, so they are measured on this many samples. */
#define UNIT_SAMPLES 1024
/*
 * Up to this many times the root of the samples' count, a scan of the earlier ones beats the tree.
 */
#define SCANNED_ROOTS 16
/* Of the samples. Fewer close pairs than this say too little about a short range. */
#define CLOSEST_SHARE 0.05
#define CONDITIONALS_PER_RUN ((size_t)4 * AIDW_BLOCK_CONDITIONALS)

typedef struct early_sample {
    aidw_order_key key;
    uint32_t sample; /* in the index */
} early_sample;

typedef struct choosing {
    const aidw_model *model;
    aidw_space ground;
    aidw_index index;
    aidw_wavefront *wavefronts; /* for each thread, or NULL without paths */
    aidw_conditionals *conditionals;
    uint32_t *positions; /* in the index, for each row */
    uint32_t early_count;
    early_sample *early; /* the start of the ordering */
    /* The distances to the nearest and the farthest of each conditioning set. */
    double nearest[AIDW_MOST_CONDITIONALS], farthest[AIDW_MOST_CONDITIONALS];
} choosing;

/* Returns half of a column's interdecile range; or failing that of its whole range; or 1. */
static double interdecile_range(const aidw_model *model, size_t column)
{
    const double inner = 0.5 * aidw_column_quantile(model, column, 0.9) -
                         0.5 * aidw_column_quantile(model, column, 0.1);
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; !(inner > 0) && i < model->count; i++) {
        low = AIDW_MIN(low, 0.5 * aidw_model_row(model, i)[column]);
        high = AIDW_MAX(high, 0.5 * aidw_model_row(model, i)[column]);
    }
    return inner > 0 ? inner : high > low ? high - low : 1;
}

aidw_fit_units aidw_measure_units(const aidw_model *model)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    aidw_fit_units units = {
        .z = model->options.z == AIDW_Z_DISTANCE ? interdecile_range(model, columns.z) : 1,
        .value = interdecile_range(model, AIDW_VALUE_COLUMN),
        .weight = aidw_column_quantile(model, columns.weight, 0.5)};
    const aidw_space space = {.geodetic = model->geodetic, .ellipsoid = model->ellipsoid};
    const size_t count = AIDW_MIN(model->count, UNIT_SAMPLES);
    double first[3], distances[UNIT_SAMPLES];
    for (size_t i = 0; i < count; i++) {
        const double *row = aidw_model_row(model, i * model->count / count);
        double second[3];
        aidw_space_position(&space, row, first);
        aidw_space_position(
            &space, aidw_model_row(model, (i + count / 2) % count * model->count / count), second);
        distances[i] =
            hypot(hypot(first[0] - second[0], first[1] - second[1]), first[2] - second[2]);
    }
    units.distance = aidw_quantile(distances, count, 0.9);
    units.distance = units.distance > 1e-140 ? units.distance
                                             : AIDW_MAX(aidw_quantile(distances, count, 1), 1e-140);
    units.distance = units.distance > 1e-140 ? units.distance : 1;
    return units;
}

static size_t lanes_for(size_t conditionals)
{
    return aidw_run_count(conditionals, AIDW_BLOCK_CONDITIONALS) * AIDW_BLOCK_CONDITIONALS;
}

bool aidw_start_conditionals(aidw_context *context, const aidw_model *model,
                             aidw_conditionals *conditionals)
{
    const size_t lanes = lanes_for(AIDW_MIN(model->count, AIDW_MOST_CONDITIONALS));
    conditionals->blocks =
        aidw_scratch(context, lanes / AIDW_BLOCK_CONDITIONALS, sizeof *conditionals->blocks);
    conditionals->sets = aidw_scratch(context, lanes, sizeof *conditionals->sets);
    return conditionals->sets && aidw_order_samples(context, model, &conditionals->ordering);
}

/* Finds the rows in the index, and lists the first samples of the ordering. */
static bool locate_samples(aidw_context *context, choosing *job)
{
    const uint32_t samples = job->index.count;
    const double expected = SCANNED_ROOTS * sqrt(samples);
    const uint32_t room = (uint32_t)(2 * expected);
    job->positions = aidw_scratch(context, samples, sizeof *job->positions);
    job->early = aidw_scratch(context, room, sizeof *job->early);
    job->early_count = 0;
    for (uint32_t sample = 0; job->early && sample < samples; sample++) {
        if (aidw_interrupted_at(context, sample))
            return false;
        const uint32_t row = job->index.tree.order[sample];
        const aidw_order_key key = aidw_order_key_of(&job->conditionals->ordering, row);
        job->positions[row] = sample;
        if (job->conditionals->ordering.hashes[row] < expected / samples * 0x1p32 &&
            job->early_count < room)
            job->early[job->early_count++] = (early_sample){key, sample};
    }
    if (job->early)
        qsort(job->early, job->early_count, sizeof *job->early, aidw_compare_order_keys);
    return job->early != NULL;
}

typedef struct predecessors {
    const choosing *job;
    aidw_order_key key;
} predecessors;

static bool is_earlier(const void *state, uint32_t sample)
{
    const predecessors *before = state;
    const choosing *job = before->job;
    return aidw_order_key_of(&job->conditionals->ordering, job->index.tree.order[sample]) <
           before->key;
}

/*
 * Finds the nearest samples that come earlier in the ordering, the nearest first. Where those are
 * few among many and lie in straight lines, it scans them, as the tree is no help.
 */
static uint32_t find_earlier(const aidw_query *query, uint32_t wanted, aidw_neighbor *found)
{
    const predecessors *before = query->state;
    const choosing *job = before->job;
    uint32_t count = 0;
    if (job->wavefronts || job->early_count == 0 ||
        before->key > job->early[job->early_count - 1].key) {
        count = aidw_find_nearest(query, wanted, INFINITY, found);
        aidw_sort_nearest(query, found, count);
        return count;
    }
    for (const early_sample *early = job->early; early->key < before->key; early++) {
        const aidw_neighbor candidate = {
            aidw_distance2(&job->index.samples, early->sample, query->point), early->sample};
        if ((count == wanted && candidate.distance2 >= found[count - 1].distance2) ||
            candidate.distance2 <= query->gap2 ||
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

/* Writes a sample and its conditioning set to their lane of a block, in the fit's units. */
static void write_conditional(const choosing *job, uint32_t number, const aidw_query *query,
                              const aidw_neighbor *found, uint32_t count)
{
    const aidw_model *model = job->model;
    const uint32_t own = query->excluded;
    const aidw_fit_units *units = &job->conditionals->units;
    aidw_conditional_block *block = &job->conditionals->blocks[number / AIDW_BLOCK_CONDITIONALS];
    const uint32_t lane = number % AIDW_BLOCK_CONDITIONALS;
    const aidw_columns columns = aidw_columns_of(&model->options);
    const double *centre = aidw_model_row(model, job->index.tree.order[own]);
    double origin[3], position[3];
    aidw_space_position(&job->ground, centre, origin);
    aidw_conditioning_set *set = &job->conditionals->sets[number];
    set->count = count;
    for (uint32_t i = 0; i <= AIDW_CONDITIONING_SIZE; i++) {
        set->rows[i] = job->index.tree.order[i < count ? found[i].sample : own];
        const double *row = aidw_model_row(model, set->rows[i]);
        block->noise[i][lane] = aidw_is_line_row(model, set->rows[i])
                                    ? 0
                                    : units->weight / aidw_row_weight(columns, row);
        set->lifts[i] = i < count && job->wavefronts
                            ? model->options.lift * sqrt(aidw_detour2(query, found[i]))
                            : 0;
        if (i == AIDW_CONDITIONING_SIZE)
            break;
        /* The fit's anisotropy keeps areas, and the index's keeps lengths along its angle. */
        block->offsets[3][i][lane] =
            set->lifts[i] / (units->distance * sqrt(model->options.anisotropy));
        const double rise = (aidw_row_z(columns, row) - aidw_row_z(columns, centre)) / units->z;
        aidw_space_position(&job->ground, row, position);
        for (int axis = 0; axis < 3; axis++)
            block->offsets[axis][i][lane] = (position[axis] - origin[axis]) / units->distance;
        block->offsets[2][i][lane] += model->options.z == AIDW_Z_DISTANCE ? rise : 0;
        block->present[i][lane] = i < count;
    }
}

static double half_response(const aidw_model *model, uint32_t row)
{
    return 0.5 * aidw_model_value(model, row) - 0.5 * aidw_model_drift(model, row);
}

void aidw_take_responses(const aidw_model *model, aidw_conditionals *conditionals)
{
    for (size_t number = 0; number < lanes_for(conditionals->count); number++) {
        const uint32_t *rows = conditionals->sets[number].rows;
        aidw_conditional_block *block = &conditionals->blocks[number / AIDW_BLOCK_CONDITIONALS];
        const double own = half_response(model, rows[AIDW_CONDITIONING_SIZE]);
        for (int i = 0; i < AIDW_CONDITIONING_SIZE; i++)
            block->values[i][number % AIDW_BLOCK_CONDITIONALS] =
                aidw_clamp((half_response(model, rows[i]) - own) / conditionals->units.value * 2,
                           -1e100, 1e100);
    }
}

static void make_conditionals(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    choosing *job = state;
    const aidw_index *index = &job->index;
    for (uint32_t number = (uint32_t)begin; number < end && !aidw_should_stop(worker); number++) {
        const uint32_t chosen = AIDW_MIN(number, job->conditionals->count - 1);
        const predecessors before = {job, job->conditionals->ordering.chosen[chosen]};
        const uint32_t own = job->positions[aidw_row_of_key(before.key)];
        aidw_sight sight = index->barriers ? aidw_sight_from_sample(index, own) : (aidw_sight){0};
        aidw_query query = aidw_query_from(index, own, worker);
        const double gap = aidw_gap_for_copies(query);
        query.gap2 = gap >= 0 ? gap * gap : -1;
        query.sight = index->barriers ? &sight : NULL;
        query.wavefront = job->wavefronts ? &job->wavefronts[worker->id] : NULL;
        query.accepts = is_earlier;
        query.state = &before;

        aidw_neighbor found[AIDW_CONDITIONING_SIZE] = {{0}};
        const uint32_t count = find_earlier(&query, AIDW_CONDITIONING_SIZE, found);
        if (number == chosen) {
            job->nearest[number] = sqrt(found[0].distance2);
            job->farthest[number] = sqrt(found[AIDW_MAX(count, 1) - 1].distance2);
        }
        write_conditional(job, number, &query, found, count);
    }
}

/* Measures the conditioning sets of the second half of the ordering. */
static void measure_spacing(choosing *job)
{
    aidw_conditionals *conditionals = job->conditionals;
    uint32_t first = conditionals->count - 1;
    while (first > 0 && aidw_share_before(conditionals->ordering.chosen[first - 1]) >= 0.5)
        first--;
    const uint32_t count = conditionals->count - first;
    conditionals->closest =
        aidw_quantile(job->nearest + first, count, CLOSEST_SHARE) / conditionals->units.distance;
    conditionals->spacing = aidw_quantile(job->farthest + first, count, 0.5) /
                            sqrt(AIDW_CONDITIONING_SIZE) / conditionals->units.distance;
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
    /* Copies are known by their values, whatever the slopes are so far. */
    aidw_forget_slopes(&unranked.options);
    unranked.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    job->model = model;
    job->ground = aidw_space_of_ground(model);
    job->conditionals = conditionals;
    conditionals->count = conditionals->ordering.count;
    const size_t lanes = lanes_for(conditionals->count);
    const bool succeeded =
        aidw_index_build(context, &unranked, &job->index) && locate_samples(context, job) &&
        aidw_prepare_wavefronts(context, &job->index, aidw_run_count(lanes, CONDITIONALS_PER_RUN),
                                &job->wavefronts) &&
        aidw_parallel_for(context, lanes, CONDITIONALS_PER_RUN, make_conditionals, job);
    if (succeeded) {
        measure_spacing(job);
        aidw_take_responses(model, conditionals);
    }
    aidw_index_release(context, &job->index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
