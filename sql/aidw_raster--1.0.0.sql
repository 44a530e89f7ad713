\echo Use "CREATE EXTENSION aidw_raster CASCADE" to load this file. \quit

CREATE FUNCTION ST_AIDWRaster(
    model aidw_model, template raster, pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL,
    with_alpha bool DEFAULT false)
    RETURNS raster
    AS 'MODULE_PATHNAME', 'aidw_raster_like' LANGUAGE c STABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(aidw_model, raster, text, float8, bool) IS
    'A model''s values at the pixel centres of a template. with_alpha adds a band of the power.';

CREATE FUNCTION ST_AIDWRaster(
    model aidw_model, bounds geometry, cell_size float8, pixeltype text DEFAULT '32BF',
    nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds' LANGUAGE c STABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(aidw_model, geometry, float8, text, float8, bool) IS
    'A raster of a model over bounds, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWRaster(
    model aidw_model, bounds geography, cell_size float8, pixeltype text DEFAULT '32BF',
    nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds' LANGUAGE c STABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(aidw_model, geography, float8, text, float8, bool) IS
    'A raster of a model over bounds, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWRaster(
    model aidw_model, bounds text, cell_size float8, pixeltype text DEFAULT '32BF',
    nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds' LANGUAGE c STABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(aidw_model, text, float8, text, float8, bool) IS
    'A raster of a model over bounds given as a literal, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWTiles(
    model aidw_model, bounds geometry, cell_size float8, tile_size int DEFAULT 256,
    pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF raster
    AS 'MODULE_PATHNAME', 'aidw_tiles' LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(aidw_model, geometry, float8, int, text, float8, bool) IS
    'A surface of any size over bounds, as aligned raster tiles.';

CREATE FUNCTION ST_AIDWTiles(
    model aidw_model, bounds geography, cell_size float8, tile_size int DEFAULT 256,
    pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF raster
    AS 'MODULE_PATHNAME', 'aidw_tiles' LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(aidw_model, geography, float8, int, text, float8, bool) IS
    'A surface of any size over bounds, as aligned raster tiles.';

CREATE FUNCTION ST_AIDWTiles(
    model aidw_model, bounds text, cell_size float8, tile_size int DEFAULT 256,
    pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF raster
    AS 'MODULE_PATHNAME', 'aidw_tiles' LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(aidw_model, text, float8, int, text, float8, bool) IS
    'A surface of any size over bounds given as a literal, as aligned raster tiles.';
