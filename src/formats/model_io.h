/*
 * A model from and to the outside. Its binary form is its bytes after the length word, and its
 * text form is those in base64. An aggregate's partial state is laid out as a model too, with the
 * samples as they came and no digest.
 */
#ifndef AIDW_MODEL_IO_H
#define AIDW_MODEL_IO_H

#include "core/model.h"

#define AIDW_LENGTH_WORD_BYTES sizeof(uint32_t)

/* Sets the digest, once all else is final. */
bool aidw_model_seal(aidw_context *context, aidw_model *model);

/* Checks every byte of a model that is `bytes` long, its length word included. */
bool aidw_model_verify(aidw_context *context, const aidw_model *model, size_t bytes);
bool aidw_partial_state_verify(aidw_context *context, const aidw_model *state, size_t bytes);

static inline size_t aidw_text_length(size_t binary_bytes)
{
    return (binary_bytes + 2) / 3 * 4;
}

/* `text` has room for aidw_text_length characters and a terminator. */
bool aidw_model_to_text(aidw_context *context, const aidw_model *model, char *text);

/* The room that aidw_model_from_text needs, which may be 2 bytes more than the model. */
static inline size_t aidw_room_for_text(size_t length)
{
    return AIDW_LENGTH_WORD_BYTES + length / 4 * 3;
}

/* Decodes and verifies. */
bool aidw_model_from_text(aidw_context *context, const char *text, size_t length,
                          aidw_model *model);

#endif
