-- Three panels from the tables of demo.sql, as a PNG in base64: the published method and kriging,
-- hill-shaded, and kriging's margin, with the gauges.
WITH surfaces AS MATERIALIZED (
    SELECT name, ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 1e5, 1e5), 250) AS rast
    FROM (TABLE models UNION ALL SELECT 'margin', ST_AIDWMargin(model) FROM models WHERE name = 'kriged') m
), cells AS MATERIALIZED (
    SELECT name, ST_DumpValues(rast, 1) AS z, rast FROM surfaces WHERE name <> 'margin'
), shaded AS (
    -- Light from the north-west. ST_HillShade does the same, through a slower callback for each pixel.
    SELECT name, ST_SetValues(rast, 1, 1, 1, (
        SELECT array_agg(line ORDER BY y) FROM (
            SELECT y, array_agg(shade ORDER BY x) AS line
            FROM (SELECT x, y, value - lag(value, 1, value) OVER (PARTITION BY y ORDER BY x) AS east,
                         value - lag(value, 1, value) OVER (PARTITION BY x ORDER BY y) AS south
                  FROM (SELECT (i - 1) % 400, (i - 1) / 400, value FROM unnest(z) WITH ORDINALITY v (value, i))
                      AS pixel (x, y, value)) slopes,
                 LATERAL (SELECT greatest(0.7 + 0.5 * (east + south), 0) / sqrt(1 + east ^ 2 + south ^ 2)) s (shade)
            GROUP BY y) lines)) AS rast
    FROM cells
), panels (place, rast) AS (
    SELECT (name = 'kriged')::int, ST_ColorMap(rast, 1, E'1 255 252 240\n0.7 196 186 164\n0 36 40 64') FROM shaded
    UNION ALL
    SELECT 2, ST_ColorMap(ST_SetValues(rast, 1, (SELECT array_agg((ST_Buffer(geom, 350), 0)::geomval) FROM gauges)),
                          1, E'100% 80 18 100\n4 190 55 90\n1.5 250 170 100\n0.2 253 248 220\n0 20 20 20')
    FROM surfaces WHERE name = 'margin'
), sheet AS (
    SELECT ST_Union(ST_SetUpperLeft(rast, place * 102500, 1e5)) AS rast FROM panels
), on_white AS (
    SELECT ST_Reclass(rast, VARIADIC ARRAY(SELECT (band, '0:255, [1-255]:1-255', '8BUI', NULL)::reclassarg
                                           FROM generate_series(1, 3) band)) AS rast
    FROM sheet
)
SELECT encode(ST_AsPNG(rast, ARRAY[1, 2, 3], 9), 'base64') FROM on_white;
