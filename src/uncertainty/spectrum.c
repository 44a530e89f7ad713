/*
 * Each octave of the spectrum gets equally many waves, with amplitudes that share out its variance.
 * Frequencies that were drawn by their variance would leave the fine scales to a few waves, which
 * show as stripes. Waves run in three dimensions, so they serve the plane, the earth and depths.
 *
 * A wave number here is in radians for each range of its structure.
 */
#include "uncertainty/spectrum.h"

#include "core/statistics.h"

/* No shape has 1e-4 of its variance below the first, or 1% above the second. */
#define LOWEST_WAVE_NUMBER 0.05
#define HIGH_WAVE_NUMBER 256
#define HIGHEST_GAUSSIAN_WAVE_NUMBER 12 /* the variance above it is under 1e-14 */
#define HIGHEST_WAVE_NUMBER 1e30        /* whose powers stay finite */
/* A wave that turns by under half a radian over the longest distance is nearly a plane there. */
#define FLAT_TURN 0.5
#define WAVES_PER_FLAT_WAVE 16

/* The plastic number's inverse powers, whose multiples cover a square evenly. */
static const double even_steps[2] = {0.7548776662466927, 0.5698402909980532};

/* Returns the share of a structure's variance for each unit of the wave number. */
static double density_at(aidw_structure shape, double number)
{
    const double square = number * number;
    switch (shape) {
    case AIDW_SPHERICAL: {
        const double half = number / 2, bessel = (sin(half) / half - cos(half)) / half;
        return 3 / AIDW_PI * bessel * bessel;
    }
    case AIDW_GAUSSIAN:
        return square * exp(-square / 4) / (2 * sqrt(AIDW_PI));
    case AIDW_MATERN32:
        return 16 / AIDW_PI * square / pow(1 + square, 3);
    case AIDW_MATERN52:
        return 32 / AIDW_PI * square / pow(1 + square, 4);
    default:
        return 4 / AIDW_PI * square / pow(1 + square, 2);
    }
}

typedef struct drawing {
    aidw_structure shape;
    double sill, per_range;
    uint64_t random;
    aidw_wave *next;
} drawing;

static void draw_band(drawing *job, double low, double high, uint32_t count)
{
    const double step = log(high / low) / count;
    double direction[2];
    for (int i = 0; i < 2; i++)
        direction[i] = aidw_next_share(&job->random);
    for (uint32_t wave = 0; wave < count; wave++) {
        for (int i = 0; i < 2; i++)
            direction[i] = fmod(direction[i] + even_steps[i], 1);
        const double number = low * exp(step * (wave + aidw_next_share(&job->random)));
        const double frequency =
            AIDW_MIN(number * job->per_range / (2 * AIDW_PI), AIDW_HIGHEST_FREQUENCY);
        /* Half of the sphere is enough, as a wave is its own opposite. */
        const double azimuth = AIDW_PI * direction[0], up = 2 * direction[1] - 1,
                     level = sqrt(1 - up * up);
        *job->next++ = (aidw_wave){
            .frequency = {frequency * level * cos(azimuth), frequency * level * sin(azimuth),
                          frequency * up},
            .phase = aidw_next_share(&job->random),
            .amplitude = sqrt(2 * job->sill * density_at(job->shape, number) * number * step)};
    }
}

static void draw_structure(drawing *job, aidw_scales scales, uint32_t count)
{
    const double turn = 2 * AIDW_PI / job->per_range;
    double highest =
        AIDW_MIN(AIDW_MAX(turn / scales.shortest, HIGH_WAVE_NUMBER), turn / scales.resolved);
    highest = aidw_clamp(highest, HIGHEST_GAUSSIAN_WAVE_NUMBER,
                         job->shape == AIDW_GAUSSIAN ? HIGHEST_GAUSSIAN_WAVE_NUMBER
                                                     : HIGHEST_WAVE_NUMBER);
    /* Where the range is far beyond the longest distance, the flat waves need be only few. */
    const double flat = FLAT_TURN / (scales.longest * job->per_range);
    if (flat > LOWEST_WAVE_NUMBER && flat < highest) {
        draw_band(job, LOWEST_WAVE_NUMBER, flat, count / WAVES_PER_FLAT_WAVE);
        draw_band(job, flat, highest, count - count / WAVES_PER_FLAT_WAVE);
    } else {
        draw_band(job, LOWEST_WAVE_NUMBER, highest, count);
    }
}

uint32_t aidw_draw_waves(const aidw_variogram *variogram, aidw_scales scales, uint64_t random,
                         uint32_t most, aidw_wave *waves)
{
    uint32_t structures = 0;
    for (int i = 0; i < variogram->structures; i++)
        structures += variogram->sills[i] > 0;
    drawing job = {.random = random, .next = waves};
    for (int i = 0; i < variogram->structures; i++) {
        job.shape = variogram->shapes[i];
        job.sill = variogram->sills[i];
        job.per_range = variogram->per_ranges[i];
        if (structures > 0 && job.sill > 0)
            draw_structure(&job, scales, most / structures);
    }
    return (uint32_t)(job.next - waves);
}
