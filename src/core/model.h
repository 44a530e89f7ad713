/* A model: cleaned samples in a canonical order, and their settings. */
#pragma once

#include <string.h>

#include "core/distribution.h"
#include "core/field.h"
#include "core/slope_errors.h"

/* A squared distance is then finite, even after the largest anisotropy or z_scale. */
#define AIDW_MAX_COORDINATE 1e100
#define AIDW_DIGEST_BYTES 32
/* The text form of the largest model must fit in PostgreSQL's 1 GB, or it could not be dumped. */
#define AIDW_MAX_SAMPLES 32000000
#define AIDW_MAX_BARRIER_VERTICES 2000000
#define AIDW_MAX_LINE_SAMPLES 2000000
#define AIDW_LIGHTEST_WEIGHT 1e-50
#define AIDW_HEAVIEST_WEIGHT 1e50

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

/* What a model gives at a target. The numbers are stored, so new ones go last. */
typedef enum aidw_output {
    AIDW_OUTPUT_VALUE,
    AIDW_OUTPUT_MARGIN,
    AIDW_OUTPUT_VARIANCE,
    AIDW_OUTPUT_QUANTILE,
    AIDW_OUTPUT_PROBABILITY,
    AIDW_OUTPUT_REALISATION,
    AIDW_OUTPUT_COUNT
} aidw_output;

/* A model does not own its arrays. formats/model_io.h describes its stored form. */
typedef struct aidw_model {
    uint8_t digest[AIDW_DIGEST_BYTES];
    int32_t srid;
    uint32_t geodetic;
    uint64_t count, skipped, merged;
    aidw_options options;
    aidw_ellipsoid ellipsoid;
    aidw_output output;
    /* A margin has its level in the question or in one of the next two. No other output has one. */
    aidw_question question;
    aidw_scaled_margin scaled_margin;
    aidw_margin margin;
    aidw_slope_margin slope_margin;
    aidw_draw draw;
    uint64_t barrier_vertices, breakline_vertices, line_sample_count, wave_count;
    uint32_t goes_around;  /* 1 if a sample behind a barrier counts, at the length of its path */
    bool has_distribution; /* as every output has that reads one */
    bool has_slope_errors; /* as a calibrated output has, if kriging has fitted any slope */
    /*
     * Whether it came in the format with sections, and so stays in that even if an older one would
     * do.
     */
    bool keeps_sections;
    /*
     * Of a model that has just been built: the range of the values at the place of a merged row, on
     * average, as a share of the range of all values. It is not stored.
     */
    double disagreement;
    uint64_t line_rows; /* how many of its last rows core/line_rows.h has added. It is not stored */
    /* NULL, or walls that its indexes borrow, and so must not outlast. It is not stored. */
    const struct aidw_walls *shared_walls;

    double *rows;
    double (*barriers)[2];     /* lines, each ended by a vertex of NaN */
    aidw_sample *breaklines;   /* the same, with a value at each vertex. They are barriers too */
    aidw_sample *line_samples; /* which stand for the breaklines in a neighbourhood */
    aidw_distribution *distribution;
    aidw_wave *waves;
    aidw_slope_errors *slope_errors; /* in the unit of a margin, or of a distribution's size */
} aidw_model;

static inline const double *aidw_model_row(const aidw_model *model, size_t number)
{
    return model->rows + number * aidw_row_width(&model->options);
}

static inline double aidw_model_value(const aidw_model *model, size_t number)
{
    return aidw_model_row(model, number)[AIDW_VALUE_COLUMN];
}

/* Returns a sample's Z, or 0 if the model has none. */
static inline double aidw_model_z(const aidw_model *model, size_t number)
{
    return aidw_row_z(aidw_columns_of(&model->options), aidw_model_row(model, number));
}

static inline const double *aidw_model_attributes(const aidw_model *model, size_t number)
{
    return aidw_row_attributes(aidw_model_row(model, number));
}

/* Copies a row's attributes to their place in a list of targets. */
static inline void aidw_copy_attributes(const aidw_model *model, size_t number, double *list,
                                        size_t target)
{
    const size_t width = aidw_attribute_count(&model->options);
    memcpy(list + target * width, aidw_model_attributes(model, number), width * sizeof *list);
}

static inline double aidw_model_drift(const aidw_model *model, size_t number)
{
    return aidw_drift_at(&model->options, aidw_model_attributes(model, number));
}

static inline size_t aidw_most_samples(const aidw_options *options)
{
    return (size_t)AIDW_MAX_SAMPLES * AIDW_FIXED_COLUMNS / aidw_row_width(options);
}

static inline aidw_model aidw_empty_model(const aidw_options *options)
{
    aidw_model model;
    memset(&model, 0, sizeof model);
    model.options = *options;
    model.ellipsoid = aidw_wgs84();
    return model;
}

/* Leaves a copy of a model with its real samples alone, at their straight distances. */
static inline void aidw_drop_barriers_and_breaklines(aidw_model *model)
{
    model->barrier_vertices = model->breakline_vertices = model->line_sample_count = 0;
}

/* Orders samples at equal distance: by smaller x, then y, then value. */
AIDW_SHARED bool aidw_sample_precedes(aidw_sample a, aidw_sample b)
{
    if (a.x != b.x)
        return a.x < b.x;
    return a.y != b.y ? a.y < b.y : a.value < b.value;
}

bool aidw_has_one_value(const aidw_model *model);

/* Returns a quantile of one column, from up to 1,024 rows. A column that is absent has 1. */
double aidw_column_quantile(const aidw_model *model, size_t column, double share);

/* Checks that the model's transform can take each of its values. */
bool aidw_model_check_values(aidw_context *context, const aidw_model *model);

/* Whether the options suit each other and the kind of coordinates. */
bool aidw_model_check_settings(const aidw_model *model, aidw_error *error);

/* Records that a stored model is invalid, and returns false. */
bool aidw_corrupt(aidw_error *error, const char *reason);

/*
 * These check a model that comes from outside, or the samples gathered for one. The first checks
 * all but the arrays, and the second checks the arrays.
 */
bool aidw_model_check_header(const aidw_model *model, aidw_error *error);
bool aidw_model_check_arrays(aidw_context *context, const aidw_model *model);
