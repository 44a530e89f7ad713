/* SQL functions that reach the fault injection. They exist only with TEST_HOOKS=1. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"

#include "../cuda_host/cuda_stand_in.h"
#include "../faults.h"

static void run_out_of_memory(void)
{
    if (fault_strikes(&allocation_fault))
        ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void *__real_palloc(Size bytes);
void *__real_palloc0(Size bytes);
void *__real_repalloc(void *block, Size bytes);

void *__wrap_palloc(Size bytes)
{
    run_out_of_memory();
    return __real_palloc(bytes);
}

void *__wrap_palloc0(Size bytes)
{
    run_out_of_memory();
    return __real_palloc0(bytes);
}

void *__wrap_repalloc(void *block, Size bytes)
{
    run_out_of_memory();
    return __real_repalloc(block, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static long *knob_named(const char *name)
{
    static const struct {
        const char *name;
        long *value;
    } knobs[] = {{"allocation.calls", &allocation_fault.calls},
                 {"allocation.failing_call", &allocation_fault.failing_call},
                 {"thread.calls", &thread_fault.calls},
                 {"thread.failing_call", &thread_fault.failing_call},
                 {"live_blocks", &live_blocks},
                 {"cuda.calls", &cuda_stand_in.calls},
                 {"cuda.failing_call", &cuda_stand_in.failing_call},
                 {"cuda.failure", &cuda_stand_in.failure},
                 {"cuda.uploaded_bytes", &cuda_stand_in.uploaded_bytes},
                 {"cuda.live_buffers", &cuda_stand_in.live_buffers},
                 {"cuda.offered_to_auto", &cuda_stand_in.offered_to_auto}};
    for (size_t i = 0; i < lengthof(knobs); i++)
        if (strcmp(name, knobs[i].name) == 0)
            return knobs[i].value;
    elog(ERROR, "no knob \"%s\"", name);
    pg_unreachable();
}

/* Returns a knob's value, and sets it unless the new one is NULL. */
PG_FUNCTION_INFO_V1(aidw_test_knob);
Datum aidw_test_knob(PG_FUNCTION_ARGS)
{
    long *knob = knob_named(text_to_cstring(PG_GETARG_TEXT_PP(0))), before = *knob;
    if (!PG_ARGISNULL(1))
        *knob = PG_GETARG_INT64(1);
    PG_RETURN_INT64(before);
}
