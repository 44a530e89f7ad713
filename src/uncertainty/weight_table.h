/* Adds up the weights that the samples have in two sums of estimates. */
#pragma once

#include "core/context.h"

typedef struct aidw_weight_entry {
    uint32_t sample;
    double weights[2];
} aidw_weight_entry;

/* A hash table, so that a small area of a large model costs little. */
typedef struct aidw_weight_table {
    aidw_weight_entry *entries; /* in the order that they came */
    uint32_t count;
    uint32_t *slots; /* each is 0, or the number of an entry plus 1 */
    size_t mask;
} aidw_weight_table;

/* Makes an empty table in scratch memory, for up to `most` samples. */
bool aidw_start_weight_table(aidw_context *context, uint32_t most, aidw_weight_table *table);

void aidw_add_weight(aidw_weight_table *table, uint32_t sample, int side, double weight);
