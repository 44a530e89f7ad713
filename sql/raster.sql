\pset format unaligned
\pset null NULL
CREATE TEMP TABLE m AS SELECT model_of('uniform') AS model;

-- Each pixel is the point function at its centre, and the template's geometry is kept.
SELECT name, ST_MetaData(ST_MakeEmptyRaster(rast)) = ST_MetaData(template) AS same_geometry,
       count(*), bool_and(agree(val, e.value, 2e-3)) AS value,
       bool_and(agree(ST_Value(rast, 2, x, y), e.alpha, 1e-6)) AS alpha
FROM m, (VALUES ('north-up', ST_MakeEmptyRaster(23, 17, 0, 600, 40, -30, 0, 0)),
                ('south-up', ST_MakeEmptyRaster(23, 17, 0, 0, 40, 30, 0, 0)),
                ('skewed', ST_MakeEmptyRaster(23, 17, 900, 500, -35, -25, 9, -4)),
                ('one row', ST_MakeEmptyRaster(300, 1, 0, 300, 3, -3, 0, 0))) t (name, template),
     ST_AIDWRaster(model, template, with_alpha => true) rast, ST_PixelAsCentroids(rast) p,
     ST_AIDWExplain(model, p.geom) e
GROUP BY 1, 2 ORDER BY 1;

-- Not mirrored and not shifted: samples at the centres of a 2 x 2 raster come back in their places.
SELECT ST_DumpValues(rast, 1), ST_MetaData(rast)
FROM (SELECT ST_AIDWModel(ST_Point(x, y, 2056), v) AS model
      FROM (VALUES (5, 15, 1), (15, 15, 2), (5, 5, 3), (15, 5, 4)) s (x, y, v)) corners,
     ST_AIDWRaster(model, 'SRID=2056;POLYGON((0 0, 20 0, 20 20, 0 20, 0 0))', 10) rast;

-- The cell size is the one asked for, even where it does not divide the bounds.
SELECT ST_MetaData(ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 100, 50), 30)) FROM m;

-- Integers round, and nodata is a value that no pixel can have: here pixels are 0 and 1.6, then none.
CREATE TEMP TABLE two AS
SELECT ST_AIDWModel(ST_Point(x, 0), v, 5, 'radius=0.1') AS model FROM (VALUES (0.5, 0), (1.5, 1.6)) s (x, v);
SELECT ST_BandPixelType(rast), ST_BandNoDataValue(rast) AS nodata, ST_DumpValues(rast, 1),
       ST_Count(rast, 2) AS alphas
FROM two, unnest('{2BUI,4BUI,8bsi,8BUI,16BSI,16BUI,32BSI,32BUI,32BF,64BF}'::text[]) pixeltype,
     ST_AIDWRaster(model, ST_MakeEmptyRaster(3, 1, 0, 0.5, 1), pixeltype, NULL, true) rast;
SELECT ST_DumpValues(ST_AIDWRaster(model, ST_MakeEmptyRaster(3, 1, 0, 0.5, 1), '16BSI', -9999), 1, false)
FROM two;
SELECT ST_Count(ST_AIDWRaster(model, ST_MakeEmptyRaster(3, 1, 0, 0.5, 1), nodata => 0)) FROM two;
SELECT ST_DumpValues(ST_AIDWRaster(ST_AIDWModel(ST_Point(0, 0), -2.5), 'POINT(0 0)', 1, '8BSI'), 1);

-- Outside a polygon is nodata: the pixels with data are the grid's cells. Tiles make the same raster.
CREATE TEMP TABLE shape AS
SELECT model, bounds, ST_AIDWRaster(model, bounds, 9, '64BF') AS whole
FROM m, ST_Difference(ST_Buffer(ST_Point(500, 300), 300), ST_Buffer(ST_Point(450, 300), 90)) bounds;
SELECT ST_Count(whole) = count(*) AS same_count,
       bool_and(agree(ST_Value(whole, x, y), value, 2e-3)) AS same_values
FROM shape, ST_AIDWGrid(model, bounds, 9) GROUP BY ST_Count(whole);
CREATE TEMP TABLE tiles AS SELECT ST_AIDWTiles(model, bounds, 9, 20, '64BF') AS tile FROM shape;
SELECT ST_Width(tile), ST_Height(tile), count(*), bool_and(ST_SameAlignment(tile, whole)) AS aligned
FROM tiles, shape GROUP BY 1, 2 ORDER BY 1, 2;
SELECT ST_MetaData(joined) = ST_MetaData(whole) AS same_geometry,
       (SELECT bool_and(agree(a, b, 2e-3))
        FROM unnest(ST_DumpValues(joined, 1), ST_DumpValues(whole, 1)) pair (a, b)) AS same_pixels
FROM shape, (SELECT ST_Union(tile) AS joined FROM tiles) u;

SELECT ST_AIDWRaster(NULL, ST_MakeEmptyRaster(1, 1, 0, 0, 1)) AS no_model,
       ST_AIDWRaster(model, 'POLYGON EMPTY', 1) AS empty_bounds,
       ST_Width(ST_AIDWRaster(model, ST_MakeEmptyRaster(0, 0, 0, 0, 1))) AS empty_template,
       (SELECT count(*) FROM ST_AIDWTiles(model, NULL::geometry, 1)) AS no_tiles
FROM m;

\pset tuples_only
SELECT error_of('SELECT ' || call || ' FROM m, ST_MakeEnvelope(0, 0, 1000, 1000) box') FROM unnest(ARRAY[
    $$ST_AIDWRaster(model, box, 0.05)$$,
    $$ST_AIDWRaster(model, 'LINESTRING(0 0, 70000 0)', 1)$$,
    $$ST_AIDWRaster(model, box, 1e-9)$$,
    $$ST_AIDWRaster(model, ST_MakeEmptyRaster(65535, 65535, 0, 0, 1))$$,
    $$ST_AIDWRaster(model, ST_MakeEmptyRaster(1, 1, 0, 0, 1, -1, 0, 0, 4326))$$,
    $$ST_AIDWRaster(model, box, 100, 'float')$$,
    $$ST_AIDWRaster(model, box, 100, '8BUI', -9999)$$,
    $$ST_AIDWRaster(model, box, 100, '16BSI', 0.5)$$,
    $$ST_AIDWRaster((SELECT ST_AIDWModel(ST_Point(0, 0), 255.5)), box, 100, '8BUI')$$,
    $$ST_AIDWRaster((SELECT ST_AIDWModel(ST_Point(0, 0), 1e39)), box, 100)$$,
    $$ST_AIDWRaster((SELECT ST_AIDWModel(ST_Point(v, 0), v, 1, 'radius=1') FROM generate_series(0, 1) v),
                    box, 100, '1BB')$$,
    $$ST_AIDWTiles(model, box, 1, 0)$$,
    $$ST_AIDWTiles(model, box, 0.01, 60000)$$
]) call;
