#include "formats/raster.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "formats/float16.h"

#define TYPE_BITS 0x0f
#define ALL_NODATA 0x20
#define HAS_NODATA 0x40
#define OUTSIDE_DATABASE 0x80
/*
 * ST_DumpAsPolygons, and so ST_Intersection, print nodata with %f into 50 bytes and compare it in
 * float32. They recognise it only if it has few enough digits, and is exact in float32.
 */
#define LARGEST_READABLE_NODATA 0x1p100

_Static_assert(sizeof(aidw_raster_header) == 64, "not PostGIS's layout");

static const aidw_pixel_type pixel_types[] = {
    {"1BB", 0, 1, false, 0, 1},
    {"2BUI", 1, 1, false, 0, 3},
    {"4BUI", 2, 1, false, 0, 15},
    {"8BSI", 3, 1, false, INT8_MIN, INT8_MAX},
    {"8BUI", 4, 1, false, 0, UINT8_MAX},
    {"16BSI", 5, 2, false, INT16_MIN, INT16_MAX},
    {"16BUI", 6, 2, false, 0, UINT16_MAX},
    {"32BSI", 7, 4, false, INT32_MIN, INT32_MAX},
    {"32BUI", 8, 4, false, 0, UINT32_MAX},
    {"16BF", AIDW_FLOAT16_CODE, 2, true, -AIDW_LARGEST_FLOAT16, AIDW_LARGEST_FLOAT16},
    {"32BF", 10, 4, true, -FLT_MAX, FLT_MAX},
    {"64BF", 11, 8, true, -DBL_MAX, DBL_MAX},
};

aidw_lattice aidw_raster_lattice(const aidw_raster_header *header)
{
    return (aidw_lattice){.origin = {header->left, header->top},
                          .column_step = {header->scale_x, header->skew_y},
                          .row_step = {header->skew_x, header->scale_y},
                          .width = header->width,
                          .height = header->height};
}

aidw_raster_header aidw_raster_header_of(const aidw_lattice *window, int32_t srid, int bands)
{
    return (aidw_raster_header){.bands = (uint16_t)bands,
                                .scale_x = window->column_step[0],
                                .scale_y = window->row_step[1],
                                .left = aidw_lattice_point(window, 0, 0, 0),
                                .top = aidw_lattice_point(window, 1, 0, 0),
                                .skew_x = window->row_step[0],
                                .skew_y = window->column_step[1],
                                .srid = srid,
                                .width = (uint16_t)window->width,
                                .height = (uint16_t)window->height};
}

const aidw_pixel_type *aidw_pixel_type_named(const char *name, aidw_error *error)
{
    for (size_t i = 0; i < AIDW_LENGTH(pixel_types); i++)
        if (strcasecmp(name, pixel_types[i].name) == 0)
            return &pixel_types[i];
    aidw_fail(error, AIDW_INVALID, "unknown pixeltype \"%.40s\"", name);
    aidw_hint(error, "Valid types are 1BB, 2BUI, 4BUI, 8BSI, 8BUI, 16BSI, 16BUI, 32BSI, 32BUI, "
                     "32BF and 64BF; and 16BF from PostGIS 3.7.");
    return NULL;
}

/* PostGIS's own test, which is the same for every pixel type. */
static bool reads_as_nodata(double value, double nodata)
{
    return fabs(value - nodata) <= FLT_EPSILON;
}

static double as_stored(const aidw_pixel_type *type, double value)
{
    if (!type->is_float)
        return round(value);
    if (type->code == AIDW_FLOAT16_CODE)
        return aidw_from_float16(aidw_to_float16(value));
    return type->bytes == sizeof(float) ? (float)value : value;
}

static double round_down_to_float32(double number)
{
    const float nearest = (float)number;
    return nearest > number ? nextafterf(nearest, -INFINITY) : nearest;
}

bool aidw_make_band(const aidw_pixel_type *type, const double *nodata, double low, double high,
                    aidw_band *band, aidw_error *error)
{
    *band = (aidw_band){.type = type, .has_nodata = true};
    if (nodata) {
        band->nodata = as_stored(type, *nodata);
        bool fits = band->nodata >= type->low && band->nodata <= type->high;
        if (type->is_float ? fits || !isfinite(*nodata) : fits && band->nodata == *nodata)
            return true;
        return aidw_fail(error, AIDW_OUT_OF_RANGE, "nodata %.15g does not fit pixeltype %s",
                         *nodata, type->name);
    }
    /* 0 comes late, as people read it as a value. The type's own ends are the last resort. */
    const double lowest = AIDW_MAX(type->low, -LARGEST_READABLE_NODATA),
                 highest = round_down_to_float32(AIDW_MIN(type->high, LARGEST_READABLE_NODATA));
    const double choices[] = {lowest < 0 ? lowest : highest, lowest, highest, type->low,
                              type->high};
    for (size_t i = 0; i < AIDW_LENGTH(choices); i++) {
        band->nodata = choices[i];
        if (choices[i] < as_stored(type, low) || choices[i] > as_stored(type, high))
            return true;
    }
    band->has_nodata = false;
    return true;
}

size_t aidw_band_bytes(const aidw_band *band, size_t pixels)
{
    return ((pixels + 2) * band->type->bytes + 7) / 8 * 8;
}

static void write_pixel(const aidw_pixel_type *type, double value, uint8_t *pixel)
{
    if (!type->is_float) {
        int64_t whole = (int64_t)value;
        for (int byte = 0; byte < type->bytes; byte++)
            pixel[byte] = (uint8_t)((uint64_t)whole >> 8 * byte);
    } else if (type->code == AIDW_FLOAT16_CODE) {
        const uint16_t bits = aidw_to_float16(value);
        memcpy(pixel, &bits, sizeof bits);
    } else if (type->bytes == sizeof(float)) {
        float narrow = (float)value;
        memcpy(pixel, &narrow, sizeof narrow);
    } else {
        memcpy(pixel, &value, sizeof value);
    }
}

uint8_t *aidw_band_start(const aidw_band *band, size_t pixels, uint8_t *bytes)
{
    size_t size = band->type->bytes;
    memset(bytes + aidw_band_bytes(band, pixels) - 8, 0, 8);
    memset(bytes, 0, size);
    bytes[0] = band->type->code | (band->has_nodata ? HAS_NODATA : 0);
    write_pixel(band->type, band->nodata, bytes + size);
    return bytes + 2 * size;
}

static bool fail_on_pixel(const aidw_band *band, double value, aidw_error *error)
{
    if (isnan(value))
        aidw_fail(error, AIDW_OUT_OF_RANGE, "the values leave pixeltype %s no room for nodata",
                  band->type->name);
    else
        aidw_fail(error, AIDW_OUT_OF_RANGE, "value %.15g does not fit pixeltype %s", value,
                  band->type->name);
    return aidw_hint(error, "Choose a wider pixeltype.");
}

/* The usual case, in a loop that vectorises. Returns false if some value needs more care. */
static bool write_plain_float32(const double *values, size_t count, float nodata, uint8_t *pixels)
{
    int is_plain = 1;
    for (size_t i = 0; i < count; i++) {
        const float value = (float)values[i];
        is_plain &= (fabsf(value) <= FLT_MAX) & !(fabsf(value - nodata) <= 2 * FLT_EPSILON);
        memcpy(pixels + i * sizeof value, &value, sizeof value);
    }
    return is_plain;
}

bool aidw_band_write(aidw_band *band, const double *values, size_t count, uint8_t *pixels,
                     aidw_error *error)
{
    const aidw_pixel_type type = *band->type;
    const double nodata = band->nodata;
    if (type.is_float && type.bytes == sizeof(float) &&
        write_plain_float32(values, count, (float)nodata, pixels))
        return true;
    bool took_nodata = false;
    for (size_t i = 0; i < count; i++) {
        double value = as_stored(&type, values[i]);
        took_nodata |= reads_as_nodata(value, nodata);
        if (!(value >= type.low && value <= type.high)) {
            if (!isnan(value) || !band->has_nodata)
                return fail_on_pixel(band, values[i], error);
            value = nodata;
        }
        write_pixel(&type, value, pixels + i * type.bytes);
    }
    band->took_nodata |= took_nodata && band->has_nodata;
    return true;
}

static double read_pixel(const aidw_pixel_type *type, const uint8_t *pixel)
{
    if (type->code == AIDW_FLOAT16_CODE)
        return aidw_from_float16((uint16_t)(pixel[0] | pixel[1] << 8));
    if (type->is_float) {
        float float32;
        double float8;
        memcpy(type->bytes == sizeof float32 ? (void *)&float32 : (void *)&float8, pixel,
               type->bytes);
        return type->bytes == sizeof float32 ? float32 : float8;
    }
    double whole = 0;
    for (int byte = type->bytes; byte-- > 0;)
        whole = 256 * whole + pixel[byte];
    return type->low < 0 && whole > type->high ? whole + 2 * type->low : whole;
}

/* Returns NULL for a code that is unknown. */
static const aidw_pixel_type *pixel_type_of(uint8_t flags)
{
    for (size_t i = 0; i < AIDW_LENGTH(pixel_types); i++)
        if (pixel_types[i].code == (flags & TYPE_BITS))
            return &pixel_types[i];
    return NULL;
}

bool aidw_open_bands(const aidw_raster_header *raster, size_t bytes, const char *name, size_t count,
                     aidw_band_reader *readers, aidw_error *error)
{
    const size_t pixels = (size_t)raster->width * raster->height;
    size_t offset = sizeof *raster;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *band = (const uint8_t *)raster + AIDW_MIN(offset, bytes);
        if (offset < bytes && (band[0] & OUTSIDE_DATABASE)) {
            aidw_fail(error, AIDW_INVALID, "band %zu of %s is outside the database", i + 1, name);
            return aidw_hint(error, "Read it in with ST_MapAlgebra(%s, %zu, NULL, '[rast]').", name,
                             i + 1);
        }
        const aidw_pixel_type *type = offset < bytes ? pixel_type_of(band[0]) : NULL;
        if (!type || bytes - offset < (pixels + 2) * type->bytes)
            return aidw_fail(error, AIDW_CORRUPT, "band %zu of %s could not be read", i + 1, name);
        readers[i] = (aidw_band_reader){
            {type, band[0] & HAS_NODATA, read_pixel(type, band + type->bytes), false},
            band + 2 * (size_t)type->bytes,
            band[0] & ALL_NODATA};
        offset += aidw_band_bytes(&readers[i].band, pixels);
    }
    return true;
}

double aidw_band_value(const aidw_band_reader *reader, size_t pixel)
{
    const aidw_band *band = &reader->band;
    const double value = read_pixel(band->type, reader->pixels + pixel * band->type->bytes);
    return band->has_nodata && (reader->all_nodata || reads_as_nodata(value, band->nodata)) ? NAN
                                                                                            : value;
}
