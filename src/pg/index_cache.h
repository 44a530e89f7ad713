/* The indexes of the models that this connection has used lately, by their digests. */
#pragma once

#include "fmgr.h"

#include "index/index.h"

typedef struct aidw_indexed_model {
    aidw_model header; /* with no arrays */
    aidw_index index;
} aidw_indexed_model;

/*
 * Returns a model's index, and builds it if it is not cached. The result belongs to the cache, and
 * is valid until the current call ends. `site` is the place in the statement that asks, which is
 * expected to want the same model again.
 */
aidw_indexed_model *aidw_cached_index(aidw_context *context, const FmgrInfo *site, Datum model,
                                      double *build_ms);

void aidw_register_cache_trimming(void);
