#include "space/space.h"

#include "core/memory.h"
#include "core/parallel.h"

#define RADIANS (AIDW_PI / 180)

/* Faces are 2 wide and lie in a row, so far apart that a box over two of them is plain to see. */
#define FACE_PITCH 4.0
#define WIDEST_PATCH 0.26

#define SAMPLES_FOR_MIDDLE 1024
/* The cosine of 30 degrees. So far from the middle, a stretch has lost a quarter of its square. */
#define LEAST_COSINE_FOR_PLANE 0.866

static double eccentricity2(aidw_ellipsoid shape)
{
    return shape.flattening * (2 - shape.flattening);
}

static double semi_axis(aidw_ellipsoid shape, int axis)
{
    return axis == 2 ? (1 - shape.flattening) * shape.radius : shape.radius;
}

/* Exact at multiples of 90 degrees, so that symmetric points stay tied. */
static inline __attribute__((always_inline)) void sin_cos_degrees(double degrees, double *sine,
                                                                  double *cosine)
{
    if (fabs(degrees) > 360)
        degrees = fmod(degrees, 360);
    int quadrant = (int)(degrees / 90 + 4.5) - 4;
    double rest = (degrees - 90 * quadrant) * RADIANS;
    double s = aidw_sine(rest), c = sqrt(1 - s * s);
    const double turned[5] = {s, c, -s, -c, s};
    *sine = turned[(quadrant + 4) % 4];
    *cosine = turned[(quadrant + 4) % 4 + 1];
}

void aidw_normalise_lonlat(double *longitude, double *latitude)
{
    if (fabs(*latitude) > 90) {
        *latitude = remainder(*latitude, 360);
        if (fabs(*latitude) > 90) {
            *latitude = copysign(180, *latitude) - *latitude;
            *longitude += 180;
        }
    }
    if (fabs(*longitude) > 180)
        *longitude = remainder(*longitude, 360);
    if (*longitude == 180)
        *longitude = -180;
    if (fabs(*latitude) == 90)
        *longitude = 0;
}

static void earth_centred(aidw_ellipsoid shape, double longitude, double latitude,
                          double position[3])
{
    double sin_lon, cos_lon, sin_lat, cos_lat;
    sin_cos_degrees(longitude, &sin_lon, &cos_lon);
    sin_cos_degrees(latitude, &sin_lat, &cos_lat);
    double normal = shape.radius / sqrt(1 - eccentricity2(shape) * sin_lat * sin_lat);
    position[0] = normal * cos_lat * cos_lon;
    position[1] = normal * cos_lat * sin_lon;
    position[2] = normal * (1 - eccentricity2(shape)) * sin_lat;
}

void aidw_axes_at(const double lonlat[2], double axes[3][3])
{
    double sin_lon, cos_lon, sin_lat, cos_lat;
    sin_cos_degrees(lonlat[0], &sin_lon, &cos_lon);
    sin_cos_degrees(lonlat[1], &sin_lat, &cos_lat);
    const double found[3][3] = {{-sin_lon, cos_lon, 0},
                                {-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat},
                                {cos_lat * cos_lon, cos_lat * sin_lon, sin_lat}};
    memcpy(axes, found, sizeof found);
}

double aidw_find_middle(const aidw_model *model, double middle[2])
{
    const size_t count = AIDW_MIN(model->count, SAMPLES_FOR_MIDDLE);
    double sum[3] = {0, 0, 0};
    for (size_t i = 0; i < count; i++) {
        double axes[3][3];
        aidw_axes_at(aidw_model_row(model, (2 * i + 1) * model->count / (2 * count)), axes);
        for (int axis = 0; axis < 3; axis++)
            sum[axis] += axes[2][axis];
    }
    middle[0] = atan2(sum[1], sum[0]) / RADIANS;
    middle[1] = atan2(sum[2], hypot(sum[0], sum[1])) / RADIANS;
    return hypot(hypot(sum[0], sum[1]), sum[2]) / (double)count;
}

bool aidw_fits_one_plane(const aidw_model *model)
{
    double middle[2];
    return !model->geodetic || aidw_find_middle(model, middle) >= LEAST_COSINE_FOR_PLANE;
}

/* Turns the axes of a space on the ellipsoid, so that the second has an azimuth at the origin. */
static void turn_on_earth(aidw_space *space, double sine, double cosine)
{
    double local[3][3];
    aidw_axes_at(space->origin, local);
    earth_centred(space->ellipsoid, space->origin[0], space->origin[1], space->earth_origin);
    for (int i = 0; i < 3; i++) {
        space->earth_axes[0][i] = cosine * local[0][i] - sine * local[1][i];
        space->earth_axes[1][i] = sine * local[0][i] + cosine * local[1][i];
        space->earth_axes[2][i] = local[2][i];
    }
    space->stretched = true;
}

aidw_space aidw_make_space(const aidw_model *model, const double origin[2])
{
    const aidw_options *options = &model->options;
    double sine, cosine, stretch = options->anisotropy;
    sin_cos_degrees(options->angle, &sine, &cosine);
    aidw_space space = {.geodetic = model->geodetic,
                        .stretched = stretch != 1,
                        .dimensions = model->geodetic || options->z == AIDW_Z_DISTANCE ? 3 : 2,
                        .ellipsoid = model->ellipsoid,
                        .z_scale = options->z == AIDW_Z_DISTANCE ? options->z_scale : 0,
                        .origin = {origin[0], origin[1]},
                        .across = {stretch * cosine, -stretch * sine},
                        .along = {sine, cosine},
                        .stretch = stretch};
    if (space.geodetic && space.stretched)
        turn_on_earth(&space, sine, cosine);
    return space;
}

aidw_space aidw_space_of_index(const aidw_model *model)
{
    if (!model->geodetic || model->options.anisotropy == 1)
        return aidw_make_space(model, aidw_model_row(model, model->count / 2));
    double middle[2];
    aidw_find_middle(model, middle);
    return aidw_make_space(model, middle);
}

aidw_space aidw_space_of_ground(const aidw_model *model)
{
    aidw_space space = {.geodetic = model->geodetic, .ellipsoid = model->ellipsoid, .stretch = 1};
    if (model->geodetic) {
        aidw_find_middle(model, space.origin);
        turn_on_earth(&space, 0, 1);
    }
    return space;
}

/* Moves earth-centred metres into the space. */
static void stretch_on_earth(const aidw_space *space, double position[3])
{
    if (!space->stretched)
        return;
    double turned[3] = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i < 3; i++)
            turned[axis] += space->earth_axes[axis][i] * (position[i] - space->earth_origin[i]);
    turned[0] *= space->stretch;
    memcpy(position, turned, sizeof turned);
}

static void unstretch_on_earth(const aidw_space *space, const double position[3], double centred[3])
{
    for (int i = 0; i < 3; i++)
        centred[i] = !space->stretched
                         ? position[i]
                         : space->earth_origin[i] +
                               space->earth_axes[0][i] * (position[0] / space->stretch) +
                               space->earth_axes[1][i] * position[1] +
                               space->earth_axes[2][i] * position[2];
}

void aidw_space_position(const aidw_space *space, const double xy[2], double position[3])
{
    double x = xy[0], y = xy[1];
    if (space->geodetic) {
        aidw_normalise_lonlat(&x, &y);
        earth_centred(space->ellipsoid, x, y, position);
        stretch_on_earth(space, position);
        return;
    }
    double dx = x - space->origin[0], dy = y - space->origin[1];
    position[0] = space->stretched ? space->across[0] * dx + space->across[1] * dy : x;
    position[1] = space->stretched ? space->along[0] * dx + space->along[1] * dy : y;
    position[2] = 0;
}

void aidw_space_chart(const aidw_space *space, const double position[3], double chart[2])
{
    if (!space->geodetic) {
        chart[0] = position[0];
        chart[1] = position[1];
        return;
    }
    double ray[3];
    unstretch_on_earth(space, position, ray);
    ray[2] *= 1 / (1 - space->ellipsoid.flattening);
    int axis = fabs(ray[1]) > fabs(ray[0]);
    axis = fabs(ray[2]) > fabs(ray[axis]) ? 2 : axis;
    int face = 2 * axis + (ray[axis] < 0);
    double inverse = 1 / fabs(ray[axis]);
    chart[0] = ray[(axis + 1) % 3] * inverse + FACE_PITCH * (face - 2);
    chart[1] = ray[(axis + 2) % 3] * inverse;
}

static void chart_to_ellipsoid(const aidw_space *space, double u, double v, double position[3])
{
    int face = (int)aidw_clamp(u / FACE_PITCH + 2.5, 0, 5), axis = face / 2;
    u -= FACE_PITCH * (face - 2);
    double scale = 1 / sqrt(1 + u * u + v * v);
    position[axis] = face % 2 ? -scale : scale;
    position[(axis + 1) % 3] = u * scale;
    position[(axis + 2) % 3] = v * scale;
    for (int i = 0; i < 3; i++)
        position[i] *= semi_axis(space->ellipsoid, i);
    stretch_on_earth(space, position);
}

typedef struct charting {
    const aidw_space *space;
    aidw_point_array points;
    aidw_column z;
    double *charts;
} charting;

static void chart_range(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const charting *job = state;
    const bool has_depth = job->space->z_scale > 0;
    for (size_t i = begin; i < end; i++) {
        double position[3], *chart = job->charts + (2 + has_depth) * i;
        aidw_space_position(job->space, job->points.xy + i * job->points.stride, position);
        aidw_space_chart(job->space, position, chart);
        if (has_depth)
            chart[2] = job->space->z_scale * aidw_column_at(job->z, i);
    }
}

aidw_point_array aidw_space_chart_all(aidw_context *context, const aidw_space *space,
                                      aidw_point_array points, aidw_column z)
{
    const bool has_depth = space->z_scale > 0;
    if (aidw_space_is_plain(space) && !has_depth)
        return points;
    const size_t stride = 2 + has_depth;
    charting job = {space, points, z, aidw_scratch(context, points.count, stride * sizeof(double))};
    const bool succeeded =
        job.charts && aidw_parallel_for(context, points.count, AIDW_CHUNK, chart_range, &job);
    return (aidw_point_array){succeeded ? job.charts : NULL, stride, points.count, has_depth};
}

static void fit_patch_to_ellipsoid(const aidw_space *space, aidw_patch *patch)
{
    double corners[4][3], longest2 = 0;
    for (int corner = 0; corner < 4; corner++) {
        chart_to_ellipsoid(space, patch->centre[0] + (corner & 1 ? 1 : -1) * patch->half_width[0],
                           patch->centre[1] + (corner & 2 ? 1 : -1) * patch->half_width[1],
                           corners[corner]);
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(&patch->box, axis, corners[corner][axis]);
    }
    static const int edges[4][2] = {{0, 1}, {0, 2}, {1, 3}, {2, 3}};
    for (int edge = 0; edge < 4; edge++) {
        double length2 = 0;
        for (int axis = 0; axis < 3; axis++) {
            double step = corners[edges[edge][0]][axis] - corners[edges[edge][1]][axis];
            length2 += step * step;
        }
        longest2 = AIDW_MAX(longest2, length2);
    }
    patch->radius = 0.5 * sqrt(longest2);
}

aidw_patch aidw_make_patch(const aidw_space *space, const aidw_box *chart, const aidw_box *points)
{
    aidw_patch patch = {.box = *points};
    for (int axis = 0; axis < 2; axis++) {
        patch.centre[axis] = aidw_box_centre(chart, axis);
        patch.half_width[axis] = aidw_box_half_width(chart, axis);
    }
    patch.radius = AIDW_MAX(patch.half_width[0], patch.half_width[1]);
    if (space->geodetic && patch.radius > WIDEST_PATCH)
        patch.radius = INFINITY;
    else if (space->geodetic)
        fit_patch_to_ellipsoid(space, &patch);
    return patch;
}

void aidw_patch_offset(const aidw_space *space, const aidw_patch *patch, double u, double v,
                       double offset[3])
{
    offset[0] = u * patch->half_width[0];
    offset[1] = v * patch->half_width[1];
    offset[2] = 0;
    if (!space->geodetic)
        return;
    chart_to_ellipsoid(space, patch->centre[0] + offset[0], patch->centre[1] + offset[1], offset);
    for (int axis = 0; axis < 3; axis++)
        offset[axis] -= aidw_box_centre(&patch->box, axis);
}

/* The difference of s / (1 - e^2 s^2) + atanh(e s) / e at s = sin(lat), without cancellation. */
double aidw_lonlat_area(aidw_ellipsoid shape, const aidw_box *degrees)
{
    double south = degrees->low[1] * RADIANS, north = degrees->high[1] * RADIANS;
    double s = sin(south), n = sin(north), e = sqrt(AIDW_MAX(eccentricity2(shape), 1e-30));
    double rise =
        2 * cos(0.5 * (north + south)) * sin(0.5 * (degrees->high[1] - degrees->low[1]) * RADIANS);
    double rational = rise * (1 + eccentricity2(shape) * s * n) /
                      ((1 - eccentricity2(shape) * s * s) * (1 - eccentricity2(shape) * n * n));
    double hyperbolic = atanh(e * rise / (1 - eccentricity2(shape) * s * n)) / e;
    double width = (degrees->high[0] - degrees->low[0]) * RADIANS;
    return 0.5 * semi_axis(shape, 2) * semi_axis(shape, 2) * width * (rational + hyperbolic);
}
