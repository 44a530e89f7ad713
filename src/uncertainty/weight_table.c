#include "uncertainty/weight_table.h"

#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"
#include "core/statistics.h"

bool aidw_start_weight_table(aidw_context *context, uint32_t most, aidw_weight_table *table)
{
    size_t slots = 2;
    while (slots < 2 * (size_t)most)
        slots *= 2;
    *table = (aidw_weight_table){.entries = aidw_scratch(context, most, sizeof *table->entries),
                                 .mask = slots - 1};
    table->slots = aidw_scratch(context, slots, sizeof *table->slots);
    for (size_t first = 0; table->slots && first < slots; first += AIDW_CHUNK) {
        memset(table->slots + first, 0, AIDW_MIN(slots - first, AIDW_CHUNK) * sizeof *table->slots);
        if (aidw_interrupted(context))
            return false;
    }
    return table->slots != NULL;
}

void aidw_add_weight(aidw_weight_table *table, uint32_t sample, int side, double weight)
{
    size_t slot = aidw_splitmix(sample) & table->mask;
    while (table->slots[slot] && table->entries[table->slots[slot] - 1].sample != sample)
        slot = (slot + 1) & table->mask;
    if (!table->slots[slot]) {
        table->entries[table->count] = (aidw_weight_entry){.sample = sample};
        table->slots[slot] = ++table->count;
    }
    table->entries[table->slots[slot] - 1].weights[side] += weight;
}
