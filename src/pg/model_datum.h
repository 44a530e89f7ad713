/* Values of aidw_model, to and from the engine's models. */
#pragma once

#include "fmgr.h"

#include "core/model.h"

/* These two read no more of a stored model than its header. The model has no arrays. */
void aidw_model_digest(Datum datum, uint8_t digest[AIDW_DIGEST_BYTES]);
aidw_model aidw_model_header(Datum datum);

/* Detoasts within the call's budget, and returns the value that the model's arrays are in. */
Datum aidw_whole_model(aidw_context *context, Datum datum, aidw_model *model);

/* Frees the value that aidw_whole_model returned for `datum`, if it is a copy. */
void aidw_release_whole_model(aidw_context *context, Datum datum, Datum whole);

/*
 * Returns a stored copy of a model, with its digest, in the current memory context and within the
 * call's budget.
 */
Datum aidw_store_model(aidw_context *context, const aidw_model *model);

/* memcpy that can be cancelled: a model may be most of a gigabyte. */
void aidw_copy_bytes(void *to, const void *from, size_t bytes);

/* Returns an aligned varlena that holds a copy of these bytes. Nothing about them is checked. */
struct varlena *aidw_varlena_of(const char *bytes, size_t length);

/* Raises an error unless the model's output is its values. `doing` is such as "tuned". */
void aidw_require_values(const aidw_model *model, const char *doing);

/* The same for a function that tells how unsure the values are. `wanted` is such as "a margin". */
void aidw_require_estimates(const aidw_model *model, const char *wanted, const char *function);
