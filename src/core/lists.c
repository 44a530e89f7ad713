/* Each thread fills a block. Lists that find it full wait for the next round, with new blocks. */
#include "core/lists.h"

#include "core/memory.h"

/* These affect only the speed. */
#define LISTS_PER_RUN 64
#define FIRST_ITEMS_PER_LIST 4
#define UNMADE UINT32_MAX /* in place of a count */

typedef struct block {
    _Alignas(64) char *next;
    uint32_t room;
    uint32_t lacking; /* the length of a list that did not fit, or 0 */
} block;

typedef struct making {
    aidw_list *lists;
    size_t item_bytes;
    aidw_list_maker *make;
    void *state;
    block blocks[AIDW_MAX_THREADS];
} making;

int aidw_list_worker_count(const aidw_context *context, uint32_t count)
{
    return aidw_worker_count(context, aidw_run_count(count, LISTS_PER_RUN));
}

static void make_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    making *job = state;
    block *own = &job->blocks[worker->id];
    for (size_t i = begin; i < end && own->lacking == 0; i++) {
        if (job->lists[i].count != UNMADE || aidw_should_stop(worker))
            continue;
        const uint32_t count = job->make(job->state, (uint32_t)i, worker, own->next, own->room);
        if (count > own->room) {
            own->lacking = count;
            return;
        }
        job->lists[i] = (aidw_list){own->next, count};
        own->next += count * job->item_bytes;
        own->room -= count;
    }
}

aidw_list *aidw_make_lists(aidw_context *context, aidw_arena *arena, uint32_t count,
                           size_t item_bytes, aidw_list_maker *make, void *state)
{
    making job = {.item_bytes = item_bytes, .make = make, .state = state};
    job.lists = aidw_allocate(context, arena, count, sizeof *job.lists);
    for (uint32_t i = 0; job.lists && i < count; i++)
        job.lists[i].count = UNMADE;
    const int threads = aidw_list_worker_count(context, count);
    for (int i = 0; i < threads; i++)
        job.blocks[i].lacking = 1;

    size_t allocated = 0;
    for (bool is_done = false; !is_done;) {
        const size_t usual =
            AIDW_MAX(FIRST_ITEMS_PER_LIST * (size_t)count, allocated / 4) / threads;
        for (block *each = job.blocks; each < job.blocks + threads; each++) {
            if (each->lacking == 0)
                continue;
            const uint32_t room = (uint32_t)AIDW_MIN(usual + each->lacking, UINT32_MAX - 1);
            *each = (block){aidw_allocate(context, arena, room, item_bytes), room, 0};
            if (!each->next)
                return NULL;
            allocated += room;
        }
        if (!aidw_parallel_for(context, count, LISTS_PER_RUN, make_run, &job))
            return NULL;
        is_done = true;
        for (int i = 0; i < threads; i++)
            is_done &= job.blocks[i].lacking == 0;
    }
    return job.lists;
}
