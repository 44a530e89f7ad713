/* Makes the nth allocation or thread start of our own code fail, by way of the linker's --wrap. */
#ifndef AIDW_TEST_FAULTS_H
#define AIDW_TEST_FAULTS_H

#include <stdbool.h>

typedef struct fault {
    long calls;
    long failing_call; /* 0: none */
} fault;

extern fault allocation_fault, thread_fault;

/* Blocks from malloc or mmap that have not been given back. */
extern long live_blocks;

static inline bool fault_strikes(fault *kind)
{
    return ++kind->calls == kind->failing_call;
}

#endif
