/*
 * The cells here are cubes that are halved exactly. They owe nothing to the index's own tree, which
 * may change.
 */
#include "index/ranks.h"

#include "core/memory.h"
#include "core/parallel.h"

/* This and the next two are part of what a stored model means, and cannot change. */
#define MOST_IN_LAST_CELL 4
#define DEEPEST_LEVEL 48
/* An outlier is seen from a quarter as far as the others of its cell. */
#define UNUSUAL_FACTOR 16
#define UNCHOSEN 0 /* in place of a factor */
#define SAMPLES_PER_TASK 16384

typedef struct cell {
    double low[3];
    int level;
    uint32_t first, count; /* in the list of samples */
    uint32_t chosen;       /* the sample of it that a larger cell has chosen, or AIDW_NO_SAMPLE */
} cell;

typedef struct ranking {
    const aidw_index *index;
    double *factors, side;
    uint32_t *samples;
    /* Small cells wait here for the threads. While it is NULL, each is finished at once. */
    cell *tasks;
    uint32_t task_count, task_room;
} ranking;

/* A rank is the distance over the root of the cell's side, so its square doubles at each level. */
static double factor_of(const cell *at)
{
    return (double)((uint64_t)1 << at->level);
}

/*
 * Returns AIDW_NO_SAMPLE if none of the cell's samples may be chosen. An outlier may not, or it
 * would spoil the map far from its own place.
 */
static uint32_t nearest_to_centre(const ranking *job, const cell *at, double half)
{
    const aidw_sample_arrays *arrays = &job->index->samples;
    const double centre[3] = {at->low[0] + half, at->low[1] + half, at->low[2] + half};
    aidw_neighbor best = {INFINITY, AIDW_NO_SAMPLE};
    for (uint32_t i = at->first; i < at->first + at->count; i++) {
        const aidw_neighbor candidate = {aidw_distance2(arrays, job->samples[i], centre),
                                         job->samples[i]};
        if (candidate.distance2 <= best.distance2 && aidw_is_usual(job->index, candidate.sample) &&
            aidw_neighbor_precedes(arrays, candidate, best))
            best = candidate;
    }
    return best.sample;
}

/* Moves the samples below a coordinate to the front, and returns their number. */
static uint32_t partition(uint32_t *samples, uint32_t count, const double *coordinates,
                          double middle)
{
    uint32_t below = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t sample = samples[i];
        samples[i] = samples[below];
        samples[below] = sample;
        below += coordinates[sample] < middle;
    }
    return below;
}

static void rank_cell(ranking *job, cell at, const aidw_worker *worker);

static void halve(ranking *job, cell at, int axis, double half, const aidw_worker *worker)
{
    if (at.count == 0 || (at.count > SAMPLES_PER_TASK && aidw_should_stop(worker)))
        return;
    if (axis >= AIDW_MIN(job->index->space.dimensions, 3)) {
        at.level++;
        rank_cell(job, at, worker);
        return;
    }
    const double *coordinates = job->index->samples.position[axis];
    cell upper = at;
    upper.low[axis] += half;
    at.count = partition(job->samples + at.first, at.count, coordinates, upper.low[axis]);
    upper.first += at.count;
    upper.count -= at.count;
    if (at.chosen != AIDW_NO_SAMPLE)
        *(coordinates[at.chosen] < upper.low[axis] ? &upper.chosen : &at.chosen) = AIDW_NO_SAMPLE;
    halve(job, at, axis + 1, half, worker);
    halve(job, upper, axis + 1, half, worker);
}

static void rank_cell(ranking *job, cell at, const aidw_worker *worker)
{
    if (at.count <= MOST_IN_LAST_CELL || at.level == DEEPEST_LEVEL) {
        for (uint32_t i = at.first; i < at.first + at.count; i++)
            if (job->factors[job->samples[i]] == UNCHOSEN)
                job->factors[job->samples[i]] =
                    factor_of(&at) *
                    (aidw_is_usual(job->index, job->samples[i]) ? 1 : UNUSUAL_FACTOR);
        return;
    }
    if (job->tasks && at.count <= SAMPLES_PER_TASK && job->task_count < job->task_room) {
        job->tasks[job->task_count++] = at;
        return;
    }
    const double half = ldexp(job->side, -at.level - 1);
    if (at.chosen == AIDW_NO_SAMPLE) {
        at.chosen = nearest_to_centre(job, &at, half);
        if (at.chosen != AIDW_NO_SAMPLE)
            job->factors[at.chosen] = factor_of(&at);
    }
    halve(job, at, 0, half, worker);
}

static void run_tasks(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const ranking *shared = state;
    ranking job = *shared;
    job.tasks = NULL;
    for (size_t i = begin; i < end; i++)
        rank_cell(&job, shared->tasks[i], worker);
}

static void start_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const ranking *job = state;
    for (size_t i = begin; i < end; i++) {
        job->samples[i] = (uint32_t)i;
        job->factors[i] = UNCHOSEN;
    }
}

static bool rank_nodes(aidw_context *context, const aidw_quadtree *tree, const aidw_ranks *ranks)
{
    for (uint32_t id = tree->node_count; id-- > 0 && !aidw_interrupted_at(context, id);) {
        const aidw_node *node = &tree->nodes[id];
        const double *factors =
            node->children ? ranks->of_node + node->child : ranks->of_sample + node->first;
        double least = INFINITY;
        for (uint32_t i = 0; i < (node->children ? node->children : node->count); i++)
            least = AIDW_MIN(least, factors[i]);
        AIDW_ASSERT(least >= 1);
        ranks->of_node[id] = least;
    }
    return !aidw_interrupted(context);
}

static bool allocate_ranks(aidw_context *context, aidw_index *index)
{
    const aidw_ranks ranks = {
        aidw_allocate(context, &index->arena, (size_t)index->count + AIDW_PADDING, sizeof(double)),
        aidw_allocate(context, &index->arena, index->tree.node_count, sizeof(double))};
    index->ranks = aidw_allocate(context, &index->arena, 1, sizeof ranks);
    if (!index->ranks)
        return false;
    *index->ranks = ranks;
    memset(ranks.of_sample + index->count, 0, AIDW_PADDING * sizeof(double));
    return true;
}

bool aidw_ranks_build_even(aidw_context *context, aidw_index *index)
{
    if (!allocate_ranks(context, index))
        return false;
    for (uint32_t i = 0; i < index->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        index->ranks->of_sample[i] = 1;
    }
    return rank_nodes(context, &index->tree, index->ranks);
}

bool aidw_ranks_build(aidw_context *context, aidw_index *index)
{
    if (!allocate_ranks(context, index))
        return false;
    const aidw_arena mark = context->scratch;
    const aidw_box *all = &index->tree.nodes[0].box;
    ranking job = {.index = index,
                   .factors = index->ranks->of_sample,
                   .side = 2 * aidw_box_radius(all),
                   .task_room = index->count / 256 + 1};
    job.samples = aidw_scratch(context, index->count, sizeof *job.samples);
    job.tasks = aidw_scratch(context, job.task_room, sizeof *job.tasks);
    if (!job.tasks || !aidw_parallel_for(context, index->count, AIDW_CHUNK, start_samples, &job))
        return false;
    rank_cell(&job,
              (cell){{all->low[0], all->low[1], all->low[2]}, 0, 0, index->count, AIDW_NO_SAMPLE},
              &(aidw_worker){context, 0});
    if (!aidw_parallel_for(context, job.task_count, 1, run_tasks, &job))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return rank_nodes(context, &index->tree, index->ranks);
}
