/* The indexes of the models that this connection has used lately, by their digests. */
#ifndef AIDW_INDEX_CACHE_H
#define AIDW_INDEX_CACHE_H

#include "fmgr.h"

#include "index/index.h"

typedef struct aidw_indexed_model {
    aidw_model header; /* with no arrays */
    aidw_index index;
} aidw_indexed_model;

/*
 * Costs O(1) for a model that is cached. The result is good until the current call ends. `site` is
 * the place in the statement that asks, which is taken to want the same model again.
 */
aidw_indexed_model *aidw_cached_index(aidw_context *context, const FmgrInfo *site, Datum model,
                                      double *build_ms);

void aidw_register_cache_trimming(void);

#endif
