/* The shortest paths from one point to the passes, by Dijkstra's method over the tangent graph. */
#pragma once

#include "core/parallel.h"
#include "space/walls/goals.h"
#include "space/walls/walls.h"

/* One thread's memory. */
typedef struct aidw_wavefront {
    const aidw_walls *walls;
    double *lengths; /* of the path to each pass, or infinity */
    uint32_t *reached, reached_count;
    uint32_t *heap, *places, heap_count; /* `places` has each waiting pass's place in the heap */
} aidw_wavefront;

/* Returns one for each of some threads, in scratch memory, or NULL. The walls must have links. */
aidw_wavefront *aidw_make_wavefronts(aidw_context *context, const aidw_walls *walls, int threads);

/* Sets the lengths of the passes that serve some goal. They mean nothing once the call is stopped.
 */
void aidw_spread_from(aidw_wavefront *wave, const aidw_standpoint *from, aidw_goals *goals,
                      const aidw_worker *worker);
