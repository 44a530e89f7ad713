/* A model: cleaned samples in a canonical order, and their settings. */
#pragma once

#include "core/margin.h"

#define AIDW_MAX_COORDINATE 1e100
#define AIDW_DIGEST_BYTES 32
/* The text form of the largest model must fit in PostgreSQL's 1 GB, or it could not be dumped. */
#define AIDW_MAX_SAMPLES 32000000
#define AIDW_MAX_BARRIER_VERTICES 2000000
#define AIDW_WIDEST_ROW 5
#define AIDW_Z_COLUMN 3
#define AIDW_LIGHTEST_WEIGHT 1e-50
#define AIDW_HEAVIEST_WEIGHT 1e50

/* The start of a row. Z and then M follow, where the options use them. */
typedef struct aidw_sample {
    double x, y, value;
} aidw_sample;

typedef struct aidw_ellipsoid {
    double radius, flattening;
} aidw_ellipsoid;

static inline aidw_ellipsoid aidw_wgs84(void)
{
    const aidw_ellipsoid wgs84 = {6378137.0, 1 / 298.257223563};
    return wgs84;
}

/* Accepts any body from a boulder to a giant planet that is no flatter than twice Saturn. */
static inline bool aidw_ellipsoid_is_valid(aidw_ellipsoid shape)
{
    return shape.radius >= 1 && shape.radius <= 1e10 && shape.flattening >= 0 &&
           shape.flattening <= 0.2;
}

/* A model does not own its two arrays. formats/model_io.h describes its stored form. */
typedef struct aidw_model {
    uint8_t digest[AIDW_DIGEST_BYTES];
    int32_t srid;
    uint32_t geodetic;
    uint64_t count, skipped, merged;
    aidw_options options;
    aidw_ellipsoid ellipsoid;
    aidw_margin margin;
    aidw_slope_margin slope_margin;
    uint32_t is_variance; /* its value is the kriging variance */
    uint64_t barrier_vertices;

    double *rows;
    double (*barriers)[2]; /* lines, each ended by a vertex of NaN */
} aidw_model;

/*
 * Returns the number of doubles in each row: x, y and the value, and then Z and M if they are used.
 */
static inline size_t aidw_row_width(const aidw_options *options)
{
    return 3 + (size_t)(options->z != AIDW_Z_IGNORE) + (options->m != AIDW_M_IGNORE);
}

/* Whether a model gives a margin or a variance, and not the surface itself. */
static inline bool aidw_is_uncertainty(const aidw_model *model)
{
    return model->margin.level > 0 || model->is_variance;
}

static inline size_t aidw_rows_bytes(const aidw_options *options, size_t samples)
{
    return samples * aidw_row_width(options) * sizeof(double);
}

static inline const double *aidw_model_row(const aidw_model *model, size_t number)
{
    return model->rows + number * aidw_row_width(&model->options);
}

static inline size_t aidw_most_samples(const aidw_options *options)
{
    return (size_t)AIDW_MAX_SAMPLES * 3 / aidw_row_width(options);
}

static inline aidw_model aidw_empty_model(const aidw_options *options)
{
    aidw_model model;
    memset(&model, 0, sizeof model);
    model.options = *options;
    model.ellipsoid = aidw_wgs84();
    return model;
}

/* Orders samples at equal distance: by smaller x, then y, then value. */
AIDW_SHARED bool aidw_sample_precedes(aidw_sample a, aidw_sample b)
{
    if (a.x != b.x)
        return a.x < b.x;
    return a.y != b.y ? a.y < b.y : a.value < b.value;
}

/* Whether the options suit each other and the kind of coordinates. */
bool aidw_model_check_settings(const aidw_model *model, aidw_error *error);

/*
 * These check a model that comes from outside, or the samples gathered for one. The first checks
 * all but the arrays, and the second checks the arrays.
 */
bool aidw_model_check_header(const aidw_model *model, aidw_error *error);
bool aidw_model_check_arrays(aidw_context *context, const aidw_model *model);
