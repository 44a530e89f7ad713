#include "faults.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

fault allocation_fault, thread_fault;
long live_blocks;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void *__real_malloc(size_t bytes);
void __real_free(void *block);
void *__real_mmap(void *address, size_t bytes, int protection, int flags, int file, off_t offset);
int __real_munmap(void *address, size_t bytes);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument);

void *__wrap_malloc(size_t bytes)
{
    void *block = fault_strikes(&allocation_fault) ? NULL : __real_malloc(bytes);
    live_blocks += block != NULL;
    return block;
}

void __wrap_free(void *block)
{
    live_blocks -= block != NULL;
    __real_free(block);
}

void *__wrap_mmap(void *address, size_t bytes, int protection, int flags, int file, off_t offset)
{
    void *block = fault_strikes(&allocation_fault)
                      ? MAP_FAILED
                      : __real_mmap(address, bytes, protection, flags, file, offset);
    live_blocks += block != MAP_FAILED;
    return block;
}

int __wrap_munmap(void *address, size_t bytes)
{
    live_blocks--;
    return __real_munmap(address, bytes);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument)
{
    return fault_strikes(&thread_fault)
               ? EAGAIN
               : __real_pthread_create(thread, attributes, start, argument);
}
/* NOLINTEND(bugprone-reserved-identifier) */
