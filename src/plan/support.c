/* Halves the outline's envelope again and again, and drops each half that no sample reaches. */
#include "plan/support.h"

#include "core/memory.h"
#include "index/search.h"
#include "space/shapes/clip.h"

/*
 * In radii. A box that is this small is kept whole. Where discs must overlap, what they share is
 * smaller.
 */
#define SMALLEST_BOX 1.5
#define SMALLEST_BOX_FOR_OVERLAPS 0.1
#define PROBES_ACROSS 3
#define DEEPEST_CUT 128
#define MOST_BOXES_PER_SAMPLE 16
#define MOST_BOXES_BESIDES 65536

/* How near to the samples a place must be, to have a value. */
typedef struct reach {
    double radius;
    bool is_on_ground; /* and not in the index's space. Only the nearest sample is then sought */
} reach;

typedef struct cutting {
    reach reach;
    aidw_context *context;
    const aidw_index *index;
    double z;
    aidw_arena halves; /* of the boxes on the way to the current one */
    aidw_support *support;
    size_t room, boxes;
} cutting;

/* The distance within which a place has min_points samples, or as many as AIDW_MAX_K. */
static double distance_needed(const cutting *job, double x, double y)
{
    const aidw_index *index = job->index;
    const aidw_worker worker = {job->context, 0};
    double point[3];
    aidw_space_position_at(&index->space, (double[]){x, y}, job->z, point);
    const aidw_query query = aidw_query_at(index, point, AIDW_NO_SAMPLE, &worker);
    if (job->reach.is_on_ground)
        return sqrt(aidw_nearest_on_ground(&query, 0, INFINITY));
    const uint32_t wanted = AIDW_MIN((uint32_t)index->options.min_points, AIDW_MAX_K);
    aidw_neighbor nearest[AIDW_MAX_K];
    return aidw_find_nearest(&query, wanted, INFINITY, nearest) < wanted ? INFINITY
                                                                         : sqrt(nearest->distance2);
}

/* No point of a box is farther from its centre than the sum of these two. */
static void measure_half_sides(const cutting *job, const aidw_box *box, double half_sides[2])
{
    const aidw_space *space = &job->index->space;
    for (int axis = 0; axis < 2; axis++) {
        half_sides[axis] = aidw_box_half_width(box, axis);
        if (space->geodetic)
            half_sides[axis] *=
                AIDW_PI / 180 * space->ellipsoid.radius / (1 - space->ellipsoid.flattening);
        if (!job->reach.is_on_ground)
            half_sides[axis] *=
                space->geodetic ? space->stretch : hypot(space->across[axis], space->along[axis]);
    }
    if (space->geodetic)
        half_sides[0] *= fabs(cos(aidw_box_centre(box, 1) * (AIDW_PI / 180)));
}

static bool is_mostly_covered(const cutting *job, const aidw_box *box)
{
    int misses = 0;
    for (int test = 0; test < PROBES_ACROSS * PROBES_ACROSS && misses <= PROBES_ACROSS; test++) {
        const int steps[2] = {test % PROBES_ACROSS, test / PROBES_ACROSS};
        double xy[2];
        for (int axis = 0; axis < 2; axis++)
            xy[axis] = box->low[axis] +
                       (steps[axis] + 0.5) / PROBES_ACROSS * (box->high[axis] - box->low[axis]);
        misses += distance_needed(job, xy[0], xy[1]) > job->reach.radius;
    }
    return misses <= PROBES_ACROSS;
}

static bool keep(cutting *job, const aidw_outline *part)
{
    aidw_outline *kept = &job->support->outline;
    if (kept->path_count + part->path_count > job->room) {
        job->room = 2 * (kept->path_count + part->path_count);
        aidw_path *paths = aidw_scratch(job->context, job->room, sizeof *paths);
        if (!paths)
            return false;
        for (size_t i = 0; i < kept->path_count; i++)
            paths[i] = kept->paths[i];
        kept->paths = paths;
    }
    double(*vertices)[2] = aidw_scratch(job->context, part->vertex_count, sizeof *vertices);
    for (const aidw_path *path = part->paths; vertices && path < part->paths + part->path_count;
         path++) {
        memcpy(vertices, path->vertices, path->count * sizeof *vertices);
        kept->paths[kept->path_count++] = (aidw_path){path->kind, path->count, vertices};
        vertices += path->count;
    }
    kept->vertex_count += part->vertex_count;
    job->boxes++;
    return vertices != NULL;
}

static bool cut(cutting *job, const aidw_outline *part, int depth)
{
    const aidw_options *options = &job->index->options;
    const aidw_box *box = &part->envelope;
    double half_sides[2];
    measure_half_sides(job, box, half_sides);
    const double size = (half_sides[0] + half_sides[1]) / job->reach.radius;
    const double needed =
        distance_needed(job, aidw_box_centre(box, 0), aidw_box_centre(box, 1)) / job->reach.radius;
    if (aidw_interrupted(job->context))
        return false;
    if (needed > (1 + size) * (1 + 1e-9))
        return true;
    if (size <= (options->min_points > 1 ? SMALLEST_BOX_FOR_OVERLAPS : SMALLEST_BOX) ||
        needed + size <= 1 || depth == DEEPEST_CUT ||
        job->boxes > MOST_BOXES_PER_SAMPLE * (size_t)job->index->count + MOST_BOXES_BESIDES ||
        is_mostly_covered(job, box)) {
        job->support->discs += size * size;
        if (depth == 0)
            job->support->outline = *part;
        return depth == 0 || keep(job, part);
    }
    const int axis = half_sides[1] > half_sides[0];
    for (int side = 0; side < 2; side++) {
        const aidw_arena mark = job->halves;
        aidw_outline half;
        if (!aidw_clip_outline(job->context, &job->halves, part,
                               (aidw_half_plane){axis, aidw_box_centre(box, axis), side}, &half) ||
            (half.path_count > 0 && !cut(job, &half, depth + 1)))
            return false;
        aidw_release_to(job->context, &job->halves, mark);
    }
    return true;
}

static bool cut_to_reach(aidw_context *context, const aidw_index *index, reach limit, double z,
                         aidw_support *support)
{
    const aidw_support before = *support;
    if (limit.radius == 0 || aidw_outline_dimensions(&before.outline) == 0)
        return true;
    support->outline.path_count = support->outline.vertex_count = 0;
    support->discs = 0;
    cutting job = {.reach = limit, .context = context, .index = index, .z = z, .support = support};
    const bool succeeded = cut(&job, &before.outline, 0);
    aidw_release_to(context, &job.halves, (aidw_arena){0});
    support->discs = AIDW_MAX(support->discs, before.discs);
    return succeeded;
}

bool aidw_find_support(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                       const aidw_sampler *sampler, aidw_support *support)
{
    const aidw_options *options = &index->options;
    const double z = sampler->z;
    /* Where Z varies, all that is known is that no distance is shorter than on the ground. */
    const bool is_on_ground =
        aidw_has_ground_radius(options) || (sampler->pixels > 0 && options->z == AIDW_Z_DISTANCE);
    *support = (aidw_support){*outline, 0};
    return cut_to_reach(context, index, (reach){options->max_distance, true}, z, support) &&
           cut_to_reach(context, index, (reach){options->radius, is_on_ground}, z, support);
}
