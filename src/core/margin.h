/* The formula of a margin of error. src/tune/calibrate.c fits its numbers. */
#pragma once

#include "core/method.h"

/* The spread is that of so many samples, tapered, about a plane of this stiffness. */
#define AIDW_SPREAD_POINTS 16
#define AIDW_SPREAD_STIFFNESS 0.03
#define AIDW_LARGEST_MARGIN_EXPONENT 4

/*
 * A margin depends on two cues: the scatter of the nearest samples, and how remote the place is.
 * The second is the distance to the nearest sample. For kriging, the first is a mean square over
 * what the variogram expects, and the second is the root of the kriging variance's share of the
 * sill.
 */
enum { AIDW_CUE_SPREAD, AIDW_CUE_REMOTENESS, AIDW_CUES };

/* Stored in a model byte for byte, so it cannot change. */
typedef struct aidw_margin {
    double level; /* 0: the model is no margin */
    double least; /* the margin where every cue is 0 */
    double units[AIDW_CUES], exponents[AIDW_CUES];
} aidw_margin;

static inline double aidw_log_cue(const aidw_margin *margin, int cue, double amount)
{
    return log(1 + AIDW_MIN(amount / margin->units[cue], 1e30));
}

/*
 * Returns least * (1 + spread / its unit)^a * (1 + remoteness / its unit)^b, in the values' unit.
 */
static inline double aidw_margin_at(const aidw_margin *margin, const double cues[AIDW_CUES])
{
    double growth = 0;
    for (int cue = 0; cue < AIDW_CUES; cue++)
        growth += margin->exponents[cue] * aidw_log_cue(margin, cue, cues[cue]);
    return AIDW_MIN(margin->least * exp(growth), 1e308);
}

/*
 * With a fitted z_slope, the slope's own error widens a margin beyond the Z that most samples have.
 * It is stored byte for byte too.
 */
typedef struct aidw_slope_margin {
    double low, high; /* of that Z */
    double per_z;     /* the half-width of the slope's interval, or 0 */
} aidw_slope_margin;

static inline double aidw_widen_margin(const aidw_slope_margin *slope, double margin, double z)
{
    return AIDW_MIN(hypot(margin, slope->per_z * (z - aidw_clamp(z, slope->low, slope->high))),
                    1e308);
}
