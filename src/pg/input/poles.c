/*
 * The plane of longitude and latitude repeats every 360 degrees. Each ring is repeated until it
 * covers the map from -180 to 180, and only then are the holes and the map's edges cut. So the
 * result owes nothing to the vertex at which a ring begins.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/pg_list.h"

#include "pg/input/poles.h"
#include "pg/input/polygons.h"
#include "pg/input/shapes.h"

/* A ring that halves the earth to within rounding encloses the north. */
#define LEAST_SOUTHERN_HEIGHT 1e-12

/* Returns the mean sine of a polar ring's latitude. It is above 0 if the north is the smaller side.
 */
static double mean_height(const aidw_path *ring)
{
    double sum = 0;
    for (uint32_t i = 0; i + 1 < ring->count; i++) {
        const double *from = ring->vertices[i], *to = ring->vertices[i + 1];
        sum += (to[0] - from[0]) * sin((from[1] + to[1]) * (AIDW_PI / 360));
    }
    return sum / (ring->vertices[ring->count - 1][0] - ring->vertices[0][0]);
}

/* Returns the latitude of the pole that a polygon's polar rings enclose. */
static double enclosed_pole(const aidw_path *rings, size_t count)
{
    const aidw_path *polar[2] = {NULL, NULL};
    for (size_t i = 0, found = 0; i < count && found < 2; i++)
        if (aidw_is_polar(&rings[i]))
            polar[found++] = &rings[i];
    if (polar[1])
        return mean_height(polar[1]) >= mean_height(polar[0]) ? 90 : -90;
    return polar[0] && mean_height(polar[0]) < -LEAST_SOUTHERN_HEIGHT ? -90 : 90;
}

static aidw_path *new_shell(size_t room)
{
    aidw_path *shell = palloc(sizeof *shell);
    *shell = (aidw_path){AIDW_SHELL, 0, aidw_shape_memory(room, sizeof *shell->vertices)};
    return shell;
}

static uint32_t vertex_nearest_to(const aidw_path *ring, double pole)
{
    uint32_t nearest = 0;
    for (uint32_t i = 1; i + 1 < ring->count; i++)
        if (fabs(ring->vertices[i][1] - pole) < fabs(ring->vertices[nearest][1] - pole))
            nearest = i;
    return nearest;
}

/*
 * Returns the cap of a polar ring, over so many turns on each side. It is closed along the meridian
 * of the vertex nearest to the pole, which nothing crosses.
 */
static aidw_path *repeated_cap(const aidw_path *ring, double pole, int turns)
{
    const size_t edges = ring->count - 1, start = vertex_nearest_to(ring, pole);
    const size_t steps = edges * (2 * (size_t)turns + 1);
    const double period = 360 * round((ring->vertices[edges][0] - ring->vertices[0][0]) / 360);
    aidw_path *cap = new_shell(steps + 4);
    for (size_t step = start; step <= start + steps; step++) {
        CHECK_FOR_INTERRUPTS();
        const double *vertex = ring->vertices[step % edges];
        const int turn = (int)(step / edges) - turns;
        aidw_append_vertex(cap, vertex[0] + period * turn, vertex[1]);
    }
    aidw_append_vertex(cap, cap->vertices[steps][0], pole);
    aidw_append_vertex(cap, cap->vertices[0][0], pole);
    aidw_append_vertex(cap, cap->vertices[0][0], cap->vertices[0][1]);
    return cap;
}

/* Appends shells that cover what a ring encloses, wherever the map shows that. */
static List *append_repeats(List *shells, const aidw_path *ring, double pole)
{
    const aidw_box box = aidw_box_of_path(ring);
    const int turns = (int)ceil((Max(box.high[0], -box.low[0]) + 180) / 360);
    if (aidw_is_polar(ring))
        return lappend(shells, repeated_cap(ring, pole, turns));
    for (int turn = -turns; turn <= turns; turn++) {
        CHECK_FOR_INTERRUPTS();
        if (box.high[0] + 360 * turn <= -180 || box.low[0] + 360 * turn >= 180)
            continue;
        aidw_path *copy = new_shell(ring->count);
        for (uint32_t i = 0; i < ring->count; i++)
            aidw_append_vertex(copy, ring->vertices[i][0] + 360 * turn, ring->vertices[i][1]);
        shells = lappend(shells, copy);
    }
    return shells;
}

static aidw_outline outline_of(const List *paths)
{
    aidw_outline outline = {.paths = aidw_shape_memory(list_length(paths), sizeof(aidw_path))};
    for (int i = 0; i < list_length(paths); i++) {
        outline.paths[outline.path_count++] = *(const aidw_path *)list_nth(paths, i);
        outline.vertex_count += outline.paths[i].count;
    }
    return outline;
}

static aidw_outline cut_polygon(const aidw_path *rings, size_t count)
{
    double corners[][2] = {{-180, -90}, {180, -90}, {180, 90}, {-180, 90}, {-180, -90}};
    const aidw_outline map = {.paths = &(aidw_path){AIDW_SHELL, lengthof(corners), corners},
                              .path_count = 1,
                              .vertex_count = lengthof(corners)};
    const double pole = enclosed_pole(rings, count);
    List *hole_list = NIL;
    for (size_t i = 1; i < count; i++)
        hole_list = append_repeats(hole_list, &rings[i], pole);
    const aidw_outline shells = outline_of(append_repeats(NIL, rings, pole)),
                       holes = outline_of(hole_list), filled = aidw_polygons_in_both(&shells, &map);
    return holes.path_count > 0 ? aidw_polygons_without(&filled, &holes) : filled;
}

aidw_outline aidw_cut_at_antimeridian(const aidw_outline *outline)
{
    List *paths = NIL;
    for (size_t first = 0, end; first < outline->path_count; first = end) {
        aidw_path *path = &outline->paths[first];
        bool needs_cut =
            aidw_is_polar(path) || (aidw_is_ring(path) && aidw_crosses_antimeridian(path));
        for (end = first + 1; end < outline->path_count && outline->paths[end].kind == AIDW_HOLE;
             end++)
            needs_cut |= aidw_is_polar(&outline->paths[end]);
        const aidw_outline part = needs_cut
                                      ? cut_polygon(path, end - first)
                                      : (aidw_outline){.paths = path, .path_count = end - first};
        for (size_t i = 0; i < part.path_count; i++)
            paths = lappend(paths, &part.paths[i]);
    }
    aidw_outline cut = outline_of(paths);
    cut.envelope = outline->envelope;
    cut.has_z = outline->has_z;
    return cut;
}
