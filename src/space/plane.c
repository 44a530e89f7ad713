#include "space/plane.h"

#define RADIANS (AIDW_PI / 180)

/*
 * The middle lies this many radii east and north of the origin. A coordinate's size then tells its
 * rounding, as it does in any projection.
 */
#define FALSE_ORIGIN 8
#define LEAST_COSINE 0.01

aidw_plane aidw_plane_of(const aidw_model *model)
{
    aidw_plane plane = {.geodetic = model->geodetic};
    if (!model->geodetic)
        return plane;
    double middle[2];
    aidw_find_middle(model, middle);
    aidw_axes_at(middle, plane.axes);
    const double polar = 1 - model->ellipsoid.flattening;
    plane.radius = model->ellipsoid.radius * polar * polar;
    return plane;
}

/* Gives the upward direction at a place, along the plane's axes. */
static void direction_of(const aidw_plane *plane, const double xy[2], double direction[3])
{
    double lonlat[2] = {xy[0], xy[1]}, own[3][3];
    aidw_normalise_lonlat(&lonlat[0], &lonlat[1]);
    aidw_axes_at(lonlat, own);
    for (int axis = 0; axis < 3; axis++)
        direction[axis] = plane->axes[axis][0] * own[2][0] + plane->axes[axis][1] * own[2][1] +
                          plane->axes[axis][2] * own[2][2];
}

void aidw_to_plane(const aidw_plane *plane, const double xy[2], double point[2])
{
    if (!plane->geodetic) {
        memmove(point, xy, 2 * sizeof *point);
        return;
    }
    double direction[3];
    direction_of(plane, xy, direction);
    const double level = hypot(direction[0], direction[1]);
    const double divisor = AIDW_MAX(direction[2], LEAST_COSINE * AIDW_MAX(level, 1e-100));
    for (int axis = 0; axis < 2; axis++)
        point[axis] = plane->radius * (FALSE_ORIGIN + direction[axis] / divisor);
}

void aidw_from_plane(const aidw_plane *plane, const double point[2], double xy[2])
{
    if (!plane->geodetic) {
        memmove(xy, point, 2 * sizeof *xy);
        return;
    }
    const double east = point[0] / plane->radius - FALSE_ORIGIN,
                 north = point[1] / plane->radius - FALSE_ORIGIN;
    double up[3];
    for (int i = 0; i < 3; i++)
        up[i] = east * plane->axes[0][i] + north * plane->axes[1][i] + plane->axes[2][i];
    xy[0] = atan2(up[1], up[0]) / RADIANS;
    xy[1] = atan2(up[2], hypot(up[0], up[1])) / RADIANS;
    aidw_normalise_lonlat(&xy[0], &xy[1]);
}

bool aidw_check_in_plane(const aidw_plane *plane, const double xy[2], const char *what,
                         aidw_error *error)
{
    if (!plane->geodetic)
        return true;
    double direction[3];
    direction_of(plane, xy, direction);
    if (direction[2] >= cos(AIDW_WIDEST_PLANE * RADIANS))
        return true;
    aidw_fail(error, AIDW_LIMIT,
              "%s at (%.10g %.10g) is more than %d degrees from the middle of the samples", what,
              xy[0], xy[1], AIDW_WIDEST_PLANE);
    return aidw_hint(error, "Barriers and breaklines work on one side of the earth. Clip the "
                            "lines to the study area, or make a model for each region.");
}

double aidw_reach2_in_plane(const aidw_plane *plane, const aidw_box *box, double distance2)
{
    if (!plane->geodetic)
        return distance2;
    const double centre = FALSE_ORIGIN * plane->radius;
    const aidw_box middle = {{centre, centre, 0}, {centre, centre, 0}};
    const double half_chord = AIDW_MIN(0.5 * sqrt(distance2) / plane->radius, 1);
    const double from = atan(sqrt(aidw_box_span2(box, &middle)) / plane->radius),
                 turn = 2 * asin(half_chord);
    if (from + turn >= 0.5 * AIDW_PI)
        return INFINITY;
    /* This is tan(from + turn) - tan(from), without cancellation. */
    const double reach = plane->radius * sin(turn) / (cos(from + turn) * cos(from));
    return reach * reach;
}
