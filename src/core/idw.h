/*
 * The formulas of Adaptive Inverse Distance Weighting, shared by C and CUDA. The method is that of
 * Lu and Wong, "An adaptive inverse-distance weighting spatial interpolation technique", Computers
 * & Geosciences 34 (2008), and the names are those of docs/method.md.
 */
#pragma once

#include <math.h>
#include <string.h>

#include "core/options.h"

#ifdef __CUDACC__
#define AIDW_SHARED static inline __host__ __device__
#else
#define AIDW_SHARED static inline
#endif

#define AIDW_PI 3.14159265358979323846
/* Points closer than 1e-150 are at one location: a smaller square would lose its digits. */
#define AIDW_SAME_PLACE2 1e-300
#define AIDW_ENDLESS_REACH2 1e300 /* so far that the taper is 1 */

AIDW_SHARED double aidw_clamp(double value, double low, double high)
{
    value = value > low ? value : low;
    return value < high ? value : high;
}

/*
 * Returns r_exp, the mean distance to the nearest of n samples that are scattered at random over an
 * area (Clark and Evans, 1954). With no area, they lie along the diagonal.
 */
AIDW_SHARED double aidw_expected_spacing(double area, double diagonal, double n)
{
    return area > 0 ? 0.5 * sqrt(area / n) : diagonal / (2 * n);
}

/* Returns r_exp for samples that are scattered through a volume. */
AIDW_SHARED double aidw_expected_spacing_in_depth(double area, double height, double n)
{
    return 0.554 * cbrt(area / n) * cbrt(height);
}

/*
 * Returns the nearest-neighbour statistic R. Samples at a single location have r_exp = 0, which
 * makes every other place infinitely sparse.
 */
AIDW_SHARED double aidw_pattern(double r_obs, double r_exp)
{
    return r_obs > 0 ? r_obs / r_exp : 0;
}

/*
 * The sine by its Taylor series, which is exact to float8 on [-pi/2, pi/2]. Unlike libm's, it
 * vectorises and gives the same bits everywhere.
 */
AIDW_SHARED double aidw_sine(double x)
{
    const double x2 = x * x, x4 = x2 * x2;
    double sum = x2 * (1.0 / 51090942171709440000.0) - 1.0 / 121645100408832000.0;
    sum = sum * x4 + (x2 * (1.0 / 355687428096000.0) - 1.0 / 1307674368000.0);
    sum = sum * x4 + (x2 * (1.0 / 6227020800.0) - 1.0 / 39916800.0);
    sum = sum * x4 + (x2 * (1.0 / 362880.0) - 1.0 / 5040.0);
    sum = sum * x4 + (x2 * (1.0 / 120.0) - 1.0 / 6.0);
    return x + x * x2 * sum;
}

/* mu = 0.5 - 0.5 cos(pi u), with u the place of R between r_min and r_max. */
AIDW_SHARED double aidw_membership(double pattern, double r_min, double r_max)
{
    double u = (pattern - r_min) / (r_max - r_min);
    double mu = 0.5 + 0.5 * aidw_sine(AIDW_PI * (aidw_clamp(u, 0, 1) - 0.5));
    mu = u > 0 ? aidw_clamp(mu, 0, 1) : 0;
    return u < 1 ? mu : 1;
}

/* alpha: piecewise linear through the five powers at mu = 0.1, 0.3, ... 0.9, and flat outside. */
AIDW_SHARED double aidw_power(double mu, const double alphas[AIDW_POWER_LEVELS])
{
    double place = 5 * mu - 0.5, alpha = alphas[0];
    for (int level = 0; level < AIDW_POWER_LEVELS - 1; level++) {
        double on_ramp = alphas[level] + (place - level) * (alphas[level + 1] - alphas[level]);
        alpha = place >= level ? on_ramp : alpha;
    }
    return place >= AIDW_POWER_LEVELS - 1 ? alphas[AIDW_POWER_LEVELS - 1] : alpha;
}

/*
 * Returns twice the power, if that is the same everywhere and a whole number up to 12; and else 0.
 */
AIDW_SHARED unsigned aidw_power_in_halves(const aidw_options *options)
{
    const double halves = 2 * options->alphas[0];
    bool is_simple = halves == floor(halves) && halves <= 12;
    for (int level = 1; level < AIDW_POWER_LEVELS; level++)
        is_simple &= options->alphas[level] == options->alphas[0];
    return is_simple ? (unsigned)halves : 0;
}

AIDW_SHARED double aidw_adaptive_power(double r_obs, double r_exp, const aidw_options *options)
{
    double mu = aidw_membership(aidw_pattern(r_obs, r_exp), options->r_min, options->r_max);
    return aidw_power(mu, options->alphas);
}

/* Returns an r_obs above which mu exceeds 0.9, as it does from u = 0.7952 on. */
AIDW_SHARED double aidw_saturating_r_obs(double r_exp, const aidw_options *options)
{
    return r_exp * (options->r_min + 0.796 * (options->r_max - options->r_min)) * (1 + 1e-9);
}

/*
 * A power of two that brings a distance near 1, so that no weight overflows: 2^-round(e / 2) for
 * d^2 = m 2^e.
 */
AIDW_SHARED double aidw_unit_for(double distance2)
{
    uint64_t bits;
    memcpy(&bits, &distance2, sizeof bits);
    bits = (3 * 1023 / 2 - (bits >> 53)) << 52;
    memcpy(&distance2, &bits, sizeof bits);
    return distance2;
}

/* Whether a target lies on a sample, and so takes that sample's value. Smoothing prevents it. */
AIDW_SHARED bool aidw_takes_sample_value(double nearest2, double smoothing2)
{
    return nearest2 <= AIDW_SAME_PLACE2 && smoothing2 <= AIDW_SAME_PLACE2;
}

/*
 * Returns the factor that a target's distances are multiplied by. It is 0 for a target on a sample,
 * which needs no sum.
 */
AIDW_SHARED double aidw_scale_for(double nearest2, double smoothing2)
{
    return aidw_takes_sample_value(nearest2, smoothing2) ? 0 : aidw_unit_for(nearest2 + smoothing2);
}

/*
 * Returns the weight for d^2 + smoothing^2. The vector kernels compute it as exp2(-alpha / 2 *
 * log2(...)).
 */
AIDW_SHARED double aidw_weight(double smoothed_distance2, double alpha)
{
    return pow(smoothed_distance2, -0.5 * alpha);
}
