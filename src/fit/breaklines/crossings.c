#include "fit/breaklines/crossings.h"

/* Boxes and segments, for all lines together. That takes about ten seconds. */
#define MOST_STEPS 1e9

typedef struct checking {
    aidw_error *error;
    const aidw_breaklines *lines;
    const aidw_plane *plane;
    double allowed;
} checking;

static bool check_values(const checking *job, const double point[2], double first, double second)
{
    if (fabs(first - second) <= job->allowed)
        return true;
    double xy[2];
    aidw_from_plane(job->plane, point, xy);
    aidw_fail(job->error, AIDW_INVALID,
              "breaklines meet at (%.10g %.10g) with different Z: %.10g and %.10g", xy[0], xy[1],
              first, second);
    return aidw_hint(job->error,
                     "Give both the same Z there, or end one a little before the other.");
}

/* Checks the ends of one segment that lie on another. */
static bool check_ends(const checking *job, uint32_t own, uint32_t other)
{
    double(*vertices)[2] = job->lines->segments.lines.vertices;
    for (uint32_t end = own; end < own + 2; end++)
        if (aidw_touches(vertices[other], vertices[other + 1], vertices[end]) &&
            !check_values(job, vertices[end], job->lines->values[end],
                          aidw_value_on_segment(job->lines, other, vertices[end])))
            return false;
    return true;
}

static bool check_crossing(const checking *job, uint32_t own, uint32_t other)
{
    double(*vertices)[2] = job->lines->segments.lines.vertices;
    double share, point[2];
    if (!aidw_find_crossing(vertices[own], vertices[other], &share))
        return true;
    aidw_point_along(vertices[own], vertices[own + 1], share, point);
    return check_values(job, point, aidw_value_on_segment(job->lines, own, point),
                        aidw_value_on_segment(job->lines, other, point));
}

bool aidw_check_crossings(aidw_context *context, const aidw_breaklines *lines,
                          const aidw_plane *plane, double allowed)
{
    const checking job = {&context->error, lines, plane, allowed};
    double(*vertices)[2] = lines->segments.lines.vertices;
    double steps = 0;
    for (uint32_t own = 0; own < lines->segments.lines.count; own++) {
        if (aidw_ends_line(vertices[own]) || aidw_ends_line(vertices[own + 1]))
            continue;
        aidw_segment_walk walk;
        aidw_walk_along(&walk, &lines->segments, vertices[own], vertices[own + 1]);
        for (uint32_t other; aidw_next_segment(&walk, &other); steps++)
            if (!check_ends(&job, own, other) ||
                (other > own + 1 && !check_crossing(&job, own, other)))
                return false;
        steps += walk.steps;
        if (steps > MOST_STEPS) {
            aidw_fail(&context->error, AIDW_LIMIT, "too many breaklines lie on top of each other");
            return aidw_hint(&context->error, "Leave out those that are there more than once.");
        }
        if ((own % 256 == 0 || walk.steps > 1024) && aidw_interrupted(context))
            return false;
    }
    return true;
}
