-- recipes.png in base64, from the tables that recipes.md makes. Its test runs both, and leaves the picture in build/.
WITH frame AS (
    SELECT ST_Rescale(rast, ST_ScaleX(rast) / 3) AS rast FROM dem
), panels (place, rast) AS (
    SELECT 0, ST_ColorMap((SELECT rast FROM masked ORDER BY name LIMIT 1), 1, E'100% 8 48 107\n0% 198 219 239\nnv 255 255 255')
    UNION ALL
    SELECT 1, ST_ColorMap(ST_SetValues(ST_AIDWRaster(model, rast), 1,
                                       (SELECT array_agg((ST_Buffer(geom, 90), 0)::geomval) FROM contours)),
                          1, E'100% 33 113 181\n1 247 251 255\n0 20 20 20')
    FROM rain_model, frame
    UNION ALL
    SELECT 2, ST_ColorMap(rast, 1, E'100% 190 55 40\n50% 253 240 200\n0% 60 90 170') FROM climate
), placed AS (
    SELECT ST_SetGeoReference(ST_Resize(rast, 300, 300), place * 310, 0, 1, -1, 0, 0) AS rast FROM panels
), on_white AS (
    SELECT ST_Reclass(ST_Union(rast), VARIADIC ARRAY(SELECT (band, '0:255, [1-255]:1-255', '8BUI', NULL)::reclassarg
                                                     FROM generate_series(1, 3) band)) AS rast
    FROM placed
)
SELECT encode(ST_AsPNG(rast, ARRAY[1, 2, 3], 9), 'base64') FROM on_white;
