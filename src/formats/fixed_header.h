/* The headers of formats 1 to 3, which have each field at a fixed place. They never change. */
#pragma once

#include "formats/model_layout.h"

/* Returns the oldest of these formats that can hold a model, or 0 if none can. */
uint32_t aidw_oldest_fixed_format(const aidw_model *model);

size_t aidw_fixed_header_bytes(uint32_t format);

/* Returns the header's length. */
size_t aidw_encode_fixed_header(const aidw_model *model, uint32_t format, aidw_header *header);

/* Reads a header from the `bytes` that are at hand. The caller checks what the fields hold. */
bool aidw_decode_fixed_header(const char *stored, size_t bytes, uint32_t format, aidw_model *model,
                              aidw_error *error);
