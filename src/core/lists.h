/* Makes many lists in parallel, when their lengths are not known beforehand. */
#pragma once

#include "core/parallel.h"

typedef struct aidw_list {
    void *items;
    uint32_t count;
} aidw_list;

/*
 * Makes one list, and returns its length. If that is over `room`, it need write nothing, and is
 * called again with more.
 */
typedef uint32_t aidw_list_maker(void *state, uint32_t number, const aidw_worker *worker,
                                 void *items, uint32_t room);

/* Returns how many threads make so many lists at most. Worker ids are below it. */
int aidw_list_worker_count(const aidw_context *context, uint32_t count);

/* Returns `count` lists in an arena, or NULL. */
aidw_list *aidw_make_lists(aidw_context *context, aidw_arena *arena, uint32_t count,
                           size_t item_bytes, aidw_list_maker *make, void *state);
