/*
 * The header of format 4, which is a directory of tagged sections and then those that hold
 * settings. The arrays are the last sections. A model has only the sections that it needs, so a new
 * kind takes no new format. docs/architecture.md gives the bytes.
 */
#pragma once

#include "formats/model_layout.h"

#define AIDW_SECTIONED_FORMAT 4

/* Returns the header's length, which is a multiple of 8. */
size_t aidw_encode_sections(const aidw_model *model, aidw_header *header);

/*
 * Reads a header from the `bytes` that are at hand. It accepts only what aidw_encode_sections
 * writes, so equal models have equal bytes. The caller checks what the fields hold.
 */
bool aidw_decode_sections(const char *stored, size_t bytes, aidw_model *model, aidw_error *error);
