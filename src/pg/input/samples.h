/* Gathers and cleans samples, from rows or from arrays, and makes a model of them. */
#pragma once

#include "pg/input/covariates.h"

typedef struct aidw_gathering {
    aidw_model so_far; /* with the samples as they came */
    size_t capacity;
    int64 rows;
    bool value_is_z;
    double covariates[AIDW_MOST_COVARIATES]; /* of the row that is being gathered */
} aidw_gathering;

/* What a function that makes a model says of its method. */
typedef enum aidw_form {
    AIDW_WEIGHTING_FORM, /* it kriges only if the options name a variogram */
    AIDW_KRIGING_FORM,
    AIDW_COVARIATE_FORM, /* it kriges, and has the argument `covariates` */
} aidw_form;

/* Parses the arguments k and options. A NULL one means the defaults. */
aidw_options aidw_read_options(NullableDatum k, NullableDatum text, aidw_form form);

/* Raises an error if rows that share a model differ in these. */
void aidw_require_same_options(const aidw_options *a, const aidw_options *b, const char *within);

/* Starts an empty gathering, which grows in the memory context that is current now. */
void aidw_start_gathering(aidw_gathering *gathering, const aidw_options *options);
void aidw_make_room(aidw_gathering *gathering, size_t samples);

/* Sets the number of covariates, or checks it against an earlier row or the option `slopes`. */
void aidw_expect_covariates(aidw_gathering *gathering, int count, aidw_origin origin);

/* Takes the covariates of the next row. Returns false if any is missing, and it must be skipped. */
bool aidw_gather_covariates(aidw_gathering *gathering, NullableDatum array, int64 row);

/* Does the work of aidw_gather for anything but the usual case. */
void aidw_gather_any(aidw_gathering *gathering, NullableDatum geom, double value,
                     aidw_origin origin);

/* Checks that more samples are in the frame of those so far, or makes it theirs. */
void aidw_join_frame(aidw_gathering *gathering, aidw_frame frame, aidw_origin origin);

/*
 * Builds the model, and returns the stored form that its arrays are in, which has no digest yet.
 * Returns NULL if there is no sample.
 */
void *aidw_finish_model(aidw_context *context, const aidw_gathering *gathering, aidw_model *model);

/* Writes a sample's row. Adding 0 turns -0 into 0, so that equal samples have equal bytes. */
static inline void aidw_fill_row(const aidw_model *model, const aidw_point *point, double value,
                                 const double *covariates, double *row)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    row[AIDW_X_COLUMN] = point->xy[0] + 0.0;
    row[AIDW_Y_COLUMN] = point->xy[1] + 0.0;
    row[AIDW_VALUE_COLUMN] = value + 0.0;
    if (columns.z != AIDW_NO_COLUMN)
        row[columns.z] = point->z + 0.0;
    for (int i = 0; i < model->options.covariate_count; i++)
        row[columns.covariates + (size_t)i] = covariates[i] + 0.0;
    if (columns.weight != AIDW_NO_COLUMN)
        row[columns.weight] = point->m;
    if (model->geodetic)
        aidw_normalise_lonlat(&row[AIDW_X_COLUMN], &row[AIDW_Y_COLUMN]);
}

static inline void aidw_append_sample(aidw_gathering *gathering, const aidw_point *point,
                                      double value)
{
    aidw_model *so_far = &gathering->so_far;
    aidw_fill_row(so_far, point, value, gathering->covariates,
                  so_far->rows + so_far->count * aidw_row_width(&so_far->options));
    so_far->count++;
}

static inline bool aidw_has_valid_weight(const aidw_point *point)
{
    return point->has_m && point->m >= AIDW_LIGHTEST_WEIGHT && point->m <= AIDW_HEAVIEST_WEIGHT;
}

/* A NULL value is passed as NaN. The usual case is inline: a valid point that there is room for. */
static inline void aidw_gather(aidw_gathering *gathering, NullableDatum geom, double value,
                               aidw_origin origin)
{
    aidw_point point;
    aidw_frame frame;
    aidw_model *so_far = &gathering->so_far;
    if (!geom.isnull && so_far->count < gathering->capacity &&
        aidw_plain_point(geom.value, &point, &frame) &&
        (gathering->value_is_z ? point.has_z && isfinite(point.z) : isfinite(value)) &&
        aidw_same_frame(frame, aidw_model_frame(so_far)) &&
        (!so_far->options.z || aidw_has_valid_z(&point)) &&
        (!so_far->options.m || aidw_has_valid_weight(&point)))
        aidw_append_sample(gathering, &point, gathering->value_is_z ? point.z : value);
    else
        aidw_gather_any(gathering, geom, value, origin);
}

/* Runs aidw_fit_model within a call, with notices of its progress and of what it finds. */
void aidw_fit_in_call(aidw_context *context, aidw_model *model, bool tunes);
