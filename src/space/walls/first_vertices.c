#include "space/walls/first_vertices.h"

#include "core/memory.h"

uint32_t *aidw_find_first_vertices(aidw_context *context, aidw_lines lines)
{
    uint32_t *firsts = aidw_scratch(context, lines.count + 1, sizeof *firsts);
    const aidw_arena mark = context->scratch;
    const uint32_t slot_count = 2 * lines.count;
    uint32_t *slots = aidw_scratch(context, slot_count, sizeof *slots);
    if (!slots)
        return NULL;
    memset(slots, 0xff, slot_count * sizeof *slots);
    for (uint32_t i = 0; i <= lines.count; i++) {
        if (aidw_interrupted_at(context, i))
            return NULL;
        firsts[i] = AIDW_NO_VERTEX;
        if (i == lines.count || aidw_ends_line(lines.vertices[i]))
            continue;
        uint64_t bits[2];
        memcpy(bits, lines.vertices[i], sizeof bits);
        uint32_t slot = (uint32_t)(aidw_mix_bits(aidw_mix_bits(bits[0]) + bits[1]) % slot_count);
        while (slots[slot] != AIDW_NO_VERTEX &&
               !aidw_same_point(lines.vertices[slots[slot]], lines.vertices[i]))
            slot = (slot + 1) % slot_count;
        firsts[i] = slots[slot] = AIDW_MIN(slots[slot], i);
    }
    aidw_release_to(context, &context->scratch, mark);
    return firsts;
}
