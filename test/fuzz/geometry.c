/* The serialized, WKB and raster readers stay inside any bytes, and the two point readers agree. */
#include "fuzz.h"

#include "formats/raster.h"
#include "formats/wkb.h"

typedef struct seen {
    size_t points;
    uint64_t last[4];
} seen;

static void see_point(void *state, const aidw_point *point)
{
    seen *so_far = state;
    so_far->points++;
    if (point)
        memcpy(so_far->last, point, sizeof so_far->last);
}

static void see_part(void *state, const aidw_part *part)
{
    for (uint32_t vertex = 0; vertex < part->count; vertex++) {
        const aidw_point point = aidw_part_vertex(part, vertex);
        see_point(state, &point);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    seen general = {0}, plain = {0}, wkb = {0};
    bool recognised = aidw_read_points(data, size, see_point, &general);
    require(recognised ? aidw_serialized_srid(data) >= 0 : general.points == 0);

    aidw_point point;
    if (aidw_read_plain_point(data, size, &point)) {
        see_point(&plain, &point);
        require(recognised && memcmp(&plain, &general, sizeof plain) == 0);
    }
    if (aidw_wkb_walk(data, size, see_part, &wkb))
        require(wkb.points <= size / sizeof point.xy);
    uint8_t *copy = memcpy(malloc(size + 1), data, size);
    const size_t kept = aidw_wkb_drop_empty_members(copy, size);
    require(kept <= size && (kept == 0 || aidw_wkb_walk(copy, kept, see_part, &wkb)));
    free(copy);
    double line[2][3];
    require(!aidw_read_line(data, size, 2, line[0]) || !recognised);

    aidw_raster_header *raster = size >= sizeof *raster ? memcpy(malloc(size), data, size) : NULL;
    aidw_band_reader bands[2];
    aidw_error error = {.status = AIDW_OK};
    for (size_t count = 1; raster && count <= AIDW_LENGTH(bands) &&
                           aidw_open_bands(raster, size, "raster", count, bands, &error);
         count++) {
        const aidw_band_reader *last = &bands[count - 1];
        for (size_t pixel = 0; pixel < (size_t)raster->width * raster->height; pixel++)
            require(last->band.type->is_float ||
                    !(fabs(aidw_band_value(last, pixel)) > UINT32_MAX));
    }
    free(raster);
    return 0;
}
