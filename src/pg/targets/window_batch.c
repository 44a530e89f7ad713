#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "core/parallel.h"
#include "pg/settings.h"
#include "pg/targets/window_batch.h"

/* Rows. So many share the tree sum's work well, and bound the memory of a large partition. */
#define LONGEST_BATCH (1 << 21)
#define BUDGET_PER_ROW 512 /* bytes of aidw.max_memory, most of which is left to the model */
#define ROWS_PER_RESET 64

static void *new_array(const aidw_window_batch *batch, size_t size)
{
    void *array = MemoryContextAlloc(batch->partition_memory, batch->capacity * size);
    aidw_prefer_huge_pages(array, batch->capacity * size);
    return array;
}

void aidw_window_batch_start(WindowObject window, aidw_window_batch *batch, void *partition_state,
                             size_t most_attributes)
{
    batch->partition_memory = GetMemoryChunkContext(partition_state);
    batch->partition_rows = WinGetPartitionRowCount(window);
    if (batch->partition_rows > PG_INT32_MAX)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("a partition of ST_AIDWEstimate has at most %d rows", PG_INT32_MAX),
                errhint("Split it with PARTITION BY."));
    const int64 longest =
        Min((int64)aidw_setting.max_memory_kb * 1024 / BUDGET_PER_ROW, LONGEST_BATCH);
    batch->capacity = (uint32_t)aidw_run_count(batch->partition_rows,
                                               aidw_run_count(batch->partition_rows, longest));
    batch->fates = new_array(batch, 1);
    batch->values = new_array(batch, sizeof(double));
    batch->targets.xy = new_array(batch, 2 * sizeof(double));
    batch->targets.attributes = new_array(batch, most_attributes * sizeof(double));
    batch->progress.total = (double)batch->partition_rows;
}

void aidw_window_batch_clear(aidw_window_batch *batch, const aidw_options *options)
{
    batch->targets = aidw_empty_target_list(options, batch->targets.xy, batch->targets.attributes);
    batch->rows = batch->next_row = batch->next_value = 0;
}

void aidw_window_batch_compute(aidw_context *context, aidw_index *index, aidw_window_batch *batch)
{
    for (uint32_t i = 0; !index && i < batch->targets.count; i++)
        batch->values[i] = NAN;
    aidw_job job =
        aidw_job_of_targets(&batch->targets, (aidw_results){.value = batch->values}, true);
    aidw_call_track(&batch->progress);
    if (index && job.count > 0)
        aidw_run_job(context, index, &job, &batch->record);
}

aidw_partition_reader aidw_start_reading(WindowObject window)
{
    MemoryContext own =
        AllocSetContextCreate(CurrentMemoryContext, "aidw window rows", ALLOCSET_DEFAULT_SIZES);
    return (aidw_partition_reader){window, own, MemoryContextSwitchTo(own)};
}

void aidw_move_to_row(const aidw_partition_reader *reader, int64 position)
{
    CHECK_FOR_INTERRUPTS();
    if (position % ROWS_PER_RESET == 0)
        MemoryContextReset(reader->own);
}

NullableDatum aidw_read_argument(const aidw_partition_reader *reader, int number, int64 position)
{
    NullableDatum argument;
    argument.value = WinGetFuncArgInPartition(reader->window, number, (int)position,
                                              WINDOW_SEEK_HEAD, false, &argument.isnull, NULL);
    return argument;
}

void aidw_stop_reading(const aidw_partition_reader *reader)
{
    MemoryContextSwitchTo(reader->previous);
    MemoryContextDelete(reader->own);
}
