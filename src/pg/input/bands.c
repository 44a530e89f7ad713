#include "postgres.h"

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "pg/call.h"
#include "pg/input/bands.h"

static void raise_too_few_bands(int bands, const char *argument, const aidw_options *options)
{
    if (options->covariate_count == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s has no band, and the model needs Z from its first", argument),
                errhint("Pass a raster of elevations, or give it one level with ST_AddBand."));
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg_plural("%s has %d band, but the model needs %zu",
                          "%s has %d bands, but the model needs %zu", (unsigned long)bands,
                          argument, bands, aidw_attribute_count(options)),
            errhint("Give it %sa band for each covariate, in the order that the model was made "
                    "with. ST_AddBand joins rasters that have the same pixels.",
                    options->z ? "a band for Z, and then " : ""));
}

void aidw_open_attribute_bands(Datum raster, const char *argument, const aidw_options *options,
                               aidw_attribute_bands *bands)
{
    bands->count = aidw_attribute_count(options);
    const aidw_raster_header *header = bands->raster =
        (const aidw_raster_header *)(bands->count > 0
                                         ? PG_DETOAST_DATUM(raster)
                                         : PG_DETOAST_DATUM_SLICE(raster, 0, sizeof *header));
    if (VARSIZE(header) < sizeof *header || header->version != 0)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s is in a raster format that aidw does not know", argument));
    if (header->bands < bands->count)
        raise_too_few_bands(header->bands, argument, options);
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_open_bands(header, VARSIZE(header), argument, bands->count, bands->readers, &error))
        aidw_raise(&error);
}
