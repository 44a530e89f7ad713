#include "space/walls/links.h"

#include "core/lists.h"
#include "core/memory.h"
#include "core/statistics.h"
#include "space/walls/skyline.h"

#define TRIED_PASSES 512
/* Strips and boxes. A coast takes about 100 for each link, so this is as much work as the links'.
 */
#define MOST_STEPS (100.0 * AIDW_MOST_LINKS)

typedef struct scene {
    const aidw_segments *segments;
    const aidw_corners *corners;
    const aidw_strip *strips;
} scene;

typedef struct linking {
    const aidw_corners *corners;
    aidw_viewer viewer;
    uint32_t pass;
    uint32_t *links, count, room;
} linking;

static void add_link(void *state, uint32_t back)
{
    linking *job = state;
    const aidw_corners *corners = job->corners;
    const uint32_t next = aidw_reverse_pass(corners, back);
    const double *from = aidw_corner_of(corners, job->pass)->at,
                 *to = aidw_corner_of(corners, next)->at;
    const bool runs_north = to[1] != from[1] ? to[1] > from[1] : to[0] > from[0];
    if (!runs_north || !aidw_leaves_towards(corners, job->pass, to))
        return;
    /* A path along a wall cannot change to its other side. */
    if (aidw_has_wall_on_left(corners, job->pass) != aidw_has_wall_on_left(corners, next) &&
        aidw_follows_wall(corners, job->pass, to) && aidw_follows_wall(corners, back, from))
        return;
    if (aidw_is_blocked(&job->viewer, from, to))
        return;
    if (job->count < job->room)
        job->links[job->count] = next;
    job->count++;
}

/* Lists the links that run north, or due east. Returns the work that it took. */
static double link_pass(const scene *all, linking *job)
{
    job->corners = all->corners;
    job->viewer = (aidw_viewer){.segments = all->segments};
    aidw_skyline skyline;
    aidw_look_ahead(&skyline, all->corners, all->strips, job->pass);
    aidw_look_north(&skyline);
    aidw_trace_skyline(&skyline, NULL, add_link, job);
    return (double)skyline.steps + job->viewer.steps;
}

static uint32_t list_links(void *state, uint32_t pass, const aidw_worker *worker, void *items,
                           uint32_t room)
{
    linking job = {.pass = pass, .links = items, .room = room};
    link_pass(state, &job);
    return job.count;
}

static bool check_size(aidw_context *context, const scene *all)
{
    const uint32_t passes = 2 * all->corners->count;
    const double each_stands_for = (double)passes / TRIED_PASSES;
    double links = 0, steps = 0;
    for (uint32_t i = 0; passes > TRIED_PASSES && i < TRIED_PASSES; i++) {
        linking job = {.pass = (uint32_t)(aidw_even_share(i) * passes)};
        steps += each_stands_for * link_pass(all, &job);
        links += each_stands_for * job.count;
        if (aidw_interrupted(context))
            return false;
        if (links > AIDW_MOST_LINKS || steps > MOST_STEPS) {
            aidw_fail(
                &context->error, AIDW_LIMIT,
                "the barriers have too many corners in sight of each other for paths round them");
            return aidw_hint(&context->error,
                             "Clip them to the study area, use ST_SimplifyPreserveTopology, or "
                             "leave out the smallest islands.");
        }
    }
    return true;
}

/* Counts each link and its reverse at their passes' ends, or puts them there once there is room. */
static bool add_both_ways(aidw_context *context, const aidw_corners *corners,
                          const aidw_list *northward, aidw_links *links)
{
    for (uint32_t pass = 0; pass < 2 * corners->count; pass++) {
        const uint32_t *own = northward[pass].items;
        for (uint32_t i = 0; i < northward[pass].count; i++) {
            const uint32_t back = aidw_reverse_pass(corners, own[i]);
            if (links->next) {
                links->next[--links->starts[pass]] = own[i];
                links->next[--links->starts[back]] = aidw_reverse_pass(corners, pass);
            } else {
                links->starts[pass]++;
                links->starts[back]++;
            }
        }
        if (pass % 1024 == 0 && aidw_interrupted(context))
            return false;
    }
    return true;
}

bool aidw_find_links(aidw_context *context, aidw_arena *arena, const aidw_segments *segments,
                     const aidw_corners *corners, const aidw_strip *strips, aidw_links *links)
{
    const uint32_t passes = 2 * corners->count;
    scene all = {segments, corners, strips};
    *links = (aidw_links){aidw_allocate(context, arena, passes + 1, sizeof *links->starts), NULL};
    if (!links->starts || !check_size(context, &all))
        return false;
    memset(links->starts, 0, (passes + 1) * sizeof *links->starts);
    const aidw_list *northward =
        aidw_make_lists(context, &context->scratch, passes, sizeof(uint32_t), list_links, &all);
    if (!northward || !add_both_ways(context, corners, northward, links))
        return false;
    for (uint32_t pass = 1; pass <= passes; pass++)
        links->starts[pass] += links->starts[pass - 1];
    links->next = aidw_allocate(context, arena, links->starts[passes], sizeof *links->next);
    return links->next && add_both_ways(context, corners, northward, links);
}
