#include "space/shapes/strata.h"

#include "core/memory.h"

#define FIRST_PIECES 16.0
#define MOST_CELLS_PER_PIECE 32 /* a thin, slanting polygon leaves most of its grid empty */
#define MOST_CELLS 0x1p21
#define SLIVER 1e-9 /* of a cell */

typedef struct cutter {
    aidw_context *context;
    int level;
    aidw_stratum_visitor *visit;
    void *state;
    size_t steps;
} cutter;

/* In cells, from the cell's corner. Edges also cover all of each cell to their left. */
typedef struct cell_sums {
    double area, x, y, cover, cover_y;
} cell_sums;

typedef struct grid {
    double low[2], step[2];
    uint32_t size[2];
    cell_sums *cells;
} grid;

/* Green's theorem, for a piece of an edge that lies in one cell. */
static void add_piece(const grid *cells, const double from[2], const double to[2])
{
    uint32_t at[2];
    for (int axis = 0; axis < 2; axis++)
        at[axis] = (uint32_t)aidw_clamp(0.5 * (from[axis] + to[axis]), 0, cells->size[axis] - 1);
    const double x0 = from[0] - at[0], x1 = to[0] - at[0], y0 = from[1] - at[1], y1 = to[1] - at[1];
    const double rise = y1 - y0;
    cell_sums *cell = &cells->cells[(size_t)at[1] * cells->size[0] + at[0]];
    cell->area += rise * (x0 + x1) / 2;
    cell->x += rise * (x0 * x0 + x0 * x1 + x1 * x1) / 6;
    cell->y += rise * (x0 * (2 * y0 + y1) + x1 * (y0 + 2 * y1)) / 6;
    cell->cover += rise;
    cell->cover_y += rise * (y0 + y1) / 2;
}

static bool add_edge(cutter *job, const grid *cells, const double *start, const double *end)
{
    double from[2], at[2], run[2], next_line[2];
    for (int axis = 0; axis < 2; axis++) {
        at[axis] = from[axis] = (start[axis] - cells->low[axis]) / cells->step[axis];
        run[axis] = (end[axis] - cells->low[axis]) / cells->step[axis] - from[axis];
        next_line[axis] = run[axis] > 0 ? floor(from[axis]) + 1 : ceil(from[axis]) - 1;
    }
    for (double share = 0; share < 1;) {
        double shares[2], to[2];
        for (int axis = 0; axis < 2; axis++)
            shares[axis] = run[axis] != 0 ? (next_line[axis] - from[axis]) / run[axis] : INFINITY;
        share = AIDW_MIN(AIDW_MIN(shares[0], shares[1]), 1);
        for (int axis = 0; axis < 2; axis++) {
            to[axis] = from[axis] + share * run[axis];
            next_line[axis] += shares[axis] == share ? copysign(1, run[axis]) : 0;
        }
        add_piece(cells, at, to);
        memcpy(at, to, sizeof at);
        if (aidw_interrupted_at(job->context, job->steps++))
            return false;
    }
    return true;
}

static bool visit_row(cutter *job, const grid *cells, uint32_t row)
{
    double cover = 0, cover_y = 0;
    for (uint32_t column = cells->size[0]; column-- > 0;) {
        const cell_sums *cell = &cells->cells[(size_t)row * cells->size[0] + column];
        const double area = cell->area + cover;
        const double centroid[2] = {(cell->x + cover / 2) / area, (cell->y + cover_y) / area};
        cover += cell->cover;
        cover_y += cell->cover_y;
        if (aidw_interrupted_at(job->context, job->steps++))
            return false;
        if (area < SLIVER)
            continue;
        aidw_stratum piece = {.size = area * cells->step[0] * cells->step[1], .dimensions = 2};
        for (int axis = 0; axis < 2; axis++) {
            piece.centre[axis] =
                cells->low[axis] +
                ((axis ? row : column) + aidw_clamp(centroid[axis], 0, 1)) * cells->step[axis];
            piece.axes[axis][axis] = area > 1 - SLIVER ? 0.5 * cells->step[axis] : 0;
        }
        if (!job->visit(job->state, &piece))
            return false;
    }
    return true;
}

static grid lay_grid(const aidw_path *rings, size_t count, double area, double pieces)
{
    aidw_box box = aidw_empty_box();
    for (const aidw_path *ring = rings; ring < rings + count; ring++)
        for (uint32_t i = 0; i < ring->count; i++)
            for (int axis = 0; axis < 2; axis++)
                aidw_box_extend(&box, axis, ring->vertices[i][axis]);
    const double sides[2] = {box.high[0] - box.low[0], box.high[1] - box.low[1]};
    const double cells =
        AIDW_MIN(pieces * AIDW_MIN(sides[0] * sides[1] / area, MOST_CELLS_PER_PIECE), MOST_CELLS);
    grid laid = {.low = {box.low[0], box.low[1]}};
    for (int axis = 0; axis < 2; axis++) {
        laid.size[axis] = (uint32_t)aidw_clamp(round(sqrt(cells * sides[axis] / sides[1 - axis])),
                                               1, AIDW_MAX(cells, 1));
        laid.step[axis] = sides[axis] / laid.size[axis];
    }
    return laid;
}

static double area_of(const aidw_path *paths, size_t count)
{
    double area = 0;
    for (const aidw_path *path = paths; path < paths + count; path++)
        area += aidw_is_ring(path) ? aidw_ring_area(path) : 0;
    return area;
}

/* However small a polygon is, it is cut finer at each level, or the levels would agree too soon. */
static bool cut_polygon(cutter *job, const aidw_path *rings, size_t count, double whole_area)
{
    const double area = area_of(rings, count);
    if (!(area > 0))
        return true;
    grid cells = lay_grid(
        rings, count, area,
        ldexp(aidw_clamp(FIRST_PIECES * area / whole_area, 1, FIRST_PIECES), 2 * job->level));
    const aidw_arena mark = job->context->scratch;
    cells.cells =
        aidw_scratch(job->context, (size_t)cells.size[0] * cells.size[1], sizeof(cell_sums));
    if (!cells.cells)
        return false;
    for (size_t i = 0; i < (size_t)cells.size[0] * cells.size[1]; i++) {
        cells.cells[i] = (cell_sums){0};
        if (aidw_interrupted_at(job->context, job->steps++))
            return false;
    }
    for (const aidw_path *ring = rings; ring < rings + count; ring++)
        for (uint32_t i = 0; i + 1 < ring->count; i++)
            if (!add_edge(job, &cells, ring->vertices[i], ring->vertices[i + 1]))
                return false;
    for (uint32_t row = 0; row < cells.size[1]; row++)
        if (!visit_row(job, &cells, row))
            return false;
    aidw_release_to(job->context, &job->context->scratch, mark);
    return true;
}

static double edge_length(const aidw_path *path, uint32_t edge)
{
    return hypot(path->vertices[edge + 1][0] - path->vertices[edge][0],
                 path->vertices[edge + 1][1] - path->vertices[edge][1]);
}

static bool cut_line(cutter *job, const aidw_path *path, double whole_length)
{
    for (uint32_t edge = 0; edge + 1 < path->count; edge++) {
        const double length = edge_length(path, edge), *from = path->vertices[edge];
        const uint32_t pieces =
            (uint32_t)ceil(ldexp(FIRST_PIECES, 2 * job->level) * (length / whole_length));
        for (uint32_t i = 0; i < pieces; i++) {
            aidw_stratum piece = {.size = length / pieces, .dimensions = 1};
            for (int axis = 0; axis < 2; axis++) {
                piece.axes[0][axis] = 0.5 * (path->vertices[edge + 1][axis] - from[axis]) / pieces;
                piece.centre[axis] = from[axis] + (2.0 * i + 1) * piece.axes[0][axis];
            }
            if (!job->visit(job->state, &piece))
                return false;
        }
    }
    return true;
}

bool aidw_visit_strata(aidw_context *context, const aidw_outline *outline, int level,
                       aidw_stratum_visitor *visit, void *state)
{
    cutter job = {context, level, visit, state, 0};
    const aidw_path *end = outline->paths + outline->path_count;
    const double area = area_of(outline->paths, outline->path_count);
    double length = 0;
    for (const aidw_path *path = outline->paths; !(area > 0) && path < end; path++)
        for (uint32_t edge = 0;
             edge + 1 < path->count && !aidw_interrupted_at(context, job.steps++); edge++)
            length += edge_length(path, edge);
    bool succeeded = !aidw_interrupted(context);
    for (const aidw_path *path = outline->paths; succeeded && path < end; path++) {
        size_t rings = 1;
        while (path->kind == AIDW_SHELL && path + rings < end && path[rings].kind == AIDW_HOLE)
            rings++;
        if (area > 0)
            succeeded = path->kind != AIDW_SHELL || cut_polygon(&job, path, rings, area);
        else if (length > 0)
            succeeded = cut_line(&job, path, length);
        else
            succeeded =
                visit(state, &(aidw_stratum){.centre = {path->vertices[0][0], path->vertices[0][1]},
                                             .size = 1});
    }
    return succeeded;
}
