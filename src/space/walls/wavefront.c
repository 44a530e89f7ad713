#include "space/walls/wavefront.h"

#include "core/memory.h"
#include "space/walls/skyline.h"

#define PASSES_PER_POLL 1024

aidw_wavefront *aidw_make_wavefronts(aidw_context *context, const aidw_walls *walls, int threads)
{
    const size_t passes = 2 * (size_t)walls->corners.count;
    aidw_wavefront *waves = aidw_scratch(context, (size_t)threads, sizeof *waves);
    for (aidw_wavefront *wave = waves; waves && wave < waves + threads; wave++) {
        *wave = (aidw_wavefront){.walls = walls};
        wave->reached = aidw_scratch(context, passes, sizeof *wave->reached);
        wave->heap = aidw_scratch(context, passes, sizeof *wave->heap);
        wave->places = aidw_scratch(context, passes, sizeof *wave->places);
        wave->lengths = aidw_scratch(context, passes, sizeof *wave->lengths);
        if (!wave->lengths || aidw_interrupted(context))
            return NULL;
        for (size_t pass = 0; pass < passes; pass++)
            wave->lengths[pass] = INFINITY;
    }
    return waves;
}

static void put_in_heap(aidw_wavefront *wave, uint32_t place, uint32_t pass)
{
    wave->heap[place] = pass;
    wave->places[pass] = place;
}

/* The length must be less than the pass has. */
static void shorten(aidw_wavefront *wave, uint32_t pass, double length)
{
    const bool is_new = wave->lengths[pass] == INFINITY;
    if (is_new)
        wave->reached[wave->reached_count++] = pass;
    uint32_t place = is_new ? wave->heap_count++ : wave->places[pass];
    wave->lengths[pass] = length;
    for (; place > 0 && wave->lengths[wave->heap[(place - 1) / 2]] > length;
         place = (place - 1) / 2)
        put_in_heap(wave, place, wave->heap[(place - 1) / 2]);
    put_in_heap(wave, place, pass);
}

static uint32_t take_nearest(aidw_wavefront *wave)
{
    const uint32_t *heap = wave->heap;
    const uint32_t nearest = heap[0], count = --wave->heap_count, sinking = heap[count];
    uint32_t parent = 0;
    for (uint32_t child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && wave->lengths[heap[child + 1]] < wave->lengths[heap[child]];
        if (wave->lengths[sinking] <= wave->lengths[heap[child]])
            break;
        put_in_heap(wave, parent, heap[child]);
    }
    put_in_heap(wave, parent, sinking);
    return nearest;
}

typedef struct first_steps {
    aidw_wavefront *wave;
    const aidw_standpoint *from;
    const aidw_goals *goals;
    aidw_viewer viewer;
} first_steps;

static void add_first_step(void *state, uint32_t back)
{
    first_steps *job = state;
    const aidw_corners *corners = &job->wave->walls->corners;
    if (aidw_leads_to(corners, back, job->from, &job->viewer))
        shorten(job->wave, aidw_reverse_pass(corners, back),
                aidw_length_between(&job->goals->metric, job->from->at,
                                    aidw_corner_of(corners, back)->at));
}

void aidw_spread_from(aidw_wavefront *wave, const aidw_standpoint *from, aidw_goals *goals,
                      const aidw_worker *worker)
{
    const aidw_walls *walls = wave->walls;
    while (wave->reached_count > 0)
        wave->lengths[wave->reached[--wave->reached_count]] = INFINITY;
    wave->heap_count = 0;
    first_steps first = {wave, from, goals, {.segments = &walls->segments}};
    aidw_skyline skyline;
    aidw_look_round(&skyline, &walls->corners, walls->strips, from);
    aidw_trace_skyline(&skyline, goals, add_first_step, &first);

    const uint32_t *links = walls->links.next;
    for (uint32_t taken = 1; wave->heap_count > 0; taken++) {
        if (taken % PASSES_PER_POLL == 0 && aidw_should_stop(worker))
            return;
        const uint32_t pass = take_nearest(wave);
        const double *at = aidw_corner_of(&walls->corners, pass)->at, spent = wave->lengths[pass];
        for (size_t i = walls->links.starts[pass]; i < walls->links.starts[pass + 1]; i++) {
            const double *next = aidw_corner_of(&walls->corners, links[i])->at;
            const double length = spent + aidw_length_between(&goals->metric, at, next);
            if (length < wave->lengths[links[i]] && aidw_serves_a_goal(goals, next, length))
                shorten(wave, links[i], length);
        }
    }
}
