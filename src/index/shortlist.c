#include "index/shortlist.h"

#include "core/memory.h"

#define MOST_OFFERED 48 /* before they are settled. It affects only the speed. */

static int count_levels(const aidw_index *index)
{
    double largest = 1;
    for (uint32_t i = 0; index->ranks && i < index->count; i++)
        largest = AIDW_MAX(largest, index->ranks->of_sample[i]);
    return aidw_level_of_factor(largest) + 1;
}

bool aidw_start_shortlist(aidw_context *context, const aidw_index *index, uint32_t depth,
                          bool may_hold_all, aidw_shortlist *list)
{
    *list = (aidw_shortlist){.ranks = index->ranks, .depth = depth, .levels = count_levels(index)};
    AIDW_ASSERT(list->levels <= AIDW_RANK_LEVELS);
    const size_t room =
        may_hold_all ? index->count : AIDW_MIN((size_t)depth * (size_t)list->levels, index->count);
    list->kept = aidw_scratch(context, room, sizeof *list->kept);
    list->spare = aidw_scratch(context, room, sizeof *list->spare);
    list->offered = aidw_scratch(context, MOST_OFFERED, sizeof *list->offered);
    list->shortest = aidw_scratch(context, index->count, sizeof *list->shortest);
    if (!list->shortest || aidw_interrupted(context))
        return false;
    for (uint32_t i = 0; i < index->count; i++)
        list->shortest[i] = INFINITY;
    aidw_empty_shortlist(list);
    return true;
}

void aidw_empty_shortlist(aidw_shortlist *list)
{
    AIDW_ASSERT(list->offered_count == 0);
    while (list->kept_count > 0)
        list->shortest[list->kept[--list->kept_count].sample] = INFINITY;
    for (int level = 0; level < list->levels; level++)
        list->bounds[level] = INFINITY;
}

void aidw_offer_way(aidw_shortlist *list, aidw_way way)
{
    list->shortest[way.sample] = way.length;
    uint32_t place = list->offered_count++;
    for (; place > 0 && list->offered[place - 1].length > way.length; place--)
        list->offered[place] = list->offered[place - 1];
    list->offered[place] = way;
    if (list->offered_count == MOST_OFFERED)
        aidw_settle_shortlist(list);
}

void aidw_settle_shortlist(aidw_shortlist *list)
{
    if (list->offered_count == 0)
        return;
    const aidw_way *old = list->kept, *old_end = old + list->kept_count;
    const aidw_way *offered = list->offered, *offered_end = offered + list->offered_count;
    aidw_way *merged = list->spare;
    /* Levels above `open` are full. `in_open` counts the kept ways of the others. */
    uint32_t count = 0, in_open = 0, in_level[AIDW_RANK_LEVELS];
    int open = list->levels - 1;
    memset(in_level, 0, (size_t)list->levels * sizeof *in_level);
    while (old < old_end || offered < offered_end) {
        const bool takes_old =
            offered == offered_end || (old < old_end && old->length <= offered->length);
        const aidw_way way = takes_old ? *old++ : *offered++;
        if (way.length != list->shortest[way.sample])
            continue;
        const int level = aidw_level_in(list, way.sample);
        if (level > open && !(list->always > 0 && way.length <= list->always)) {
            list->shortest[way.sample] = INFINITY;
            continue;
        }
        merged[count++] = way;
        in_level[level]++;
        in_open += level <= open;
        for (; open >= 0 && in_open >= list->depth; in_open -= in_level[open--])
            list->bounds[open] = way.length;
    }
    list->spare = list->kept;
    list->kept = merged;
    list->kept_count = count;
    list->offered_count = 0;
}
