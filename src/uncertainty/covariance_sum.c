#include "uncertainty/covariance_sum.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "cpu/covariance/wave_kernels.h"

#define MOST_DIRECT_SITES 12288 /* whose pairs take about as long as kriging them ten times */
#define WAVES 2048
/* Each of these runs takes a few milliseconds at most. */
#define PAIRS_PER_RUN 500000
#define WAVES_PER_RUN 192

enum { COSINE, SINE };

/* The Fourier transform of each side's sites so far, at the frequency of each wave. */
typedef struct aidw_spectra {
    bool is_started;
    uint32_t count;
    aidw_wave waves[WAVES];
    double frequencies[3][WAVES];
    double parts[2][2][WAVES]; /* by side, and then cosine and sine */

    /* A site and a frequency change places in the wave kernel, as only their product counts. */
    aidw_wave sites_as_waves[MOST_DIRECT_SITES];
} aidw_spectra;

static double *new_array(const aidw_covariance_sum *sum)
{
    const size_t length = (size_t)sum->capacity + AIDW_PADDING;
    double *array = aidw_scratch(sum->context, length, sizeof *array);
    if (array)
        memset(array, 0, length * sizeof *array);
    return array;
}

bool aidw_start_covariance_sum(aidw_covariance_sum *sum, size_t most)
{
    sum->capacity = (uint32_t)AIDW_MIN(most, MOST_DIRECT_SITES);
    sum->spectra = NULL;
    if (most > MOST_DIRECT_SITES &&
        (sum->spectra = aidw_scratch(sum->context, 1, sizeof *sum->spectra)))
        sum->spectra->is_started = false;
    for (aidw_sites *sites = sum->waiting; sites < sum->waiting + 2; sites++) {
        sites->count = 0;
        for (int axis = 0; axis < 3; axis++)
            sites->position[axis] = new_array(sum);
        sites->weight = new_array(sum);
    }
    return sum->waiting[1].weight != NULL;
}

static void start_spectra(const aidw_covariance_sum *sum)
{
    aidw_spectra *spectra = sum->spectra;
    spectra->is_started = true;
    spectra->count = aidw_draw_waves(&sum->variogram, sum->scales, 0, WAVES, spectra->waves);
    for (uint32_t wave = 0; wave < spectra->count; wave++)
        for (int axis = 0; axis < 3; axis++)
            spectra->frequencies[axis][wave] = spectra->waves[wave].frequency[axis];
    memset(spectra->parts, 0, sizeof spectra->parts);
}

typedef struct transforming {
    const aidw_covariance_sum *sum;
    uint32_t site_count;
    double *part;
} transforming;

static void transform_sites(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const transforming *job = state;
    aidw_spectra *spectra = job->sum->spectra;
    double *const frequencies[3] = {spectra->frequencies[0] + begin,
                                    spectra->frequencies[1] + begin,
                                    spectra->frequencies[2] + begin};
    aidw_wave_kernels_for(job->sum->isa)
        ->add_waves(spectra->sites_as_waves, job->site_count, frequencies, (uint32_t)(end - begin),
                    job->part + begin);
}

/* Adds one side's waiting sites to its spectrum, and forgets them. */
static bool move_to_spectrum(aidw_covariance_sum *sum, int side)
{
    aidw_spectra *spectra = sum->spectra;
    aidw_sites *sites = &sum->waiting[side];
    if (!spectra->is_started)
        start_spectra(sum);
    for (int part = COSINE; part <= SINE; part++) {
        for (uint32_t i = 0; i < sites->count; i++)
            spectra->sites_as_waves[i] =
                (aidw_wave){{sites->position[0][i], sites->position[1][i], sites->position[2][i]},
                            part == SINE ? -0.25 : 0,
                            sites->weight[i]};
        transforming job = {sum, sites->count, spectra->parts[side][part]};
        if (!aidw_parallel_for(sum->context, spectra->count, WAVES_PER_RUN, transform_sites, &job))
            return false;
    }
    sites->count = 0;
    return true;
}

bool aidw_add_site(aidw_covariance_sum *sum, int side, const double position[3], double weight)
{
    aidw_sites *sites = &sum->waiting[side];
    if (sites->count == sum->capacity && !move_to_spectrum(sum, side))
        return false;
    for (int axis = 0; axis < 3; axis++)
        sites->position[axis][sites->count] = position[axis];
    sites->weight[sites->count++] = weight;
    return true;
}

static bool sum_by_waves(aidw_covariance_sum *sum, double *covariance)
{
    if (!move_to_spectrum(sum, 0) || !move_to_spectrum(sum, 1))
        return false;
    const aidw_spectra *spectra = sum->spectra;
    for (uint32_t wave = 0; wave < spectra->count; wave++) {
        const double variance =
            0.5 * spectra->waves[wave].amplitude * spectra->waves[wave].amplitude;
        for (int part = COSINE; part <= SINE; part++)
            *covariance += variance * spectra->parts[0][part][wave] * spectra->parts[1][part][wave];
    }
    return true;
}

/* Multiplies each weight of side 0 by the site's covariance with all of side 1. */
static void weigh_by_covariances(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_covariance_sum *sum = state;
    const aidw_sites *sites = &sum->waiting[0];
    for (size_t i = begin; i < end; i++) {
        const double point[3] = {sites->position[0][i], sites->position[1][i],
                                 sites->position[2][i]};
        sites->weight[i] *= aidw_pair_sum_kernels_for(sum->isa)->sum_covariances(
            &sum->variogram, &sum->waiting[1], point);
    }
}

bool aidw_finish_covariance_sum(aidw_covariance_sum *sum, double *covariance)
{
    *covariance = 0;
    if (sum->spectra && sum->spectra->is_started)
        return sum_by_waves(sum, covariance);
    const aidw_sites *sites = sum->waiting;
    if (!aidw_parallel_for(sum->context, sites[0].count, PAIRS_PER_RUN / (sites[1].count + 1),
                           weigh_by_covariances, sum))
        return false;
    for (uint32_t i = 0; i < sites[0].count; i++)
        *covariance += sites[0].weight[i];
    return true;
}
