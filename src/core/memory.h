/* Allocation against a call's budget. Only the calling thread allocates. */
#ifndef AIDW_MEMORY_H
#define AIDW_MEMORY_H

#include "core/context.h"

/* Arrays that vector loops read past the end of are this many elements longer. */
#define AIDW_PADDING 24

/* Counts memory that someone else allocates; false, with the error set, if it does not fit. */
bool aidw_reserve(aidw_context *context, size_t bytes);

/* Uninitialised and 64-byte aligned. NULL, with the error set, on failure or after one. */
void *aidw_allocate(aidw_context *context, aidw_arena *arena, size_t count, size_t size);

static inline void *aidw_scratch(aidw_context *context, size_t count, size_t size)
{
    return aidw_allocate(context, &context->scratch, count, size);
}

/* Frees what was allocated since `mark`, an earlier copy of the arena. */
void aidw_release_to(aidw_context *context, aidw_arena *arena, aidw_arena mark);
void aidw_arena_free(aidw_arena *arena);

/* Page faults on fresh 4 kB pages cost more than most passes over the data do. */
void aidw_prefer_huge_pages(void *memory, size_t bytes);

#endif
