#include "core/memory.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define ALIGNMENT ((size_t)64)
#define MEGABYTE ((size_t)1 << 20)
#define HUGE_PAGE (2 * MEGABYTE)

/* Large blocks are mapped, so that freeing returns them to the system whatever malloc's mood. */
#ifdef AIDW_SANITIZED
#define MAPPED_FROM SIZE_MAX
#else
#define MAPPED_FROM MEGABYTE
#endif

typedef struct aidw_block {
    struct aidw_block *older;
    size_t bytes;
} aidw_block;

static char *align_up(char *address, size_t alignment)
{
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

bool aidw_reserve(aidw_context *context, size_t bytes)
{
    size_t left = context->memory_limit - AIDW_MIN(context->memory_used, context->memory_limit);
    if (bytes > left)
        return aidw_fail(&context->error, AIDW_OVER_BUDGET,
                         "this call needs at least %zu MB of working memory, and %zu MB is allowed",
                         (context->memory_used + bytes + MEGABYTE - 1) / MEGABYTE,
                         context->memory_limit / MEGABYTE);
    context->memory_used += bytes;
    context->memory_peak = AIDW_MAX(context->memory_peak, context->memory_used);
    return true;
}

void aidw_prefer_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    if (bytes < HUGE_PAGE)
        return;
    /* Advice for only a part would split the mapping, and realloc could no longer move it. */
    size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((char *)memory - before, before + bytes, MADV_HUGEPAGE);
#endif
}

/* A mapping starts on a huge page's boundary, or up to 2 MB of it would fault in small pages. */
static aidw_block *obtain(size_t bytes)
{
    if (bytes < MAPPED_FROM)
        return malloc(bytes);
    const size_t slack = bytes >= HUGE_PAGE ? HUGE_PAGE : 0;
    char *mapped =
        mmap(NULL, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    if (slack == 0)
        return (aidw_block *)mapped;
    char *start = align_up(mapped, HUGE_PAGE);
    const size_t before = (size_t)(start - mapped);
    if (before > 0)
        munmap(mapped, before);
    munmap(align_up(start + bytes, (size_t)sysconf(_SC_PAGESIZE)), slack - before);
    aidw_prefer_huge_pages(start, bytes);
    return (aidw_block *)start;
}

void *aidw_allocate(aidw_context *context, aidw_arena *arena, size_t count, size_t size)
{
    if (context->error.status != AIDW_OK)
        return NULL;
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        bytes = SIZE_MAX / 4;
    bytes += sizeof(aidw_block) + ALIGNMENT;
    if (!aidw_reserve(context, bytes))
        return NULL;

    aidw_block *block = obtain(bytes);
    if (!block) {
        context->memory_used -= bytes;
        aidw_fail(&context->error, AIDW_OUT_OF_MEMORY, "out of memory on a request of %zu bytes",
                  bytes);
        return NULL;
    }
    *block = (aidw_block){.older = arena->newest, .bytes = bytes};
    arena->newest = block;
    arena->bytes += bytes;
    return align_up((char *)(block + 1), ALIGNMENT);
}

static void free_newest(aidw_arena *arena)
{
    aidw_block *block = arena->newest;
    arena->newest = block->older;
    arena->bytes -= block->bytes;
    if (block->bytes < MAPPED_FROM)
        free(block);
    else
        munmap(block, block->bytes);
}

void aidw_release_to(aidw_context *context, aidw_arena *arena, aidw_arena mark)
{
    context->memory_used -= arena->bytes - mark.bytes;
    while (arena->newest != mark.newest)
        free_newest(arena);
}

void aidw_arena_free(aidw_arena *arena)
{
    while (arena->newest)
        free_newest(arena);
}
