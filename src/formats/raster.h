/*
 * PostGIS's serialized raster, version 0. It is that type's form on disk, so every release reads
 * it; writing it in place spares the two copies that going through WKB would make.
 */
#pragma once

#include "space/lattice.h"

#define AIDW_MAX_RASTER_SIDE 65535
#define AIDW_FLOAT16_CODE 9 /* the pixel type 16BF, which PostGIS has from 3.7 */

typedef struct aidw_raster_header {
    uint32_t length_word;
    uint16_t version, bands;
    double scale_x, scale_y, left, top, skew_x, skew_y;
    int32_t srid;
    uint16_t width, height;
} aidw_raster_header;

typedef struct aidw_pixel_type {
    const char *name;
    uint8_t code, bytes;
    bool is_float;
    double low, high;
} aidw_pixel_type;

typedef struct aidw_band {
    const aidw_pixel_type *type;
    bool has_nodata;
    double nodata;
    bool took_nodata; /* a real value came out so close that PostGIS reads it as nodata */
} aidw_band;

aidw_lattice aidw_raster_lattice(const aidw_raster_header *header);
aidw_raster_header aidw_raster_header_of(const aidw_lattice *window, int32_t srid, int bands);

/*
 * Finds a pixel type by its name in PostGIS. Returns NULL, with the error set, for an unknown name.
 */
const aidw_pixel_type *aidw_pixel_type_named(const char *name, aidw_error *error);

/*
 * Describes a band for values from `low` to `high`. With a NULL `nodata` it gets one outside that
 * range, if the type has room.
 */
bool aidw_make_band(const aidw_pixel_type *type, const double *nodata, double low, double high,
                    aidw_band *band, aidw_error *error);

size_t aidw_band_bytes(const aidw_band *band, size_t pixels);

/* Writes all of a band but its pixels, and returns where those go. */
uint8_t *aidw_band_start(const aidw_band *band, size_t pixels, uint8_t *bytes);

/* Converts values to pixels, and NaN to nodata. */
bool aidw_band_write(aidw_band *band, const double *values, size_t count, uint8_t *pixels,
                     aidw_error *error);

/* One band of a raster from outside. */
typedef struct aidw_band_reader {
    aidw_band band;
    const uint8_t *pixels;
    bool all_nodata;
} aidw_band_reader;

/*
 * Opens the first `count` bands, of which the raster must have enough. `name` is its argument's,
 * for errors.
 */
bool aidw_open_bands(const aidw_raster_header *raster, size_t bytes, const char *name, size_t count,
                     aidw_band_reader *readers, aidw_error *error);

/* Returns a pixel's value, or NaN for nodata. */
double aidw_band_value(const aidw_band_reader *reader, size_t pixel);
