#include "fit/test_points/contours.h"

#include "core/statistics.h"

#define TESTED_SAMPLES 64 /* enough to know a share to about 6% */
/* Five contours give about 0.75, and heights that are rounded to metres about 0.1. */
#define LEAST_SHARE 0.4

static bool has_other_value(const void *state, uint32_t sample)
{
    const aidw_query *query = state;
    return query->index->samples.value[sample] != query->index->samples.value[query->excluded];
}

bool aidw_lie_on_contours(const aidw_index *index, const aidw_worker *worker)
{
    double repeated[TESTED_SAMPLES];
    size_t count = 0, others = 0;
    for (size_t i = 0; i < TESTED_SAMPLES; i++) {
        aidw_query query =
            aidw_query_from(index, (uint32_t)(aidw_even_share(i) * index->count), worker);
        const double gap = aidw_gap_for_copies(query);
        query.gap2 = gap > 0 ? gap * gap : 0;
        aidw_neighbor found[2];
        if (aidw_find_nearest(&query, 2, INFINITY, found) == 2 &&
            !has_other_value(&query, found[0].sample) && !has_other_value(&query, found[1].sample))
            repeated[count++] = index->samples.value[query.excluded];
    }
    const double median = aidw_quantile(repeated, count, 0.5);
    for (size_t i = 0; i < count; i++)
        others += repeated[i] != median;
    return (double)others > LEAST_SHARE * TESTED_SAMPLES;
}

bool aidw_find_next_contour(aidw_query query, aidw_neighbor *next)
{
    query.gap2 = 0;
    query.accepts = has_other_value;
    query.state = &query;
    return aidw_find_nearest(&query, 1, INFINITY, next) > 0;
}
