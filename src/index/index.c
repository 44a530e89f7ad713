#include "index/index.h"

#include <string.h>

#include "core/line_rows.h"
#include "core/memory.h"
#include "core/method.h"
#include "core/parallel.h"
#include "core/response.h"
#include "index/barriers.h"
#include "index/breaklines.h"
#include "index/mending.h"
#include "space/places.h"

/* The most samples in a subtree whose boxes one thread fits. It affects only the speed. */
#define FIT_SIZE 16384

typedef struct ranges {
    aidw_box places;  /* x, y and Z */
    aidw_box amounts; /* the value, its response, and M */
} ranges;

typedef struct filling {
    const aidw_model *model;
    aidw_index *index;
    ranges *chunk_ranges;
    const uint32_t *subtrees;
} filling;

/* Whether samples beyond usual_min and usual_max weigh less. Kriging has index/ranks.h instead. */
static bool discounts_outliers(const aidw_options *options)
{
    return options->usual_min > -INFINITY && options->usual_max < INFINITY &&
           aidw_method_gives(options, AIDW_POWER);
}

/*
 * Returns a sample's M, less any discount. The further an outlier lies beyond the usual range, the
 * less it moves the map. The rule is part of what a stored model means.
 */
static double weight_of(const aidw_index *index, uint32_t sample, double m)
{
    const aidw_options *options = &index->options;
    if (!discounts_outliers(options) || aidw_is_usual(index, sample))
        return m;
    const double half = 0.5 * index->samples.value[sample], low = 0.5 * options->usual_min,
                 high = 0.5 * options->usual_max;
    const double share = AIDW_MAX(high - low, 0) / AIDW_MAX(high - half, half - low);
    return AIDW_MAX(m * share * share, AIDW_LIGHTEST_WEIGHT);
}

static void fill_arrays(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const filling *job = state;
    const aidw_space space = job->index->space;
    const aidw_sample_arrays arrays = job->index->samples;
    const aidw_columns columns = aidw_columns_of(&job->model->options);
    const aidw_response response = aidw_response_of(&job->model->options);
    const size_t terms = (size_t)aidw_term_count(&job->model->options);
    ranges seen = {aidw_empty_box(), aidw_empty_box()};
    for (size_t i = begin; i < end; i++) {
        const double *row = job->model->rows + job->index->tree.order[i] * columns.width;
        const double z = aidw_row_z(columns, row);
        const double drift =
            response.has_drift ? aidw_drift_at(&job->model->options, aidw_row_attributes(row)) : 0;
        double position[3] = {row[AIDW_X_COLUMN], row[AIDW_Y_COLUMN], 0};
        if (!aidw_space_is_plain(&space))
            aidw_space_position(&space, row, position);
        position[2] += space.z_scale * z;
        for (int axis = 0; axis < 3 && arrays.position[axis]; axis++)
            arrays.position[axis][i] = position[axis];
        arrays.value[i] = aidw_response_forward(&response, row[AIDW_VALUE_COLUMN], drift);
        for (int axis = 0; axis < 2; axis++) {
            if (arrays.given[axis])
                arrays.given[axis][i] = row[axis];
            aidw_box_extend(&seen.places, axis, row[axis]);
        }
        aidw_box_extend(&seen.places, 2, z);
        aidw_box_extend(&seen.amounts, 0, row[AIDW_VALUE_COLUMN]);
        aidw_box_extend(&seen.amounts, 1, arrays.value[i]);
        for (size_t term = 0; arrays.terms && term < terms; term++)
            arrays.terms[i * terms + term] =
                aidw_terms_in(&job->model->options, aidw_row_attributes(row))[term];
        if (!arrays.weight)
            continue;
        arrays.weight[i] = weight_of(job->index, (uint32_t)i, aidw_row_weight(columns, row));
        aidw_box_extend(&seen.amounts, 2, arrays.weight[i]);
    }
    job->chunk_ranges[begin / AIDW_CHUNK] = seen;
}

/* With the lightest weight at 1, a count of samples is still a lower bound on their weight. */
static void weigh_leaves(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const filling *job = state;
    const aidw_index *index = job->index;
    for (size_t id = begin; id < end; id++) {
        const aidw_node *node = &index->tree.nodes[id];
        aidw_node_weight sum = {0, 0};
        for (uint32_t i = 0; node->children == 0 && i < node->count; i++) {
            const double weight = index->samples.weight[node->first + i] /= index->lightest;
            sum = (aidw_node_weight){sum.total + weight, AIDW_MAX(sum.heaviest, weight)};
        }
        index->node_weights[id] = sum;
    }
}

static bool weigh_nodes(aidw_context *context, filling *job)
{
    aidw_index *index = job->index;
    aidw_node_weight *weights = index->node_weights =
        aidw_allocate(context, &index->arena, index->tree.node_count, sizeof *weights);
    if (!weights || !aidw_parallel_for(context, index->tree.node_count, 4096, weigh_leaves, job))
        return false;
    for (uint32_t id = index->tree.node_count; id-- > 0;) {
        const aidw_node *node = &index->tree.nodes[id];
        for (uint32_t child = node->child; child < node->child + node->children; child++) {
            weights[id].total += weights[child].total;
            weights[id].heaviest = AIDW_MAX(weights[id].heaviest, weights[child].heaviest);
        }
    }
    return true;
}

static void fit_subtrees(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const filling *job = state;
    for (size_t i = begin; i < end; i++)
        aidw_quadtree_fit(job->index->tree.nodes, job->subtrees[i], job->index->samples.position,
                          job->index->space.dimensions, 0);
}

static void fit_above_subtrees(aidw_node *nodes, aidw_node *node)
{
    if (node->count <= FIT_SIZE)
        return;
    node->box = aidw_empty_box();
    for (uint32_t i = 0; i < node->children; i++) {
        fit_above_subtrees(nodes, &nodes[node->child + i]);
        aidw_box_merge(&node->box, &nodes[node->child + i].box);
    }
}

static double *new_array(aidw_context *context, aidw_index *index)
{
    double *array =
        aidw_allocate(context, &index->arena, (size_t)index->count + AIDW_PADDING, sizeof(double));
    if (array)
        memset(array + index->count, 0, AIDW_PADDING * sizeof(double));
    return array;
}

static bool allocate_arrays(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    aidw_sample_arrays *arrays = &index->samples;
    for (int axis = 0; axis < index->space.dimensions; axis++)
        arrays->position[axis] = new_array(context, index);
    for (int axis = 0; axis < 2; axis++)
        if (aidw_space_is_plain(&index->space))
            arrays->given[axis] = arrays->position[axis];
        else if (index->options.max_points > 0 || model->barrier_vertices > 0)
            arrays->given[axis] = new_array(context, index);
    arrays->weight =
        index->options.m || discounts_outliers(&index->options) ? new_array(context, index) : NULL;
    /* The interval of a model's values is calibrated apart from its index, and needs them too. */
    if (model->has_slope_errors ||
        (model->output == AIDW_OUTPUT_VALUE && aidw_weighs_slope_errors(&model->options)))
        arrays->terms = aidw_allocate(context, &index->arena, index->count,
                                      (size_t)aidw_term_count(&model->options) * sizeof(double));
    arrays->value = new_array(context, index);
    return arrays->value != NULL;
}

/*
 * The narrowest span of longitudes is the circle less its widest gap. With more buckets than
 * samples, that gap runs from one bucket to another. Poles have no longitude.
 */
static bool narrow_longitudes(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    aidw_box *extent = &index->extent;
    bool has_pole = extent->low[1] == -90 || extent->high[1] == 90;
    if (extent->high[0] - extent->low[0] <= 180 && !has_pole)
        return true;
    size_t count = (size_t)index->count + 1;
    double(*buckets)[2] = aidw_scratch(context, count, sizeof *buckets);
    if (!buckets)
        return false;
    for (size_t i = 0; i < count && !aidw_interrupted_at(context, i); i++) {
        buckets[i][0] = INFINITY;
        buckets[i][1] = -INFINITY;
    }
    double east_end = -INFINITY;
    for (size_t i = 0; i < index->count && !context->stop; i++) {
        double longitude = aidw_model_row(model, i)[AIDW_X_COLUMN];
        if (aidw_interrupted_at(context, i) || fabs(aidw_model_row(model, i)[AIDW_Y_COLUMN]) == 90)
            continue;
        double *bucket = buckets[AIDW_MIN((size_t)((longitude + 180) / 360 * count), count - 1)];
        bucket[0] = AIDW_MIN(bucket[0], longitude);
        bucket[1] = AIDW_MAX(bucket[1], longitude);
        east_end = AIDW_MAX(east_end, longitude);
    }
    double widest = 0, previous = east_end, turn = 360;
    for (size_t i = 0; i < count && !context->stop; i++) {
        if (aidw_interrupted_at(context, i) || buckets[i][0] > buckets[i][1])
            continue;
        if (buckets[i][0] - previous + turn > widest) {
            widest = buckets[i][0] - previous + turn;
            extent->low[0] = buckets[i][0];
            extent->high[0] = previous + (360 - turn);
        }
        previous = buckets[i][1];
        turn = 0;
    }
    return !aidw_interrupted(context);
}

static void measure_extent(aidw_index *index)
{
    const aidw_box *extent = &index->extent;
    index->area = index->space.geodetic
                      ? aidw_lonlat_area(index->space.ellipsoid, extent)
                      : (extent->high[0] - extent->low[0]) * (extent->high[1] - extent->low[1]);
    if (index->options.area > 0)
        index->area = index->options.area;
    aidw_space unstretched = index->space;
    unstretched.stretched = false;
    double low[3], high[3];
    aidw_space_position(&unstretched, extent->low, low);
    aidw_space_position(&unstretched, extent->high, high);
    index->diagonal = hypot(hypot(high[0] - low[0], high[1] - low[1]), high[2] - low[2]);
}

double aidw_largest_square_within(double distance)
{
    double square = distance * distance;
    while (square < INFINITY && sqrt(nextafter(square, INFINITY)) <= distance)
        square = nextafter(square, INFINITY);
    return square;
}

void aidw_index_set_options(aidw_index *index, const aidw_options *options)
{
    index->options = *options;
    index->weighting.smoothing2 = options->smoothing * options->smoothing;
    index->jumps_at_samples = options->exact && index->weighting.smoothing2 <= AIDW_SAME_PLACE2 &&
                              (aidw_method_of(options)->filters_noise || options->min_points > 1);
    index->weighting.alpha_low = index->weighting.alpha_high = options->alphas[0];
    for (int level = 1; level < AIDW_POWER_LEVELS; level++) {
        index->weighting.alpha_low = AIDW_MIN(index->weighting.alpha_low, options->alphas[level]);
        index->weighting.alpha_high = AIDW_MAX(index->weighting.alpha_high, options->alphas[level]);
    }
}

static bool sort_samples(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    aidw_arena mark = context->scratch;
    const size_t width = aidw_row_width(&model->options);
    const aidw_point_array charts = aidw_space_chart_all(
        context, &index->space,
        (aidw_point_array){.xy = model->rows, .stride = width, .count = index->count},
        aidw_attributes_of(model));
    if (!charts.xy ||
        !aidw_quadtree_build(context, &index->arena, charts, AIDW_LEAF_SIZE, true, &index->tree))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

static void take_ranges(aidw_index *index, const ranges *all)
{
    const aidw_box *amounts = &all->amounts;
    index->extent = all->places;
    index->extent.low[2] = index->extent.high[2] = 0;
    index->z_range = all->places.high[2] - all->places.low[2];
    index->lowest_value = amounts->low[0];
    index->highest_value = amounts->high[0];
    index->values.low = amounts->low[1];
    index->values.high = amounts->high[1];
    /* The tolerance is a share of the values' range, which a poor slope may widen. */
    if (index->options.transform == AIDW_NO_TRANSFORM &&
        aidw_box_half_width(amounts, 1) > aidw_box_half_width(amounts, 0))
        index->options.tolerance *=
            aidw_box_half_width(amounts, 0) / aidw_box_half_width(amounts, 1);
}

/* For an assertion: every node's box holds its children's, and every leaf's holds its samples. */
static __attribute__((unused)) bool is_sound(const aidw_index *index)
{
    bool sound = index->values.low <= index->values.high && index->values.scale > 0;
    for (const aidw_node *node = index->tree.nodes;
         node < index->tree.nodes + index->tree.node_count; node++) {
        aidw_box merged = node->children
                              ? aidw_empty_box()
                              : aidw_box_around(index->samples.position, index->space.dimensions,
                                                node->first, node->count);
        for (uint32_t i = 0; i < node->children; i++)
            aidw_box_merge(&merged, &index->tree.nodes[node->child + i].box);
        for (int axis = 0; axis < 3; axis++)
            sound &= merged.low[axis] == node->box.low[axis] &&
                     merged.high[axis] == node->box.high[axis];
        sound &= node->children > 0 || node->count <= AIDW_LEAF_SIZE;
    }
    return sound;
}

static bool copy_slope_errors(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    index->slope_errors = aidw_allocate(context, &index->arena, 1, sizeof *index->slope_errors);
    if (!index->slope_errors)
        return false;
    *index->slope_errors = *model->slope_errors;
    for (int part = 0; model->output == AIDW_OUTPUT_REALISATION && part < AIDW_MOST_SLOPES; part++)
        index->slope_scores[part] = aidw_score_of_slope_part(&model->draw, part);
    return true;
}

static bool copy_output_arrays(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    if (model->has_slope_errors && !copy_slope_errors(context, model, index))
        return false;
    if (!model->has_distribution)
        return true;
    index->distribution = aidw_allocate(context, &index->arena, 1, sizeof *index->distribution);
    if (!index->distribution)
        return false;
    *index->distribution = *model->distribution;
    if (model->wave_count == 0)
        return true;
    index->waves = aidw_allocate(context, &index->arena, model->wave_count, sizeof *index->waves);
    if (!index->waves)
        return false;
    index->wave_count = (uint32_t)model->wave_count;
    memcpy(index->waves, model->waves, model->wave_count * sizeof *index->waves);
    return true;
}

static bool index_rows(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    *index = (aidw_index){.scaled_margin = model->scaled_margin,
                          .margin = model->margin,
                          .slope_margin = model->slope_margin,
                          .output = model->output,
                          .question = model->question,
                          .draw = model->draw,
                          .count = (uint32_t)model->count,
                          .row_count = (uint32_t)(model->count - model->line_rows)};
    index->space = aidw_space_of_index(model);
    aidw_index_set_options(index, &model->options);
    if (!copy_output_arrays(context, model, index) || !sort_samples(context, model, index) ||
        !allocate_arrays(context, model, index))
        return false;

    size_t chunks = aidw_run_count(index->count, AIDW_CHUNK);
    uint32_t subtree_count;
    filling job = {.model = model,
                   .index = index,
                   .chunk_ranges = aidw_scratch(context, chunks, sizeof(ranges))};
    job.subtrees = aidw_quadtree_cut(context, &index->tree, FIT_SIZE, &subtree_count);
    if (!job.subtrees || !aidw_parallel_for(context, index->count, AIDW_CHUNK, fill_arrays, &job) ||
        !aidw_parallel_for(context, subtree_count, 4, fit_subtrees, &job))
        return false;
    fit_above_subtrees(index->tree.nodes, index->tree.nodes);

    ranges all = job.chunk_ranges[0];
    for (size_t chunk = 1; chunk < chunks; chunk++) {
        aidw_box_merge(&all.places, &job.chunk_ranges[chunk].places);
        aidw_box_merge(&all.amounts, &job.chunk_ranges[chunk].amounts);
    }
    take_ranges(index, &all);
    index->lightest = index->samples.weight ? all.amounts.low[2] : 1;
    const aidw_method *method = aidw_method_of(&model->options);
    if ((model->geodetic && !narrow_longitudes(context, model, index)) ||
        (index->samples.weight && !weigh_nodes(context, &job)) ||
        !aidw_mend_responses(context, model, index) ||
        (method->extend_index && !method->extend_index(context, index)) ||
        (model->barrier_vertices > 0 && !aidw_barriers_build(context, model, index)) ||
        (model->breakline_vertices > 0 && !aidw_index_breaklines(context, model, index)))
        return false;
    measure_extent(index);
    aidw_choose_value_scale(index->samples.value, index->count,
                            aidw_weight_of_node(index, 0).heaviest, &index->values);
    AIDW_ASSERT(is_sound(index));
    return true;
}

bool aidw_index_build(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    const aidw_arena mark = context->scratch;
    aidw_places places;
    *index = (aidw_index){0};
    if (!aidw_take_places(context, model, NULL, &places) ||
        !aidw_add_line_rows(context, &places.model) || !index_rows(context, &places.model, index))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

void aidw_index_free(aidw_index *index)
{
    if (index->device.copy)
        index->device.release(index);
    aidw_arena_free(&index->arena);
}

void aidw_index_release(aidw_context *context, aidw_index *index)
{
    context->memory_used -= index->arena.bytes;
    aidw_index_free(index);
}

uint32_t *aidw_positions_of_rows(aidw_context *context, const aidw_index *index)
{
    uint32_t *positions = aidw_scratch(context, index->count, sizeof *positions);
    for (uint32_t i = 0; positions && i < index->count && !aidw_interrupted_at(context, i); i++)
        positions[index->tree.order[i]] = i;
    return aidw_interrupted(context) ? NULL : positions;
}
