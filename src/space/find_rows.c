#include "space/find_rows.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "space/places.h"

#define EMPTY UINT32_MAX
#define PREFETCH_AHEAD 16

/* A hash table with open addressing. */
typedef struct table {
    const aidw_model *model;
    size_t width, size;
    bool whole_rows; /* else a place is one row, whatever its values */
    uint32_t *slots;
    const double *rows;
    uint32_t *found;
} table;

static size_t first_slot(const table *job, const double *row)
{
    const aidw_options *options = &job->model->options;
    const size_t depth =
        options->z == AIDW_Z_DISTANCE ? aidw_columns_of(options).z : AIDW_NO_COLUMN;
    uint64_t hash = 0, bits;
    for (size_t column = 0; column < job->width; column++) {
        const bool is_coordinate = column <= AIDW_Y_COLUMN || column == depth;
        if (!is_coordinate && !job->whole_rows)
            continue;
        memcpy(&bits, row + column, sizeof bits);
        hash = (hash ^ bits ^ (hash ^ bits) >> 32) * 0x9e3779b97f4a7c15;
    }
    return (size_t)((hash >> 32) * job->size >> 32);
}

static bool matches(const table *job, const double *row, uint32_t number)
{
    const double *other = job->model->rows + number * job->width;
    return job->whole_rows ? memcmp(row, other, job->width * sizeof *row) == 0
                           : aidw_same_place(&job->model->options, row, other);
}

static size_t next_slot(const table *job, size_t slot)
{
    return slot + 1 < job->size ? slot + 1 : 0;
}

static void clear_slots(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    memset(((table *)state)->slots + begin, 0xff, (end - begin) * sizeof(uint32_t));
}

static void enter_rows(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const table *job = state;
    for (size_t i = begin; i < end; i++) {
        const double *row = job->model->rows + i * job->width;
        __builtin_prefetch(
            job->slots + first_slot(job, row + AIDW_MIN(PREFETCH_AHEAD, end - 1 - i) * job->width),
            1);
        /* Equal rows are adjacent, and would make one long chain. */
        if (i > 0 && matches(job, row, (uint32_t)i - 1))
            continue;
        uint32_t expected = EMPTY;
        for (size_t slot = first_slot(job, row);
             !__atomic_compare_exchange_n(job->slots + slot, &expected, (uint32_t)i, false,
                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED);
             slot = next_slot(job, slot))
            expected = EMPTY;
    }
}

static void look_up_rows(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const table *job = state;
    for (size_t i = begin; i < end; i++)
        job->found[i] = job->slots[first_slot(job, job->rows + i * job->width)];
    for (size_t i = begin; i < end; i++) {
        const double *row = job->rows + i * job->width;
        __builtin_prefetch(job->model->rows +
                           job->found[AIDW_MIN(i + PREFETCH_AHEAD, end - 1)] * job->width);
        for (size_t slot = first_slot(job, row); !matches(job, row, job->found[i]);)
            job->found[i] = job->slots[slot = next_slot(job, slot)];
    }
}

bool aidw_find_rows(aidw_context *context, const aidw_model *model, const double *rows,
                    size_t count, uint32_t *found)
{
    const aidw_arena mark = context->scratch;
    table job = {model,
                 aidw_row_width(&model->options),
                 3 * model->count,
                 model->options.duplicates == AIDW_DUPLICATES_KEEP,
                 NULL,
                 rows,
                 found};
    job.slots = aidw_scratch(context, job.size, sizeof *job.slots);
    if (!job.slots || !aidw_parallel_for(context, job.size, 16 * AIDW_CHUNK, clear_slots, &job) ||
        !aidw_parallel_for(context, model->count, AIDW_CHUNK, enter_rows, &job) ||
        !aidw_parallel_for(context, count, AIDW_CHUNK, look_up_rows, &job))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
