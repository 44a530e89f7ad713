/* The indexes of the models that this connection has used lately, by their digests. */
#ifndef AIDW_INDEX_CACHE_H
#define AIDW_INDEX_CACHE_H

#include "fmgr.h"

#include "space/index.h"

typedef struct aidw_indexed_model {
    aidw_model header;
    aidw_index index;
} aidw_indexed_model;

/* Costs O(1) for a model that is cached. The result is good until the current call ends. */
aidw_indexed_model *aidw_cached_index(aidw_context *context, Datum model, double *build_ms);

/* Reads no more of a stored model than its header. */
aidw_model aidw_model_header(Datum model);

/* The whole of a model, detoasted within the call's budget. */
const aidw_model *aidw_whole_model(aidw_context *context, Datum model);

void aidw_register_cache_trimming(void);

#endif
