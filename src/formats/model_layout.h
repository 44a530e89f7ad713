/* What every format of a stored model has in common. Offsets count the length word. */
#pragma once

#include "core/model.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the model format is little-endian, and is read in place"
#endif

#define AIDW_LENGTH_WORD_BYTES sizeof(uint32_t)
#define AIDW_FORMAT_OFFSET 4
#define AIDW_DIGEST_OFFSET 8
#define AIDW_COMMON_HEADER_BYTES 72
/* More than a model with every option takes. It is no part of any format, and may grow. */
#define AIDW_LONGEST_HEADER 3584

typedef struct aidw_header {
    char bytes[AIDW_LONGEST_HEADER];
} aidw_header;

/* These copy the start of every header, from the format to the counts of samples. */
void aidw_encode_common_header(const aidw_model *model, uint32_t format, char *header);
void aidw_decode_common_header(const char *header, aidw_model *model);

#define AIDW_TAG_BYTES 4

/* An array that follows the header, and is used in place. Its size is a multiple of 8 bytes. */
typedef struct aidw_model_array {
    char tag[AIDW_TAG_BYTES + 1];
    size_t pointer_offset; /* in aidw_model */
    size_t (*bytes)(const aidw_model *);
    /* Sets the model's count for the array from its size; or NULL if the header has that count. */
    void (*set_count)(aidw_model *, size_t bytes);
} aidw_model_array;

/* In the order that they are stored in. */
#define AIDW_MODEL_ARRAYS 7
extern const aidw_model_array aidw_model_arrays[AIDW_MODEL_ARRAYS];

static inline void *aidw_array_in(const aidw_model *model, const aidw_model_array *array)
{
    void *pointer;
    memcpy(&pointer, (const char *)model + array->pointer_offset, sizeof pointer);
    return pointer;
}

/* Records that a model has something that this release does not know, and returns false. */
bool aidw_unknown_in_model(aidw_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
