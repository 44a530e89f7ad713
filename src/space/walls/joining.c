#include "space/walls/joining.h"

#include <stdlib.h>

#include "core/memory.h"
#include "space/walls/first_vertices.h"

/* For each vertex, on average. A coast takes about 40, and only piles of segments take this many.
 */
#define MOST_STEPS_PER_VERTEX 2000
#define SPARE_STEPS 1e8
/* Of the touching distance. A point on a dropped vertex then still touches its line. */
#define STRAIGHTNESS 0.25

/* A vertex that touches a segment between its ends, or the start of a segment that crosses it. */
typedef struct cut {
    uint32_t segment, vertex;
    double share; /* of the way along it */
} cut;

typedef struct joining {
    aidw_context *context;
    aidw_segments given;
    double steps;
    uint32_t *firsts; /* of aidw_find_first_vertices, which stand for the places */
    cut *cuts;
    size_t cut_count, cut_room;
    /* The places that each place has a segment to are `degrees` many, from `starts` on. */
    uint32_t *starts, *degrees, *neighbors;
    bool *is_drawn; /* for each place */
    aidw_lines joined;
} joining;

static bool is_within_budget(const joining *job, uint32_t vertex)
{
    return job->steps <= SPARE_STEPS + (double)MOST_STEPS_PER_VERTEX * (vertex + 1);
}

static bool may_go_on(joining *job, const aidw_segment_walk *walk, uint32_t vertex)
{
    job->steps += walk->steps;
    if (is_within_budget(job, vertex))
        return !(vertex % 1024 == 0 && aidw_interrupted(job->context));
    aidw_fail(&job->context->error, AIDW_LIMIT, "too many barriers lie on top of each other");
    return aidw_hint(&job->context->error, "Merge them with ST_UnaryUnion.");
}

/* Moves each vertex onto an earlier one that it differs from only by rounding. */
static bool snap_vertices(joining *job)
{
    double(*vertices)[2] = job->given.lines.vertices;
    job->steps = 0;
    for (uint32_t vertex = 0; vertex < job->given.lines.count; vertex++) {
        if (aidw_ends_line(vertices[vertex]))
            continue;
        aidw_segment_walk walk;
        aidw_walk_along(&walk, &job->given, vertices[vertex], vertices[vertex]);
        uint32_t earliest = vertex;
        for (uint32_t segment; aidw_next_segment(&walk, &segment);)
            for (uint32_t end = segment; end < AIDW_MIN(segment + 2, earliest); end++)
                if (aidw_touches(vertices[end], vertices[end], vertices[vertex]))
                    earliest = end;
        memmove(vertices[vertex], vertices[earliest], sizeof *vertices);
        if (!may_go_on(job, &walk, vertex))
            return false;
    }
    return true;
}

static bool add_cut(joining *job, cut found)
{
    if (job->cut_count == job->cut_room) {
        job->cut_room = 2 * job->cut_room + 64;
        cut *larger = aidw_scratch(job->context, job->cut_room, sizeof *larger);
        if (!larger)
            return false;
        if (job->cuts)
            memcpy(larger, job->cuts, job->cut_count * sizeof *larger);
        job->cuts = larger;
    }
    job->cuts[job->cut_count++] = found;
    /* A cut takes memory and a sort, and so counts for many steps. */
    job->steps += 0.25 * MOST_STEPS_PER_VERTEX;
    return true;
}

static int compare_cuts(const void *first, const void *second)
{
    const cut *a = first, *b = second;
    if (a->segment != b->segment)
        return a->segment < b->segment ? -1 : 1;
    if (a->share != b->share)
        return a->share < b->share ? -1 : 1;
    return (a->vertex > b->vertex) - (a->vertex < b->vertex);
}

/*
 * Lists the crossings as cuts, as far as the budget goes. Lines that still cross block every path
 * all the same. But the areas that they enclose are not known, which makes searches there slow.
 */
static bool find_crossings(joining *job)
{
    double(*vertices)[2] = job->given.lines.vertices;
    for (uint32_t own = 0; own < job->given.lines.count && is_within_budget(job, own); own++) {
        if (aidw_ends_line(vertices[own]) || aidw_ends_line(vertices[own + 1]))
            continue;
        aidw_segment_walk walk;
        aidw_walk_along(&walk, &job->given, vertices[own], vertices[own + 1]);
        double share;
        for (uint32_t other; aidw_next_segment(&walk, &other); walk.steps++)
            if (other > own + 1 && aidw_find_crossing(vertices[own], vertices[other], &share) &&
                !add_cut(job, (cut){own, other, share}))
                return false;
        job->steps += walk.steps;
        if (own % 1024 == 0 && aidw_interrupted(job->context))
            return false;
    }
    return true;
}

/* Gives one of the segments at each crossing a vertex there, which then touches the other. */
static bool add_crossings(joining *job)
{
    if (!find_crossings(job))
        return false;
    if (job->cut_count == 0)
        return true;
    qsort(job->cuts, job->cut_count, sizeof *job->cuts, compare_cuts);
    const aidw_lines old = job->given.lines;
    aidw_lines lines = {
        aidw_scratch(job->context, old.count + job->cut_count, sizeof *old.vertices), 0};
    for (size_t vertex = 0, next = 0; lines.vertices && vertex < old.count; vertex++) {
        memcpy(lines.vertices[lines.count++], old.vertices[vertex], sizeof *old.vertices);
        for (; next < job->cut_count && job->cuts[next].segment == vertex; next++)
            aidw_point_along(old.vertices[vertex], old.vertices[vertex + 1], job->cuts[next].share,
                             lines.vertices[lines.count++]);
    }
    return lines.vertices &&
           aidw_segments_build(job->context, &job->context->scratch, lines, &job->given);
}

static bool find_cuts(joining *job)
{
    double(*vertices)[2] = job->given.lines.vertices;
    job->steps = 0;
    job->cut_count = 0;
    for (uint32_t vertex = 0; vertex < job->given.lines.count; vertex++) {
        if (job->firsts[vertex] != vertex)
            continue;
        aidw_segment_walk walk;
        aidw_walk_along(&walk, &job->given, vertices[vertex], vertices[vertex]);
        for (uint32_t segment; aidw_next_segment(&walk, &segment);) {
            const double *start = vertices[segment], *end = vertices[segment + 1];
            if (job->firsts[segment] == vertex || job->firsts[segment + 1] == vertex ||
                !aidw_touches(start, end, vertices[vertex]))
                continue;
            if (!add_cut(job,
                         (cut){segment, vertex, aidw_share_along(start, end, vertices[vertex])}))
                return false;
        }
        if (!may_go_on(job, &walk, vertex))
            return false;
    }
    if (job->cuts)
        qsort(job->cuts, job->cut_count, sizeof *job->cuts, compare_cuts);
    return true;
}

static void add_edge(joining *job, uint32_t from, uint32_t to)
{
    if (from == to)
        return;
    if (job->neighbors) {
        job->neighbors[job->starts[from] + job->degrees[from]] = to;
        job->neighbors[job->starts[to] + job->degrees[to]] = from;
    }
    job->degrees[from]++;
    job->degrees[to]++;
}

/* Counts the pieces of the segments at each place, and lists them once there is room. */
static void add_edges(joining *job)
{
    memset(job->degrees, 0, job->given.lines.count * sizeof *job->degrees);
    size_t next = 0;
    for (uint32_t segment = 0; segment < job->given.lines.count; segment++) {
        uint32_t from = job->firsts[segment];
        if (from == AIDW_NO_VERTEX || job->firsts[segment + 1] == AIDW_NO_VERTEX)
            continue;
        for (; next < job->cut_count && job->cuts[next].segment == segment; next++) {
            add_edge(job, from, job->cuts[next].vertex);
            from = job->cuts[next].vertex;
        }
        add_edge(job, from, job->firsts[segment + 1]);
    }
}

/* Lists each place's distinct neighbours. Returns twice the number of distinct segments. */
static size_t find_neighbors(joining *job)
{
    const uint32_t count = job->given.lines.count;
    job->starts = aidw_scratch(job->context, count, sizeof *job->starts);
    job->degrees = aidw_scratch(job->context, count, sizeof *job->degrees);
    uint32_t *last_seen_from = aidw_scratch(job->context, count, sizeof *last_seen_from);
    if (!last_seen_from)
        return 0;
    add_edges(job);
    uint32_t total = 0;
    for (uint32_t place = 0; place < count; total += job->degrees[place++])
        job->starts[place] = total;
    job->neighbors = aidw_scratch(job->context, total, sizeof *job->neighbors);
    if (!job->neighbors || aidw_interrupted(job->context))
        return 0;
    add_edges(job);

    memset(last_seen_from, 0xff, count * sizeof *last_seen_from);
    size_t distinct = 0;
    for (uint32_t place = 0; place < count; place++) {
        uint32_t *own = job->neighbors + job->starts[place], kept = 0;
        for (uint32_t i = 0; i < job->degrees[place]; i++)
            if (last_seen_from[own[i]] != place) {
                last_seen_from[own[i]] = place;
                own[kept++] = own[i];
            }
        distinct += job->degrees[place] = kept;
    }
    return distinct;
}

/* Keeps the vertices after `first`, up to `last`, that bend the line. It halves what is not
 * straight. */
static void keep_bends(double (*line)[2], uint32_t first, uint32_t last, uint32_t *kept)
{
    const double allowed = STRAIGHTNESS * aidw_touching_distance(line[first], line[last]);
    uint32_t next = first + 1;
    while (next < last && aidw_is_beside(line[first], line[last], line[next], allowed))
        next++;
    if (next < last) {
        keep_bends(line, first, first + (last - first) / 2, kept);
        keep_bends(line, first + (last - first) / 2, last, kept);
    } else {
        memmove(line[(*kept)++], line[last], sizeof *line);
    }
}

/* Draws a line from a place by way of a neighbour, up to a junction or back to its start. */
static void draw_line(joining *job, uint32_t start, uint32_t next)
{
    double(*line)[2] = job->joined.vertices + job->joined.count;
    uint32_t count = 0, before = start;
    memcpy(line[count++], job->given.lines.vertices[start], sizeof *line);
    while (next != start && job->degrees[next] == 2) {
        const uint32_t *own = job->neighbors + job->starts[next], after = own[own[0] == before];
        job->is_drawn[next] = true;
        memcpy(line[count++], job->given.lines.vertices[next], sizeof *line);
        before = next;
        next = after;
    }
    memcpy(line[count], job->given.lines.vertices[next], sizeof *line);
    uint32_t kept = 1;
    keep_bends(line, 0, count, &kept);
    line[kept][0] = line[kept][1] = NAN;
    job->joined.count += kept + 1;
}

/* Lines between junctions come first. What is left are rings. */
static void draw_lines(joining *job)
{
    const uint32_t count = job->given.lines.count;
    memset(job->is_drawn, 0, count * sizeof *job->is_drawn);
    for (uint32_t place = 0; place < count; place++)
        for (uint32_t i = 0; job->degrees[place] != 2 && i < job->degrees[place]; i++) {
            const uint32_t next = job->neighbors[job->starts[place] + i];
            if (job->degrees[next] == 2 ? !job->is_drawn[next] : place < next)
                draw_line(job, place, next);
        }
    for (uint32_t place = 0; place < count; place++)
        if (job->degrees[place] == 2 && !job->is_drawn[place])
            draw_line(job, place, job->neighbors[job->starts[place]]);
}

bool aidw_join_lines(aidw_context *context, aidw_arena *arena, aidw_lines given, aidw_lines *joined)
{
    joining job = {.context = context};
    if (!aidw_segments_build(context, &context->scratch, given, &job.given) ||
        !add_crossings(&job) || !snap_vertices(&job))
        return false;
    job.firsts = aidw_find_first_vertices(context, job.given.lines);
    if (!job.firsts || !find_cuts(&job))
        return false;
    const size_t segments = find_neighbors(&job) / 2;
    job.is_drawn = aidw_scratch(context, job.given.lines.count, sizeof *job.is_drawn);
    job.joined.vertices = aidw_scratch(context, 3 * segments, sizeof *job.joined.vertices);
    if (!job.joined.vertices || aidw_interrupted(context))
        return false;
    draw_lines(&job);
    joined->count = job.joined.count;
    joined->vertices = aidw_allocate(context, arena, joined->count, sizeof *joined->vertices);
    if (joined->vertices)
        memcpy(joined->vertices, job.joined.vertices, joined->count * sizeof *joined->vertices);
    return joined->vertices != NULL;
}
