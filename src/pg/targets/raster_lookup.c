#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/input/points.h"
#include "pg/notices.h"
#include "pg/targets/raster_lookup.h"

#define POINTS_PER_RUN 1024
/* In pixels. ST_Clip drops those at an area's edge whose centres are outside it. */
#define SPARED_OVERHANG 1

static bool is_open_already(const aidw_raster_lookup *lookup, Datum raster, const aidw_model *model)
{
    return VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(raster)) &&
           lookup->statement == aidw_statement_number() &&
           memcmp(lookup->stored_as, DatumGetPointer(raster), sizeof lookup->stored_as) == 0 &&
           lookup->bands.count == aidw_attribute_count(&model->options) &&
           aidw_same_frame(lookup->frame, aidw_model_frame(model));
}

void aidw_open_raster_lookup(Datum raster, const aidw_model *model, MemoryContext parent,
                             aidw_raster_lookup *lookup)
{
    if (is_open_already(lookup, raster, model))
        return;
    if (lookup->memory)
        MemoryContextReset(lookup->memory);
    else
        lookup->memory = AllocSetContextCreate(parent, "aidw covariates", ALLOCSET_SMALL_SIZES);
    *lookup = (aidw_raster_lookup){.memory = lookup->memory, .frame = aidw_model_frame(model)};

    MemoryContext previous = MemoryContextSwitchTo(lookup->memory);
    aidw_open_attribute_bands(raster, "covariates", &model->options, &lookup->bands);
    const int32 srid = lookup->bands.raster->srid;
    if (srid != 0 && model->srid == 0)
        aidw_raise_mixed_frames("covariates", (aidw_frame){srid, lookup->frame.geodetic},
                                "the model", lookup->frame);
    if (srid != 0 && srid != model->srid)
        lookup->reprojection = aidw_start_reprojection(model->srid, srid);
    MemoryContextSwitchTo(previous);
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(raster))) {
        memcpy(lookup->stored_as, DatumGetPointer(raster), sizeof lookup->stored_as);
        lookup->statement = aidw_statement_number();
    }
}

/* Replaces points in the model's coordinates by their columns and rows in the raster. */
static void find_cells(aidw_raster_lookup *lookup, double (*points)[2], size_t count)
{
    CHECK_FOR_INTERRUPTS();
    const bool is_moved = lookup->reprojection.from != 0;
    if (is_moved)
        aidw_reproject_points(&lookup->reprojection, points, count);
    const aidw_lattice lattice = aidw_raster_lattice(lookup->bands.raster);
    const double *across = lattice.column_step, *down = lattice.row_step;
    const double area = across[0] * down[1] - across[1] * down[0];
    const double middle =
        aidw_lattice_point(&lattice, 0, 0.5 * lattice.width, 0.5 * lattice.height);
    for (size_t i = 0; i < count; i++) {
        double x = points[i][0];
        /* A raster's longitudes may run from 0 to 360, and an area's past 180. */
        if (lookup->frame.geodetic && !is_moved)
            x -= 360 * round((x - middle) / 360);
        const double east = x - lattice.origin[0], north = points[i][1] - lattice.origin[1];
        points[i][0] = (east * down[1] - north * down[0]) / area;
        points[i][1] = (north * across[0] - east * across[1]) / area;
    }
}

static bool is_within(const aidw_raster_header *raster, const double cell[2], double overhang)
{
    return cell[0] >= -overhang && cell[0] <= raster->width + overhang && cell[1] >= -overhang &&
           cell[1] <= raster->height + overhang && raster->width > 0 && raster->height > 0;
}

static void advise_on_uncovered_area(const double vertex[2])
{
    static uint64 said;
    if (aidw_is_first_time(&said))
        ereport(NOTICE,
                errmsg("aidw: the raster of covariates does not cover geom, so the result is NULL"),
                errdetail("The point (%.10g %.10g) is outside it.", vertex[0], vertex[1]),
                errhint("Join tiles with ST_Union(rast). For the part that is covered, cut geom "
                        "with ST_Intersection(geom, ST_ConvexHull(rast))."));
}

double aidw_pixels_under(aidw_raster_lookup *lookup, const aidw_outline *outline)
{
    aidw_box box = aidw_empty_box();
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++)
        for (size_t done = 0; done < path->count; done += POINTS_PER_RUN) {
            const size_t run = Min(path->count - done, POINTS_PER_RUN);
            double cells[POINTS_PER_RUN][2];
            memcpy(cells, path->vertices + done, run * sizeof *cells);
            find_cells(lookup, cells, run);
            for (size_t i = 0; i < run; i++) {
                if (!is_within(lookup->bands.raster, cells[i], SPARED_OVERHANG)) {
                    advise_on_uncovered_area(path->vertices[done + i]);
                    return 0;
                }
                for (int axis = 0; axis < 2; axis++)
                    aidw_box_extend(&box, axis, cells[i][axis]);
            }
        }
    return (1 + box.high[0] - box.low[0]) * (1 + box.high[1] - box.low[1]);
}

static bool read_cell(const aidw_attribute_bands *bands, const double cell[2], double *attributes)
{
    const aidw_raster_header *raster = bands->raster;
    if (!is_within(raster, cell, 0))
        return false;
    const size_t column = Min((size_t)cell[0], raster->width - 1U),
                 row = Min((size_t)cell[1], raster->height - 1U);
    return aidw_read_pixel_attributes(bands, row * raster->width + column, attributes);
}

void aidw_look_up_attributes(aidw_raster_lookup *lookup, const double *xy, size_t count,
                             double *attributes)
{
    const size_t width = lookup->bands.count;
    for (size_t done = 0; done < count; done += POINTS_PER_RUN) {
        const size_t run = Min(count - done, POINTS_PER_RUN);
        double cells[POINTS_PER_RUN][2];
        memcpy(cells, xy + 2 * done, run * sizeof *cells);
        find_cells(lookup, cells, run);
        for (size_t i = 0; i < run; i++) {
            double *own = attributes + (done + i) * width;
            if (read_cell(&lookup->bands, cells[i], own))
                continue;
            for (size_t band = 0; band < width; band++)
                own[band] = NAN;
        }
    }
}
