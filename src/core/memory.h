/*
 * Region-based allocation against a call's budget: blocks belong to an arena, and are freed
 * together. Only the calling thread allocates.
 */
#pragma once

#include "core/context.h"

/* Arrays that vector loops read past the end of are this many elements longer. */
#define AIDW_PADDING 24

/* Charges the budget for memory that someone else allocates. Returns false if it does not fit. */
bool aidw_reserve(aidw_context *context, size_t bytes);

/*
 * Returns uninitialised memory that is aligned to 64 bytes and owned by the arena. Returns NULL if
 * it fails, or if the context already has an error, so a caller need check only the last of several
 * allocations.
 */
void *aidw_allocate(aidw_context *context, aidw_arena *arena, size_t count, size_t size);

/* Allocates memory that lasts until the call ends, or until its scratch arena is released. */
static inline void *aidw_scratch(aidw_context *context, size_t count, size_t size)
{
    return aidw_allocate(context, &context->scratch, count, size);
}

/* Frees what was allocated since `mark`, an earlier copy of the arena. */
void aidw_release_to(aidw_context *context, aidw_arena *arena, aidw_arena mark);
/* Frees a whole arena, and leaves every budget as it is. */
void aidw_arena_free(aidw_arena *arena);

/*
 * Asks the system for huge pages. Faults on fresh 4 kB pages cost more than most passes over the
 * data.
 */
void aidw_prefer_huge_pages(void *memory, size_t bytes);
