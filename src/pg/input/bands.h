/* A raster whose first bands hold the attributes that a model needs: Z, and then its covariates. */
#pragma once

#include "formats/raster.h"
#include "space/space.h"

typedef struct aidw_attribute_bands {
    const aidw_raster_header *raster;
    size_t count; /* 0 if the model has no attribute; the raster may then be only its header */
    aidw_band_reader readers[AIDW_MOST_ATTRIBUTES];
} aidw_attribute_bands;

/* Detoasts a raster in the current memory context, or raises an error that names the argument. */
void aidw_open_attribute_bands(Datum raster, const char *argument, const aidw_options *options,
                               aidw_attribute_bands *bands);

/* Reads a pixel's attributes. Returns false if one is nodata or out of range. */
static inline bool aidw_read_pixel_attributes(const aidw_attribute_bands *bands, size_t pixel,
                                              double *attributes)
{
    bool is_valid = true;
    for (size_t i = 0; i < bands->count; i++) {
        attributes[i] = aidw_band_value(&bands->readers[i], pixel);
        is_valid &= aidw_coordinate_is_valid(attributes[i]);
    }
    return is_valid;
}
