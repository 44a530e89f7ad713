/*
 * PROJ takes several times as long for a point as the interpolation does. But a projection is
 * smooth, so a block of cells is interpolated from Chebyshev nodes if that passes a check against
 * PROJ, and else split. Small blocks are transformed cell by cell.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/call.h"
#include "pg/input/postgis.h"
#include "pg/targets/reproject.h"

#define NODES 8  /* a side */
#define CHECKS 5 /* a side, from corner to corner */
/* So few cells cost little more to transform than the nodes and the checks would. */
#define MOST_EXACT_CELLS 1024
#define LONGEST_SIDE 256
#define REFUSAL "transform: "
#define PARTS_AFTER_REFUSAL 8
/* Of the tolerance, times the distance over which a surface may run through its whole range. */
#define ERROR_SHARE 0.01

typedef struct block {
    uint32_t first[2], size[2]; /* columns and rows of the window */
} block;

typedef struct projecting {
    aidw_reprojection *reprojection;
    const aidw_index *index;
    const aidw_lattice *window;
    const uint8_t *mask;
    aidw_moved_centres moved;
    double nodes[NODES], node_weights[NODES];
} projecting;

aidw_reprojection aidw_start_reprojection(int32 from, int32 to)
{
    aidw_reprojection reprojection = {.from = from, .to = to};
    reprojection.memory =
        AllocSetContextCreate(CurrentMemoryContext, "aidw reprojection", ALLOCSET_DEFAULT_SIZES);
    fmgr_info(aidw_postgis_function("st_transform", 2, (Oid[]){AIDW_GEOMETRY_TYPE, INT4OID}),
              &reprojection.transform);
    return reprojection;
}

/*
 * PostGIS raises this when PROJ refuses a coordinate. It holds nothing by then, so the error can be
 * caught without a subtransaction, which a parallel query could not start.
 */
static bool is_refusal(void)
{
    const ErrorData *error = CopyErrorData();
    return error->sqlerrcode == ERRCODE_INTERNAL_ERROR && error->message &&
           strncmp(error->message, REFUSAL, strlen(REFUSAL)) == 0;
}

/*
 * Moves points of x, y and Z as one line, in one call to PROJ. Returns false, with none moved, if
 * it refuses any.
 */
static bool transform(aidw_reprojection *reprojection, double (*points)[3], uint32_t count)
{
    /* PostGIS moves a line of one vertex at the epoch 0, and a longer one at the reference epoch.
     */
    if (count == 1) {
        double twice[2][3];
        memcpy(twice[0], points, sizeof *points);
        memcpy(twice[1], points, sizeof *points);
        const bool is_moved = transform(reprojection, twice, 2);
        memcpy(points, twice, sizeof *points);
        return is_moved;
    }
    MemoryContext previous = MemoryContextSwitchTo(reprojection->memory);
    volatile Datum moved = 0;
    PG_TRY();
    {
        moved = FunctionCall2(
            &reprojection->transform,
            aidw_vertices_datum(reprojection->from, AIDW_LINE_TYPE, true, points[0], count),
            Int32GetDatum(reprojection->to));
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(reprojection->memory);
        if (!is_refusal())
            PG_RE_THROW();
        FlushErrorState();
    }
    PG_END_TRY();
    const struct varlena *line = moved ? PG_DETOAST_DATUM(moved) : NULL;
    if (line &&
        !aidw_read_line((const uint8_t *)VARDATA(line), VARSIZE(line) - VARHDRSZ, count, points[0]))
        elog(ERROR, "the result of ST_Transform could not be read");
    MemoryContextSwitchTo(previous);
    MemoryContextReset(reprojection->memory);
    return line != NULL;
}

/* Moves the points that PROJ accepts, and makes the others NaN. */
static void transform_what_can_be(aidw_reprojection *reprojection, double (*points)[3],
                                  uint32_t count)
{
    CHECK_FOR_INTERRUPTS();
    if (transform(reprojection, points, count))
        return;
    if (count == 1)
        points[0][0] = points[0][1] = NAN;
    const uint32_t step = (count + PARTS_AFTER_REFUSAL - 1) / PARTS_AFTER_REFUSAL;
    for (uint32_t done = 0; count > 1 && done < count; done += step)
        transform_what_can_be(reprojection, points + done, Min(step, count - done));
}

static int axes_of(const projecting *job)
{
    return job->moved.z ? 3 : 2;
}

static size_t first_cell_of_row(const projecting *job, block cells, uint32_t row)
{
    return (size_t)(cells.first[1] + row) * job->window->width + cells.first[0];
}

static void place_in_block(const projecting *job, block cells, double column, double row,
                           double point[3])
{
    for (int axis = 0; axis < 2; axis++)
        point[axis] = aidw_lattice_point(job->window, axis, cells.first[0] + column + 0.5,
                                         cells.first[1] + row + 0.5);
    point[2] = job->moved.level;
}

static void transform_each(const projecting *job, block cells)
{
    double points[MOST_EXACT_CELLS][3], (*next)[3] = points;
    for (uint32_t row = 0; row < cells.size[1]; row++)
        for (uint32_t column = 0; column < cells.size[0]; column++)
            place_in_block(job, cells, column, row, *next++);
    transform_what_can_be(job->reprojection, points, cells.size[0] * cells.size[1]);
    next = points;
    for (uint32_t row = 0; row < cells.size[1]; row++)
        for (uint32_t column = 0; column < cells.size[0]; column++, next++) {
            const size_t cell = first_cell_of_row(job, cells, row) + column;
            memcpy(job->moved.xy + 2 * cell, *next, sizeof(double[2]));
            if (job->moved.z)
                job->moved.z[cell] = (*next)[2];
        }
}

/* Lagrange's, at a share of the way across. */
static void weights_at(const projecting *job, double share, double weights[NODES])
{
    for (int node = 0; node < NODES; node++) {
        weights[node] = job->node_weights[node];
        for (int other = 0; other < NODES; other++)
            weights[node] *= other == node ? 1 : share - job->nodes[other];
    }
}

/* From the first node, which keeps the digits. */
static void mix_rows(const projecting *job, double (*at_nodes)[3], double share,
                     double mixed[3][NODES])
{
    double weights[NODES];
    weights_at(job, share, weights);
    memset(mixed, 0, 3 * sizeof *mixed);
    for (int node = 0; node < NODES * NODES; node++)
        for (int axis = 0; axis < axes_of(job); axis++)
            mixed[axis][node % NODES] +=
                weights[node / NODES] * (at_nodes[node][axis] - at_nodes[0][axis]);
}

static double mix(const double weights[NODES], const double mixed[NODES])
{
    double sum = 0;
    for (int node = 0; node < NODES; node++)
        sum += weights[node] * mixed[node];
    return sum;
}

static bool passes_check(const projecting *job, block cells, double (*at_nodes)[3])
{
    const aidw_index *index = job->index;
    const double *first = at_nodes[0], *last = at_nodes[NODES * NODES - 1];
    const double cell =
        hypot(last[0] - first[0], last[1] - first[1]) / hypot(cells.size[0], cells.size[1]);
    const double spacing =
        aidw_index_spacing(index, index->count) / index->options.anisotropy /
        (index->space.geodetic ? index->space.ellipsoid.radius * AIDW_PI / 180 : 1);
    const double share = ERROR_SHARE * index->options.tolerance;
    const double across =
        Max(share * Min(cell, spacing), 16 * DBL_EPSILON * Max(fabs(first[0]), fabs(first[1])));
    const double allowed[3] = {across, across,
                               Max(share * index->z_range, 16 * DBL_EPSILON * fabs(first[2]))};
    for (int check = 0; check < CHECKS * CHECKS; check++) {
        const int row = check / CHECKS;
        double weights[NODES], mixed[3][NODES];
        mix_rows(job, at_nodes, row / (CHECKS - 1.0), mixed);
        weights_at(job, check % CHECKS / (CHECKS - 1.0), weights);
        for (int axis = 0; axis < axes_of(job); axis++)
            if (!(fabs(first[axis] + mix(weights, mixed[axis]) -
                       at_nodes[NODES * NODES + check][axis]) <= allowed[axis]))
                return false;
    }
    return true;
}

static bool interpolate(const projecting *job, block cells)
{
    const double spans[2] = {cells.size[0] - 1, cells.size[1] - 1};
    double at_nodes[NODES * NODES + CHECKS * CHECKS][3], (*next)[3] = at_nodes;
    for (int row = 0; row < NODES; row++)
        for (int column = 0; column < NODES; column++)
            place_in_block(job, cells, spans[0] * job->nodes[column], spans[1] * job->nodes[row],
                           *next++);
    for (int row = 0; row < CHECKS; row++)
        for (int column = 0; column < CHECKS; column++)
            place_in_block(job, cells, spans[0] * column / (CHECKS - 1),
                           spans[1] * row / (CHECKS - 1), *next++);
    if (!transform(job->reprojection, at_nodes, lengthof(at_nodes)) ||
        !passes_check(job, cells, at_nodes))
        return false;

    double weights[LONGEST_SIDE][NODES], mixed[3][NODES];
    for (uint32_t column = 0; column < cells.size[0]; column++)
        weights_at(job, column / Max(spans[0], 1), weights[column]);
    for (uint32_t row = 0; row < cells.size[1]; row++) {
        mix_rows(job, at_nodes, row / Max(spans[1], 1), mixed);
        const size_t first = first_cell_of_row(job, cells, row);
        double *xy = job->moved.xy + 2 * first;
        for (size_t column = 0; column < cells.size[0]; column++)
            for (int axis = 0; axis < 2; axis++)
                xy[2 * column + axis] = at_nodes[0][axis] + mix(weights[column], mixed[axis]);
        for (size_t column = 0; job->moved.z && column < cells.size[0]; column++)
            job->moved.z[first + column] = at_nodes[0][2] + mix(weights[column], mixed[2]);
    }
    return true;
}

static bool is_wanted(const projecting *job, block cells)
{
    for (size_t row = cells.first[1]; row < cells.first[1] + cells.size[1]; row++)
        if (memchr(job->mask + row * job->window->width + cells.first[0], 1, cells.size[0]))
            return true;
    return false;
}

static void project_block(const projecting *job, block cells)
{
    CHECK_FOR_INTERRUPTS();
    if (!is_wanted(job, cells))
        return;
    const int longer = cells.size[1] > cells.size[0];
    if (cells.size[0] * cells.size[1] <= MOST_EXACT_CELLS) {
        transform_each(job, cells);
    } else if (cells.size[longer] > LONGEST_SIDE || job->index->options.tolerance == 0 ||
               !interpolate(job, cells)) {
        block rest = cells;
        cells.size[longer] /= 2;
        rest.first[longer] += cells.size[longer];
        rest.size[longer] -= cells.size[longer];
        project_block(job, cells);
        project_block(job, rest);
    }
}

void aidw_reproject(aidw_reprojection *reprojection, const aidw_index *index,
                    const aidw_lattice *window, const uint8_t *mask, aidw_moved_centres moved)
{
    projecting job = {.reprojection = reprojection,
                      .index = index,
                      .window = window,
                      .mask = mask,
                      .moved = moved};
    for (int node = 0; node < NODES; node++)
        job.nodes[node] = 0.5 - 0.5 * cos(AIDW_PI * (node + 0.5) / NODES);
    for (int node = 0; node < NODES; node++) {
        job.node_weights[node] = 1;
        for (int other = 0; other < NODES; other++)
            job.node_weights[node] /= other == node ? 1 : job.nodes[node] - job.nodes[other];
    }
    project_block(&job, (block){{0, 0}, {window->width, window->height}});
}

void aidw_reproject_points(aidw_reprojection *reprojection, double (*xy)[2], size_t count)
{
    for (size_t done = 0; done < count; done += MOST_EXACT_CELLS) {
        const uint32_t run = (uint32_t)Min(count - done, MOST_EXACT_CELLS);
        double points[MOST_EXACT_CELLS][3] = {{0}};
        for (uint32_t i = 0; i < run; i++)
            memcpy(points[i], xy[done + i], sizeof *xy);
        transform_what_can_be(reprojection, points, run);
        for (uint32_t i = 0; i < run; i++)
            memcpy(xy[done + i], points[i], sizeof *xy);
    }
}

bool aidw_reproject_box(aidw_reprojection *reprojection, aidw_box *box)
{
    double points[CHECKS * CHECKS][3] = {{0}};
    for (int i = 0; i < CHECKS * CHECKS; i++) {
        const int steps[2] = {i % CHECKS, i / CHECKS};
        for (int axis = 0; axis < 2; axis++)
            points[i][axis] =
                box->low[axis] + (box->high[axis] - box->low[axis]) * steps[axis] / (CHECKS - 1);
    }
    if (!transform(reprojection, points, lengthof(points)))
        return false;
    *box = aidw_empty_box();
    for (int i = 0; i < CHECKS * CHECKS; i++)
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(box, axis, points[i][axis]);
    /* Edges bulge between the points, and a pole may lie among them. */
    const double room = aidw_box_radius(box);
    for (int axis = 0; axis < 2; axis++) {
        box->low[axis] -= room;
        box->high[axis] += room;
    }
    return isfinite(room);
}
