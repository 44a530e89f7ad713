#include "postgres.h"

#include "access/xact.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "core/parallel.h"
#include "pg/call.h"
#include "pg/settings.h"

static aidw_context context;
static aidw_index own_index;
static aidw_progress *tracked;
static uint64 statement_number = 1;
static bool holds_error; /* one that PostgreSQL raised while the engine ran */

static double targets_done(void)
{
    return tracked->done + (double)__atomic_load_n(&context.targets_done, __ATOMIC_RELAXED);
}

static bool progress_is_due(void)
{
    return tracked && aidw_setting.progress_interval_ms > 0 &&
           aidw_now_ms() - tracked->reported_ms >= aidw_setting.progress_interval_ms;
}

static void report_progress(void)
{
    tracked->reported_ms = aidw_now_ms();
    double share = Min(targets_done() / tracked->total, 1);
    double elapsed = (tracked->reported_ms - tracked->started_ms) / 1000;
    if (share > 0)
        ereport(NOTICE, errmsg("aidw: %d%% done, about %.0f s left", (int)(100 * share),
                               ceil(elapsed / share - elapsed)));
}

/*
 * The only place where PostgreSQL runs while there are workers. A termination never returns from
 * it, so they are paused first. After a harmless interrupt the work goes on.
 */
static bool poll(aidw_context *running)
{
    if (!INTERRUPTS_PENDING_CONDITION() && !progress_is_due())
        return false;
    aidw_set_workers_paused(running, true);
    MemoryContext memory = CurrentMemoryContext;
    PG_TRY();
    {
        CHECK_FOR_INTERRUPTS();
        if (progress_is_due())
            report_progress();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        holds_error = true;
    }
    PG_END_TRY();
    aidw_set_workers_paused(running, false);
    return holds_error;
}

aidw_context *aidw_call_begin(void)
{
    aidw_call_end();
    aidw_context_init(&context, aidw_thread_count(), (size_t)aidw_setting.max_memory_kb * 1024);
    context.poll = poll;
    return &context;
}

void aidw_call_end(void)
{
    if (tracked)
        tracked->done = targets_done();
    tracked = NULL;
    holds_error = false;
    aidw_index_free(&own_index);
    aidw_arena_free(&context.scratch);
}

void aidw_call_track(aidw_progress *progress)
{
    if (progress->started_ms == 0)
        progress->started_ms = progress->reported_ms = aidw_now_ms();
    tracked = progress;
}

static int sqlstate_of(aidw_status status)
{
    switch (status) {
    case AIDW_INVALID:
    case AIDW_TOO_FEW:
        return ERRCODE_INVALID_PARAMETER_VALUE;
    case AIDW_OUT_OF_RANGE:
        return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
    case AIDW_CORRUPT:
        return ERRCODE_INVALID_BINARY_REPRESENTATION;
    case AIDW_LIMIT:
        return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case AIDW_OVER_BUDGET:
        return ERRCODE_CONFIGURATION_LIMIT_EXCEEDED;
    case AIDW_OUT_OF_MEMORY:
        return ERRCODE_OUT_OF_MEMORY;
    case AIDW_DEVICE:
        return ERRCODE_INSUFFICIENT_RESOURCES;
    default:
        return ERRCODE_INTERNAL_ERROR;
    }
}

/* The engine quotes users' text by the byte, and may have cut a character in two. */
static char *in_valid_encoding(const char *message)
{
    char *copy = pstrdup(message);
    for (char *rest = copy; *rest;) {
        rest += pg_encoding_verifymbstr(GetDatabaseEncoding(), rest, (int)strlen(rest));
        if (*rest)
            *rest++ = '?';
    }
    return copy;
}

void aidw_raise(const aidw_error *error)
{
    const char *hint = error->status == AIDW_OVER_BUDGET
                           ? "Split the work, or have a superuser raise aidw.max_memory."
                           : error->hint;
    ereport(ERROR, errcode(sqlstate_of(error->status)),
            errmsg("%s", in_valid_encoding(error->message)), *hint ? errhint("%s", hint) : 0);
    pg_unreachable();
}

void aidw_require(bool succeeded)
{
    if (holds_error)
        PG_RE_THROW();
    if (!succeeded)
        aidw_raise(&context.error);
}

void aidw_refuse_input(FunctionCallInfo fcinfo)
{
#if PG_VERSION_NUM >= 160000
    if (!holds_error && context.error.status == AIDW_CORRUPT) {
        errsave(fcinfo->context, errcode(sqlstate_of(AIDW_CORRUPT)),
                errmsg("%s", context.error.message),
                *context.error.hint ? errhint("%s", context.error.hint) : 0);
        return;
    }
#endif
    aidw_require(false);
}

uint64 aidw_statement_number(void)
{
    static TimestampTz started;
    statement_number += started != GetCurrentStatementStartTimestamp();
    started = GetCurrentStatementStartTimestamp();
    return statement_number;
}

void *aidw_call_scratch(size_t count, size_t size)
{
    void *memory = aidw_scratch(&context, count, size);
    aidw_require(memory != NULL);
    return memory;
}

void *aidw_call_palloc(size_t bytes)
{
    aidw_require(aidw_reserve(&context, bytes));
    void *memory = palloc(bytes);
    aidw_prefer_huge_pages(memory, bytes);
    return memory;
}

aidw_index *aidw_call_index(const aidw_model *model)
{
    aidw_require(aidw_index_build(&context, model, &own_index));
    return &own_index;
}

static void abandon_call(void)
{
    tracked = NULL;
    aidw_call_end();
}

static void after_transaction(XactEvent event, void *argument)
{
    statement_number++;
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PARALLEL_ABORT)
        abandon_call();
}

static void after_subtransaction(SubXactEvent event, SubTransactionId own, SubTransactionId parent,
                                 void *argument)
{
    if (event == SUBXACT_EVENT_ABORT_SUB)
        abandon_call();
}

void aidw_register_call_cleanup(void)
{
    RegisterXactCallback(after_transaction, NULL);
    RegisterSubXactCallback(after_subtransaction, NULL);
}
