\echo Use "CREATE EXTENSION aidw_raster CASCADE" to load this file. \quit

-- Other extensions' types are named with their schemas, or a user's table called geography or raster
-- could be taken for one. Before PostgreSQL 16 a script can do that only by way of EXECUTE.
DO $install$ BEGIN EXECUTE pg_catalog.format(pg_catalog.replace(pg_catalog.replace($script$

CREATE FUNCTION ST_AIDWRaster(model @aidw@.aidw_model)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_samples'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(@aidw@.aidw_model) IS
    'A raster of a model over its samples'' box, with a round cell size.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, template @postgis@.raster, pixeltype text DEFAULT '32BF', nodata float8
    DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_like'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(@aidw@.aidw_model, @postgis@.raster, text, float8, bool) IS
    'A model''s values at the pixel centres of a template. with_alpha adds a band of the power.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, bounds @postgis@.geometry, cell_size float8, pixeltype text DEFAULT
    '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(@aidw@.aidw_model, @postgis@.geometry, float8, text, float8, bool)
    IS
    'A raster of a model over bounds, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWTiles(
    model @aidw@.aidw_model, bounds @postgis@.geometry, cell_size float8, tile_size int DEFAULT 256,
    pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_tiles'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(@aidw@.aidw_model, @postgis@.geometry, float8, int, text, float8,
    bool) IS
    'A surface of any size over bounds, as aligned raster tiles.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, bounds @postgis@.geography, cell_size float8, pixeltype text DEFAULT
    '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(@aidw@.aidw_model, @postgis@.geography, float8, text, float8,
    bool) IS
    'A raster of a model over bounds, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWTiles(
    model @aidw@.aidw_model, bounds @postgis@.geography, cell_size float8, tile_size int DEFAULT
    256, pixeltype text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_tiles'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(@aidw@.aidw_model, @postgis@.geography, float8, int, text, float8,
    bool) IS
    'A surface of any size over bounds, as aligned raster tiles.';

CREATE FUNCTION ST_AIDWRaster(
    model @aidw@.aidw_model, bounds text, cell_size float8, pixeltype text DEFAULT '32BF', nodata
    float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_raster_over_bounds'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWRaster(@aidw@.aidw_model, text, float8, text, float8, bool) IS
    'A raster of a model over bounds given as a literal, with nodata outside their polygons.';

CREATE FUNCTION ST_AIDWTiles(
    model @aidw@.aidw_model, bounds text, cell_size float8, tile_size int DEFAULT 256, pixeltype
    text DEFAULT '32BF', nodata float8 DEFAULT NULL, with_alpha bool DEFAULT false)
    RETURNS SETOF @postgis@.raster
    AS 'MODULE_PATHNAME', 'aidw_tiles'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000 ROWS 100;
COMMENT ON FUNCTION ST_AIDWTiles(@aidw@.aidw_model, text, float8, int, text, float8, bool) IS
    'A surface of any size over bounds given as a literal, as aligned raster tiles.';

$script$, '@postgis@', '%1$s'), '@aidw@', '%2$s'),
    (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
     WHERE extname OPERATOR(pg_catalog.=) 'postgis'),
    (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
     WHERE extname OPERATOR(pg_catalog.=) 'aidw'));
END $install$;
