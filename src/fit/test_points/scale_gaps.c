/*
 * Wide gaps overlap and share their errors, so each test point gets a weight: the share of an
 * independent one that it is worth.
 */
#include <float.h>

#include "core/statistics.h"
#include "fit/test_points/ground.h"

/* Of the samples, that a gap may hold. 0.2 to 0.4 is within 0.2% in the mean interval score. */
#define WIDEST_SHARE 0.25
#define MOST_LEFT_OUT 10000 /* as a search takes longer the more samples lie round its gap */
#define LANDMARKS 32        /* samples by whose distances that gap is measured */

typedef struct choosing {
    const aidw_index *ground;
    aidw_test_points *tests;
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

/*
 * Returns the weight of a test point whose gap is a share of the way up to the widest. That gap
 * holds some j samples. There is room for n / j separate ones, which the test points within a
 * doubling of j share.
 */
static double weight_of_gap(const choosing *job, double share)
{
    const double samples = job->ground->count,
                 most = aidw_clamp(WIDEST_SHARE * samples, 2, MOST_LEFT_OUT);
    const double alike = job->tests->count * (1 - 1.0 / AIDW_TESTS_PER_SAMPLE) / log2(most);
    return AIDW_MIN(samples / pow(most, share) / alike, 1);
}

/* Draws gaps that are even in the logarithm, from the nearest other place up to the widest. */
static void draw_gaps(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const choosing *job = state;
    aidw_test_points *tests = job->tests;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        aidw_query query = aidw_query_from(job->ground, tests->positions[i], worker);
        const double share = i % AIDW_TESTS_PER_SAMPLE != 0 ? aidw_even_share(i) : 0;
        double gap = AIDW_MAX(tests->gaps[i], 0);
        aidw_neighbor next;
        query.gap2 = AIDW_MAX(gap * gap, DBL_MIN);
        if (share > 0 && aidw_find_nearest(&query, 1, INFINITY, &next) > 0)
            gap = AIDW_MAX(gap,
                           pow(next.distance2, (1 - share) / 2) * pow(widest_gap(&query), share));
        tests->gaps[i] = gap;
        tests->weights[i] = weight_of_gap(job, share);
    }
}

bool aidw_gaps_at_all_scales(aidw_context *context, const aidw_index *ground,
                             aidw_test_points *tests)
{
    tests->has_gaps = true;
    return aidw_parallel_for(context, tests->count, 256, draw_gaps, &(choosing){ground, tests});
}
