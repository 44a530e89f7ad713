/*
 * The random field of a realisation: a sum of waves with the variogram's covariance, and noise for
 * its nugget. Its variance is a share of the total sill. The structs are stored byte for byte, and
 * the formulas are part of what a stored model means.
 */
#pragma once

#include "core/idw.h"

#define AIDW_MOST_WAVES 4096
/* A frequency times any position is then finite. */
#define AIDW_HIGHEST_FREQUENCY 1e150
#define AIDW_LARGEST_AMPLITUDE 1e3

/* At a position p in the index's space, it is amplitude * cos(2 pi (frequency . p + phase)). */
typedef struct aidw_wave {
    double frequency[3], phase, amplitude;
} aidw_wave;

/* All is 0 unless the model is a realisation. */
typedef struct aidw_draw {
    int32_t seed;
    uint32_t has_noise;
    double noise_cell; /* places that are farther apart than this have independent noise */
} aidw_draw;

/* Each use of a seed has random numbers of its own. */
typedef enum aidw_stream {
    AIDW_SAMPLE_NOISE_STREAM,
    AIDW_TARGET_NOISE_STREAM,
    AIDW_WAVE_STREAM,
    AIDW_SLOPE_STREAM,
} aidw_stream;

/* Returns the first state of SplitMix64 for a stream. */
uint64_t aidw_start_of_stream(int32_t seed, aidw_stream stream);

/* Returns a standard normal number for one of the model's rows. */
double aidw_noise_of_sample(const aidw_draw *draw, uint32_t row);

/* Returns a standard normal number for one part of the slopes' error. */
double aidw_score_of_slope_part(const aidw_draw *draw, int part);

/*
 * Returns a standard normal number for a position. It is continuous, so that two tiles agree where
 * rounding moves a pixel's centre.
 */
double aidw_noise_at(const aidw_draw *draw, const double position[3], int dimensions);
