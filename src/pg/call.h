/*
 * Runs the engine inside a backend. Errors and interrupts must not jump over its threads, so they
 * are held until it has returned. There is one call at a time, and nothing in it runs users' code.
 */
#pragma once

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "core/memory.h"
#include "index/index.h"

/* The progress of one SQL call, which may take many engine calls. */
typedef struct aidw_progress {
    double total, done; /* in targets */
    double started_ms, reported_ms;
} aidw_progress;

/*
 * Starts a call, and ends any before it. Its scratch memory lasts until aidw_call_end, or an error.
 */
aidw_context *aidw_call_begin(void);
void aidw_call_end(void);

/*
 * Reports progress by notices for the rest of the current call. `progress` must outlast that call.
 */
void aidw_call_track(aidw_progress *progress);

/* Raises what made the engine fail, if it did. */
void aidw_require(bool succeeded);
void *aidw_call_scratch(size_t count, size_t size);

/* Allocates in the current PostgreSQL memory context, and charges the call's budget. */
void *aidw_call_palloc(size_t bytes);

/* Builds an index that lasts as long as the call's scratch memory. A call has one at most. */
aidw_index *aidw_call_index(const aidw_model *model);

void aidw_raise(const aidw_error *error) __attribute__((noreturn));

/*
 * Reports the failure of an input function. It returns if the caller asked for soft errors, and
 * else raises.
 */
void aidw_refuse_input(FunctionCallInfo fcinfo);

/*
 * Returns a number that changes with each statement from the client, and with each transaction. It
 * is never 0.
 */
uint64 aidw_statement_number(void);

void aidw_register_call_cleanup(void);
