/*
 * From users' coordinates to the space where distance is Euclidean: the plane, stretched for
 * anisotropy, or earth-centred metres. Trees and interpolation nodes live on a two-coordinate
 * "chart" of that space: the plane itself, or the six faces of a cube round the ellipsoid.
 */
#ifndef AIDW_SPACE_H
#define AIDW_SPACE_H

#include "core/model.h"
#include "space/box.h"

#define AIDW_EQUATORIAL_RADIUS 6378137.0

typedef struct aidw_space {
    bool geodetic, stretched;
    int dimensions;
    double origin[2];
    double across[2], along[2]; /* the rows of the anisotropy's linear map */
} aidw_space;

/* `origin` is any point near the samples; the map is applied to offsets from it. */
aidw_space aidw_make_space(bool geodetic, const aidw_options *options, const double origin[2]);

static inline bool aidw_space_is_plain(const aidw_space *space)
{
    return !space->geodetic && !space->stretched;
}

static inline bool aidw_coordinate_is_valid(double coordinate)
{
    return fabs(coordinate) <= AIDW_MAX_COORDINATE;
}

/* Gives each place one spelling: longitude in [-180, 180), and 0 at the poles. */
void aidw_normalise_lonlat(double *longitude, double *latitude);

void aidw_space_position(const aidw_space *space, const double xy[2], double position[3]);
void aidw_space_chart(const aidw_space *space, const double position[3], double chart[2]);

/* The chart coordinates of each of `count` points, `stride` doubles apart, in scratch memory. */
const double *aidw_space_chart_all(aidw_context *context, const aidw_space *space,
                                   const double *points, size_t *stride, size_t count);

/* A rectangle of the chart, over which functions of position are interpolated. */
typedef struct aidw_patch {
    double centre[2], half_width[2];
    aidw_box box;  /* holds the whole rectangle, in space */
    double radius; /* half its longer side, in space; infinite if it is too curved to use */
} aidw_patch;

aidw_patch aidw_make_patch(const aidw_space *space, const aidw_box *chart, const aidw_box *points);

/* The point at (u, v) in [-1, 1]^2, as an offset from the centre of the patch's box. */
void aidw_patch_offset(const aidw_space *space, const aidw_patch *patch, double u, double v,
                       double offset[3]);

/* The area of a longitude/latitude box on the ellipsoid, in square metres. */
double aidw_lonlat_area(const aidw_box *degrees);

#endif
