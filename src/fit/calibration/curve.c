/*
 * It is a gamma regression on a linear spline. A penalty on each rise keeps the curve level where
 * the test points are few, and makes it bridge scales that have none.
 */
#include "fit/calibration/curve.h"

#include <float.h>

#include "core/elimination.h"
#include "core/statistics.h"

#define SIDE (AIDW_KNOTS + 1) /* of the normal equations */
/* These two are tuned: half as much is within 0.2% in the mean interval score. */
#define STIFFNESS 25      /* in test points, for a rise of 1 over a step of 1 */
#define LARGEST_COUNTED 8 /* in mean amounts */
#define MOST_STEPS 30     /* each moves the curve by a factor of e at most */
#define LEAST_STEP 0.01

double aidw_usual_amount(aidw_curve_data *data)
{
    const uint32_t count = data->errors->count;
    memcpy(data->work, data->amounts, count * sizeof(double));
    const double most = aidw_quantile(data->work, count, 0.9);
    return most > 0 ? most : aidw_quantile(data->work, count, 1);
}

/* Takes one step of Fisher scoring, and returns its length. */
static double improve_curve(const aidw_curve_data *data, double stiffness, double curve[AIDW_KNOTS])
{
    double system[SIDE * SIDE] = {0}, *gradient = &system[(size_t)AIDW_KNOTS * SIDE],
                         step[AIDW_KNOTS];
    for (uint32_t i = 0; i < data->errors->count; i++) {
        const aidw_knot_span span = data->spans[i];
        const double weight = data->errors->all[i].weight, low = 1 - span.share, high = span.share;
        const double excess =
            AIDW_MIN(data->amounts[i] * exp(-aidw_curve_at(curve, span)), LARGEST_COUNTED) - 1;
        double *corner = &system[(size_t)span.knot * (SIDE + 1)];
        corner[0] += weight * low * low;
        corner[SIDE] += weight * low * high;
        corner[SIDE + 1] += weight * high * high;
        gradient[span.knot] += weight * low * excess;
        gradient[span.knot + 1] += weight * high * excess;
    }
    for (int knot = 0; knot + 1 < AIDW_KNOTS; knot++) {
        double *corner = &system[(size_t)knot * (SIDE + 1)];
        corner[0] += stiffness;
        corner[SIDE] -= stiffness;
        corner[SIDE + 1] += stiffness;
        gradient[knot] += stiffness * (curve[knot + 1] - curve[knot]);
        gradient[knot + 1] -= stiffness * (curve[knot + 1] - curve[knot]);
    }
    aidw_eliminate(system, AIDW_KNOTS, 0);
    aidw_substitute_back(system, AIDW_KNOTS, step);
    double longest = 0;
    for (int knot = 0; knot < AIDW_KNOTS; knot++) {
        curve[knot] = aidw_clamp(curve[knot] + aidw_clamp(step[knot], -1, 1), -700, 700);
        longest = AIDW_MAX(longest, fabs(step[knot]));
    }
    return longest;
}

void aidw_fit_curve(aidw_curve_data *data, double knot_step, double curve[AIDW_KNOTS])
{
    const double start = log(aidw_clamp(0.5 * aidw_usual_amount(data), DBL_MIN, DBL_MAX));
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        curve[knot] = start;
    for (int step = 0; step < MOST_STEPS; step++)
        if (improve_curve(data, STIFFNESS / knot_step, curve) < LEAST_STEP)
            break;
}
