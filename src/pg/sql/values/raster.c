/* ST_AIDWRaster and ST_AIDWTiles. */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "formats/raster.h"
#include "pg/input/postgis.h"
#include "pg/rows.h"
#include "pg/targets/surface.h"

#define MOST_TILED_PIXELS 1e12
#define DEFAULT_TILE_SIZE 256

typedef struct raster_state {
    aidw_surface surface;
    bool with_alpha;
    aidw_band bands[2];
    bool warned;
    uint32_t tile_size;
} raster_state;

static int band_count(const raster_state *state)
{
    return state->with_alpha ? 2 : 1;
}

/*
 * Where the values lie. For a margin, for kriging or with a covariate, that is only where they are
 * likely to.
 */
static void expect_values(const aidw_index *index, double *low, double *high)
{
    const aidw_options *options = &index->options;
    const bool is_known = aidw_term_count(options) == 0;
    *low = aidw_clamp(is_known ? index->lowest_value : 0, options->min_value, options->max_value);
    *high = aidw_clamp(is_known ? index->highest_value : 0, options->min_value, options->max_value);
    if (index->output == AIDW_OUTPUT_MARGIN || index->output == AIDW_OUTPUT_VARIANCE)
        *low = *high = 0;
    if (index->output == AIDW_OUTPUT_PROBABILITY) {
        *low = 0;
        *high = 1;
    }
}

/* An older PostGIS could not read such a raster. */
static void require_pixel_type(const aidw_pixel_type *type)
{
    if (type->code != AIDW_FLOAT16_CODE)
        return;
    char *rest = TextDatumGetCString(
        OidFunctionCall0(aidw_postgis_function("postgis_lib_version", 0, NULL)));
    const long major = strtol(rest, &rest, 10), minor = *rest ? strtol(rest + 1, NULL, 10) : 0;
    if (major == 3 && minor < 7)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("pixeltype 16BF needs PostGIS 3.7"), errhint("Use 32BF."));
}

/* From the arguments (pixeltype, nodata, with_alpha), which come last if there are any. */
static void choose_bands(FunctionCallInfo fcinfo, raster_state *state)
{
    const NullableDatum defaults[3] = {{0, true}, {0, true}, {0, true}};
    const NullableDatum *given = PG_NARGS() > 3 ? fcinfo->args + PG_NARGS() - 3 : defaults;
    const char *name = given[0].isnull ? "32BF" : TextDatumGetCString(given[0].value);
    const double nodata = given[1].isnull ? 0 : DatumGetFloat8(given[1].value);
    state->with_alpha = !given[2].isnull && DatumGetBool(given[2].value);

    aidw_context *context = aidw_call_begin();
    aidw_error *error = &context->error;
    const aidw_pixel_type *type = aidw_pixel_type_named(name, error);
    if (!type)
        aidw_raise(error);
    require_pixel_type(type);
    double low, high;
    const aidw_index *index = aidw_surface_index(context, &state->surface);
    if (state->with_alpha && !aidw_method_gives(&index->options, AIDW_POWER))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("with_alpha needs a power, and a kriging model has none"),
                errhint("For a map of the uncertainty, make a raster of ST_AIDWMargin(model)."));
    expect_values(index, &low, &high);
    aidw_band *values = &state->bands[0];
    aidw_require(aidw_make_band(type, given[1].isnull ? NULL : &nodata, low, high, values, error));
    /* A GeoTIFF has one type and one nodata for all its bands, so share them where that is safe. */
    bool can_share = type->is_float && values->has_nodata &&
                     !(values->nodata > 0 && values->nodata <= AIDW_MAX_POWER);
    aidw_require(aidw_make_band(type->is_float ? type : aidw_pixel_type_named("32BF", error),
                                can_share ? &values->nodata : NULL, 0, AIDW_MAX_POWER,
                                &state->bands[1], error));
    aidw_call_end();
}

static size_t raster_bytes(const raster_state *state, uint32_t width, uint32_t height,
                           const char *hint)
{
    size_t bytes = MaxAllocSize + 1;
    if (width <= AIDW_MAX_RASTER_SIDE && height <= AIDW_MAX_RASTER_SIDE) {
        bytes = sizeof(aidw_raster_header);
        for (int band = 0; band < band_count(state); band++)
            bytes += aidw_band_bytes(&state->bands[band], (size_t)width * height);
    }
    if (bytes > MaxAllocSize)
        ereport(
            ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("a raster of %u x %u pixels is too large", width, height),
            errdetail("One raster holds at most 1 GB, and %d pixels a side.", AIDW_MAX_RASTER_SIDE),
            errhint("%s", hint));
    return bytes;
}

static void fill_bands(aidw_context *context, raster_state *state, aidw_lattice rest,
                       uint8_t *pixels[2])
{
    aidw_index *index = aidw_surface_index(context, &state->surface);
    aidw_lattice window = aidw_first_window(&rest);
    const int bands = band_count(state);
    double *planes[2] = {NULL, NULL};
    for (int band = 0; band < bands; band++)
        planes[band] = aidw_call_scratch((size_t)window.width * window.height, sizeof(double));

    for (; rest.height > 0; rest.first_row += window.height, rest.height -= window.height) {
        window = aidw_first_window(&rest);
        size_t count = (size_t)window.width * window.height;
        aidw_surface_evaluate(context, &state->surface, index, &window,
                              (aidw_results){.value = planes[0], .alpha = planes[1]});
        for (size_t i = 0; planes[1] && i < count; i++)
            planes[1][i] = isnan(planes[0][i]) ? NAN : planes[1][i];
        for (int band = 0; band < bands; band++) {
            aidw_require(aidw_band_write(&state->bands[band], planes[band], count, pixels[band],
                                         &context->error));
            pixels[band] += count * state->bands[band].type->bytes;
        }
    }
}

static Datum make_raster(raster_state *state, const aidw_lattice *cells)
{
    size_t bytes = raster_bytes(state, cells->width, cells->height,
                                "Use ST_AIDWTiles, or a larger cell_size.");
    size_t count = (size_t)cells->width * cells->height;
    aidw_context *context = aidw_call_begin();
    aidw_raster_header *raster = aidw_call_palloc(bytes);
    *raster = aidw_raster_header_of(cells, state->surface.srid, band_count(state));
    SET_VARSIZE(raster, bytes);
    uint8_t *pixels[2] = {NULL, NULL}, *next = (uint8_t *)(raster + 1);
    for (int band = 0; band < band_count(state); band++) {
        pixels[band] = aidw_band_start(&state->bands[band], count, next);
        next += aidw_band_bytes(&state->bands[band], count);
    }
    if (count > 0)
        fill_bands(context, state, *cells, pixels);
    aidw_call_end();

    if (state->bands[0].took_nodata && !state->warned) {
        state->warned = true;
        ereport(WARNING,
                errmsg("some values equal nodata (%g) to within 1.2e-7, and PostGIS will read them "
                       "as missing",
                       state->bands[0].nodata),
                errhint("Leave nodata NULL to have a safe one chosen."));
    }
    PG_RETURN_POINTER(raster);
}

static bool has_bounds(FunctionCallInfo fcinfo, raster_state *state)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2) ||
        !aidw_surface_over_bounds(fcinfo, MOST_TILED_PIXELS, &state->surface))
        return false;
    /* The last row and column may have their centres outside a box, and yet cover a part of it. */
    if (aidw_region_is_box(&state->surface.region))
        state->surface.region.edge_count = 0;
    return true;
}

PG_FUNCTION_INFO_V1(aidw_raster_over_bounds);
Datum aidw_raster_over_bounds(PG_FUNCTION_ARGS)
{
    raster_state state = {0};
    if (!has_bounds(fcinfo, &state))
        PG_RETURN_NULL();
    choose_bands(fcinfo, &state);
    return make_raster(&state, &state.surface.lattice);
}

PG_FUNCTION_INFO_V1(aidw_raster_over_samples);
Datum aidw_raster_over_samples(PG_FUNCTION_ARGS)
{
    raster_state state = {0};
    aidw_surface_over_samples(fcinfo, &state.surface);
    choose_bands(fcinfo, &state);
    return make_raster(&state, &state.surface.lattice);
}

PG_FUNCTION_INFO_V1(aidw_raster_like);
Datum aidw_raster_like(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();
    raster_state state = {0};
    aidw_surface_over_template(fcinfo, &state.surface);
    choose_bands(fcinfo, &state);
    return make_raster(&state, &state.surface.lattice);
}

/* Returns the number of tiles. */
static uint64 start_tiles(FunctionCallInfo fcinfo, raster_state *state)
{
    int32 size = PG_ARGISNULL(3) ? DEFAULT_TILE_SIZE : PG_GETARG_INT32(3);
    if (size < 1 || size > AIDW_MAX_RASTER_SIDE)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("tile_size must be from 1 to %d, not %d", AIDW_MAX_RASTER_SIDE, size));
    if (!has_bounds(fcinfo, state))
        return 0;
    const aidw_lattice *all = &state->surface.lattice;
    state->tile_size = (uint32_t)size;
    choose_bands(fcinfo, state);
    raster_bytes(state, Min(state->tile_size, all->width), Min(state->tile_size, all->height),
                 "Use a smaller tile_size.");
    return (uint64)((all->width - 1) / state->tile_size + 1) *
           ((all->height - 1) / state->tile_size + 1);
}

PG_FUNCTION_INFO_V1(aidw_tiles);
Datum aidw_tiles(PG_FUNCTION_ARGS)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = aidw_start_set(fcinfo, sizeof(raster_state));
        MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        set->max_calls = start_tiles(fcinfo, set->user_fctx);
        MemoryContextSwitchTo(previous);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    if (set->call_cntr == set->max_calls)
        SRF_RETURN_DONE(set);

    raster_state *state = set->user_fctx;
    aidw_lattice tile = state->surface.lattice;
    uint32_t size = state->tile_size, across = (tile.width - 1) / size + 1;
    tile.first_column = (uint32_t)(set->call_cntr % across) * size;
    tile.first_row = (uint32_t)(set->call_cntr / across) * size;
    tile.width = Min(size, tile.width - tile.first_column);
    tile.height = Min(size, tile.height - tile.first_row);
    Datum raster = make_raster(state, &tile);
    SRF_RETURN_NEXT(set, raster);
}
