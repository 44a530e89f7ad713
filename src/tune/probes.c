#include "tune/probes.h"

#include <float.h>
#include <stdlib.h>

#include "core/memory.h"
#include "index/search.h"

#define QUADRANTS 4
#define PLACES_PER_RUN 256
#define SCORED_WITH_GAPS 2000

/* These are shares of the map's median distance to a sample. */
#define SPACING_THAT_NEEDS_GAPS 0.5
#define SPACING_ON_TRACKS 0.35
#define COPY_GAP 0.05

#define LEAST_SHARE_OF_COPIES 0.03
/* A probe has its own track on both sides, and a pixel as far away has it on one. */
#define GAP_STRETCH_ON_TRACKS 2
#define ALIGNMENT_OF_PARALLEL_TRACKS 0.5
#define MAPPED_SHARE 0.9 /* the farthest places are voids, whose errors would drown the rest */

typedef struct survey {
    const aidw_index *index;
    double gap; /* samples this close to another are passed over as its next; or -1 */
    double spacings[AIDW_MAP_PLACES], *distances;
    double azimuths[AIDW_MAP_PLACES]; /* in radians */
} survey;

/* A box has empty corners, which nobody maps. Infinite unless there are samples on all sides. */
static double distance_if_surrounded(aidw_query query)
{
    double axes[2][3], edges[QUADRANTS + 1][3], nearest2 = INFINITY;
    aidw_tangent_axes(&query.index->space, query.point, axes);
    for (int edge = 0; edge <= QUADRANTS; edge++)
        for (int axis = 0; axis < 3; axis++)
            edges[edge][axis] = axes[edge % 2][axis] * (edge == 1 || edge == 2 ? -1 : 1);
    for (int quadrant = 0; quadrant < QUADRANTS; quadrant++) {
        aidw_neighbor found;
        query.edges = edges + quadrant;
        if (aidw_find_nearest(&query, 1, INFINITY, &found) == 0)
            return INFINITY;
        nearest2 = AIDW_MIN(nearest2, found.distance2);
    }
    return sqrt(nearest2);
}

static void measure_places(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    survey *job = state;
    const aidw_index *index = job->index;
    const aidw_box *extent = &index->extent, *all = &index->tree.nodes[0].box;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        double xy[2], point[3];
        for (int axis = 0; axis < 2; axis++)
            xy[axis] = extent->low[axis] +
                       aidw_even_share(i, 1 + axis) * (extent->high[axis] - extent->low[axis]);
        aidw_space_position(&index->space, xy, point);
        if (index->space.z_scale > 0)
            point[2] = all->low[2] + aidw_even_share(i, 0) * index->height;
        job->distances[i] =
            distance_if_surrounded(aidw_query_at(index, point, AIDW_NO_SAMPLE, worker));
    }
}

static void measure_steps(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    survey *job = state;
    const aidw_index *index = job->index;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        const uint32_t sample = (uint32_t)(aidw_even_share(i, 0) * index->count);
        double point[3];
        aidw_sample_point(index, sample, point);
        aidw_query query = aidw_query_at(index, point, sample, worker);
        query.gap2 = job->gap < 0 ? -1 : job->gap * job->gap;
        aidw_neighbor next = {0, 0};
        aidw_find_nearest(&query, 1, INFINITY, &next);
        job->spacings[i] = sqrt(next.distance2);
        job->azimuths[i] = atan2(index->samples.position[0][next.sample] - point[0],
                                 index->samples.position[1][next.sample] - point[1]);
    }
}

/* Leaves the steps' lengths sorted. */
static bool take_steps(aidw_context *context, survey *job, double gap)
{
    job->gap = gap;
    if (!aidw_parallel_for(context, AIDW_MAP_PLACES, PLACES_PER_RUN, measure_steps, job))
        return false;
    qsort(job->spacings, AIDW_MAP_PLACES, sizeof(double), aidw_compare_doubles);
    return true;
}

static bool survey_index(aidw_context *context, const aidw_index *index, aidw_layout *layout)
{
    *layout = (aidw_layout){
        .diagonal = sqrt(aidw_box_span2(&index->tree.nodes->box, &index->tree.nodes->box))};
    survey job = {.index = index, .distances = layout->distances};
    if (!aidw_parallel_for(context, AIDW_MAP_PLACES, PLACES_PER_RUN, measure_places, &job) ||
        !take_steps(context, &job, -1))
        return false;
    qsort(layout->distances, AIDW_MAP_PLACES, sizeof(double), aidw_compare_doubles);
    while (layout->places < AIDW_MAP_PLACES && layout->distances[layout->places] < INFINITY)
        layout->places++;
    const double usual = aidw_map_distance(layout, 0.5);
    layout->spacing = job.spacings[AIDW_MAP_PLACES / 2];
    layout->is_stacked = layout->spacing <= COPY_GAP * usual;
    double doubled[2] = {0, 0}; /* as a step and its opposite are alike */
    for (int i = 0; i < AIDW_MAP_PLACES; i++) {
        doubled[0] += sin(2 * job.azimuths[i]) / AIDW_MAP_PLACES;
        doubled[1] += cos(2 * job.azimuths[i]) / AIDW_MAP_PLACES;
    }
    layout->alignment = hypot(doubled[0], doubled[1]);
    layout->azimuth = atan2(doubled[0], doubled[1]) * (90 / AIDW_PI);
    if (job.spacings[(int)(LEAST_SHARE_OF_COPIES * AIDW_MAP_PLACES)] > COPY_GAP * usual)
        return true;

    /* Beyond copies lies the next station. On a dense track, the next sample is still close. */
    if (!take_steps(context, &job, COPY_GAP * usual))
        return false;
    if (job.spacings[AIDW_MAP_PLACES / 2] >= SPACING_THAT_NEEDS_GAPS * usual) {
        layout->spacing = job.spacings[AIDW_MAP_PLACES / 2];
        layout->copy_gap = AIDW_MAX(COPY_GAP * usual, DBL_MIN);
    }
    return true;
}

static bool survey_model(aidw_context *context, const aidw_model *model, aidw_layout *layout)
{
    aidw_index index;
    const bool succeeded =
        aidw_index_build(context, model, &index) && survey_index(context, &index, layout);
    aidw_index_release(context, &index);
    return succeeded;
}

bool aidw_survey_layout(aidw_context *context, const aidw_model *model, aidw_layout *layout)
{
    const bool has_depth = model->options.z == AIDW_Z_DISTANCE;
    aidw_model plain = *model;
    plain.options.anisotropy = 1;
    plain.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    plain.barrier_vertices = 0;
    plain.options.z = has_depth ? AIDW_Z_COVARIATE : model->options.z;
    if (!survey_model(context, &plain, layout))
        return false;
    layout->is_stacked &= has_depth && layout->places > 0;
    if (!has_depth || layout->is_stacked)
        return true;
    plain.options.z = AIDW_Z_DISTANCE;
    if (!survey_model(context, &plain, layout))
        return false;
    layout->is_stacked = false;
    return true;
}

aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count)
{
    aidw_probes *probes = aidw_scratch(context, 1, sizeof *probes);
    if (!probes)
        return NULL;
    probes->count = count;
    probes->has_gaps = probes->gaps_ignore_z = false;
    probes->track_azimuth = NAN;
    for (size_t i = 0; i < count; i++) {
        probes->rows[i] = (uint32_t)((2 * i + 1) * model->count / (2 * (size_t)count));
        probes->z[i] = model->options.z ? aidw_model_row(model, probes->rows[i])[AIDW_Z_COLUMN] : 0;
    }
    return probes;
}

bool aidw_locate_probes(aidw_context *context, const aidw_index *index, aidw_probes *probes)
{
    const double probes_per_row = (double)probes->count / index->count;
    for (uint32_t position = 0; position < index->count; position++) {
        if (aidw_interrupted_at(context, position))
            return false;
        const uint32_t row = index->tree.order[position];
        for (uint32_t i = (uint32_t)AIDW_MAX(row * probes_per_row - 1, 0);
             i < probes->count && probes->rows[i] <= row; i++)
            if (probes->rows[i] == row)
                probes->positions[i] = position;
    }
    return true;
}

aidw_job aidw_probe_job(const aidw_index *index, const aidw_probes *probes, aidw_results results)
{
    /* Probes that are all the samples are a plain cross-validation, which is much faster. */
    const bool is_plain = !probes->has_gaps && probes->count == index->count;
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = probes->count,
                      .z = {probes->z, 1},
                      .probes = is_plain ? NULL : probes->positions,
                      .gaps = {probes->has_gaps ? probes->gaps : NULL, 1},
                      .gaps_ignore_z = probes->gaps_ignore_z,
                      .results = results,
                      .index_is_kept = true};
}

aidw_probes *aidw_choose_map_probes(aidw_context *context, const aidw_model *model)
{
    aidw_layout layout;
    if (!aidw_survey_layout(context, model, &layout))
        return NULL;
    const double usual = aidw_map_distance(&layout, 0.5);
    const bool is_crowded = layout.spacing < SPACING_THAT_NEEDS_GAPS * usual,
               on_tracks = layout.spacing < SPACING_ON_TRACKS * usual;
    const uint32_t most =
        is_crowded || model->count > AIDW_MOST_PROBES ? SCORED_WITH_GAPS : AIDW_MOST_PROBES;
    aidw_probes *probes =
        aidw_choose_probes(context, model, (uint32_t)AIDW_MIN(model->count, most));
    if (!probes)
        return NULL;
    probes->has_gaps = is_crowded || layout.copy_gap > 0;
    probes->gaps_ignore_z = layout.is_stacked;
    if (on_tracks && layout.alignment > ALIGNMENT_OF_PARALLEL_TRACKS)
        probes->track_azimuth = layout.azimuth;
    for (uint32_t i = 0; i < probes->count; i++)
        probes->gaps[i] = is_crowded
                              ? (on_tracks ? GAP_STRETCH_ON_TRACKS : 1) *
                                    aidw_map_distance(&layout, MAPPED_SHARE * aidw_even_share(i, 0))
                              : layout.copy_gap;
    return probes;
}
