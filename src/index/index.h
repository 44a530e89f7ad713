/* A model made ready for evaluation: its samples as positions in space, sorted into a quadtree. */
#pragma once

#include "core/model.h"
#include "index/value_scale.h"
#include "space/quadtree.h"
#include "space/space.h"

#define AIDW_NO_SAMPLE UINT32_MAX

/* The samples as one array for each field, in the tree's order. Each is padded by AIDW_PADDING. */
typedef struct aidw_sample_arrays {
    double *position[3]; /* the third is NULL in the plane */
    double *value;       /* the response of core/response.h */
    double *mended;      /* the same, or as index/mending.h changes it for kriging */
    double *weight;      /* M, less an outlier's discount, over the least of those; or NULL */
    double *given[2];    /* x and y as the user gave them, where ties or barriers need them */
    double *field;       /* a realisation's waves and noise, or NULL; the method sets it */
    double *terms; /* of the drift, sample by sample; NULL unless slopes' errors may be asked for */
} aidw_sample_arrays;

struct aidw_index;

/* The sum and the greatest of the weights (M) of the samples under a node. */
typedef struct aidw_node_weight {
    double total, heaviest;
} aidw_node_weight;

/*
 * Returns a lower bound on a node's weight without any one of its samples, whatever the rounding.
 */
AIDW_SHARED double aidw_weight_of_others(aidw_node_weight weight)
{
    const double rest = weight.total - weight.heaviest;
    return rest > 1e-9 * weight.total ? rest : 0;
}

/* What the options make of inverse distance weights. */
typedef struct aidw_weighting {
    double smoothing2;
    double alpha_low, alpha_high; /* the least and the greatest power */
} aidw_weighting;

/*
 * A copy of an index on a GPU. cuda/resident.cu owns it, and the index only says when it must go.
 */
typedef struct aidw_device_link {
    void *copy;
    void (*release)(struct aidw_index *);
} aidw_device_link;

/*
 * Every array is in its arena. Threads may read an index together, and only the calling thread adds
 * to it.
 */
typedef struct aidw_index {
    aidw_arena arena;

    /* index.c sets these from the model. */
    aidw_options options;
    aidw_output output;
    aidw_question question;
    aidw_distribution *distribution; /* NULL unless the output reads one */
    aidw_draw draw;
    aidw_wave *waves;
    uint32_t wave_count;
    aidw_scaled_margin scaled_margin;
    aidw_margin margin;
    aidw_slope_margin slope_margin;
    aidw_slope_errors *slope_errors;       /* or NULL */
    double slope_scores[AIDW_MOST_SLOPES]; /* a realisation's, for each part of those */
    aidw_weighting weighting;
    bool jumps_at_samples; /* whether a target beside a sample may be far from its value, or NULL */
    aidw_space space;
    uint32_t count;
    uint32_t row_count; /* of the model; a higher number in the tree's order is a line sample */
    aidw_sample_arrays samples;
    aidw_quadtree tree; /* its `order` maps places in these arrays to the model's rows */
    aidw_node_weight *node_weights;     /* NULL if the samples have no weights */
    double lightest;                    /* the least M, which the weights are shares of; or 1 */
    aidw_box extent;                    /* in the user's coordinates; a longitude may pass 180 */
    double area, diagonal;              /* of the extent, before anisotropy */
    double lowest_value, highest_value; /* of the samples, as they were given */
    double z_range;                     /* of the samples, or 0 without Z */

    /* Each of these belongs to the module that defines its type, which alone writes it. */
    aidw_value_scale values;
    struct aidw_barriers *barriers;     /* NULL without barriers */
    struct aidw_breaklines *breaklines; /* NULL without breaklines */
    struct aidw_ranks *ranks;           /* NULL unless kriging takes a multiscale neighbourhood */
    struct aidw_proxies *proxies;       /* NULL until the first tree sum */
    double extra_margin_gain; /* kriging sets it, for its estimate of a margin's rounding error */
    aidw_device_link device;
} aidw_index;

/*
 * Builds an index, which keeps no pointer into the model. Free it with aidw_index_free, whether or
 * not this succeeds. With pool_duplicates=on, its samples are the places of space/places.h.
 */
bool aidw_index_build(aidw_context *context, const aidw_model *model, aidw_index *index);
void aidw_index_free(aidw_index *index);

/* Frees an index within the call that built it, and returns its memory to that call's budget. */
void aidw_index_release(aidw_context *context, aidw_index *index);

/*
 * Gives an index other options. They must have the same anisotropy, angle, slopes and roles of Z
 * and M.
 */
void aidw_index_set_options(aidw_index *index, const aidw_options *options);

/* Returns the largest float8 whose square root is at most `distance`. */
double aidw_largest_square_within(double distance);

/* The same for a distance on the ground, with room for the rounding in undoing an anisotropy. */
static inline double aidw_ground_limit2(const aidw_options *options, double distance)
{
    return aidw_largest_square_within(distance * (options->anisotropy > 1 ? 1 + 1e-9 : 1));
}

/* Whether the radius is a circle on the ground, which anisotropy makes an ellipse in the index. */
static inline bool aidw_has_ground_radius(const aidw_options *options)
{
    return options->ground_radius && options->radius > 0 && options->anisotropy > 1;
}

static inline double aidw_radius2(const aidw_options *options)
{
    if (aidw_has_ground_radius(options))
        return aidw_ground_limit2(options, options->radius);
    return options->radius > 0 ? aidw_largest_square_within(options->radius) : INFINITY;
}

/* Returns r_exp for so many samples over the index's area, as a distance in its space. */
static inline double aidw_index_spacing(const aidw_index *index, uint32_t samples)
{
    const double area = index->area * index->options.anisotropy;
    const double height = index->space.z_scale * index->z_range; /* 0 unless z=distance */
    return area > 0 && height > 0 ? aidw_expected_spacing_in_depth(area, height, samples)
                                  : aidw_expected_spacing(area, index->diagonal, samples);
}

static inline aidw_box aidw_sample_box(const aidw_index *index, uint32_t sample)
{
    return aidw_box_around(index->samples.position, index->space.dimensions, sample, 1);
}

static inline bool aidw_is_line_sample(const aidw_index *index, uint32_t sample)
{
    return index->row_count < index->count && index->tree.order[sample] >= index->row_count;
}

/* A filter for index/search.h, whose state is the index. */
static inline bool aidw_is_real_sample(const void *index, uint32_t sample)
{
    return !aidw_is_line_sample((const aidw_index *)index, sample);
}

static inline bool aidw_is_usual(const aidw_index *index, uint32_t sample)
{
    const double value = index->samples.value[sample];
    return (value >= index->options.usual_min && value <= index->options.usual_max) ||
           aidw_is_line_sample(index, sample);
}

static inline double aidw_sample_weight(const aidw_index *index, uint32_t sample)
{
    return index->samples.weight ? index->samples.weight[sample] : 1;
}

/*
 * Returns what kriging divides a sample's nugget by: its M over m_unit, or 1 without weights. A
 * line sample has no noise.
 */
static inline double aidw_weight_in_units(const aidw_index *index, uint32_t sample)
{
    if (aidw_is_line_sample(index, sample))
        return INFINITY;
    const double *weights = index->samples.weight;
    return weights ? weights[sample] * (index->lightest / index->options.m_unit) : 1;
}

static inline aidw_node_weight aidw_weight_of_node(const aidw_index *index, uint32_t node)
{
    const aidw_node_weight unweighted = {(double)index->tree.nodes[node].count, 1};
    return index->node_weights ? index->node_weights[node] : unweighted;
}

/*
 * Returns the position in the index of each of the model's rows, in scratch memory, or NULL on
 * failure.
 */
uint32_t *aidw_positions_of_rows(aidw_context *context, const aidw_index *index);

static inline void aidw_sample_point(const aidw_index *index, uint32_t sample, double point[3])
{
    for (int axis = 0; axis < 3; axis++)
        point[axis] = index->samples.position[axis] ? index->samples.position[axis][sample] : 0;
}

static inline double aidw_scaled_value(const aidw_index *index, uint32_t sample)
{
    return index->samples.value[sample] * index->values.scale - index->values.offset;
}

AIDW_SHARED double aidw_distance2(const aidw_sample_arrays *samples, uint32_t sample,
                                  const double point[3])
{
    double dx = samples->position[0][sample] - point[0];
    double dy = samples->position[1][sample] - point[1];
    double dz = samples->position[2] ? samples->position[2][sample] - point[2] : 0;
    return dx * dx + dy * dy + dz * dz;
}

typedef struct aidw_neighbor {
    double distance2;
    uint32_t sample;
} aidw_neighbor;

/*
 * Orders neighbours by distance, and breaks every tie. AIDW_NO_SAMPLE comes after all the samples
 * at its distance.
 */
AIDW_SHARED bool aidw_neighbor_precedes(const aidw_sample_arrays *samples, aidw_neighbor a,
                                        aidw_neighbor b)
{
    if (a.distance2 != b.distance2)
        return a.distance2 < b.distance2;
    if (samples->given[0] && a.sample != AIDW_NO_SAMPLE && b.sample != AIDW_NO_SAMPLE) {
        double *const *xy = samples->given;
        aidw_sample first = {xy[0][a.sample], xy[1][a.sample], samples->value[a.sample]};
        aidw_sample second = {xy[0][b.sample], xy[1][b.sample], samples->value[b.sample]};
        if (aidw_sample_precedes(first, second))
            return true;
        if (aidw_sample_precedes(second, first))
            return false;
    }
    return a.sample < b.sample;
}
