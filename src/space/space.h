/*
 * From users' coordinates to the space where distance is Euclidean: the plane, or earth-centred
 * metres. Anisotropy turns either so that its first axis runs across `angle`, and stretches that
 * axis. Trees and interpolation nodes live on a two-coordinate "chart" of that space: the plane
 * itself, or the six faces of a cube round the ellipsoid.
 */
#pragma once

#include "core/model.h"
#include "space/quadtree.h"

typedef struct aidw_space {
    bool geodetic, stretched;
    int dimensions; /* 3 on the ellipsoid, and with z=distance */
    aidw_ellipsoid ellipsoid;
    double z_scale;
    double origin[2];
    double across[2], along[2]; /* the rows of the anisotropy's linear map */
    /* If it is stretched on the ellipsoid: the origin, and the unit vectors of the three axes. */
    double earth_origin[3], earth_axes[3][3], stretch;
} aidw_space;

/*
 * Makes a model's space. `origin` is a point near the samples: anisotropy is applied to offsets
 * from it, to keep their digits. On the ellipsoid, `angle` is the azimuth there.
 */
aidw_space aidw_make_space(const aidw_model *model, const double origin[2]);

/* Makes the space of a model's index, which a realisation's waves are in. */
aidw_space aidw_space_of_index(const aidw_model *model);

/* Makes a space with no anisotropy, whose first two axes run east and north among the samples. */
aidw_space aidw_space_of_ground(const aidw_model *model);

/*
 * Finds the longitude and latitude of the middle of a geography model's samples. Returns the mean
 * cosine of their angles from it. The rule is part of what a stored model means.
 */
double aidw_find_middle(const aidw_model *model, double middle[2]);

/* Whether the samples lie so close together that one direction means the same among them all. */
bool aidw_fits_one_plane(const aidw_model *model);

/* Gives the unit vectors east, north and up at a longitude and latitude. */
void aidw_axes_at(const double lonlat[2], double axes[3][3]);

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

/*
 * Moves a point into space. In the plane it sets the third coordinate to 0, and with z=distance the
 * caller adds z_scale times Z.
 */
void aidw_space_position(const aidw_space *space, const double xy[2], double position[3]);

/* The same for a place that has a Z, which counts only with z=distance. */
static inline void aidw_space_position_at(const aidw_space *space, const double xy[2], double z,
                                          double position[3])
{
    aidw_space_position(space, xy, position);
    position[2] += space->z_scale * z;
}

void aidw_space_chart(const aidw_space *space, const double position[3], double chart[2]);

/*
 * Gives the unit vectors east and north at a position. In the plane, and with anisotropy, it gives
 * the first two axes.
 */
AIDW_SHARED void aidw_tangent_axes(const aidw_space *space, const double position[3],
                                   double axes[2][3])
{
    double longitude[2] = {0, -1}, latitude[2] = {0, 1}; /* cosine and sine */
    if (space->geodetic && !space->stretched) {
        const double polar = 1 - space->ellipsoid.flattening, up = position[2] / (polar * polar);
        const double out = sqrt(position[0] * position[0] + position[1] * position[1]);
        const double length = sqrt(out * out + up * up);
        longitude[0] = out > 0 ? position[0] / out : 1;
        longitude[1] = out > 0 ? position[1] / out : 0;
        latitude[0] = out / length;
        latitude[1] = up / length;
    }
    axes[0][0] = -longitude[1];
    axes[0][1] = longitude[0];
    axes[0][2] = 0;
    axes[1][0] = -latitude[1] * longitude[0];
    axes[1][1] = -latitude[1] * longitude[1];
    axes[1][2] = latitude[0];
}

/* One or more numbers for each point. With a stride of 0 they all have the same. */
typedef struct aidw_column {
    const double *first;
    size_t stride;
} aidw_column;

static inline const double *aidw_numbers_at(aidw_column column, size_t slot)
{
    return column.first + slot * column.stride;
}

/* Returns a point's first number. */
static inline double aidw_column_at(aidw_column column, size_t slot)
{
    return *aidw_numbers_at(column, slot);
}

/* Returns the samples' attributes, which must not be read unless the model has some. */
static inline aidw_column aidw_attributes_of(const aidw_model *model)
{
    const aidw_column column = {aidw_row_attributes(model->rows), aidw_row_width(&model->options)};
    return column;
}

/*
 * What a quadtree sorts points by: their chart coordinates and, with z=distance, their scaled Z.
 * The result is in scratch memory or is `points` itself. Its `xy` is NULL on failure.
 */
aidw_point_array aidw_space_chart_all(aidw_context *context, const aidw_space *space,
                                      aidw_point_array points, aidw_column z);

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
double aidw_lonlat_area(aidw_ellipsoid shape, const aidw_box *degrees);
