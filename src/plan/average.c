/*
 * Stratified sampling with antithetic pairs. A whole piece gets two pairs of points, and each pair
 * is mirrored in the piece's centre. A pair is exact for a plane and unbiased for any surface, and
 * the difference between the two pairs estimates the error.
 */
#include "plan/average.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "core/variogram.h"
#include "index/search.h"
#include "plan/support.h"
#include "space/shapes/clip.h"

/* These bound the work of an average. The test that ends it sets its accuracy. */
#define POINTS_PER_PIECE 4
#define FIRST_CAPACITY 2048 /* pieces in a job */
#define LARGEST_CAPACITY 65536
#define LAST_LEVEL 9
#define LAST_EMPTY_LEVEL 5 /* a surface that is NULL nearly everywhere has to be looked for */
#define MOST_SAMPLES_FOR_LEVEL_0 16
/*
 * With a radius there must be a piece for each disc that would fit, or so many that one missed disc
 * cannot matter.
 */
#define PIECES_FOR_ANY_DISCS 16384
#define PIECES_FOR_ANY_PIXELS 1024 /* likewise, so that a narrow ridge is not missed */
#define LARGEST_SINGLE_BATCH 2048
#define MOST_PIECES 2000000 /* in a level that is followed by another */
/* As shares of the range of the values, or of a variance's own mean, of which 1e-3 is promised. */
#define MOST_CHANGE 6e-4
#define MOST_STANDARD_ERROR 2e-4

/* Sums over the pieces of one level, of values in the unit and from the reference below. */
typedef struct level_sums {
    double weight, weighted;
    long double variance; /* as the square of an area may be beyond float8 */
    size_t count;
} level_sums;

typedef struct piece {
    double weight;
    uint32_t points;
    bool is_fine; /* whether it is of the fine level */
} piece;

typedef struct averaging {
    const aidw_index *index;
    const aidw_sampler *sampler;
    aidw_job job;
    double *xy;
    piece *pieces;
    uint32_t waiting, capacity;
    uint64_t random;

    /* Values are from an earlier mean, or else from the first, in units of half their range. */
    double reference, unit;
    level_sums coarse, fine; /* the last two levels */
    bool cuts_fine;
} averaging;

static bool evaluate_waiting(averaging *mean)
{
    mean->job.is_one_batch = mean->job.count <= LARGEST_SINGLE_BATCH;
    if (mean->job.count > 0 && !aidw_sample_surface(mean->sampler, &mean->job))
        return false;
    const double *value = mean->job.results.value;
    for (const piece *each = mean->pieces; each < mean->pieces + mean->waiting; each++) {
        level_sums *sums = each->is_fine ? &mean->fine : &mean->coarse;
        double pairs[2] = {0, 0};
        const double weight = each->weight / each->points;
        for (uint32_t i = 0; i < each->points; i++, value++) {
            if (isnan(*value))
                continue;
            mean->reference = isnan(mean->reference) ? *value : mean->reference;
            sums->weight += weight;
            pairs[i / 2] += weight * (*value / mean->unit - mean->reference / mean->unit);
        }
        sums->weighted += pairs[0] + pairs[1];
        const long double difference = each->points > 1 ? pairs[0] - pairs[1] : 0;
        sums->variance += difference * difference;
    }
    mean->waiting = mean->job.count = 0;
    return true;
}

/* A degree of longitude shrinks towards the poles. */
double aidw_size_on_ground(const aidw_space *space, const aidw_stratum *stratum)
{
    if (!space->geodetic || stratum->dimensions == 0)
        return stratum->size;
    if (stratum->dimensions == 2) {
        const double latitude = stratum->centre[1] * (AIDW_PI / 180),
                     flattening = space->ellipsoid.flattening;
        const double bulge = 1 - flattening * (2 - flattening) * sin(latitude) * sin(latitude);
        return stratum->size * fabs(cos(latitude)) / (bulge * bulge);
    }
    aidw_space ground = *space;
    ground.stretched = false;
    double ends[2][3];
    for (int end = 0; end < 2; end++) {
        const double way = end ? 1 : -1;
        aidw_space_position(&ground,
                            (double[]){stratum->centre[0] + way * stratum->axes[0][0],
                                       stratum->centre[1] + way * stratum->axes[0][1]},
                            ends[end]);
    }
    return hypot(hypot(ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]), ends[1][2] - ends[0][2]);
}

static bool add_stratum(void *state, const aidw_stratum *stratum)
{
    averaging *mean = state;
    const aidw_space *space = &mean->index->space;
    const bool is_whole = stratum->axes[0][0] != 0 || stratum->axes[0][1] != 0;
    const piece added = {aidw_size_on_ground(space, stratum), is_whole ? POINTS_PER_PIECE : 1,
                         mean->cuts_fine};
    double shares[2] = {0, 0};
    for (uint32_t i = 0; i < added.points; i++) {
        double *xy = mean->xy + 2 * (size_t)mean->job.count++;
        for (int axis = 0; axis < 2; axis++)
            shares[axis] = i % 2 ? -shares[axis] : 2 * aidw_next_share(&mean->random) - 1;
        for (int axis = 0; axis < 2; axis++)
            xy[axis] = stratum->centre[axis] + shares[0] * stratum->axes[0][axis] +
                       shares[1] * stratum->axes[1][axis];
    }
    mean->pieces[mean->waiting++] = added;
    (mean->cuts_fine ? &mean->fine : &mean->coarse)->count++;
    return mean->waiting < mean->capacity || evaluate_waiting(mean);
}

/*
 * Samples a level as the fine one. The first time it samples the level before too, in the same job,
 * so that the two share the work for distant samples.
 */
static bool sample_level(aidw_context *context, const aidw_outline *outline, int level,
                         bool is_first, averaging *mean)
{
    const aidw_arena mark = context->scratch;
    mean->capacity =
        level <= 3 && outline->path_count < FIRST_CAPACITY ? FIRST_CAPACITY : LARGEST_CAPACITY;
    mean->pieces = aidw_scratch(context, mean->capacity, sizeof(piece));
    mean->job.xy = mean->xy =
        aidw_scratch(context, mean->capacity, sizeof(double[POINTS_PER_PIECE][2]));
    mean->job.results.value =
        aidw_scratch(context, mean->capacity, sizeof(double[POINTS_PER_PIECE]));
    mean->cuts_fine = false;
    if (!mean->job.results.value ||
        (is_first && !aidw_visit_strata(context, outline, level - 1, add_stratum, mean)))
        return false;
    mean->fine = (level_sums){0};
    mean->cuts_fine = true;
    if (!aidw_visit_strata(context, outline, level, add_stratum, mean) || !evaluate_waiting(mean))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

/* Each sample makes a bump, which the first two levels must not both miss. */
static int first_level(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                       double z)
{
    if (index->space.geodetic || index->barriers || index->options.radius > 0 ||
        index->options.max_distance > 0)
        return 1;
    const aidw_box *box = &outline->envelope;
    double centre[3];
    aidw_space_position_at(&index->space,
                           (double[]){aidw_box_centre(box, 0), aidw_box_centre(box, 1)}, z, centre);
    const aidw_worker worker = {context, 0};
    aidw_query query = aidw_query_at(index, centre, AIDW_NO_SAMPLE, &worker);
    query.gap2 = pow(aidw_box_half_width(box, 0), 2) + pow(aidw_box_half_width(box, 1), 2);
    return aidw_split_at_gap(&query, NULL, NULL, NULL) > MOST_SAMPLES_FOR_LEVEL_0;
}

/* Returns half of the range that the accuracy of an average is a share of. */
static double half_range_of(const aidw_index *index, const aidw_sampler *sampler)
{
    if (index->output == AIDW_OUTPUT_VARIANCE)
        return 0.5 * aidw_variogram_of(&index->options).total;
    if (index->output == AIDW_OUTPUT_PROBABILITY)
        return 0.5;
    if (index->options.transform != AIDW_NO_TRANSFORM || sampler->pixels > 0)
        return 0.5 * index->highest_value - 0.5 * index->lowest_value;
    return 0.5 * index->values.high - 0.5 * index->values.low;
}

/* Returns NaN for a level in which no point has a value. */
static double mean_of(const level_sums *sums)
{
    return sums->weighted / sums->weight;
}

/* Whether the two levels agree, and the fine one's standard error is small. */
static bool has_converged(const averaging *mean)
{
    double unit = 1;
    /* A long range makes the sill far larger than any variance among the samples. */
    if (mean->index->output == AIDW_OUTPUT_VARIANCE) {
        const double variance = mean->reference / mean->unit + mean_of(&mean->coarse);
        unit = variance > 0 ? 0.5 * variance : 1;
    }
    return fabs(mean_of(&mean->fine) - mean_of(&mean->coarse)) <= 2 * MOST_CHANGE * unit &&
           (double)sqrtl(mean->fine.variance) < 2 * MOST_STANDARD_ERROR * unit * mean->fine.weight;
}

bool aidw_average(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                  const aidw_sampler *sampler, aidw_area_mean *mean)
{
    const double half_range = half_range_of(index, sampler);
    averaging sums = {.index = index,
                      .sampler = sampler,
                      .job = {.kind = AIDW_POINTS, .index_is_kept = true},
                      .reference = NAN,
                      .unit = half_range > 0 ? half_range : 1};
    const aidw_arena mark = context->scratch;
    aidw_support support;
    if (!aidw_find_support(context, index, outline, sampler, &support))
        return false;
    outline = &support.outline;
    sums.job.is_averaged = sums.job.averages_noise = aidw_outline_dimensions(outline) > 0;
    const double fewest_pieces = AIDW_MAX(AIDW_MIN(support.discs, PIECES_FOR_ANY_DISCS),
                                          AIDW_MIN(sampler->pixels, PIECES_FOR_ANY_PIXELS));
    const int first = first_level(context, index, outline, sampler->z) + 1;
    for (int level = first; level <= LAST_LEVEL && sums.coarse.count <= MOST_PIECES; level++) {
        if (!sample_level(context, outline, level, level == first, &sums))
            return false;
        if (sums.fine.weight == 0 && level >= LAST_EMPTY_LEVEL)
            break;
        const bool is_done = (double)sums.fine.count >= fewest_pieces && has_converged(&sums);
        if (sums.fine.weight > 0)
            sums.reference += mean_of(&sums.fine) * sums.unit;
        if (is_done)
            break;
        sums.coarse = (level_sums){.weight = sums.fine.weight, .count = sums.fine.count};
    }
    mean->value = sums.reference;
    mean->standard_error =
        sums.fine.weight > 0 ? (double)sqrtl(sums.fine.variance) / sums.fine.weight * sums.unit : 0;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
