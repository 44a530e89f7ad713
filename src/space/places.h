/*
 * Samples at one place are readings of it. Merging replaces them by their mean for good, and
 * pooling does so only for a while, as the model keeps them. They are adjacent in a model's order.
 */
#pragma once

#include "core/model.h"

/* Whether two rows are duplicates. */
static inline bool aidw_same_place(const aidw_options *options, const double *a, const double *b)
{
    const size_t z = aidw_columns_of(options).z;
    return a[AIDW_X_COLUMN] == b[AIDW_X_COLUMN] && a[AIDW_Y_COLUMN] == b[AIDW_Y_COLUMN] &&
           (options->z != AIDW_Z_DISTANCE || a[z] == b[z]);
}

/*
 * Replaces the rows of each place by their weighted mean, with the sum of their weights. With
 * duplicates=error it fails instead.
 */
bool aidw_merge_duplicates(aidw_context *context, aidw_model *model);

/* Some of a model's rows, as a model of their own with nothing left to pool. */
typedef struct aidw_places {
    aidw_model model; /* if any were pooled, it has m=weight */
    /*
     * The first row of each place in the whole model, and then that model's count. Up to the next
     * place's first row, each row is a reading of the place or was left out. NULL if each row is a
     * place.
     */
    uint32_t *first_rows;
} aidw_places;

static inline uint32_t aidw_first_row(const aidw_places *places, uint32_t place)
{
    return places->first_rows ? places->first_rows[place] : place;
}

/*
 * Takes the rows that are not marked in `left_out`, which may be NULL, and with pool_duplicates=on
 * pools those of each place, on the scale of the transform. What differs from the model is in
 * scratch memory.
 */
bool aidw_take_places(aidw_context *context, const aidw_model *model, const uint8_t *left_out,
                      aidw_places *places);
