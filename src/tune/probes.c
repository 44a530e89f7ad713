#include "tune/probes.h"

#include <stdlib.h>

#include "core/memory.h"
#include "index/search.h"

#define QUADRANTS 4

typedef struct survey {
    const aidw_index *index;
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

        const uint32_t sample = (uint32_t)(aidw_even_share(i, 0) * index->count);
        aidw_sample_point(index, sample, point);
        aidw_query query = aidw_query_at(index, point, sample, worker);
        query.gap2 = 0;
        aidw_neighbor next = {0, 0};
        aidw_find_nearest(&query, 1, INFINITY, &next);
        job->spacings[i] = sqrt(next.distance2);
        job->azimuths[i] = atan2(index->samples.position[0][next.sample] - point[0],
                                 index->samples.position[1][next.sample] - point[1]);
    }
}

bool aidw_survey_layout(aidw_context *context, const aidw_model *model, aidw_layout *layout)
{
    aidw_model plain = *model;
    plain.options.anisotropy = 1;
    plain.barrier_vertices = 0;
    aidw_index index;
    survey job = {.index = &index, .distances = layout->distances};
    const bool succeeded = aidw_index_build(context, &plain, &index) &&
                           aidw_parallel_for(context, AIDW_MAP_PLACES, 64, measure_places, &job);
    layout->diagonal =
        succeeded ? sqrt(aidw_box_span2(&index.tree.nodes->box, &index.tree.nodes->box)) : 0;
    aidw_index_release(context, &index);
    if (!succeeded)
        return false;
    qsort(job.spacings, AIDW_MAP_PLACES, sizeof(double), aidw_compare_doubles);
    qsort(layout->distances, AIDW_MAP_PLACES, sizeof(double), aidw_compare_doubles);
    layout->spacing = job.spacings[AIDW_MAP_PLACES / 2];
    double doubled[2] = {0, 0}; /* as a step and its opposite are alike */
    for (int i = 0; i < AIDW_MAP_PLACES; i++) {
        doubled[0] += sin(2 * job.azimuths[i]) / AIDW_MAP_PLACES;
        doubled[1] += cos(2 * job.azimuths[i]) / AIDW_MAP_PLACES;
    }
    layout->alignment = hypot(doubled[0], doubled[1]);
    layout->azimuth = atan2(doubled[0], doubled[1]) * (90 / AIDW_PI);
    layout->places = 0;
    while (layout->places < AIDW_MAP_PLACES && layout->distances[layout->places] < INFINITY)
        layout->places++;
    return true;
}

aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count)
{
    aidw_probes *probes = aidw_scratch(context, 1, sizeof *probes);
    if (!probes)
        return NULL;
    probes->count = count;
    probes->has_gaps = false;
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
                      .results = results,
                      .index_is_kept = true};
}
