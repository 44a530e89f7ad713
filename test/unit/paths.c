/* Paths round barriers against brute force. Usage: paths [SEEDS FOR EACH KIND OF SCENE] */
#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "core/memory.h"
#include "index/bends.h"
#include "index/paths.h"
#include "path_reference.h"
#include "scenario.h"

#define SIDE 12
#define MOST_VERTICES 256
#define SAMPLES 70
#define TARGETS 12
#define ALLOWED_ERROR (3000 * BAR_HALF_WIDTH)

typedef struct drawing {
    uint64_t state;
    double lines[MOST_VERTICES][2];
    uint32_t count;
    bool has_wide_angles; /* so that the reference finds every side of a point on a vertex */
} drawing;

static double anywhere(drawing *scene)
{
    return SIDE * random_unit(&scene->state);
}

static void add_vertex(drawing *scene, double x, double y)
{
    scene->lines[scene->count][0] = x;
    scene->lines[scene->count++][1] = y;
}

static void add_segment(drawing *scene, double x, double y, double run, double rise)
{
    add_vertex(scene, x, y);
    add_vertex(scene, x + run, y + rise);
    add_vertex(scene, NAN, NAN);
}

static void add_island(drawing *scene, int vertices, double radius, double roughness)
{
    const double x = anywhere(scene), y = anywhere(scene), *first = scene->lines[scene->count];
    for (int i = 0; i < vertices; i++) {
        const double out = radius * (1 - roughness * random_unit(&scene->state));
        add_vertex(scene, x + out * cos(2 * M_PI * i / vertices),
                   y + out * sin(2 * M_PI * i / vertices));
    }
    add_vertex(scene, first[0], first[1]);
    add_vertex(scene, NAN, NAN);
}

static void draw_islands(drawing *scene)
{
    for (int i = 0; i < 8; i++)
        add_island(scene, 3 + (int)pick(&scene->state, 10), 2, 0.7);
}

/* Its coast is longer than one bend. */
static void draw_smooth_island(drawing *scene)
{
    add_island(scene, 90, 3.5, 0);
    add_island(scene, 5, 1, 0);
    scene->has_wide_angles = true;
}

static void draw_crossing_faults(drawing *scene)
{
    for (int line = 0; line < 12; line++) {
        double x = anywhere(scene), y = anywhere(scene);
        for (uint32_t left = 2 + pick(&scene->state, 4); left > 0; left--) {
            add_vertex(scene, x, y);
            x += (anywhere(scene) - SIDE / 2.0) / 2;
            y += (anywhere(scene) - SIDE / 2.0) / 2;
        }
        add_vertex(scene, NAN, NAN);
    }
}

/* Its pieces share vertices, end on each other, overlap and lie in line. */
static void draw_maze(drawing *scene)
{
    static const int steps[][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {1, -1}};
    for (int i = 0; i < 55; i++) {
        const int *step = steps[pick(&scene->state, AIDW_LENGTH(steps))];
        const double length = 1 + pick(&scene->state, 3), x = floor(anywhere(scene));
        add_segment(scene, x, floor(anywhere(scene)), length * step[0], length * step[1]);
    }
    scene->has_wide_angles = true;
}

/* Its pieces then meet only within rounding. */
static void draw_turned_maze(drawing *scene)
{
    draw_maze(scene);
    for (uint32_t i = 0; i < scene->count; i++) {
        const double x = scene->lines[i][0] - SIDE / 2.0, y = scene->lines[i][1] - SIDE / 2.0;
        const double noise = 1 + DBL_EPSILON * pick(&scene->state, 2);
        scene->lines[i][0] = (SIDE / 2.0 + x * cos(1) - y * sin(1)) * noise;
        scene->lines[i][1] = (SIDE / 2.0 + x * sin(1) + y * cos(1)) * noise;
    }
}

/* Each wall is in many pieces, and some have a gate that is a thousandth wide. */
static void draw_gates(drawing *scene)
{
    for (int wall = 0; wall < 4; wall++) {
        const double y = 3 * wall + 1.5, slope = 0.1 * (wall - 1.5),
                     gate = 1 + 0.8 * anywhere(scene);
        const double gap = pick(&scene->state, 2) ? 1e-3 : 0;
        for (int i = 0; i <= 9; i++)
            add_vertex(scene, gate * i / 9, y + slope * (gate * i / 9));
        add_vertex(scene, NAN, NAN);
        add_segment(scene, gate + gap, y + slope * (gate + gap), SIDE - gate,
                    slope * (SIDE - gate));
    }
    scene->has_wide_angles = true;
}

/* A third of the places lie on a barrier. */
static void choose_place(drawing *scene, double place[2])
{
    place[0] = 1.2 * anywhere(scene) - 0.1 * SIDE;
    place[1] = 1.2 * anywhere(scene) - 0.1 * SIDE;
    const uint32_t start = pick(&scene->state, scene->count - 1);
    if (pick(&scene->state, 2) || isnan(scene->lines[start][0] + scene->lines[start + 1][0]))
        return;
    const double share =
        scene->has_wide_angles && pick(&scene->state, 3) == 0 ? 0 : random_unit(&scene->state);
    for (int axis = 0; axis < 2; axis++)
        place[axis] = scene->lines[start][axis] +
                      share * (scene->lines[start + 1][axis] - scene->lines[start][axis]);
}

typedef struct tally {
    double worst;
    int searches, detours;
} tally;

/* Compares the ranks of the samples that one search finds with the lowest of all. */
static void compare(const aidw_query *query, const double *lengths, tally *so_far)
{
    const aidw_index *index = query->index;
    const uint32_t wanted =
        index->options.max_points > 0 ? (uint32_t)index->options.max_points : SAMPLES;
    const double radius = index->options.radius > 0 ? index->options.radius : DBL_MAX;
    double ranks[SAMPLES], own_ranks[SAMPLES];
    uint32_t within = 0;
    for (uint32_t i = 0; i < index->count; i++) {
        own_ranks[i] = lengths[i] * (query->ranks ? sqrt(query->ranks->of_sample[i]) : 1);
        if (lengths[i] <= radius)
            ranks[within++] = own_ranks[i];
    }
    qsort(ranks, within, sizeof *ranks, aidw_compare_doubles);
    aidw_neighbor found[SAMPLES];
    const uint32_t count =
        aidw_find_nearest(query, wanted, query->ranks ? INFINITY : query->radius2, found);
    aidw_sort_nearest(query, found, count);
    so_far->searches++;
    so_far->worst = count == AIDW_MIN(wanted, within) ? so_far->worst : INFINITY;
    for (uint32_t i = 0; i < AIDW_MIN(count, within); i++) {
        const double rank = sqrt(found[i].distance2);
        so_far->worst = fmax(so_far->worst,
                             fmax(fabs(rank - ranks[i]), fabs(rank - own_ranks[found[i].sample])));
        so_far->detours += aidw_detour2(query, found[i]) > 0;
    }
}

static void compare_all(aidw_context *context, drawing *scene, aidw_index *index, tally tallies[2])
{
    path_reference reference = make_path_reference(scene->lines, scene->count,
                                                   index->options.anisotropy, index->options.angle);
    aidw_wavefront *wavefront = aidw_make_wavefronts(context, index->barriers->walls, 1);
    double places[SAMPLES][2], lengths[SAMPLES];
    for (uint32_t i = 0; i < index->count; i++)
        aidw_place_of_sample(index, i, places[i]);
    for (int target = 0; target < TARGETS; target++) {
        double place[2], point[3];
        choose_place(scene, place);
        aidw_space_position(&index->space, place, point);
        reference_paths(&reference, place, places, index->count, lengths);
        for (int by_wavefront = 0; by_wavefront < 2; by_wavefront++) {
            const aidw_worker worker = {context, 0};
            aidw_sight sight = aidw_sight_from(index, place);
            aidw_query query = aidw_query_at(index, point, AIDW_NO_SAMPLE, &worker);
            query.sight = &sight;
            query.wavefront = by_wavefront ? wavefront : NULL;
            query.ranks = index->ranks;
            query.radius2 = aidw_radius2(&index->options);
            compare(&query, lengths, &tallies[by_wavefront]);
        }
    }
    free_path_reference(&reference);
}

static void run_scene(void (*draw)(drawing *), uint64_t seed, tally tallies[2])
{
    static const char *const options[] = {
        "max_points=70",
        "max_points=5",
        "max_points=9 anisotropy=3 angle=35",
        "radius=6.5",
        "variogram=exponential sill=1 range=1 nugget=0 max_points=7",
        "variogram=exponential sill=1 range=1 nugget=0 max_points=4 radius=7 anisotropy=2"};
    drawing scene = {.state = seed};
    draw(&scene);
    scenario settings = {0};
    set_options(&settings, 1, options[seed % AIDW_LENGTH(options)]);
    double given[SAMPLES][AIDW_FIXED_COLUMNS] = {{0}}, rows[SAMPLES][AIDW_FIXED_COLUMNS];
    for (int i = 0; i < SAMPLES; i++)
        choose_place(&scene, given[i]);
    aidw_model model = aidw_empty_model(&settings.options);
    model.count = SAMPLES;
    model.rows = rows[0];
    model.barriers = scene.lines;
    model.barrier_vertices = scene.count;
    model.goes_around = true;

    aidw_context context;
    aidw_context_init(&context, 2, SIZE_MAX);
    aidw_index index = {.count = 0};
    if (aidw_model_build(&context, given[0], &model) &&
        aidw_index_build(&context, &model, &index) &&
        aidw_bends_build(&context, &index, AIDW_MAX((uint32_t)model.options.max_points, 1)))
        compare_all(&context, &scene, &index, tallies);
    else
        tallies[0].worst = INFINITY;
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*draw)(drawing *);
    } kinds[] = {{"islands", draw_islands},
                 {"a smooth island", draw_smooth_island},
                 {"crossing faults", draw_crossing_faults},
                 {"a maze", draw_maze},
                 {"a turned maze", draw_turned_maze},
                 {"walls with gates", draw_gates}};
    const uint64_t seeds = argc > 1 ? strtoull(argv[1], NULL, 10) : 18;
    for (size_t kind = 0; kind < AIDW_LENGTH(kinds); kind++) {
        tally tallies[2] = {{0}};
        uint64_t seed = 0;
        while (seed < seeds && fmax(tallies[0].worst, tallies[1].worst) <= ALLOWED_ERROR)
            run_scene(kinds[kind].draw, ++seed, tallies);
        for (int by_wavefront = 0; by_wavefront < 2; by_wavefront++) {
            const tally *own = &tallies[by_wavefront];
            check(own->worst <= ALLOWED_ERROR && own->detours > own->searches,
                  "%s, by %s: %d paths are within %.1g of brute force, up to seed %d",
                  kinds[kind].name, by_wavefront ? "wavefront" : "bends", own->detours, own->worst,
                  (int)seed);
        }
    }
    return exit_status();
}
