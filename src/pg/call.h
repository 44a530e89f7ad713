/*
 * Runs the engine inside a backend. Errors and interrupts must not jump over its threads, so they
 * are held until it has returned. There is one call at a time, and nothing in it runs users' code.
 */
#ifndef AIDW_CALL_H
#define AIDW_CALL_H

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

/* Its scratch memory lasts until aidw_call_end, or an error. */
aidw_context *aidw_call_begin(void);
void aidw_call_end(void);

/* Gives notices for the rest of the current call. */
void aidw_call_track(aidw_progress *progress);

/* Raises what made the engine fail, if it did. */
void aidw_require(bool succeeded);
void *aidw_call_scratch(size_t count, size_t size);

/* Memory in the current PostgreSQL context that counts against the call's budget. */
void *aidw_call_palloc(size_t bytes);

/* An index that lasts as long as the call's scratch memory. */
aidw_index *aidw_call_index(const aidw_model *model);

void aidw_raise(const aidw_error *error) __attribute__((noreturn));

/* For an input function: returns if the caller has asked for soft errors, and else raises. */
void aidw_refuse_input(FunctionCallInfo fcinfo);

/* Changes with each statement from the client, and with each transaction. Never 0. */
uint64 aidw_statement_number(void);

void aidw_register_call_cleanup(void);

#endif
