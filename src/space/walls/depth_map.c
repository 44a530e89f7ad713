#include "space/walls/depth_map.h"

#include <string.h>

void aidw_clear_depths(aidw_depth_map *map)
{
    map->count = 1;
    map->starts[0] = 0;
    map->starts[1] = AIDW_FULL_TURN;
    map->depths[0] = INFINITY;
}

static uint32_t piece_at(const aidw_depth_map *map, double bearing)
{
    uint32_t first = 0;
    for (uint32_t count = map->count; count > 1; count -= count / 2)
        first += map->starts[first + count / 2] <= bearing ? count / 2 : 0;
    return first;
}

typedef struct piece_list {
    uint32_t count;
    double last_depth;
    double starts[AIDW_MOST_DEPTHS + 3], depths[AIDW_MOST_DEPTHS + 3];
} piece_list;

/* A piece of the same depth as the one before becomes part of that. */
static void append_piece(piece_list *list, double start, double depth)
{
    if (depth == list->last_depth)
        return;
    list->starts[list->count] = start;
    list->depths[list->count++] = list->last_depth = depth;
}

static void hide_within_turn(aidw_depth_map *map, double from, double to, double depth)
{
    if (from >= to)
        return;
    const uint32_t first = piece_at(map, from);
    piece_list list;
    list.count = 0;
    list.last_depth = first > 0 ? map->depths[first - 1] : NAN;
    if (map->starts[first] < from)
        append_piece(&list, map->starts[first], map->depths[first]);
    uint32_t end = first;
    for (; map->starts[end] < to; end++)
        append_piece(&list, AIDW_MAX(map->starts[end], from), AIDW_MIN(map->depths[end], depth));
    if (map->starts[end] > to)
        append_piece(&list, to, map->depths[end - 1]);
    end += end < map->count && map->depths[end] == list.last_depth;

    const uint32_t rest = map->count - end, new_end = first + list.count;
    if (new_end + rest > AIDW_MOST_DEPTHS)
        return;
    if (new_end != end) {
        memmove(map->starts + new_end, map->starts + end, (rest + 1) * sizeof(double));
        memmove(map->depths + new_end, map->depths + end, rest * sizeof(double));
    }
    for (uint32_t i = 0; i < list.count; i++) {
        map->starts[first + i] = list.starts[i];
        map->depths[first + i] = list.depths[i];
    }
    map->count = new_end + rest;
}

void aidw_hide_beyond(aidw_depth_map *map, double from, double to, double depth)
{
    if (to < from)
        hide_within_turn(map, 0, to, depth);
    hide_within_turn(map, from, to < from ? AIDW_FULL_TURN : to, depth);
}

bool aidw_may_show(const aidw_depth_map *map, double from, double to, double distance)
{
    double turns = from < 0 ? -AIDW_FULL_TURN : 0;
    uint32_t piece = piece_at(map, from - turns);
    do {
        if (map->depths[piece] >= distance)
            return true;
        if (++piece == map->count) {
            piece = 0;
            turns += AIDW_FULL_TURN;
        }
    } while (map->starts[piece] + turns <= to);
    return false;
}
