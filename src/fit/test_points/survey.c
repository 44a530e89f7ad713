#include "fit/test_points/survey.h"

#include <float.h>
#include <stdlib.h>

#include "fit/test_points/places.h"

#define PLACES_PER_RUN 256
/* So that even a few samples have enough places among them for a median. */
#define FEWEST_PLACES 64
/*
 * Of the map's median distance to a sample. It is tuned: 0.025 to 0.1 is within 0.1% in the mean
 * RMSE of `make bench BENCH=further`.
 */
#define NEAR_DUPLICATE_GAP 0.05
/* Among random samples, 0.2% have another so near. */
#define LEAST_SHARE_OF_DUPLICATES 0.03

typedef struct measuring {
    const aidw_index *index;
    uint32_t count; /* of places, and of steps */
    double gap;     /* samples this close to another are passed over as its next; or -1 */
    double spacings[AIDW_MAP_PLACES], *distances;
    double azimuths[AIDW_MAP_PLACES]; /* in radians */
} measuring;

/* Sets the distance from places of the map to their nearest sample. */
static void measure_places(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    measuring *job = state;
    double xy[2];
    for (uint32_t i = (uint32_t)begin; i < end; i++)
        job->distances[i] =
            aidw_distance_if_surrounded(aidw_query_at_place(job->index, i, xy, worker));
}

/* Sets the length and the direction of the step from some samples to their nearest. */
static void measure_steps(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    measuring *job = state;
    const aidw_index *index = job->index;
    for (uint32_t i = (uint32_t)begin; i < end; i++) {
        const uint32_t sample = (uint32_t)(aidw_even_share(i, 0) * index->count);
        double point[3];
        aidw_sample_point(index, sample, point);
        aidw_query query = aidw_query_at(index, point, sample, worker);
        query.gap2 = job->gap < 0 ? -1 : job->gap * job->gap;
        aidw_neighbor next = {0, 0};
        aidw_find_nearest(&query, 1, INFINITY, &next);
        job->spacings[i] = sqrt(next.distance2);
        job->azimuths[i] = atan2(index->samples.position[0][next.sample] - point[0],
                                 index->samples.position[1][next.sample] - point[1]);
    }
}

/* Measures the steps that are longer than a gap, and leaves their lengths sorted. */
static bool take_steps(aidw_context *context, measuring *job, double gap)
{
    job->gap = gap;
    if (!aidw_parallel_for(context, job->count, PLACES_PER_RUN, measure_steps, job))
        return false;
    qsort(job->spacings, job->count, sizeof(double), aidw_compare_doubles);
    return true;
}

static bool survey_index(aidw_context *context, const aidw_index *index, aidw_survey *survey)
{
    *survey = (aidw_survey){
        .diagonal = sqrt(aidw_box_span2(&index->tree.nodes->box, &index->tree.nodes->box))};
    measuring job = {.index = index,
                     .count = AIDW_MIN(FEWEST_PLACES + index->count, AIDW_MAP_PLACES),
                     .distances = survey->distances};
    if (!aidw_parallel_for(context, job.count, PLACES_PER_RUN, measure_places, &job) ||
        !take_steps(context, &job, -1))
        return false;
    qsort(survey->distances, job.count, sizeof(double), aidw_compare_doubles);
    while (survey->places < job.count && survey->distances[survey->places] < INFINITY)
        survey->places++;
    const double usual = aidw_map_distance(survey, 0.5);
    survey->spacing = job.spacings[job.count / 2];
    survey->is_stacked = survey->spacing <= NEAR_DUPLICATE_GAP * usual;
    double doubled[2] = {0, 0}; /* as a step and its opposite are alike */
    for (uint32_t i = 0; i < job.count; i++) {
        doubled[0] += sin(2 * job.azimuths[i]) / job.count;
        doubled[1] += cos(2 * job.azimuths[i]) / job.count;
    }
    survey->alignment = hypot(doubled[0], doubled[1]);
    survey->azimuth = atan2(doubled[0], doubled[1]) * (90 / AIDW_PI);
    if (job.spacings[(int)(LEAST_SHARE_OF_DUPLICATES * job.count)] > NEAR_DUPLICATE_GAP * usual)
        return true;

    /*
     * Beyond near-duplicates lies the next station. On a dense track, the next sample is still
     * close.
     */
    if (!take_steps(context, &job, NEAR_DUPLICATE_GAP * usual))
        return false;
    if (job.spacings[job.count / 2] >= AIDW_CROWDED_SPACING * usual) {
        survey->spacing = job.spacings[job.count / 2];
        survey->duplicate_gap = AIDW_MAX(NEAR_DUPLICATE_GAP * usual, DBL_MIN);
    }
    return true;
}

static bool survey_model(aidw_context *context, const aidw_model *model, aidw_survey *survey)
{
    aidw_index index;
    const bool succeeded =
        aidw_index_build(context, model, &index) && survey_index(context, &index, survey) &&
        (model->options.z || aidw_read_contours(context, &index, &survey->contours));
    aidw_index_release(context, &index);
    return succeeded;
}

bool aidw_take_survey(aidw_context *context, const aidw_model *model, aidw_survey *survey)
{
    const bool has_depth = model->options.z == AIDW_Z_DISTANCE;
    aidw_model plain = *model;
    plain.options.anisotropy = 1;
    plain.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    plain.barrier_vertices = 0;
    plain.options.z = has_depth ? AIDW_Z_COVARIATE : model->options.z;
    if (!survey_model(context, &plain, survey))
        return false;
    survey->is_stacked &= has_depth && survey->places > 0;
    if (!has_depth || survey->is_stacked)
        return true;
    plain.options.z = AIDW_Z_DISTANCE;
    if (!survey_model(context, &plain, survey))
        return false;
    survey->is_stacked = false;
    return true;
}
