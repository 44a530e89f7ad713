#include "fit/test_points/scale_tests.h"

#include <float.h>

#include "core/statistics.h"
#include "fit/test_points/ground.h"

#define TESTS_PER_SAMPLE 4 /* of which one has no gap */
/* Of the samples, that a gap may hold. 0.2 to 0.4 is within 0.2% in the mean interval score. */
#define WIDEST_SHARE 0.25
/* These bound the time. A search takes longer the more samples lie round its gap. */
#define MOST_LEFT_OUT 10000
#define MOST_TESTS 3000
#define LANDMARKS 32 /* samples by whose distances that gap is measured */
#define DOUBLINGS 32 /* of a count of samples */

typedef struct choosing {
    const aidw_index *ground;
    aidw_test_points *tests;
    double *left_out; /* the samples in each gap */
} choosing;

static double widest_gap(const aidw_query *query)
{
    const aidw_index *ground = query->index;
    const size_t count = AIDW_MIN(ground->count, LANDMARKS);
    double distances2[LANDMARKS];
    for (size_t i = 0; i < count; i++)
        distances2[i] = aidw_distance2(
            &ground->samples, (uint32_t)((2 * i + 1) * ground->count / (2 * count)), query->point);
    const double share_of_area = AIDW_MIN(MOST_LEFT_OUT / (WIDEST_SHARE * ground->count), 1);
    return sqrt(aidw_quantile(distances2, count, WIDEST_SHARE) * share_of_area);
}

/* Draws gaps that are even in the logarithm, from the nearest other place up to the widest. */
static void draw_gaps(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const choosing *job = state;
    aidw_test_points *tests = job->tests;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        aidw_query query = aidw_query_from(job->ground, tests->positions[i], worker);
        double gap = AIDW_MAX(aidw_gap_for_copies(query), 0);
        aidw_neighbor next;
        query.gap2 = AIDW_MAX(gap * gap, DBL_MIN);
        if (i % TESTS_PER_SAMPLE != 0 && aidw_find_nearest(&query, 1, INFINITY, &next) > 0) {
            const double share = aidw_even_share(i);
            gap = AIDW_MAX(gap,
                           pow(next.distance2, (1 - share) / 2) * pow(widest_gap(&query), share));
        }
        tests->gaps[i] = gap;
        query.gap2 = AIDW_MAX(gap * gap, DBL_MIN);
        job->left_out[i] = AIDW_MAX(aidw_split_at_gap(&query, NULL, NULL, NULL), 1);
    }
}

/*
 * Turns counts of samples into weights. There is room for n / j separate gaps of j samples, which
 * the test points with about that j share.
 */
static void weigh(uint32_t samples, uint32_t tests, double *left_out)
{
    uint32_t alike[DOUBLINGS] = {0};
    for (uint32_t i = 0; i < tests; i++)
        alike[ilogb(left_out[i])]++;
    for (uint32_t i = 0; i < tests; i++)
        left_out[i] = AIDW_MIN(samples / left_out[i] / alike[ilogb(left_out[i])], 1);
}

aidw_test_points *aidw_test_points_at_all_scales(aidw_context *context, const aidw_model *model,
                                                 size_t readings,
                                                 double weights[AIDW_MOST_TEST_POINTS])
{
    aidw_test_points *tests = aidw_choose_test_points(
        context, model, (uint32_t)AIDW_MIN(TESTS_PER_SAMPLE * readings, MOST_TESTS));
    aidw_index ground = {0};
    const bool succeeded = tests && aidw_drop_remote_test_points(context, model, tests) &&
                           aidw_index_ground(context, model, tests, &ground) &&
                           aidw_parallel_for(context, tests->count, 256, draw_gaps,
                                             &(choosing){&ground, tests, weights});
    aidw_index_release(context, &ground);
    if (!succeeded)
        return NULL;
    tests->has_gaps = true;
    weigh((uint32_t)model->count, tests->count, weights);
    return tests;
}
