-- Three panels from the tables of demo.sql, as a PNG in base64: samples, surface and power.
WITH surface AS (
    SELECT ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 1e5, 1e5), 250, with_alpha => true) AS rast
    FROM (SELECT ST_AIDWTune(ST_AIDWModel(geom, rain, NULL, 'max_points=0')) FROM gauges) m (model)
), dots AS (
    SELECT ST_SetValues(ST_AddBand(ST_MakeEmptyRaster(rast), '32BF'::text, -1, -1), 1,
                        (SELECT array_agg((ST_Buffer(geom, 700), rain)::geomval) FROM gauges)) AS rast
    FROM surface
), palette (rain, power) AS (
    VALUES (E'100% 253 231 37\n75% 94 201 98\n50% 33 145 140\n25% 59 82 139\n0% 68 1 84',
            E'100% 252 240 190\n50% 222 90 95\n0% 50 15 100')
), panels (place, rast) AS (
    SELECT 0, ST_ColorMap(rast, 1, rain) FROM dots, palette
    UNION ALL SELECT 1, ST_ColorMap(rast, 1, rain) FROM surface, palette
    UNION ALL SELECT 2, ST_ColorMap(rast, 2, power) FROM surface, palette
), sheet AS (
    SELECT ST_Union(ST_SetUpperLeft(rast, place * 102500, 1e5)) AS rast FROM panels
), on_white AS (
    SELECT ST_Reclass(rast, VARIADIC ARRAY(SELECT (band, '0:255, [1-255]:1-255', '8BUI', NULL)::reclassarg
                                           FROM generate_series(1, 3) band)) AS rast
    FROM sheet
)
SELECT encode(ST_AsPNG(rast, ARRAY[1, 2, 3], 9), 'base64') FROM on_white;
