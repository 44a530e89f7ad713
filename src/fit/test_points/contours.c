#include "fit/test_points/contours.h"

#include "fit/test_points/places.h"

/*
 * These are chosen by hand. test/server/test_real_world.py checks them on the contours of terrains.
 */
#define FEWEST_SAMPLES 50           /* fewer cannot draw several lines */
#define TESTED_SAMPLES 64           /* enough to know a share to about 6% */
#define LEAST_SHARE_ON_CONTOURS 0.6 /* a clear majority, as ends and sharp bends fail the test */
#define LINE_POINTS 6               /* three on each side */
#define LEAST_STRAIGHTNESS 0.8      /* a mean cosine; random directions give 2 / pi, or 0.64 */
#define WIDEST_STEP 0.8             /* along a line, in distances to the next line; a grid has 1 */
#define MOST_COSINE_TO_NEXT 0.7     /* the way to the next line is over 45 degrees off this one */
#define READING_UNCERTAINTY 0.4     /* of the rise from the nearest line */

typedef struct level {
    const aidw_index *index;
    double value;
} level;

static bool is_on_another_level(const void *state, uint32_t sample)
{
    const level *own = state;
    return own->index->samples.value[sample] != own->value;
}

static bool is_on_the_level(const void *state, uint32_t sample)
{
    return !is_on_another_level(state, sample);
}

static double cosine_between(const aidw_query *query, aidw_neighbor first, aidw_neighbor second)
{
    double a[3], b[3], product = 0;
    aidw_sample_point(query->index, first.sample, a);
    aidw_sample_point(query->index, second.sample, b);
    for (int axis = 0; axis < 3; axis++)
        product += (a[axis] - query->point[axis]) * (b[axis] - query->point[axis]);
    return product / (sqrt(first.distance2) * sqrt(second.distance2));
}

/* Whether its nearest equals lie in a line, and other values lie to the side of that. */
static bool is_on_contour(const aidw_index *index, uint32_t sample, const aidw_worker *worker)
{
    double point[3], straightness = 0;
    aidw_sample_point(index, sample, point);
    const level own = {index, index->samples.value[sample]};
    aidw_query query = aidw_query_at(index, point, sample, worker);
    query.gap2 = 0;
    query.state = &own;
    aidw_neighbor next, line[LINE_POINTS];
    if (!aidw_find_nearest(&query, 1, INFINITY, &next) || is_on_another_level(&own, next.sample))
        return false;
    query.accepts = is_on_the_level;
    const uint32_t found = aidw_find_nearest(&query, LINE_POINTS, INFINITY, line);
    for (uint32_t i = 0; i < found; i++)
        straightness += fabs(cosine_between(&query, next, line[i])) / LINE_POINTS;
    query.accepts = is_on_another_level;
    aidw_neighbor other;
    return straightness >= LEAST_STRAIGHTNESS && aidw_find_nearest(&query, 1, INFINITY, &other) &&
           next.distance2 < WIDEST_STEP * WIDEST_STEP * other.distance2 &&
           fabs(cosine_between(&query, next, other)) < MOST_COSINE_TO_NEXT;
}

typedef struct reading {
    const aidw_index *index;
    aidw_contour_places *places;
} reading;

/*
 * A place between two lines is on the slope between them. Beyond the last line, as on a summit, the
 * slope goes on for half an interval at most. The value is NaN where there is nothing to go by.
 */
static void read_places(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const reading *job = state;
    const aidw_index *index = job->index;
    for (uint32_t i = (uint32_t)begin; i < end && !aidw_should_stop(worker); i++) {
        aidw_query query = aidw_query_at_place(index, i, job->places->xy[i], worker);
        aidw_neighbor nearest, other;
        job->places->values[i] = NAN;
        if (!isfinite(aidw_distance_if_surrounded(query)) ||
            !aidw_find_nearest(&query, 1, INFINITY, &nearest))
            continue;
        const level own = {index, index->samples.value[nearest.sample]};
        query.accepts = is_on_another_level;
        query.state = &own;
        if (!aidw_find_nearest(&query, 1, INFINITY, &other))
            continue;
        const double near = sqrt(nearest.distance2), far = sqrt(other.distance2),
                     interval = index->samples.value[other.sample] - own.value;
        const double share = cosine_between(&query, nearest, other) > 0
                                 ? -near / AIDW_MAX(far, 2 * near)
                                 : near / (near + far);
        job->places->values[i] = own.value + share * interval;
        job->places->uncertainties[i] = READING_UNCERTAINTY * fabs(share * interval);
    }
}

bool aidw_read_contours(aidw_context *context, const aidw_index *index, aidw_contour_places *places)
{
    places->count = 0;
    int misses = 0;
    for (uint32_t i = 0; i < TESTED_SAMPLES; i++) {
        misses += !is_on_contour(index, (uint32_t)(aidw_even_share(i, 0) * index->count),
                                 &(aidw_worker){context, 0});
        if (index->count < FEWEST_SAMPLES ||
            misses > (1 - LEAST_SHARE_ON_CONTOURS) * TESTED_SAMPLES || aidw_interrupted(context))
            return !aidw_interrupted(context);
    }
    if (!aidw_parallel_for(context, AIDW_CONTOUR_PLACES, 128, read_places,
                           &(reading){index, places}))
        return false;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < AIDW_CONTOUR_PLACES; i++) {
        if (!isfinite(places->values[i]))
            continue;
        memmove(places->xy[kept], places->xy[i], sizeof *places->xy);
        places->values[kept] = places->values[i];
        places->uncertainties[kept++] = places->uncertainties[i];
    }
    places->count = kept >= FEWEST_SAMPLES ? kept : 0;
    return true;
}
