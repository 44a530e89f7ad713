#include "fit/comparison/candidates.h"

#include "core/memory.h"
#include "index/search.h"

/* These affect only the speed. */
#define TESTS_PER_RUN 32                   /* enough for one test point's reach to guide the next */
#define FOUND_ROOM (3 * AIDW_LONGEST_LIST) /* so that a generous guess still fits */
#define MOST_GUESSES 3                     /* after which a heap is the faster way */
#define GUESS_MARGIN 1.2                   /* of the area that should hold a list's samples */

bool aidw_start_lists(aidw_context *context, const aidw_isa *isa, const aidw_test_points *tests,
                      const aidw_model *model, aidw_neighbor_lists *lists)
{
    *lists = (aidw_neighbor_lists){.tests = tests,
                                   .ground = aidw_space_of_ground(model),
                                   .room = (uint32_t)AIDW_MIN(model->count, AIDW_LONGEST_LIST)};
    lists->lists = aidw_scratch(context, tests->count, sizeof *lists->lists);
    lists->kernel_memory = aidw_scratch(
        context, (size_t)aidw_worker_count(context, aidw_run_count(tests->count, TESTS_PER_RUN)),
        aidw_candidate_kernels_for(isa)->memory_bytes);
    uint32_t *all = aidw_scratch(context, tests->count, lists->room * sizeof *all);
    double *detours2 = model->goes_around
                           ? aidw_scratch(context, tests->count, lists->room * sizeof *detours2)
                           : NULL;
    if (context->error.status != AIDW_OK)
        return false;
    for (size_t i = 0; i < tests->count; i++) {
        lists->lists[i].samples = all + i * lists->room;
        lists->lists[i].detours2 = detours2 ? detours2 + i * lists->room : NULL;
    }
    return true;
}

typedef struct finds {
    uint32_t count; /* may pass the room */
    aidw_neighbor all[FOUND_ROOM];
} finds;

static void add_find(void *state, aidw_neighbor neighbor)
{
    finds *found = state;
    found->all[AIDW_MIN(found->count, FOUND_ROOM - 1)] = neighbor;
    found->count++;
}

/*
 * Finds samples that include the nearest `wanted`. Taking all within a guessed reach is several
 * times as fast as keeping a heap. `reach2` is the last test point's, or 0.
 */
static void find_enough(const aidw_query *query, uint32_t wanted, double reach2, finds *found)
{
    const bool wants_all = query->index->count < FOUND_ROOM;
    const double gap2 = AIDW_MAX(query->gap2, 0);
    for (int guess = 0; guess < MOST_GUESSES && (wants_all || reach2 > 0); guess++) {
        found->count = 0;
        aidw_visit_within(query, wants_all ? INFINITY : gap2 + reach2, add_find, found);
        if (wants_all || (found->count >= wanted && found->count < FOUND_ROOM))
            return;
        if (found->count > 4 * FOUND_ROOM)
            break;
        reach2 *= GUESS_MARGIN * GUESS_MARGIN * wanted / AIDW_MAX(found->count, 0.25 * wanted);
    }
    found->count = aidw_find_nearest(query, wanted, INFINITY, found->all);
}

/*
 * Sorts the finds by distance: into buckets first, as squared distances are about uniform, and then
 * by insertion.
 */
static void sort_finds(const finds *found, aidw_neighbor *sorted)
{
    uint16_t starts[FOUND_ROOM + 2], buckets[FOUND_ROOM];
    const uint32_t count = found->count;
    double farthest2 = AIDW_SAME_PLACE2;
    for (uint32_t i = 0; i < count; i++)
        farthest2 = AIDW_MAX(farthest2, found->all[i].distance2);
    const double per_distance2 = count / farthest2;
    memset(starts, 0, (count + 2) * sizeof *starts);
    for (uint32_t i = 0; i < count; i++) {
        buckets[i] = (uint16_t)aidw_clamp(found->all[i].distance2 * per_distance2, 0, count);
        starts[buckets[i] + 1]++;
    }
    for (uint32_t bucket = 0; bucket < count; bucket++)
        starts[bucket + 1] += starts[bucket];
    for (uint32_t i = 0; i < count; i++)
        sorted[starts[buckets[i]]++] = found->all[i];
    for (uint32_t i = 1; i < count; i++) {
        const aidw_neighbor held = sorted[i];
        uint32_t place = i;
        for (; place > 0 && sorted[place - 1].distance2 > held.distance2; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = held;
    }
}

static aidw_query query_of_test(const aidw_neighbor_lists *lists, uint32_t test, aidw_sight *sight,
                                const aidw_worker *worker)
{
    const aidw_index *index = lists->index;
    const aidw_test_points *tests = lists->tests;
    const uint32_t own = tests->positions[test];
    double *point = lists->lists[test].point;
    aidw_sample_point(index, own, point);
    aidw_query query = aidw_query_at(index, point, own, worker);
    query.gap2 = tests->has_gaps ? aidw_largest_square_within(tests->gaps[test]) : -1;
    query.gap_ignores_z = tests->gaps_ignore_z;
    if (index->barriers) {
        *sight = aidw_sight_from_sample(index, own);
        query.sight = sight;
        query.wavefront = lists->wavefronts ? &lists->wavefronts[worker->id] : NULL;
    }
    return query;
}

/* On the earth, they are turned to agree with east and north at the samples' middle. */
static void set_axes(const aidw_neighbor_lists *lists, aidw_neighbor_list *list)
{
    const aidw_space *space = &lists->index->space;
    double local[2][3], cosine = 0, sine = 0;
    aidw_tangent_axes(space, list->point, local);
    for (int i = 0; space->geodetic && !space->stretched && i < 3; i++) {
        cosine += lists->ground.earth_axes[0][i] * local[0][i];
        sine += lists->ground.earth_axes[0][i] * local[1][i];
    }
    const double turn = atan2(sine, cosine);
    for (int i = 0; i < 3; i++) {
        list->axes[0][i] = cos(turn) * local[0][i] + sin(turn) * local[1][i];
        list->axes[1][i] = cos(turn) * local[1][i] - sin(turn) * local[0][i];
    }
}

static void fill_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_neighbor_lists *lists = state;
    double reach2 = 0;
    aidw_neighbor sorted[FOUND_ROOM] = {{0}};
    for (uint32_t test = (uint32_t)begin; test < end && !aidw_should_stop(worker); test++) {
        aidw_sight sight;
        const aidw_query query = query_of_test(lists, test, &sight, worker);
        finds found;
        find_enough(&query, lists->room, reach2, &found);
        sort_finds(&found, sorted);
        aidw_neighbor_list *list = &lists->lists[test];
        set_axes(lists, list);
        list->count = AIDW_MIN(found.count, lists->room);
        for (uint32_t i = 0; i < list->count; i++) {
            list->samples[i] = sorted[i].sample;
            if (list->detours2)
                list->detours2[i] = aidw_detour2(&query, sorted[i]);
        }
        reach2 = list->count == lists->room
                     ? GUESS_MARGIN * (sorted[list->count - 1].distance2 - AIDW_MAX(query.gap2, 0))
                     : 0;
    }
}

bool aidw_fill_lists(aidw_context *context, const aidw_index *index, aidw_neighbor_lists *lists)
{
    lists->index = index;
    const aidw_arena mark = context->scratch;
    const uint32_t count = lists->tests->count;
    if (!aidw_prepare_wavefronts(context, index, aidw_run_count(count, TESTS_PER_RUN),
                                 &lists->wavefronts) ||
        !aidw_parallel_for(context, count, TESTS_PER_RUN, fill_run, lists))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

typedef struct prediction {
    const aidw_trials *trials;
    const aidw_candidate_kernels *kernels;
} prediction;

static void predict_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const prediction *job = state;
    job->kernels->predict(job->trials, (uint32_t)begin, (uint32_t)(end - begin),
                          (char *)job->trials->lists->kernel_memory +
                              (size_t)worker->id * job->kernels->memory_bytes);
}

bool aidw_predict_from_lists(aidw_context *context, const aidw_isa *isa, const aidw_trials *trials)
{
    return aidw_parallel_for(context, trials->lists->tests->count, TESTS_PER_RUN, predict_run,
                             &(prediction){trials, aidw_candidate_kernels_for(isa)});
}

void aidw_spacings_from_lists(const aidw_neighbor_lists *lists, uint32_t k, double *r_obs)
{
    for (uint32_t test = 0; test < lists->tests->count; test++) {
        const aidw_neighbor_list *list = &lists->lists[test];
        const uint32_t count = AIDW_MIN(k, list->count);
        double sum = 0;
        for (uint32_t i = 0; i < count; i++)
            sum += sqrt(aidw_listed_distance2(lists->index, list, i));
        r_obs[test] = count > 0 ? sum / count : NAN;
    }
}
