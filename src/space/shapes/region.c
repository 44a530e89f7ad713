#include "space/shapes/region.h"

#include <float.h>
#include <string.h>

#include "core/memory.h"

/* 0.3 / 0.1 is 3 cells: what is left over within the coordinates' own rounding does not count. */
static double cells_across(double low, double high, double cell_size)
{
    double rounding = 4 * DBL_EPSILON * AIDW_MAX(fabs(low), fabs(high));
    return AIDW_MAX(ceil((high - low - AIDW_MIN(rounding, cell_size / 4)) / cell_size), 1);
}

bool aidw_check_cell_size(double cell_size, aidw_error *error)
{
    return aidw_cell_size_is_valid(cell_size) ||
           aidw_fail(error, AIDW_INVALID, "cell_size must be above 0 and finite, not %g",
                     cell_size);
}

bool aidw_region_cover(const aidw_region *region, double cell_size, double most_cells,
                       aidw_lattice *lattice, aidw_error *error)
{
    if (!aidw_check_cell_size(cell_size, error))
        return false;
    const aidw_box *box = &region->envelope;
    double width = cells_across(box->low[0], box->high[0], cell_size);
    double height = cells_across(box->low[1], box->high[1], cell_size);
    if (width > INT32_MAX || height > INT32_MAX || width * height > most_cells) {
        aidw_fail(error, AIDW_LIMIT, "cell_size %g gives %.10g x %.10g cells, and the limit is %g",
                  cell_size, width, height, most_cells);
        return aidw_hint(error, "cell_size is in the units of the coordinates.");
    }
    *lattice = (aidw_lattice){.origin = {box->low[0], box->high[1]},
                              .column_step = {cell_size, 0},
                              .row_step = {0, -cell_size},
                              .width = (uint32_t)width,
                              .height = (uint32_t)height};
    return true;
}

static bool runs_along_side(const aidw_edge *edge, const aidw_box *box, int axis)
{
    return edge->from[axis] == edge->to[axis] &&
           (edge->from[axis] == box->low[axis] || edge->from[axis] == box->high[axis]);
}

bool aidw_region_is_box(const aidw_region *region)
{
    for (size_t i = 0; i < region->edge_count; i++)
        if (!runs_along_side(&region->edges[i], &region->envelope, 0) &&
            !runs_along_side(&region->edges[i], &region->envelope, 1))
            return false;
    return true;
}

static double centre_x(const aidw_lattice *window, uint32_t column)
{
    return aidw_lattice_point(window, 0, column + 0.5, 0);
}

static double centre_y(const aidw_lattice *window, uint32_t row)
{
    return aidw_lattice_point(window, 1, 0, row + 0.5);
}

/* The first column whose centre is at or beyond x; the width if there is none. */
static uint32_t first_column_from(const aidw_lattice *window, double x)
{
    double guess = (x - centre_x(window, 0)) / window->column_step[0];
    uint32_t column = (uint32_t)aidw_clamp(guess - 1, 0, window->width);
    while (column < window->width && centre_x(window, column) < x)
        column++;
    return column;
}

static double crossing(const aidw_edge *edge, double y)
{
    if (y == edge->to[1])
        return edge->to[0];
    double run = edge->to[0] - edge->from[0], rise = edge->to[1] - edge->from[1];
    return edge->from[0] + (y - edge->from[1]) * run / rise;
}

void aidw_region_narrow(const aidw_region *region, aidw_lattice *window)
{
    if (region->edge_count == 0)
        return;
    const double levels[2] = {centre_y(window, window->height - 1), centre_y(window, 0)};
    aidw_box reach = aidw_empty_box();
    for (const aidw_edge *edge = region->edges; edge < region->edges + region->edge_count; edge++) {
        double low = AIDW_MIN(edge->from[1], edge->to[1]);
        double high = AIDW_MAX(edge->from[1], edge->to[1]);
        for (int end = 0; end < 2 && low <= levels[1] && high >= levels[0]; end++)
            aidw_box_extend(&reach, 0,
                            low == high ? (end ? edge->to : edge->from)[0]
                                        : crossing(edge, aidw_clamp(levels[end], low, high)));
    }
    uint32_t first = first_column_from(window, reach.low[0] - window->column_step[0]);
    uint32_t end = first_column_from(window, reach.high[0] + window->column_step[0]);
    window->first_column += first;
    window->width = end > first ? end - first : 0;
}

static void cross_row(const aidw_edge *edge, const aidw_lattice *window, double y, uint8_t *mask,
                      int32_t *turns)
{
    bool level = edge->from[1] == edge->to[1];
    double left = level ? AIDW_MIN(edge->from[0], edge->to[0]) : crossing(edge, y);
    double right = level ? AIDW_MAX(edge->from[0], edge->to[0]) : left;
    uint32_t first = first_column_from(window, left);
    for (uint32_t column = first; column < window->width && centre_x(window, column) <= right;)
        mask[column++] = 1;
    if (first < window->width && y < AIDW_MAX(edge->from[1], edge->to[1]))
        turns[first] += edge->to[1] < edge->from[1] ? 1 : -1;
}

bool aidw_region_mask(aidw_context *context, const aidw_region *region, const aidw_lattice *window,
                      uint8_t *mask)
{
    aidw_arena mark = context->scratch;
    const size_t width = window->width, cells = width * window->height;
    int32_t *turns = aidw_scratch(context, cells, sizeof *turns);
    if (!turns)
        return false;
    memset(turns, 0, cells * sizeof *turns);
    memset(mask, 0, cells);

    const double top = centre_y(window, 0), bottom = centre_y(window, window->height - 1);
    for (size_t i = 0, steps = 0; i < region->edge_count; i++) {
        const aidw_edge *edge = &region->edges[i];
        double low = AIDW_MIN(edge->from[1], edge->to[1]);
        double high = AIDW_MAX(edge->from[1], edge->to[1]);
        if (low > top || high < bottom)
            continue;
        uint32_t row = (uint32_t)aidw_clamp((high - top) / window->row_step[1] - 1, 0, INT32_MAX);
        for (; row < window->height && centre_y(window, row) >= low; row++) {
            if (aidw_interrupted_at(context, steps++))
                return false;
            if (centre_y(window, row) <= high)
                cross_row(edge, window, centre_y(window, row), mask + row * width,
                          turns + row * width);
        }
    }
    for (size_t start = 0; start < cells; start += width) {
        int32_t winding = 0;
        for (size_t cell = start; cell < start + width; cell++) {
            winding += turns[cell];
            mask[cell] |= winding > 0;
        }
    }
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
