#include "postgres.h"

#include "miscadmin.h"

#include "pg/index_cache.h"
#include "pg/input/advice.h"
#include "pg/input/covariates.h"
#include "pg/input/geography.h"
#include "pg/input/points.h"
#include "pg/input/polygons.h"
#include "pg/input/shapes.h"
#include "pg/model_datum.h"
#include "pg/result_advice.h"
#include "pg/targets/surface.h"

#define FEWEST_CELLS_ACROSS 500

static aidw_model start_surface(FunctionCallInfo fcinfo, aidw_surface *surface)
{
    const aidw_model model = aidw_model_header(PG_GETARG_DATUM(0));
    *surface =
        (aidw_surface){.model = PG_GETARG_DATUM(0), .site = fcinfo->flinfo, .srid = model.srid};
    return model;
}

/* A geography model's cells are laid out in a plane too, so geometry serves for them. */
static void take_frame(aidw_surface *surface, const aidw_model *model, aidw_frame frame,
                       const char *argument)
{
    frame.geodetic |= model->geodetic;
    if (frame.geodetic != model->geodetic || (frame.srid != 0 && model->srid == 0))
        aidw_raise_mixed_frames(argument, frame, "the model", aidw_model_frame(model));
    if (frame.srid != 0 && frame.srid != model->srid) {
        surface->srid = frame.srid;
        surface->reprojection = aidw_start_reprojection(frame.srid, model->srid);
    }
}

static void cover_region(aidw_surface *surface, double cell_size, double most_cells)
{
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_region_cover(&surface->region, cell_size, most_cells, &surface->lattice, &error))
        aidw_raise(&error);
}

/*
 * Where great circles bulge north or south of the vertices, the envelope grows by whole cells. So
 * rows lie where they would for the same vertices as geometry.
 */
static aidw_outline outline_on_the_earth(const aidw_shape *bounds, double cell_size)
{
    aidw_outline flat = aidw_flatten_geography(bounds, "bounds");
    const double south = bounds->outline.envelope.low[1], north = bounds->outline.envelope.high[1];
    if (!aidw_cell_size_is_valid(cell_size))
        return flat;
    const double lowest_row =
        north - cell_size * floor((north - flat.envelope.low[1]) / cell_size + 0.5);
    flat.envelope.high[1] =
        north + cell_size * floor((flat.envelope.high[1] - north) / cell_size + 0.5);
    flat.envelope.low[1] = Min(south, lowest_row);
    return flat;
}

bool aidw_surface_over_bounds(FunctionCallInfo fcinfo, double most_cells, aidw_surface *surface)
{
    const aidw_model model = start_surface(fcinfo, surface);
    aidw_refuse_covariates(&model, AIDW_FOR_MAPS_WITH_COVARIATES);
    aidw_spatial_reader reader = {0};
    aidw_shape bounds = aidw_read_shape(
        aidw_spatial_value(fcinfo, 1, PG_GETARG_DATUM(1), false, &reader), "bounds");
    if (bounds.outline.path_count == 0)
        return false;
    take_frame(surface, &model, bounds.frame, "bounds");
    surface->level = model.options.z ? aidw_level_of(&bounds, "bounds") : 0;
    const double cell_size = PG_GETARG_FLOAT8(2);
    if (bounds.frame.geodetic)
        bounds.outline = outline_on_the_earth(&bounds, cell_size);
    if (bounds.outline.path_count == 0)
        return false;
    bounds.outline = aidw_valid_polygons(&bounds.outline, false);
    surface->region = aidw_region_of(&bounds.outline);
    /* The advice comes first, as it often says why there are too many cells. */
    const bool look_mistaken = aidw_cell_size_is_valid(cell_size) &&
                               aidw_advise_on_cells(surface->srid, bounds.frame.srid == 0,
                                                    &surface->region.envelope, cell_size);
    surface->has_unnamed_bounds = bounds.frame.srid == 0 && model.srid != 0;
    surface->may_be_far = !look_mistaken;
    cover_region(surface, cell_size, most_cells);
    return true;
}

void aidw_surface_over_template(FunctionCallInfo fcinfo, aidw_surface *surface)
{
    const aidw_model model = start_surface(fcinfo, surface);
    aidw_open_attribute_bands(PG_GETARG_DATUM(1), "template", &model.options, &surface->bands);
    const aidw_raster_header *template = surface->bands.raster;
    take_frame(surface, &model, (aidw_frame){template->srid, false}, "template");
    const aidw_lattice lattice = surface->lattice = aidw_raster_lattice(template);
    surface->region.envelope = aidw_empty_box();
    surface->has_unnamed_bounds = template->srid == 0 && model.srid != 0;
    surface->may_be_far = true;
    for (int corner = 0; corner < 4; corner++) {
        double column = corner & 1 ? lattice.width : 0, row = corner & 2 ? lattice.height : 0,
               xy[2];
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(&surface->region.envelope, axis,
                            xy[axis] = aidw_lattice_point(&lattice, axis, column, row));
        aidw_check_coordinates(xy, (aidw_origin){"template", AIDW_WHOLE, 0});
    }
}

/* 1, 2 or 5 times a power of ten. */
static double round_size_up_to(double limit)
{
    if (!(limit > 1e-290))
        return 1;
    const double exponent = floor(log10(limit)), decade = pow(10, fabs(exponent));
    const double digits = exponent < 0 ? limit * decade : limit / decade;
    const double digit = digits >= 5 ? 5 : digits >= 2 ? 2 : 1;
    return exponent < 0 ? digit / decade : digit * decade;
}

void aidw_surface_over_samples(FunctionCallInfo fcinfo, aidw_surface *surface)
{
    const aidw_model header = start_surface(fcinfo, surface);
    aidw_refuse_covariates(&header, AIDW_FOR_MAPS_WITH_COVARIATES);
    if (header.options.z)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the model needs a Z for each pixel"),
                errhint("Give ST_AIDWRaster a raster of elevations as its template, or bounds at "
                        "one level from ST_Force3D."));
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    surface->model = aidw_whole_model(context, surface->model, &model);
    aidw_advise_on_default_bounds(context, &model);
    const aidw_index *index = aidw_surface_index(context, surface);
    aidw_box *box = &surface->region.envelope;
    *box = index->extent;
    /* PostGIS does not wrap a raster's longitudes, so a worldwide one must run from -180 to 180. */
    if (index->space.geodetic && box->high[0] > 180 && box->high[0] - box->low[0] > 180) {
        box->low[0] = -180;
        box->high[0] = 180;
    }
    aidw_call_end();
    cover_region(
        surface,
        round_size_up_to(2 * aidw_box_radius(&surface->region.envelope) / FEWEST_CELLS_ACROSS),
        INFINITY);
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
    aidw_index *index =
        &aidw_cached_index(context, surface->site, surface->model, &surface->record.report.index_ms)
             ->index;
    aidw_box envelope = surface->region.envelope;
    if (surface->may_be_far &&
        (surface->reprojection.from == 0 || aidw_reproject_box(&surface->reprojection, &envelope)))
        aidw_advise_on_bounds(index, &envelope, !surface->has_unnamed_bounds);
    surface->may_be_far = false;
    return index;
}

/* Sets the job's attributes, and masks the cells that lack any. */
static void give_attributes(aidw_surface *surface, aidw_job *job, uint8_t *mask)
{
    const aidw_lattice *window = &job->lattice;
    const size_t width = surface->bands.count;
    job->attributes = (aidw_column){&surface->level, 0};
    if (width == 0)
        return;
    double *attributes = aidw_call_scratch(job->count, width * sizeof *attributes);
    for (size_t row = 0, i = 0; row < window->height; row++) {
        CHECK_FOR_INTERRUPTS();
        const size_t first =
            (window->first_row + row) * surface->lattice.width + window->first_column;
        for (size_t column = 0; column < window->width; column++, i++)
            mask[i] &=
                aidw_read_pixel_attributes(&surface->bands, first + column, attributes + i * width);
    }
    job->attributes = (aidw_column){attributes, width};
}

static void fill_masked(const aidw_job *job, const uint8_t *mask)
{
    const bool has_masked = memchr(mask, 0, job->count) != NULL;
    for (uint32_t i = 0; has_masked && i < job->count; i++) {
        job->results.value[i] = NAN;
        if (job->results.alpha)
            job->results.alpha[i] = mask[i] ? NAN : AIDW_OUTSIDE;
    }
}

/*
 * Sets the job's centres in the model's SRID. A cell that has no place there is masked, and NULL.
 */
static void move_centres(aidw_surface *surface, const aidw_index *index, aidw_job *job,
                         uint8_t *mask)
{
    double *xy = aidw_call_scratch(job->count, 2 * sizeof *xy);
    aidw_moved_centres moved = {.xy = xy, .level = surface->level};
    /* The Z of bounds is a coordinate. A template's pixels are values, which ST_Transform keeps. */
    if (index->options.z && surface->bands.count == 0) {
        moved.z = aidw_call_scratch(job->count, sizeof *moved.z);
        job->attributes = (aidw_column){moved.z, 1};
    }
    aidw_reproject(&surface->reprojection, index, &job->lattice, mask, moved);
    for (size_t i = 0; i < job->count; i++) {
        if (!mask[i] ||
            (aidw_coordinate_is_valid(xy[2 * i]) && aidw_coordinate_is_valid(xy[2 * i + 1]) &&
             (!moved.z || aidw_coordinate_is_valid(moved.z[i]))))
            continue;
        mask[i] = 0;
        job->results.value[i] = NAN;
        if (job->results.alpha)
            job->results.alpha[i] = NAN;
    }
    job->xy = xy;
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
    uint8_t *mask = memset(aidw_call_scratch(job.count, 1), 1, job.count);
    if (surface->region.edge_count > 0)
        aidw_require(aidw_region_mask(context, &surface->region, window, mask));
    give_attributes(surface, &job, mask);
    fill_masked(&job, mask);
    if (surface->reprojection.from != 0)
        move_centres(surface, index, &job, mask);
    job.mask = memchr(mask, 0, job.count) ? mask : NULL;
    for (uint32_t i = 0; job.mask && i < job.count; i++)
        outside += !job.mask[i];
    surface->progress.done += outside;
    if (outside < job.count)
        aidw_run_job(context, index, &job, &surface->record);
    aidw_release_to(context, &context->scratch, mark);
}
