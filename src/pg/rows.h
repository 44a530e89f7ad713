/* Results with several columns, and sets of them. */
#pragma once

#include <math.h>

#include "funcapi.h"

#define AIDW_MOST_COLUMNS 9

typedef struct aidw_row {
    int count;
    Datum values[AIDW_MOST_COLUMNS];
    bool nulls[AIDW_MOST_COLUMNS];
} aidw_row;

static inline void aidw_row_add(aidw_row *row, Datum value)
{
    row->values[row->count++] = value;
}

/* NaN is the engine's NULL. */
static inline void aidw_row_add_number(aidw_row *row, double value)
{
    row->nulls[row->count] = isnan(value);
    aidw_row_add(row, Float8GetDatum(value));
}

Datum aidw_row_datum(aidw_row *row, TupleDesc columns);

/* Returns the function's result columns, or NULL if it returns a single value. */
TupleDesc aidw_result_columns(FunctionCallInfo fcinfo);

/*
 * Starts a set that gives a row a call, with a zeroed state of this size. All that the set holds
 * is in its memory context, so a LIMIT or a closed cursor leaves nothing behind.
 */
FuncCallContext *aidw_start_set(FunctionCallInfo fcinfo, size_t state_bytes);
