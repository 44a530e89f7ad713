/* Numbers the distinct places of some lines' vertices. */
#pragma once

#include "space/walls/segments.h"

#define AIDW_NO_VERTEX UINT32_MAX

/*
 * Returns for each vertex the first one at its place, or AIDW_NO_VERTEX for the end of a line. The
 * array is in scratch memory, and has one more such end. It is NULL on failure.
 */
uint32_t *aidw_find_first_vertices(aidw_context *context, aidw_lines lines);

static inline uint64_t aidw_mix_bits(uint64_t bits)
{
    bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
    return bits ^ bits >> 32;
}
