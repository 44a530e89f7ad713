/* ST_AIDWGrid. */
#include "postgres.h"

#include "miscadmin.h"

#include "pg/input/postgis.h"
#include "pg/rows.h"
#include "pg/targets/surface.h"

#define MOST_CELLS 1e10

typedef struct grid_state {
    aidw_surface surface;
    uint32_t next_column, next_row; /* of the next window */
    aidw_lattice window;
    uint32_t next_cell;
    aidw_results results;
} grid_state;

static void start_grid(FunctionCallInfo fcinfo, grid_state *state)
{
    if (!aidw_surface_over_bounds(fcinfo, MOST_CELLS, &state->surface))
        return;
    aidw_lattice largest = aidw_first_window(&state->surface.lattice);
    size_t bytes = sizeof(double) * largest.width * largest.height;
    aidw_call_begin();
    state->results.value = aidw_call_palloc(bytes);
    state->results.alpha = aidw_call_palloc(bytes);
    aidw_call_end();
}

/* False after the last window. */
static bool next_window(grid_state *state)
{
    aidw_surface *surface = &state->surface;
    const aidw_lattice *all = &surface->lattice;
    if (state->next_row == all->height)
        return false;
    aidw_lattice window = aidw_first_window(all);
    window.first_column = state->next_column;
    window.first_row = state->next_row;
    window.width = Min(window.width, all->width - window.first_column);
    window.height = Min(window.height, all->height - window.first_row);
    state->next_column = (window.first_column + window.width) % all->width;
    state->next_row += state->next_column == 0 ? window.height : 0;

    state->window = window;
    state->next_cell = 0;
    aidw_region_narrow(&surface->region, &state->window);
    surface->progress.done += (double)(window.width - state->window.width) * window.height;
    if (state->window.width > 0) {
        aidw_context *context = aidw_call_begin();
        aidw_surface_evaluate(context, surface, aidw_surface_index(context, surface),
                              &state->window, state->results);
        aidw_call_end();
    }
    return true;
}

static Datum cell_row(const grid_state *state, uint32_t cell, TupleDesc columns)
{
    const aidw_lattice *window = &state->window;
    uint32_t across = cell % window->width, down = cell / window->width;
    aidw_row row = {0};
    aidw_row_add(&row, Int32GetDatum((int32)(window->first_column + across + 1)));
    aidw_row_add(&row, Int32GetDatum((int32)(window->first_row + down + 1)));
    aidw_row_add(&row, aidw_point_datum(state->surface.srid,
                                        aidw_lattice_point(window, 0, across + 0.5, down + 0.5),
                                        aidw_lattice_point(window, 1, across + 0.5, down + 0.5)));
    aidw_row_add_number(&row, state->results.value[cell]);
    aidw_row_add_number(&row, state->results.alpha[cell]);
    return aidw_row_datum(&row, columns);
}

PG_FUNCTION_INFO_V1(aidw_grid);
Datum aidw_grid(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = aidw_start_set(fcinfo, sizeof(grid_state));
        MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        start_grid(fcinfo, set->user_fctx);
        MemoryContextSwitchTo(previous);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    grid_state *state = set->user_fctx;
    do {
        CHECK_FOR_INTERRUPTS();
        while (state->next_cell < state->window.width * state->window.height) {
            uint32_t cell = state->next_cell++;
            if (state->results.alpha[cell] != AIDW_OUTSIDE)
                SRF_RETURN_NEXT(set, cell_row(state, cell, set->tuple_desc));
        }
    } while (next_window(state));
    SRF_RETURN_DONE(set);
}
