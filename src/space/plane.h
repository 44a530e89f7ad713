/*
 * The plane in which barriers are straight. For geometry it is the user's own. For geography it is
 * the gnomonic projection about the samples' middle, in metres, where great circles are straight.
 */
#pragma once

#include "space/space.h"

/* In degrees from the samples' middle. The projection cannot reach 90. */
#define AIDW_WIDEST_PLANE 80

typedef struct aidw_plane {
    bool geodetic;
    double axes[3][3]; /* east, north and up at the middle */
    double radius;     /* no metre on the ellipsoid turns its normal by more than 1 / radius */
} aidw_plane;

aidw_plane aidw_plane_of(const aidw_model *model);

/* A place on the far side of the earth lands far away, in its own direction. */
void aidw_to_plane(const aidw_plane *plane, const double xy[2], double point[2]);

void aidw_from_plane(const aidw_plane *plane, const double point[2], double xy[2]);

/* Fails with an error for the user if a place is too far round the earth. `what` names it. */
bool aidw_check_in_plane(const aidw_plane *plane, const double xy[2], const char *what,
                         aidw_error *error);

/* Returns the most that a squared distance on the ground, from within a box, is in the plane. */
double aidw_reach2_in_plane(const aidw_plane *plane, const aidw_box *box, double distance2);

/* How anisotropy measures lengths in the plane. It shortens none. */
typedef struct aidw_plane_metric {
    double across[2], along[2];
    double stretch; /* the most that it lengthens any */
} aidw_plane_metric;

static inline aidw_plane_metric aidw_metric_of(const aidw_space *space)
{
    const aidw_plane_metric plain = {{1, 0}, {0, 1}, 1};
    const aidw_plane_metric stretched = {
        {space->across[0], space->across[1]}, {space->along[0], space->along[1]}, space->stretch};
    return space->stretched ? stretched : plain;
}

static inline double aidw_length_between(const aidw_plane_metric *metric, const double a[2],
                                         const double b[2])
{
    const double x = b[0] - a[0], y = b[1] - a[1];
    const double across = metric->across[0] * x + metric->across[1] * y,
                 along = metric->along[0] * x + metric->along[1] * y;
    return sqrt(across * across + along * along);
}
