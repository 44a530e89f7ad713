#include "plan/batch.h"

#include <string.h>

#include "index/search.h"
#include "plan/outputs.h"

#define DOUBLE_ARRAYS 22
#define INTEGER_ARRAYS 3
#define GRID_SIDE (1U << AIDW_GRID_BITS)
#define PREFETCH_AHEAD 16

/* An odd number of cache lines, so that the arrays do not compete for the same sets. */
static size_t padded_length(uint32_t capacity)
{
    return (((size_t)capacity + 15) / 16 + 1) * 16 + 8;
}

static uint32_t pixel_node_capacity(uint32_t capacity)
{
    return capacity <= AIDW_BLOCK_SIZE ? 1 : AIDW_GRID_CELLS * 4 / 3 + 1;
}

/* Where a batch keeps each of its arrays. */
typedef struct batch_arrays {
    double **doubles[DOUBLE_ARRAYS];
    uint32_t **integers[INTEGER_ARRAYS];
} batch_arrays;

static batch_arrays arrays_of(aidw_batch *batch)
{
    return (batch_arrays){
        {&batch->position[0], &batch->position[1],   &batch->position[2], &batch->chart[0],
         &batch->chart[1],    &batch->nearest2,      &batch->r_obs,       &batch->alpha,
         &batch->scale,       &batch->log_min_total, &batch->searched2,   &batch->weight,
         &batch->weighted,    &batch->scaled_mean,   &batch->mean,        &batch->variance,
         &batch->smoothed,    &batch->misfit,        &batch->imbalance,   &batch->field_error,
         &batch->slope_size,  &batch->slope_error},
        {&batch->slot, &batch->self, &batch->neighbors}};
}

aidw_batch aidw_batch_part(const aidw_batch *batch, aidw_run run)
{
    aidw_batch part = *batch;
    const batch_arrays arrays = arrays_of(&part);
    for (int i = 0; i < DOUBLE_ARRAYS; i++)
        if (*arrays.doubles[i])
            *arrays.doubles[i] += run.first;
    for (int i = 0; i < INTEGER_ARRAYS; i++)
        *arrays.integers[i] += run.first;
    part.count = run.count;
    part.nodes = NULL;
    return part;
}

/* Whether a job uses one of a batch's arrays of doubles. */
static bool is_needed(const aidw_batches *batches, const aidw_batch *batch, double *const *array)
{
    const aidw_result_set results = batches->results;
    if (array == &batch->position[2])
        return batches->index->space.dimensions == 3;
    if (array == &batch->chart[0] || array == &batch->chart[1])
        return batches->index->space.geodetic;
    if (array == &batch->variance)
        return results & AIDW_VARIANCE;
    if (array == &batch->smoothed)
        return results & AIDW_SMOOTHED;
    if (array == &batch->misfit)
        return results & AIDW_MISFIT;
    if (array == &batch->imbalance)
        return results & AIDW_IMBALANCE;
    if (array == &batch->field_error)
        return results & AIDW_FIELD_ERROR;
    if (array == &batch->slope_size || array == &batch->slope_error)
        return results & AIDW_SLOPE_ERROR;
    return true;
}

size_t aidw_batch_bytes(const aidw_batches *batches)
{
    aidw_batch batch;
    const batch_arrays arrays = arrays_of(&batch);
    size_t bytes_each = INTEGER_ARRAYS * sizeof(uint32_t);
    for (int i = 0; i < DOUBLE_ARRAYS; i++)
        bytes_each += is_needed(batches, &batch, arrays.doubles[i]) ? sizeof(double) : 0;
    return padded_length(batches->capacity) * bytes_each +
           pixel_node_capacity(batches->capacity) * sizeof(aidw_node);
}

void aidw_batch_init(aidw_batch *batch, const aidw_batches *batches, void *memory)
{
    const size_t length = padded_length(batches->capacity);
    const batch_arrays arrays = arrays_of(batch);
    *batch = (aidw_batch){0};
    char *next = memory;
    for (int i = 0; i < DOUBLE_ARRAYS; i++) {
        if (!is_needed(batches, batch, arrays.doubles[i]))
            continue;
        *arrays.doubles[i] = (double *)next;
        next += length * sizeof(double);
    }
    for (int i = 0; i < INTEGER_ARRAYS; i++, next += length * sizeof(uint32_t))
        *arrays.integers[i] = (uint32_t *)next;
    memset(memory, 0, (size_t)(next - (char *)memory));
    memset(batch->self, 0xff, length * sizeof(uint32_t));
    batch->nodes = (aidw_node *)next;
    if (!batches->index->space.geodetic) {
        batch->chart[0] = batch->position[0];
        batch->chart[1] = batch->position[1];
    }
}

static void plan_tiles(const aidw_lattice *lattice, aidw_batches *batches)
{
    uint32_t side = 8;
    while (4 * side * side <= batches->capacity)
        side *= 2;
    batches->tile_width = batches->tile_height = side;
    while (batches->tile_height / 2 >= lattice->height) {
        batches->tile_height /= 2;
        batches->tile_width *= 2;
    }
    while (batches->tile_width / 2 >= lattice->width) {
        batches->tile_width /= 2;
        batches->tile_height *= 2;
    }
    batches->capacity = side * side;
    batches->tiles_across = (uint32_t)aidw_run_count(lattice->width, batches->tile_width);
    batches->count =
        batches->tiles_across * (uint32_t)aidw_run_count(lattice->height, batches->tile_height);
}

bool aidw_batches_plan(aidw_context *context, const aidw_index *index, const aidw_job *job,
                       uint32_t capacity, aidw_batches *batches)
{
    *batches = (aidw_batches){.index = index,
                              .job = job,
                              .results = aidw_results_needed(index, job),
                              .count = 1,
                              .capacity = capacity};
    if (job->kind == AIDW_PIXELS) {
        plan_tiles(&job->lattice, batches);
        return true;
    }
    if (job->kind == AIDW_POINTS && job->count == 1) {
        batches->capacity = 1;
        return true;
    }
    if (job->subset) {
        batches->capacity = AIDW_BLOCK_SIZE;
        batches->count = (uint32_t)aidw_run_count(job->count, AIDW_BLOCK_SIZE);
        return true;
    }
    if (job->kind == AIDW_LEFT_OUT) {
        batches->tree = index->tree;
    } else {
        const aidw_point_array charts = aidw_space_chart_all(
            context, &index->space,
            (aidw_point_array){.xy = job->xy, .stride = 2, .count = job->count}, job->attributes);
        if (!charts.xy || !aidw_quadtree_build(context, &context->scratch, charts, AIDW_BLOCK_SIZE,
                                               true, &batches->tree))
            return false;
    }
    batches->roots = aidw_quadtree_cut(context, &batches->tree, capacity, &batches->count);
    batches->capacity = 1;
    for (uint32_t i = 0; batches->roots && i < batches->count; i++)
        batches->capacity =
            AIDW_MAX(batches->capacity, batches->tree.nodes[batches->roots[i]].count);
    return batches->roots != NULL;
}

/* Takes x and y as the user gave them, in the first two position arrays, into space. */
static void project(const aidw_space *space, const aidw_job *job, aidw_batch *batch)
{
    for (uint32_t i = 0; !aidw_space_is_plain(space) && i < batch->count; i++) {
        double xy[2] = {batch->position[0][i], batch->position[1][i]}, position[3];
        aidw_space_position(space, xy, position);
        for (int axis = 0; axis < space->dimensions; axis++)
            batch->position[axis][i] = position[axis];
    }
    for (uint32_t i = 0; space->z_scale > 0 && i < batch->count; i++)
        batch->position[2][i] = space->z_scale * aidw_column_at(job->attributes, batch->slot[i]);
}

static void chart_positions(const aidw_space *space, aidw_batch *batch)
{
    for (uint32_t i = 0; space->geodetic && i < batch->count; i++) {
        double position[3], chart[2];
        aidw_batch_point(batch, i, position);
        aidw_space_chart(space, position, chart);
        batch->chart[0][i] = chart[0];
        batch->chart[1][i] = chart[1];
    }
}

static void enter_subtree(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    batch->nodes = batches->tree.nodes;
    batch->root = batches->roots[number];
    batch->base = batch->nodes[batch->root].first;
    batch->count = batch->nodes[batch->root].count;
    memcpy(batch->slot, batches->tree.order + batch->base, batch->count * sizeof(uint32_t));
}

static void load_points(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    if (batches->roots) {
        enter_subtree(batches, number, batch);
    } else {
        batch->count = 1;
        batch->nodes[0] = (aidw_node){.count = 1};
    }
}

static void gather_xy(const double *xy, aidw_batch *batch)
{
    for (uint32_t i = 0; i < batch->count; i++) {
        __builtin_prefetch(xy + 2 * (size_t)batch->slot[i + PREFETCH_AHEAD]);
        batch->position[0][i] = xy[2 * (size_t)batch->slot[i]];
        batch->position[1][i] = xy[2 * (size_t)batch->slot[i] + 1];
    }
}

/* They are far apart, and have no tree. */
static void load_subset(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    const aidw_index *index = batches->index;
    batch->count = AIDW_MIN(batches->job->count - number * AIDW_BLOCK_SIZE, AIDW_BLOCK_SIZE);
    for (uint32_t i = 0; i < batch->count; i++) {
        batch->slot[i] = number * AIDW_BLOCK_SIZE + i;
        batch->self[i] = batches->job->subset[batch->slot[i]];
        for (int axis = 0; axis < index->space.dimensions; axis++)
            batch->position[axis][i] = index->samples.position[axis][batch->self[i]];
    }
}

static void load_samples(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    enter_subtree(batches, number, batch);
    for (int axis = 0; axis < batches->index->space.dimensions; axis++)
        memcpy(batch->position[axis], batches->index->samples.position[axis] + batch->base,
               batch->count * sizeof(double));
    for (uint32_t i = 0; i < batch->count; i++)
        batch->self[i] = batch->base + i;
}

static uint32_t even_bits(uint32_t bits)
{
    bits &= 0x555;
    bits = (bits | bits >> 1) & 0x333;
    bits = (bits | bits >> 2) & 0xf0f;
    return (bits | bits >> 4) & 0xff;
}

static void load_pixel_cell(const aidw_job *job, const uint32_t from[2], const uint32_t to[2],
                            aidw_batch *batch)
{
    const aidw_lattice lattice = job->lattice;
    uint32_t count = batch->count;
    for (uint32_t row = from[1]; row < to[1]; row++)
        for (uint32_t column = from[0]; column < to[0]; column++) {
            uint32_t slot = row * lattice.width + column;
            batch->position[0][count] = aidw_lattice_point(&lattice, 0, column + 0.5, row + 0.5);
            batch->position[1][count] = aidw_lattice_point(&lattice, 1, column + 0.5, row + 0.5);
            batch->slot[count] = slot;
            count += !job->mask || job->mask[slot];
        }
    batch->count = count;
}

/* Pixels need no sorting: a tile's cells are visited in Z-order, which gives its tree too. */
static void load_pixels(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    const aidw_lattice *lattice = &batches->job->lattice;
    uint32_t left = number % batches->tiles_across * batches->tile_width;
    uint32_t top = number / batches->tiles_across * batches->tile_height;
    uint32_t right = AIDW_MIN(left + batches->tile_width, lattice->width);
    uint32_t bottom = AIDW_MIN(top + batches->tile_height, lattice->height);
    uint32_t cell_side =
        AIDW_MAX(AIDW_MAX(batches->tile_width, batches->tile_height) / GRID_SIDE, 4);

    uint32_t starts[AIDW_GRID_CELLS + 1];
    batch->count = 0;
    for (uint32_t cell = 0; cell < AIDW_GRID_CELLS; cell++) {
        starts[cell] = batch->count;
        uint32_t from[2] = {left + even_bits(cell) * cell_side,
                            top + even_bits(cell >> 1) * cell_side};
        uint32_t to[2] = {AIDW_MIN(from[0] + cell_side, right),
                          AIDW_MIN(from[1] + cell_side, bottom)};
        load_pixel_cell(batches->job, from, to, batch);
    }
    starts[AIDW_GRID_CELLS] = batch->count;
    aidw_quadtree tree = {.nodes = batch->nodes,
                          .capacity = pixel_node_capacity(batches->capacity),
                          .leaf_size = AIDW_BLOCK_SIZE};
    aidw_quadtree_from_cells(&tree, starts);
}

static double origin_size_of(const aidw_index *index, const aidw_job *job)
{
    const aidw_space *space = &index->space;
    if (space->geodetic)
        return 2 * AIDW_PI * space->ellipsoid.radius * space->stretch;
    double size = space->stretched ? fabs(space->origin[0]) + fabs(space->origin[1]) : 0;
    if (job->kind == AIDW_PIXELS && !job->xy)
        size += fabs(job->lattice.origin[0]) + fabs(job->lattice.origin[1]);
    return size * index->options.anisotropy;
}

void aidw_batch_load(const aidw_batches *batches, uint32_t number, aidw_batch *batch)
{
    const aidw_space *space = &batches->index->space;
    batch->root = batch->base = 0;
    batch->origin_size = origin_size_of(batches->index, batches->job);
    if (batches->job->kind == AIDW_LEFT_OUT) {
        (batches->job->subset ? load_subset : load_samples)(batches, number, batch);
    } else {
        (batches->job->kind == AIDW_PIXELS ? load_pixels : load_points)(batches, number, batch);
        if (batches->job->xy)
            gather_xy(batches->job->xy, batch);
        project(space, batches->job, batch);
        if (batch->count > 0)
            aidw_quadtree_fit(batch->nodes, batch->root, batch->position, space->dimensions,
                              batch->base);
    }
    chart_positions(space, batch);
    memset(batch->weight, 0, batch->count * sizeof(double));
    memset(batch->weighted, 0, batch->count * sizeof(double));
}

void aidw_target_in_plane(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                          uint32_t target, double point[2])
{
    if (job->kind == AIDW_LEFT_OUT) {
        aidw_place_of_sample(index, batch->self[target], point);
        return;
    }
    const uint32_t slot = batch->slot[target];
    for (int axis = 0; axis < 2; axis++)
        if (aidw_space_is_plain(&index->space)) {
            point[axis] = batch->position[axis][target];
        } else if (job->xy) {
            point[axis] = job->xy[2 * (size_t)slot + axis];
        } else {
            const uint32_t row = slot / job->lattice.width;
            point[axis] =
                aidw_lattice_point(&job->lattice, axis, slot % job->lattice.width + 0.5, row + 0.5);
        }
    aidw_to_plane(&index->barriers->walls->plane, point, point);
}

aidw_query aidw_target_query(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                             uint32_t target, const aidw_worker *worker)
{
    double point[3];
    aidw_batch_point(batch, target, point);
    aidw_query query = aidw_query_at(index, point, batch->self[target], worker);
    query.gap_ignores_z = job->gaps_ignore_z;
    if (job->gaps.first)
        query.gap2 = aidw_largest_square_within(aidw_column_at(job->gaps, batch->slot[target]));
    return query;
}
