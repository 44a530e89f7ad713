/*
 * Line samples must be so close that the surface has no scallops between them, and so far apart
 * that a neighbourhood still has room for real samples.
 */
#include "fit/breaklines/line_samples.h"

#include <stdlib.h>

#include "core/memory.h"
#include "fit/breaklines/crossings.h"

/* The real samples' spacing is about half the distance to the last of this many. */
#define NEARBY_SAMPLES 12
#define STEPS_PER_SPACING 3
#define FEWEST_STEPS_ACROSS 128 /* the box of all lines and samples */
/* Beside another line, a step is halved up to so many times, until it is half the way there. */
#define MOST_HALVINGS 3
/* In steps. A vertex that is nearer than this to the last sample gets none. */
#define SHORTEST_STEP 0.6
/* In steps. A real sample so near could only contradict a line sample, and so replaces it. */
#define CLEARANCE 0.1
/* As a share of the range of all values. Lines that meet may differ by so much. */
#define AGREEMENT 1e-5

typedef struct sampling {
    aidw_context *context;
    aidw_index real;
    aidw_plane plane;
    aidw_breaklines lines;
    double longest_step;
    double walked; /* along the line since its last sample */
    aidw_sample *samples;
    size_t count, room;
} sampling;

/* Returns the distance to the last of some nearest real samples. */
static double distance_to_real(sampling *job, const double point[2], uint32_t wanted)
{
    double xy[2], position[3];
    aidw_from_plane(&job->plane, point, xy);
    aidw_space_position(&job->real.space, xy, position);
    const aidw_worker worker = {job->context, 0};
    const aidw_query query = aidw_query_at(&job->real, position, AIDW_NO_SAMPLE, &worker);
    aidw_neighbor found[NEARBY_SAMPLES];
    return aidw_find_nearest(&query, wanted, INFINITY, found) > 0 ? sqrt(found->distance2)
                                                                  : INFINITY;
}

/* Whether another line lies within a distance of a point, at right angles to its segment. */
static bool has_line_beside(const sampling *job, uint32_t segment, const double point[2],
                            double distance)
{
    double(*vertices)[2] = job->lines.segments.lines.vertices;
    const double run = vertices[segment + 1][0] - vertices[segment][0],
                 rise = vertices[segment + 1][1] - vertices[segment][1],
                 scale = distance / hypot(run, rise);
    aidw_viewer viewer = {.segments = &job->lines.segments};
    return aidw_is_blocked(&viewer, point,
                           (double[]){point[0] - scale * rise, point[1] + scale * run}) ||
           aidw_is_blocked(&viewer, point,
                           (double[]){point[0] + scale * rise, point[1] - scale * run});
}

static double step_at(sampling *job, uint32_t segment, const double point[2])
{
    const double spacing = 0.5 * distance_to_real(job, point, NEARBY_SAMPLES);
    double step = AIDW_MIN(spacing / STEPS_PER_SPACING, job->longest_step);
    /* Samples that are all at one place on the line have no spacing. */
    step = AIDW_MAX(step, job->longest_step / AIDW_MAX_LINE_SAMPLES);
    for (int i = 0; i < MOST_HALVINGS && has_line_beside(job, segment, point, 2 * step); i++)
        step /= 2;
    return step;
}

static bool make_room(sampling *job)
{
    if (job->count == AIDW_MAX_LINE_SAMPLES) {
        aidw_fail(&job->context->error, AIDW_LIMIT,
                  "the breaklines are so long that they need over %d samples of their own",
                  AIDW_MAX_LINE_SAMPLES);
        return aidw_hint(&job->context->error, "Make a model for each part of the area.");
    }
    if (job->count < job->room)
        return true;
    job->room = 4 * job->room + 1024;
    aidw_sample *larger = aidw_scratch(job->context, job->room, sizeof *larger);
    if (larger && job->samples)
        memcpy(larger, job->samples, job->count * sizeof *larger);
    job->samples = larger;
    return larger != NULL;
}

static bool add_sample(sampling *job, uint32_t segment, const double point[2], double step)
{
    job->walked = 0;
    if (distance_to_real(job, point, 1) < CLEARANCE * step)
        return true;
    if (!make_room(job))
        return false;
    double xy[2];
    aidw_from_plane(&job->plane, point, xy);
    job->samples[job->count++] =
        (aidw_sample){xy[0], xy[1], aidw_value_on_segment(&job->lines, segment, point)};
    return true;
}

/* Samples a segment after its start, or from there if it starts a line. */
static bool sample_segment(sampling *job, uint32_t segment)
{
    double(*vertices)[2] = job->lines.segments.lines.vertices;
    const double length = hypot(vertices[segment + 1][0] - vertices[segment][0],
                                vertices[segment + 1][1] - vertices[segment][1]);
    double point[2] = {vertices[segment][0], vertices[segment][1]};
    for (double share = 0; share < 1;) {
        const double step = step_at(job, segment, point);
        const bool starts_line =
            share == 0 && (segment == 0 || aidw_ends_line(vertices[segment - 1]));
        if (starts_line && !add_sample(job, segment, point, step))
            return false;
        /* The steps that are left are made equal, so that the last one ends on the vertex. */
        const double steps = ceil((1 - share) * length / step),
                     stride = steps > 1 ? (1 - share) / steps : 1 - share;
        share = steps > 1 ? share + stride : 1;
        job->walked += stride * length;
        aidw_point_along(vertices[segment], vertices[segment + 1], share, point);
        const bool is_due = share < 1 || job->walked >= SHORTEST_STEP * step ||
                            aidw_ends_line(vertices[segment + 2]);
        if ((is_due && !add_sample(job, segment, point, step)) || aidw_interrupted(job->context))
            return false;
    }
    return true;
}

static int compare_samples(const void *first, const void *second)
{
    const aidw_sample *a = first, *b = second;
    return aidw_sample_precedes(*b, *a) - aidw_sample_precedes(*a, *b);
}

/* Lines that share a vertex have both put a sample there. */
static void drop_duplicates(sampling *job)
{
    if (job->count == 0)
        return;
    qsort(job->samples, job->count, sizeof *job->samples, compare_samples);
    size_t kept = 1;
    for (size_t i = 1; i < job->count; i++)
        if (job->samples[i].x != job->samples[kept - 1].x ||
            job->samples[i].y != job->samples[kept - 1].y)
            job->samples[kept++] = job->samples[i];
    job->count = kept;
}

static double allowed_difference(const sampling *job)
{
    double low = job->real.lowest_value, high = job->real.highest_value;
    for (uint32_t i = 0; i < job->lines.segments.lines.count; i++) {
        low = fmin(low, job->lines.values[i]);
        high = fmax(high, job->lines.values[i]);
    }
    return AGREEMENT * high - AGREEMENT * low;
}

static bool sample_lines(sampling *job)
{
    const aidw_lines *lines = &job->lines.segments.lines;
    const aidw_box *box = &job->lines.segments.tree.nodes->box;
    job->longest_step =
        AIDW_MAX(sqrt(aidw_box_span2(box, box)), job->real.diagonal) / FEWEST_STEPS_ACROSS;
    for (uint32_t i = 0; i < lines->count; i++)
        if (!aidw_ends_line(lines->vertices[i]) && !aidw_ends_line(lines->vertices[i + 1]) &&
            !sample_segment(job, i))
            return false;
    drop_duplicates(job);
    return true;
}

bool aidw_sample_breaklines(aidw_context *context, aidw_model *model)
{
    aidw_model real = *model;
    aidw_drop_barriers_and_breaklines(&real);
    real.options.anisotropy = 1;
    real.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    real.options.pool_duplicates = true;
    sampling job = {.context = context, .plane = aidw_plane_of(model)};
    const bool succeeded =
        aidw_index_build(context, &real, &job.real) &&
        aidw_breaklines_build(context, &context->scratch, model, &job.plane, &job.lines) &&
        aidw_check_crossings(context, &job.lines, &job.plane, allowed_difference(&job)) &&
        sample_lines(&job);
    aidw_index_release(context, &job.real);
    model->line_samples = job.samples;
    model->line_sample_count = job.count;
    return succeeded;
}
