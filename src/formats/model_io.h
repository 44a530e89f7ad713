/*
 * A model as it is stored: a length word that is the host's, a header, and its arrays. Its binary
 * form is those bytes after the length word, and its text form is that in base64. An aggregate's
 * partial state is laid out as a model too, with the samples as they came and no digest.
 */
#pragma once

#include "formats/model_layout.h"

/* Returns the size of a model in the oldest format that can hold it, with its length word. */
size_t aidw_stored_bytes(const aidw_model *model);

/* Points the model's arrays at their places in a stored form. */
void aidw_model_place(aidw_model *model, void *stored);

/* Points them at nothing, so that the rest of a model can outlast its stored form. */
void aidw_model_forget_arrays(aidw_model *model);

typedef void aidw_copier(void *to, const void *from, size_t bytes);

/*
 * Copies a model's arrays into room for its stored form, and returns the model that is placed
 * there.
 */
aidw_model aidw_model_copy_to(const aidw_model *model, void *stored, aidw_copier *copy);

/* Writes the header of a model that is placed there. Sealing also sets the digest. */
void aidw_model_write_header(const aidw_model *model, void *stored);
bool aidw_model_seal(aidw_context *context, aidw_model *model, void *stored);

/* Reads and checks the header of a stored form of `bytes`. It reads AIDW_LONGEST_HEADER at most. */
bool aidw_model_read_header(const void *stored, size_t bytes, aidw_model *model, aidw_error *error);

/* These check every byte of a stored form, and point the model's arrays into it. */
bool aidw_model_verify(aidw_context *context, void *stored, size_t bytes, aidw_model *model);
bool aidw_partial_state_verify(aidw_context *context, void *stored, size_t bytes,
                               aidw_model *model);

static inline size_t aidw_text_length(size_t binary_bytes)
{
    return (binary_bytes + 2) / 3 * 4;
}

/* Encodes the text form. `text` must have room for aidw_text_length characters and a terminator. */
bool aidw_model_to_text(aidw_context *context, const void *stored, size_t bytes, char *text);

/* The room that aidw_model_from_text needs, which may be 2 bytes more than the model. */
static inline size_t aidw_room_for_text(size_t length)
{
    return AIDW_LENGTH_WORD_BYTES + length / 4 * 3;
}

/* Decodes the text form into `stored`, and verifies it. */
bool aidw_model_from_text(aidw_context *context, const char *text, size_t length, void *stored,
                          aidw_model *model);
