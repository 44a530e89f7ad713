/*
 * Error estimates for the far field. Interpolating d^-alpha at p Chebyshev nodes over a box of
 * radius r, at a distance D, is wrong by about 2 C(p + alpha - 1, p) (r / 2D)^p of that weight.
 * What matters to a result is that, times the box's share of the target's whole weight. So distant
 * and light boxes get few nodes, and a target in a void, where all the weight is distant, gets
 * many.
 */
#pragma once

#include "space/space.h"

/* Errors of many light boxes partly cancel. That of one heavy box does not: it gets less room. */
#define AIDW_LOG_CLOSE_RATIO 2 /* a box within this log2 of the nearest distance may be heavy */
#define AIDW_LOG_CLOSE_PENALTY 1.5F
/* As shares of the ellipsoid's radius. */
#define AIDW_POSITION_ROUNDING 6.27e-16
#define AIDW_CURVATURE_DISTANCE 0.465

/* Approximates log2 to within 0.01. */
AIDW_SHARED double aidw_rough_log2(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    double exponent = (double)((int)(bits >> 52) - 1023);
    bits = (bits & 0xfffffffffffff) | (uint64_t)1023 << 52;
    memcpy(&x, &bits, sizeof bits);
    return exponent + (x - 1) * (1.6932 - 0.3466 * x);
}

/* 2 C(order + alpha - 1, order), with room for sources beside a box rather than before it. */
AIDW_SHARED double aidw_error_growth(int order, double alpha)
{
    double numerator = 2, denominator = 1;
    for (int i = 0; i < order; i++) {
        numerator *= AIDW_MAX(alpha, 0.5 * alpha + 1) + i;
        denominator *= i + 1;
    }
    return numerator / denominator;
}

/*
 * One box's estimate may use the whole tolerance. The estimates are near the worst case and their
 * signs vary; the sweep in test/unit is what justifies that.
 */
AIDW_SHARED float aidw_log_allowed(double tolerance, int order, double alpha)
{
    return (float)aidw_rough_log2(tolerance / aidw_error_growth(order, alpha));
}

/* Returns how far into a box its weight is taken to lie, in radii of the box. */
AIDW_SHARED double aidw_weight_depth(double alpha)
{
    return AIDW_MIN(0.5, 1.75 / alpha);
}

/*
 * Returns the least squared distance at which proxies may be used. Any closer, the `rounding` of
 * their positions would show in the result.
 */
AIDW_SHARED double aidw_closest_proxy2(const aidw_space *space, double rounding, double alpha,
                                       double tolerance)
{
    rounding +=
        space->geodetic ? AIDW_POSITION_ROUNDING * space->ellipsoid.radius * space->stretch : 0;
    const double closest = rounding * alpha / tolerance;
    return closest * closest;
}

/* The ellipsoid's own curvature limits interpolation as a source this far away would. */
AIDW_SHARED double aidw_log_smoothness(const aidw_space *space, double log_distance)
{
    if (!space->geodetic)
        return log_distance;
    const double log_curvature = aidw_rough_log2(AIDW_CURVATURE_DISTANCE * space->ellipsoid.radius);
    return AIDW_MIN(log_distance, log_curvature);
}
