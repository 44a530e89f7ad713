/*
 * Among scattered samples, the j nearest cover an area in proportion to j. On tracks, in profiles
 * and among repeated readings the first few cover far less, as they crowd together and the map's
 * places do not. A gap leaves out those that do. No distance is compared with the size of the map,
 * so remote samples and sites have no effect.
 */
#include "core/memory.h"
#include "core/statistics.h"
#include "fit/test_points/contours.h"

/* So many give a median area to about 10%. A large model has fewer, as each lists more samples. */
#define MEASURED_POINTS 256
#define MOST_LISTED 150000
/* Of the samples. The others may lie near a site's edge, which makes their wide areas too large. */
#define INNER_SHARE 0.25
/*
 * The area is measured out to this many times the root of the samples' count. That reaches the next
 * track or station, and stays within one of a few sites. This and the next two are tuned. Beside
 * each is the range that was tried, and how much the mean RMSE of `make bench BENCH=further`
 * changed.
 */
#define MEASURED_ROOTS 2.3 /* 2 to 4 is within 0.5% */
/* Of the area for each sample out there. The nearest of scattered samples has about 0.7. */
#define LEAST_SHARE_OF_AREA 0.5 /* 0.4 is within 0.5% */
/* Gaps reach this multiple of the crowded distance, as a gap has its track on both sides. */
#define GAP_STRETCH 3 /* 2 to 4.5 is within 0.4% */

typedef struct measuring {
    const aidw_index *ground;
    aidw_test_points *tests;
    uint32_t points, neighbors;
    aidw_neighbor *lists; /* the nearest samples of each measured point, the nearest first */
} measuring;

static uint32_t measured_sample(const measuring *job, size_t point)
{
    return job->tests->positions[(size_t)(aidw_even_share(point) * job->tests->count)];
}

static void list_neighbors(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const measuring *job = state;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        const aidw_query query = aidw_query_from(job->ground, measured_sample(job, i), worker);
        aidw_neighbor *list = job->lists + i * job->neighbors;
        aidw_sort_nearest(&query, list, aidw_find_nearest(&query, job->neighbors, INFINITY, list));
    }
}

/* Returns a quantile of the distance from a sample to its j-th nearest. */
static double distance_to(const measuring *job, uint32_t j, double share)
{
    double distances2[MEASURED_POINTS];
    for (size_t i = 0; i < job->points; i++)
        distances2[i] = job->lists[i * job->neighbors + j - 1].distance2;
    return sqrt(aidw_quantile(distances2, job->points, share));
}

/*
 * Returns the distance within which samples crowd together, or -1 if they do not. It lies midway,
 * in the logarithm, between the last neighbour that crowds and the first that does not.
 */
static double crowded_distance(const measuring *job)
{
    const double spacing = distance_to(job, job->neighbors, INNER_SHARE) / sqrt(job->neighbors);
    double last = -1;
    for (uint32_t j = 1; j <= job->neighbors; j++) {
        const double distance = distance_to(job, j, 0.5);
        if (distance > sqrt(LEAST_SHARE_OF_AREA * j) * spacing)
            return last < 0 ? -1 : sqrt(last) * sqrt(distance);
        last = distance;
    }
    return 0;
}

/* A gap must reach the next contour, or a surface of terraces would do as well as any. */
static void leave_out_contours(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const measuring *job = state;
    aidw_test_points *tests = job->tests;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        aidw_neighbor next = {0};
        aidw_find_next_contour(aidw_query_from(job->ground, tests->positions[i], worker), &next);
        tests->gaps[i] = sqrt(next.distance2);
    }
}

bool aidw_gaps_like_map(aidw_context *context, const aidw_index *ground, aidw_test_points *tests)
{
    measuring job = {.ground = ground,
                     .tests = tests,
                     .neighbors = (uint32_t)aidw_clamp(ground->count / 8.0, 1,
                                                       MEASURED_ROOTS * sqrt(ground->count))};
    job.points = (uint32_t)aidw_clamp((double)MOST_LISTED / job.neighbors, 1,
                                      AIDW_MIN(tests->count, MEASURED_POINTS));
    job.lists = aidw_scratch(context, job.points, job.neighbors * sizeof *job.lists);
    if (!job.lists ||
        !aidw_parallel_for(context, job.points, 1 + 4096 / job.neighbors, list_neighbors, &job))
        return false;
    const double crowded = crowded_distance(&job);
    const bool on_contours = aidw_lie_on_contours(ground, &(aidw_worker){context, 0});
    tests->has_gaps = crowded >= 0 || on_contours;
    if (on_contours)
        return aidw_parallel_for(context, tests->count, 256, leave_out_contours, &job);
    for (uint32_t i = 0; i < tests->count; i++) {
        tests->has_gaps |= tests->gaps[i] >= 0;
        tests->gaps[i] =
            AIDW_MAX(AIDW_MAX(tests->gaps[i], 0), GAP_STRETCH * crowded * aidw_even_share(i));
    }
    return true;
}
