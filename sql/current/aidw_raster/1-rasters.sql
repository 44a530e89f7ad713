-- Rasters and tiles of a model.

CREATE FUNCTION ST_AIDWRaster(model @aidw@.aidw_model)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_samples'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT @aidw@.aidw_support;
COMMENT IS 'A raster of a model over its samples'' box, with a round cell size.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, template @postgis@.raster, pixeltype text DEFAULT '32BF',
    nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_like'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 SUPPORT @aidw@.aidw_support;
COMMENT IS 'A model''s values at the pixel centres of a template. with_alpha adds a band of the '
           'power.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, bounds @place@, cell_size float8, pixeltype text DEFAULT '32BF',
    nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 SUPPORT @aidw@.aidw_support;
COMMENT IS 'A raster of a model over bounds, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWTiles(
    model @aidw@.aidw_model, bounds @place@, cell_size float8, tile_size int DEFAULT 256,
    pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_tiles'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 ROWS 100 SUPPORT @aidw@.aidw_support;
COMMENT IS 'A surface of any size over bounds, as aligned raster tiles.';

CREATE FUNCTION ST_AIDWAverage(model @aidw@.aidw_model, geom @place@, covariates @postgis@.raster)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_average_over_raster'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT @aidw@.aidw_support;
COMMENT IS 'The mean of the surface over a polygon or along a line, with Z and covariates from the '
           'bands of a raster.';

CREATE FUNCTION ST_AIDWInterval(
    model @aidw@.aidw_model, geom @place@, level float8, covariates @postgis@.raster,
    OUT value float8, OUT low float8, OUT high float8, OUT deviation float8)
    AS 'MODULE_PATHNAME', 'aidw_interval_over_raster'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT @aidw@.aidw_support;
COMMENT IS 'The value at a point, or the mean over a shape, with Z and covariates from the bands of '
           'a raster; and its interval.';
