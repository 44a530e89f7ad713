#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/index_cache.h"
#include "pg/samples.h"
#include "pg/surface.h"

/* Bounds are read twice: for their envelope and size, and then for their edges. */
typedef struct bounds_reader {
    aidw_region *region;
    bool curved;
} bounds_reader;

static void measure_part(void *state, const aidw_part *part)
{
    bounds_reader *reader = state;
    reader->curved |= part->curved;
    if (part->kind == AIDW_SHELL || part->kind == AIDW_HOLE)
        reader->region->edge_count += part->count;
    for (uint32_t vertex = 0; vertex < part->count; vertex++) {
        double xy[2];
        CHECK_FOR_INTERRUPTS();
        aidw_part_vertex(part, vertex, xy);
        aidw_check_coordinates(xy, (aidw_origin){"bounds", AIDW_WHOLE, 0});
        aidw_box_extend(&reader->region->envelope, 0, xy[0]);
        aidw_box_extend(&reader->region->envelope, 1, xy[1]);
    }
}

static void add_ring(void *state, const aidw_part *part)
{
    aidw_region *region = state;
    if (part->kind != AIDW_SHELL && part->kind != AIDW_HOLE)
        return;
    aidw_edge *edges = region->edges + region->edge_count;
    double area = 0;
    for (uint32_t i = 0; i < part->count; i++) {
        CHECK_FOR_INTERRUPTS();
        aidw_part_vertex(part, i, edges[i].from);
        aidw_part_vertex(part, (i + 1) % part->count, edges[i].to);
        area += (edges[i].from[0] + edges[i].to[0] - 2 * edges[0].from[0]) *
                (edges[i].to[1] - edges[i].from[1]);
    }
    for (uint32_t i = 0; (area < 0) == (part->kind == AIDW_SHELL) && i < part->count; i++)
        edges[i] =
            (aidw_edge){{edges[i].to[0], edges[i].to[1]}, {edges[i].from[0], edges[i].from[1]}};
    region->edge_count += part->count;
}

static void read_region(Datum bounds, bool geodetic, aidw_region *region)
{
    bounds_reader reader = {region, false};
    *region = (aidw_region){.envelope = aidw_empty_box()};
    aidw_walk_spatial(bounds, geodetic, measure_part, &reader);
    if (reader.curved) {
        read_region(aidw_curves_to_lines(bounds), geodetic, region);
        return;
    }
    aidw_require(aidw_reserve(aidw_call_begin(), region->edge_count * sizeof(aidw_edge)));
    aidw_call_end();
    region->edges = palloc_extended(region->edge_count * sizeof(aidw_edge), MCXT_ALLOC_HUGE);
    region->edge_count = 0;
    aidw_walk_spatial(bounds, geodetic, add_ring, region);
}

bool aidw_surface_over_bounds(FunctionCallInfo fcinfo, double most_cells, aidw_surface *surface)
{
    aidw_model header = aidw_model_header(PG_GETARG_DATUM(0));
    *surface = (aidw_surface){.model = PG_GETARG_DATUM(0), .srid = header.srid};
    Datum bounds = PG_GETARG_DATUM(1);
    if (aidw_argument_is_text(fcinfo, 1)) {
        FmgrInfo input;
        aidw_find_spatial_input(false, &input, CurrentMemoryContext);
        bounds = aidw_parse_spatial(&input, bounds);
    }
    bounds = PointerGetDatum(PG_DETOAST_DATUM(bounds));
    aidw_frame frame = aidw_frame_of((const uint8_t *)VARDATA(DatumGetPointer(bounds)));
    read_region(bounds, frame.geodetic, &surface->region);
    if (surface->region.envelope.low[0] == INFINITY)
        return false;

    /* A geography model's cells are laid out in degrees, so geometry serves as its bounds. */
    frame.geodetic |= header.geodetic;
    if (!aidw_same_frame(frame, aidw_model_frame(&header)))
        aidw_raise_mixed_frames("bounds", frame, "the model", aidw_model_frame(&header));
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_region_cover(&surface->region, PG_GETARG_FLOAT8(2), most_cells, &surface->lattice,
                           &error))
        aidw_raise(&error);
    return true;
}

aidw_lattice aidw_first_window(const aidw_lattice *cells)
{
    aidw_lattice window = *cells;
    window.width = Min(cells->width, AIDW_WINDOW_CELLS);
    uint32_t rows = AIDW_WINDOW_CELLS / window.width;
    /* Whole tiles of the engine's, which are square and a power of two wide. */
    uint32_t tile_side = Min(1U << (31 - __builtin_clz(rows)), 128);
    window.height = Min(cells->height, rows / tile_side * tile_side);
    return window;
}

aidw_index *aidw_surface_index(aidw_context *context, aidw_surface *surface)
{
    surface->progress.total = (double)surface->lattice.width * surface->lattice.height;
    aidw_call_track(&surface->progress);
    return &aidw_cached_index(context, surface->model, &surface->record.report.index_ms)->index;
}

void aidw_surface_evaluate(aidw_context *context, aidw_surface *surface, aidw_index *index,
                           const aidw_lattice *window, aidw_results results)
{
    aidw_arena mark = context->scratch;
    aidw_job job = {.kind = AIDW_PIXELS,
                    .count = window->width * window->height,
                    .lattice = *window,
                    .results = results,
                    .index_is_kept = true};
    uint32_t outside = 0;
    if (surface->region.edge_count > 0) {
        uint8_t *mask = aidw_call_scratch(job.count, 1);
        aidw_require(aidw_region_mask(context, &surface->region, window, mask));
        job.mask = memchr(mask, 0, job.count) ? mask : NULL;
    }
    for (uint32_t i = 0; job.mask && i < job.count; i++) {
        outside += !job.mask[i];
        results.value[i] = NAN;
        if (results.alpha)
            results.alpha[i] = NAN;
    }
    surface->progress.done += outside;
    if (outside < job.count)
        aidw_run_job(context, index, &job, &surface->record);
    aidw_release_to(context, &context->scratch, mark);
}
