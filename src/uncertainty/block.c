/*
 * The error of a mean is a weighted sum of the field: over the area, less over the samples by their
 * mean kriging weights. Two independent sets of stratified points each stand for the area, and the
 * covariance between their two sums is the variance. One set alone would add the error of its own
 * sampling, which in a large area is the greater part.
 */
#include "uncertainty/block.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "plan/support.h"
#include "space/shapes/clip.h"
#include "uncertainty/covariance_sum.h"
#include "uncertainty/weight_table.h"

#define SIDES 2
#define PIECES_PER_JOB 2048
#define FIRST_LEVEL 1
#define LAST_LEVEL 9
#define MOST_PIECES 2000000 /* in a level that is followed by another */
/*
 * The points' errors are alike within about the samples' spacing, so the pieces must be smaller
 * than that. With very many pieces, their own errors cancel, and one for each sample will do.
 */
#define FEWEST_PIECES 48
#define PIECES_PER_SAMPLE 8
#define MANY_PIECES 4000

typedef struct sampling {
    const aidw_inquiry *inquiry;
    int dimensions;
    double origin[3], span; /* the outline's centre and its diagonal, in the index's space */
    uint64_t random;

    /* The pieces that wait for their estimates. Each has a point for each side. */
    aidw_job job;
    double (*xy)[2];
    double *sizes;
    uint32_t waiting;

    /* Sums over the pieces of one level, which are weighed by their share of `whole_size`. */
    size_t pieces, pieces_with_value;
    double whole_size, weight;
    double noise_weight; /* the squared weights of points that have a nugget of their own */
    aidw_point_spread spreads;
    aidw_weight_table samples;
    aidw_covariance_sum covariances;
} sampling;

static bool add_site(sampling *job, int side, double position[3], double weight)
{
    for (int axis = 0; axis < 3; axis++)
        position[axis] -= job->origin[axis];
    return aidw_add_site(&job->covariances, side, position, weight);
}

static bool add_point_error(sampling *job, size_t point, double weight)
{
    const int side = (int)(point % SIDES);
    const uint32_t stride = aidw_most_shares(job->inquiry->index);
    const aidw_sample_share *shares = job->job.results.shares + point * stride;
    for (uint32_t i = 0; i < stride && shares[i].sample != AIDW_NO_SAMPLE; i++)
        aidw_add_weight(&job->samples, shares[i].sample, side, weight * shares[i].weight);
    double position[3];
    const aidw_space *space = &job->inquiry->index->space;
    const double z = space->z_scale > 0 ? aidw_column_at(job->job.attributes, point) : 0;
    aidw_space_position_at(space, job->xy[point], z, position);
    return add_site(job, side, position, weight);
}

static void add_spread(aidw_point_spread *sums, aidw_point_spread spread, double weight)
{
    sums->value += weight * spread.value;
    sums->low += weight * spread.low;
    sums->high += weight * spread.high;
    sums->calibrated = hypot(sums->calibrated, sqrt(weight) * spread.calibrated);
    sums->deviation = hypot(sums->deviation, sqrt(weight) * spread.deviation);
    sums->variance += weight * spread.variance;
    sums->of_slopes += weight * spread.of_slopes;
    for (int part = 0; part < AIDW_MOST_SLOPES; part++)
        sums->slope_parts[part] += weight * spread.slope_parts[part];
}

static bool add_piece(sampling *job, size_t piece)
{
    const aidw_results *results = &job->job.results;
    const size_t first = SIDES * piece;
    const double weight = job->sizes[piece] / job->whole_size;
    if (isnan(results->value[first]) || isnan(results->value[first + 1]))
        return true;
    job->pieces_with_value++;
    job->weight += weight;
    add_spread(&job->spreads, aidw_spread_at(job->inquiry, &job->job, first), weight);
    /* A point on a sample has no error. */
    if (results->variance[first] == 0 || results->variance[first + 1] == 0)
        return true;
    if (job->dimensions == 0)
        job->noise_weight += weight * weight;
    return add_point_error(job, first, weight) && add_point_error(job, first + 1, weight);
}

static bool evaluate_waiting(sampling *job)
{
    job->job.count = SIDES * job->waiting;
    if (job->waiting > 0 && !aidw_sample_surface(&job->inquiry->sampler, &job->job))
        return false;
    for (size_t piece = 0; piece < job->waiting; piece++)
        if (!add_piece(job, piece))
            return false;
    job->waiting = 0;
    return true;
}

static bool queue_piece(void *state, const aidw_stratum *stratum)
{
    sampling *job = state;
    double axes[2][2];
    memcpy(axes, stratum->axes, sizeof axes);
    /* A cut cell counts as a square of its area. */
    if (stratum->dimensions == 2 && axes[0][0] == 0)
        axes[0][0] = axes[1][1] = 0.5 * sqrt(stratum->size);
    for (int side = 0; side < SIDES; side++) {
        const double along = 2 * aidw_next_share(&job->random) - 1;
        const double across = 2 * aidw_next_share(&job->random) - 1;
        for (int axis = 0; axis < 2; axis++)
            job->xy[SIDES * job->waiting + side][axis] =
                stratum->centre[axis] + along * axes[0][axis] + across * axes[1][axis];
    }
    job->sizes[job->waiting++] = aidw_size_on_ground(&job->inquiry->index->space, stratum);
    return job->waiting < PIECES_PER_JOB || evaluate_waiting(job);
}

static bool measure_piece(void *state, const aidw_stratum *stratum)
{
    sampling *job = state;
    job->pieces++;
    job->whole_size += aidw_size_on_ground(&job->inquiry->index->space, stratum);
    return true;
}

/* Takes all the memory that a level needs, as what is taken during a visit does not outlast it. */
static bool prepare_level(sampling *job)
{
    const aidw_index *index = job->inquiry->index;
    aidw_context *context = job->inquiry->context;
    const size_t points = SIDES * AIDW_MIN(job->pieces, PIECES_PER_JOB),
                 stride = aidw_most_shares(index);
    const uint32_t most_samples = (uint32_t)AIDW_MIN(SIDES * job->pieces * stride, index->count);
    if (!aidw_prepare_for_spreads(job->inquiry, points, &job->job))
        return false;
    job->xy = aidw_scratch(context, points, sizeof *job->xy);
    job->sizes = aidw_scratch(context, points / SIDES, sizeof *job->sizes);
    job->job.xy = (const double *)job->xy;
    job->job.is_averaged = true;
    job->job.results.shares = aidw_scratch(context, points * stride, sizeof(aidw_sample_share));
    job->covariances = (aidw_covariance_sum){
        .context = context,
        .isa = job->inquiry->isa,
        .variogram = aidw_variogram_of(&index->options),
        .scales = {.shortest = job->span / (double)job->pieces, .longest = job->span}};
    return aidw_start_weight_table(context, most_samples, &job->samples) &&
           aidw_start_covariance_sum(&job->covariances, job->pieces + most_samples);
}

static bool has_enough_pieces(const sampling *job)
{
    double sum = 0, squares = 0;
    for (uint32_t i = 0; i < job->samples.count && !aidw_interrupted_at(job->inquiry->context, i);
         i++) {
        const double weight = job->samples.entries[i].weights[0];
        sum += fabs(weight);
        squares += weight * weight;
    }
    /* So many equal weights would be as even as these. */
    const double samples = squares > 0 ? sum * sum / squares : 0;
    const double wanted =
        AIDW_MAX(aidw_clamp(PIECES_PER_SAMPLE * samples, FEWEST_PIECES, MANY_PIECES), samples);
    return (double)job->pieces_with_value >= wanted;
}

static bool find_variance(sampling *job, double *variance)
{
    const aidw_index *index = job->inquiry->index;
    const double nugget = job->covariances.variogram.nugget;
    double noise = nugget * job->noise_weight;
    for (uint32_t i = 0; i < job->samples.count; i++) {
        const aidw_weight_entry *entry = &job->samples.entries[i];
        noise += entry->weights[0] * entry->weights[1] * nugget /
                 aidw_weight_in_units(index, entry->sample);
        for (int side = 0; side < SIDES; side++) {
            double position[3];
            aidw_sample_point(index, entry->sample, position);
            if (!add_site(job, side, position, -entry->weights[side]))
                return false;
        }
    }
    double covariance;
    if (!aidw_finish_covariance_sum(&job->covariances, &covariance))
        return false;
    *variance = AIDW_MAX(covariance + noise, 0) / (job->weight * job->weight);
    return true;
}

static void locate(const aidw_box *envelope, sampling *job)
{
    const aidw_space *space = &job->inquiry->index->space;
    const double z = job->inquiry->sampler.z;
    aidw_space_position_at(space,
                           (double[]){aidw_box_centre(envelope, 0), aidw_box_centre(envelope, 1)},
                           z, job->origin);
    double corner[3];
    aidw_space_position_at(space, envelope->low, z, corner);
    for (int axis = 0; axis < 3; axis++)
        job->span = hypot(job->span, 2 * (corner[axis] - job->origin[axis]));
}

/* Samples one level. It sets the block if that level is fine enough, or the last. */
static bool sample_level(const aidw_inquiry *inquiry, const aidw_outline *outline, int level,
                         aidw_block *block, bool *is_done)
{
    sampling job = {.inquiry = inquiry, .dimensions = aidw_outline_dimensions(outline)};
    locate(&outline->envelope, &job);
    if (!aidw_visit_strata(inquiry->context, outline, level, measure_piece, &job))
        return false;
    *is_done = !(job.whole_size > 0);
    if (*is_done)
        return true;
    if (!prepare_level(&job) ||
        !aidw_visit_strata(inquiry->context, outline, level, queue_piece, &job) ||
        !evaluate_waiting(&job))
        return false;
    *is_done = job.dimensions == 0 || level == LAST_LEVEL || job.pieces > MOST_PIECES ||
               has_enough_pieces(&job);
    if (!*is_done || job.weight == 0)
        return !aidw_interrupted(inquiry->context);
    add_spread(&block->points, job.spreads, 1 / job.weight);
    return find_variance(&job, &block->variance);
}

bool aidw_krige_block(const aidw_inquiry *inquiry, const aidw_outline *outline, aidw_block *block)
{
    aidw_context *context = inquiry->context;
    const aidw_arena start = context->scratch;
    *block = (aidw_block){.variance = NAN};
    aidw_support support;
    if (!aidw_find_support(context, inquiry->index, outline, &inquiry->sampler, &support))
        return false;
    const aidw_arena mark = context->scratch;
    bool is_done = false;
    for (int level = FIRST_LEVEL; !is_done; level++) {
        if (!sample_level(inquiry, &support.outline, level, block, &is_done))
            return false;
        aidw_release_to(context, &context->scratch, mark);
    }
    aidw_release_to(context, &context->scratch, start);
    return true;
}
