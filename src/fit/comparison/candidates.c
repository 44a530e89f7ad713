#include "fit/comparison/candidates.h"

#include "core/memory.h"
#include "index/paths.h"

typedef struct listing {
    aidw_neighbor_lists *lists;
    aidw_wavefront *wavefronts; /* for each thread, or NULL without paths */
} listing;

static void fill_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const listing *job = state;
    aidw_neighbor_lists *lists = job->lists;
    const aidw_index *index = lists->index;
    const aidw_test_points *tests = lists->tests;
    for (size_t test = begin; test < end && !aidw_should_stop(worker); test++) {
        const uint32_t own = tests->positions[test];
        aidw_sight sight = index->barriers ? aidw_sight_from_sample(index, own) : (aidw_sight){0};
        aidw_query query = aidw_query_from(index, own, worker);
        query.gap2 = tests->has_gaps ? aidw_largest_square_within(tests->gaps[test]) : -1;
        query.gap_ignores_z = tests->gaps_ignore_z;
        query.sight = index->barriers ? &sight : NULL;
        query.wavefront = job->wavefronts ? &job->wavefronts[worker->id] : NULL;
        aidw_neighbor *list = lists->neighbors + test * lists->room;
        lists->counts[test] = aidw_find_nearest(&query, lists->room, INFINITY, list);
        aidw_sort_nearest(&query, list, lists->counts[test]);
    }
}

bool aidw_list_neighbors(aidw_context *context, uint32_t room, aidw_neighbor_lists *lists)
{
    const uint32_t count = lists->tests->count;
    listing job = {.lists = lists};
    lists->room = room;
    lists->neighbors = aidw_scratch(context, count, room * sizeof *lists->neighbors);
    return lists->neighbors &&
           aidw_prepare_wavefronts(context, lists->index, aidw_run_count(count, AIDW_TESTS_PER_RUN),
                                   &job.wavefronts) &&
           aidw_parallel_for(context, count, AIDW_TESTS_PER_RUN, fill_run, &job);
}
