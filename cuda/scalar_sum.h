/* One target's weighted mean or trend, a sample at a time, for a thread of the device. */
#ifndef AIDW_SCALAR_SUM_H
#define AIDW_SCALAR_SUM_H

#include "core/trend.h"

/* What the taper is to use: no reach at all where ties would make every weight 0. */
AIDW_SHARED double aidw_taper_reach2(double nearest2, double reach2)
{
    return nearest2 < reach2 && reach2 > AIDW_SAME_PLACE2 ? reach2 : AIDW_ENDLESS_REACH2;
}

AIDW_SHARED double aidw_damping_at(double stiffness, double nearest2, double reach2)
{
    return aidw_damping(stiffness, nearest2 < reach2 ? nearest2 / reach2 : 1);
}

/* Brings the farthest offset near 1, so that no fourth power overflows. */
AIDW_SHARED double aidw_offset_unit(double nearest2, double limit2, double diagonal2)
{
    return aidw_unit_for(AIDW_MAX(AIDW_MIN(limit2, nearest2 + diagonal2), AIDW_SAME_PLACE2));
}

/* `offset` is from the target, in a unit that keeps it near 1 at most. */
AIDW_SHARED void aidw_add_to_trend(aidw_trend_sums *sums, double w, const double offset[3],
                                   const double east[3], const double north[3], double z)
{
    const double u = offset[0] * east[0] + offset[1] * east[1];
    const double v = offset[0] * north[0] + offset[1] * north[1] + offset[2] * north[2];
    aidw_add_linear(&sums->linear, w, u, v, z);
    aidw_add_quadratic(&sums->quadratic, w, u, v, z);
    aidw_add_squares(sums, w, offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2],
                     z);
}

#endif
