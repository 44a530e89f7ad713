#include "space/walls/strips.h"

#include "core/memory.h"

#define SEGMENTS_PER_LEAF 4 /* It affects only the speed. */

typedef struct line_range {
    aidw_box box;
    uint32_t first, last; /* vertices */
} line_range;

typedef struct building {
    aidw_context *context;
    aidw_lines lines;
    const aidw_corners *corners;
    line_range *ranges;
    aidw_quadtree groups;
    aidw_strip *strips;
    uint32_t count;
} building;

/* It is more than a step off a wall, and so more than any rounding in these bounds. */
static double padding_for(const double a[2], const double b[2])
{
    return 2 * AIDW_STEP_OFF_WALL * aidw_touching_distance(a, b);
}

aidw_strip aidw_strip_round(const aidw_box *box)
{
    const double x = aidw_box_centre(box, 0), y = aidw_box_centre(box, 1);
    const double half_x = aidw_box_half_width(box, 0), half_y = aidw_box_half_width(box, 1);
    const double radius =
        sqrt(half_x * half_x + half_y * half_y) + padding_for(box->low, box->high);
    return (aidw_strip){{x, y}, {x, y}, radius, radius, INFINITY, 0, 0, 0};
}

static double slope_against(const aidw_strip *strip, const double from[2], const double to[2])
{
    const double chord[2] = {strip->to[0] - strip->from[0], strip->to[1] - strip->from[1]},
                 step[2] = {to[0] - from[0], to[1] - from[1]};
    const double ahead = chord[0] * step[0] + chord[1] * step[1];
    return ahead > 0 ? fabs(chord[0] * step[1] - chord[1] * step[0]) / ahead : INFINITY;
}

static bool has_corner(const aidw_corners *corners, uint32_t vertex)
{
    return corners->of_vertex[vertex][0] != AIDW_NO_CORNER ||
           corners->of_vertex[vertex][1] != AIDW_NO_CORNER;
}

/* A part has the corners of its vertices but for the last, unless its line ends there. */
static aidw_strip measure_part(const building *job, uint32_t first, uint32_t last)
{
    double(*vertices)[2] = job->lines.vertices;
    aidw_strip strip = {.from = {vertices[first][0], vertices[first][1]},
                        .to = {vertices[last][0], vertices[last][1]}};
    const bool starts_line = first == 0 || aidw_ends_line(vertices[first - 1]);
    if ((starts_line && has_corner(job->corners, first)) ||
        (aidw_ends_line(vertices[last + 1]) && has_corner(job->corners, last)))
        strip.steepest = INFINITY;
    double padding = 0;
    for (uint32_t i = starts_line ? first : first - 1; i < last; i++) {
        strip.steepest =
            AIDW_MAX(strip.steepest, slope_against(&strip, vertices[i], vertices[i + 1]));
        strip.width =
            AIDW_MAX(strip.width, aidw_distance_to_segment(strip.from, strip.to, vertices[i + 1]));
        padding = AIDW_MAX(padding, padding_for(vertices[i], vertices[i + 1]));
    }
    strip.width += padding;
    strip.radius =
        0.5 * hypot(strip.to[0] - strip.from[0], strip.to[1] - strip.from[1]) + strip.width;
    return strip;
}

/* Adds a part of a line, and the parts of that. With no array, it only counts. */
static void add_part(building *job, uint32_t id, uint32_t first, uint32_t last)
{
    const uint32_t segments = last - first, child = job->count;
    const uint32_t children =
        segments <= SEGMENTS_PER_LEAF
            ? 0
            : AIDW_MIN((segments - 1) / SEGMENTS_PER_LEAF + 1, AIDW_STRIP_CHILDREN);
    job->count += children;
    if (job->strips) {
        job->strips[id] = measure_part(job, first, last);
        job->strips[id].first = children > 0 ? child : first;
        job->strips[id].children = (uint16_t)children;
        job->strips[id].segments = (uint16_t)(children > 0 ? 0 : segments);
    }
    if (segments > 65536 && aidw_interrupted(job->context))
        return;
    for (uint32_t i = 0; i < children; i++)
        add_part(job, child + i, first + (uint32_t)((uint64_t)segments * i / children),
                 first + (uint32_t)((uint64_t)segments * (i + 1) / children));
}

/* Adds a node of the quadtree of lines, and returns its box. With no array, it only counts. */
static aidw_box add_group(building *job, uint32_t id, const aidw_node *node)
{
    const uint32_t child = job->count, children = node->children ? node->children : node->count;
    aidw_box box = aidw_empty_box();
    job->count += children;
    for (uint32_t i = 0; i < children && !aidw_interrupted_at(job->context, child + i); i++) {
        if (node->children) {
            const aidw_box inner = add_group(job, child + i, &job->groups.nodes[node->child + i]);
            aidw_box_merge(&box, &inner);
            continue;
        }
        const line_range *line = &job->ranges[job->groups.order[node->first + i]];
        add_part(job, child + i, line->first, line->last);
        aidw_box_merge(&box, &line->box);
    }
    if (job->strips) {
        job->strips[id] = aidw_strip_round(&box);
        job->strips[id].first = child;
        job->strips[id].children = (uint16_t)children;
    }
    return box;
}

static uint32_t list_lines(building *job)
{
    uint32_t count = 0;
    for (uint32_t vertex = 0; vertex < job->lines.count; vertex++) {
        line_range *line = &job->ranges[count++];
        *line = (line_range){aidw_empty_box(), vertex, vertex};
        for (; !aidw_ends_line(job->lines.vertices[vertex]); line->last = vertex++)
            for (int axis = 0; axis < 2; axis++)
                aidw_box_extend(&line->box, axis, job->lines.vertices[vertex][axis]);
    }
    return count;
}

aidw_strip *aidw_build_strips(aidw_context *context, aidw_arena *arena, aidw_lines lines,
                              const aidw_corners *corners, uint32_t *count)
{
    building job = {.context = context, .lines = lines, .corners = corners, .count = 1};
    job.ranges = aidw_scratch(context, lines.count / 3, sizeof *job.ranges);
    if (!job.ranges)
        return NULL;
    const aidw_point_array places = {job.ranges->box.low, sizeof *job.ranges / sizeof(double),
                                     list_lines(&job), false};
    if (!aidw_quadtree_build(context, &context->scratch, places, AIDW_STRIP_CHILDREN, true,
                             &job.groups))
        return NULL;
    add_group(&job, 0, job.groups.nodes);
    job.strips = aidw_allocate(context, arena, job.count, sizeof *job.strips);
    *count = job.count;
    job.count = 1;
    if (job.strips)
        add_group(&job, 0, job.groups.nodes);
    return aidw_interrupted(context) ? NULL : job.strips;
}
