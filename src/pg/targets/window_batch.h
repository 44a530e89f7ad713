/*
 * The rows of a window's partition that are computed together. PostgreSQL keeps the partition, on
 * disk if it is large, so memory limits only the length of a batch.
 */
#pragma once

#include "windowapi.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/input/targets.h"

typedef enum aidw_row_fate {
    AIDW_ROW_IS_NULL,
    AIDW_ROW_IS_TARGET,
    AIDW_ROW_IS_ODD, /* it does not suit the batch's model, but may suit its own */
} aidw_row_fate;

typedef struct aidw_window_batch {
    MemoryContext partition_memory;
    int64 partition_rows;
    uint32_t capacity, rows;
    uint8_t *fates;
    aidw_target_list targets;
    double *values;
    uint32_t next_row, next_value;
    aidw_progress progress;
    aidw_run_record record;
} aidw_window_batch;

/*
 * Allocates a batch's arrays, with room for so many attributes of each target. `batch` must be
 * zeroed, and lie in the partition's own memory.
 */
void aidw_window_batch_start(WindowObject window, aidw_window_batch *batch, void *partition_state,
                             size_t most_attributes);

/* Empties a batch, for the targets of a model with these options. */
void aidw_window_batch_clear(aidw_window_batch *batch, const aidw_options *options);

/* Adds a row. `target` is read only if the row is a target. */
static inline void aidw_window_batch_add(aidw_window_batch *batch, aidw_row_fate fate,
                                         const aidw_target *target)
{
    batch->fates[batch->rows++] = (uint8_t)fate;
    if (fate == AIDW_ROW_IS_TARGET)
        aidw_append_target(&batch->targets, target);
}

/* Computes the targets' values. With a NULL index, every value is NULL. */
void aidw_window_batch_compute(aidw_context *context, aidw_index *index, aidw_window_batch *batch);

/* Moves on by a row. `value` is NaN for all but a target. */
static inline aidw_row_fate aidw_window_batch_next(aidw_window_batch *batch, double *value)
{
    const aidw_row_fate fate = batch->fates[batch->next_row++];
    *value = fate == AIDW_ROW_IS_TARGET ? batch->values[batch->next_value++] : NAN;
    return fate;
}

/* Rows must be read in order. What is evaluated on the way is freed as it goes. */
typedef struct aidw_partition_reader {
    WindowObject window;
    MemoryContext own, previous;
} aidw_partition_reader;

aidw_partition_reader aidw_start_reading(WindowObject window);
void aidw_move_to_row(const aidw_partition_reader *reader, int64 position);
NullableDatum aidw_read_argument(const aidw_partition_reader *reader, int number, int64 position);
void aidw_stop_reading(const aidw_partition_reader *reader);
