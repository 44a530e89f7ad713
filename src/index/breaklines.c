#include "index/breaklines.h"

#include "core/memory.h"
#include "core/method.h"

/* Along a line, the root mean square distance to so many is 2.3 spacings, and hardly varies. */
#define NEARBY_SAMPLES 8
#define SAMPLES_PER_RUN 4096
/* In widths. A point on a line gives that a huge weight, but not an infinite one. */
#define LEAST_DISTANCE 1e-30

bool aidw_breaklines_build(aidw_context *context, aidw_arena *arena, const aidw_model *model,
                           const aidw_plane *plane, aidw_breaklines *lines)
{
    aidw_lines flat = {.count = (uint32_t)model->breakline_vertices};
    flat.vertices = aidw_allocate(context, arena, flat.count, sizeof *flat.vertices);
    lines->values = aidw_allocate(context, arena, flat.count, sizeof *lines->values);
    for (uint32_t i = 0; lines->values && i < flat.count; i++) {
        const aidw_sample vertex = model->breaklines[i];
        lines->values[i] = vertex.value;
        flat.vertices[i][0] = vertex.x;
        flat.vertices[i][1] = vertex.y;
    }
    return lines->values && aidw_project_lines(context, plane, flat) &&
           aidw_segments_build(context, arena, flat, &lines->segments);
}

static bool is_line_sample(const void *index, uint32_t sample)
{
    return aidw_is_line_sample(index, sample);
}

static void measure_spacings(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_index *index = state;
    for (uint32_t sample = (uint32_t)begin; sample < end; sample++) {
        aidw_query query = aidw_query_from(index, sample, worker);
        query.accepts = is_line_sample;
        query.state = index;
        aidw_neighbor nearest[2];
        const bool has_spacing = aidw_is_line_sample(index, sample) &&
                                 aidw_find_nearest(&query, 2, INFINITY, nearest) > 0;
        index->breaklines->spacings2[sample] = has_spacing ? nearest->distance2 : 0;
    }
}

bool aidw_index_breaklines(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    double *spacings2 = aidw_allocate(context, &index->arena, index->count, sizeof *spacings2);
    index->breaklines = aidw_allocate(context, &index->arena, 1, sizeof *index->breaklines);
    if (!index->breaklines)
        return false;
    index->breaklines->spacings2 = spacings2;
    return aidw_breaklines_build(context, &index->arena, model, &index->barriers->walls->plane,
                                 index->breaklines) &&
           aidw_parallel_for(context, index->count, SAMPLES_PER_RUN, measure_spacings, index);
}

double aidw_value_on_segment(const aidw_breaklines *lines, uint32_t segment, const double point[2])
{
    double(*vertices)[2] = lines->segments.lines.vertices;
    const double share = aidw_share_along(vertices[segment], vertices[segment + 1], point);
    const double first = lines->values[segment], second = lines->values[segment + 1];
    return aidw_clamp((1 - share) * first + share * second, AIDW_MIN(first, second),
                      AIDW_MAX(first, second));
}

/* The blend reaches no real sample, so that the surface passes through those too. */
static double width_at(aidw_query query, const double place[2])
{
    const aidw_index *index = query.index;
    aidw_neighbor nearest[NEARBY_SAMPLES];
    const uint32_t count = aidw_find_nearest(&query, NEARBY_SAMPLES, INFINITY, nearest);
    const double share = aidw_method_of(&index->options)->blend_width;
    double width2 = 0;
    for (uint32_t i = 0; i < count; i++)
        width2 += share * share * nearest[i].distance2 / count;
    const aidw_box point = {{place[0], place[1], 0}, {place[0], place[1], 0}};
    if (!aidw_segments_near(&index->breaklines->segments, &point, width2))
        return 0;
    query.accepts = aidw_is_real_sample;
    query.state = index;
    if (aidw_find_nearest(&query, 1, width2, nearest) > 0)
        width2 = nearest->distance2;
    return sqrt(width2) / index->options.anisotropy;
}

double aidw_share_of_breaklines(const aidw_query *query, const double place[2], double *value)
{
    const aidw_breaklines *lines = query->index->breaklines;
    double(*vertices)[2] = lines->segments.lines.vertices;
    const double width = width_at(*query, place);
    if (!(width > 0))
        return 0;
    aidw_segment_walk walk;
    aidw_walk_within(&walk, &lines->segments,
                     &(aidw_box){{place[0] - width, place[1] - width, 0},
                                 {place[0] + width, place[1] + width, 0}});
    double least = 1, weights = 0;
    *value = 0;
    for (uint32_t i; aidw_next_segment(&walk, &i);) {
        const double distance =
            aidw_distance_to_segment(vertices[i], vertices[i + 1], place) / width;
        if (!(distance < 1))
            continue;
        const double odds = (1 - distance) / AIDW_MAX(distance, LEAST_DISTANCE),
                     weight = odds * odds;
        weights += weight;
        const double share = weight / weights, own = aidw_value_on_segment(lines, i, place);
        *value = own == *value ? own : (1 - share) * *value + share * own;
        least = AIDW_MIN(least, distance);
    }
    return (1 - least) * (1 - least);
}
