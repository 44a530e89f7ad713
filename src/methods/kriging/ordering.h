/*
 * The Vecchia ordering: by a hash of each sample's place within the samples' box. So the unit of
 * the coordinates does not change it, and one sample more or fewer leaves the order of the others.
 */
#pragma once

#include "core/model.h"

/*
 * It bounds the fit's time. Twice as many are no better in the mean RMSE of `make bench
 * BENCH=further`.
 */
#define AIDW_MOST_CONDITIONALS 1500

/*
 * A sample's place in the ordering. Its high half is the hash, and its low half the row, which
 * breaks ties.
 */
typedef uint64_t aidw_order_key;

typedef struct aidw_ordering {
    uint32_t *hashes; /* for each row, in scratch memory */
    uint32_t count;
    aidw_order_key
        chosen[AIDW_MOST_CONDITIONALS]; /* the samples that get a conditional, in order */
} aidw_ordering;

/* Each doubling of the ordering gives as many conditionals, so that every scale counts. */
bool aidw_order_samples(aidw_context *context, const aidw_model *model, aidw_ordering *ordering);

static inline aidw_order_key aidw_order_key_of(const aidw_ordering *ordering, uint32_t row)
{
    return (uint64_t)ordering->hashes[row] << 32 | row;
}

static inline uint32_t aidw_row_of_key(aidw_order_key key)
{
    return (uint32_t)key;
}

/* Returns about what share of the samples come earlier. */
static inline double aidw_share_before(aidw_order_key key)
{
    return (double)key * 0x1p-64;
}

/* For qsort, of anything that starts with a key. */
int aidw_compare_order_keys(const void *first, const void *second);
