/* The columns of a model's rows, by name. A row is an array of float8. */
#pragma once

#include "core/options.h"

/* Every row starts with these. The columns that only some models have come after them. */
enum { AIDW_X_COLUMN, AIDW_Y_COLUMN, AIDW_VALUE_COLUMN, AIDW_FIXED_COLUMNS };

/*
 * A place's attributes are what a model needs to know of it beside x and y: its Z if the model uses
 * that, and then its covariates. They follow the fixed columns, and a target has them in that
 * order.
 */
#define AIDW_MOST_ATTRIBUTES (1 + AIDW_MOST_COVARIATES)
#define AIDW_WIDEST_ROW (AIDW_FIXED_COLUMNS + AIDW_MOST_ATTRIBUTES + 1)
/* Marks a column that a model does not have. No optional column can be the first. */
#define AIDW_NO_COLUMN 0

/* The fixed columns of a row. */
typedef struct aidw_sample {
    double x, y, value;
} aidw_sample;

/* Where a model's rows have their optional columns. */
typedef struct aidw_columns {
    size_t z;          /* the point's Z, as a covariate or as a coordinate */
    size_t covariates; /* the first of them, or where it would be */
    size_t weight;     /* the point's M */
    size_t width;      /* the number of all columns */
} aidw_columns;

static inline aidw_columns aidw_columns_of(const aidw_options *options)
{
    aidw_columns columns = {AIDW_NO_COLUMN, AIDW_NO_COLUMN, AIDW_NO_COLUMN, AIDW_FIXED_COLUMNS};
    if (options->z != AIDW_Z_IGNORE)
        columns.z = columns.width++;
    columns.covariates = columns.width;
    columns.width += (size_t)options->covariate_count;
    if (options->m != AIDW_M_IGNORE)
        columns.weight = columns.width++;
    return columns;
}

static inline size_t aidw_row_width(const aidw_options *options)
{
    return aidw_columns_of(options).width;
}

static inline size_t aidw_rows_bytes(const aidw_options *options, size_t samples)
{
    return samples * aidw_row_width(options) * sizeof(double);
}

static inline size_t aidw_attribute_count(const aidw_options *options)
{
    return (size_t)options->covariate_count + (options->z != AIDW_Z_IGNORE);
}

static inline const double *aidw_row_attributes(const double *row)
{
    return row + AIDW_FIXED_COLUMNS;
}

/* Returns a row's Z, or 0 if the model has none. */
static inline double aidw_row_z(aidw_columns columns, const double *row)
{
    return columns.z != AIDW_NO_COLUMN ? row[columns.z] : 0;
}

/* Returns a row's weight, or 1 if the model has none. */
static inline double aidw_row_weight(aidw_columns columns, const double *row)
{
    return columns.weight != AIDW_NO_COLUMN ? row[columns.weight] : 1;
}
