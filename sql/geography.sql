\pset format unaligned
-- PostGIS's own earth-centred coordinates give the straight line between two points.
CREATE FUNCTION pg_temp.centred(p geography) RETURNS geometry LANGUAGE sql
    RETURN ST_Transform(ST_Force3D(p::geometry), 4978);

CREATE TEMP TABLE stations AS
SELECT place, i, ST_Point(((lon + wide * (noise(i, 1) - 0.5) + 540)::numeric % 360 - 180)::float8,
                          lat + high * (noise(i, 2) - 0.5), 4326)::geography AS geog,
       100 * noise(i, 3) AS value
FROM generate_series(1, 330) i, (VALUES ('alps', 8, 46, 4, 2), ('antimeridian', 180, -17, 6, 6),
    ('north pole', 0, 88, 360, 4), ('whole earth', 0, 0, 360, 170)) p (place, lon, lat, wide, high);
INSERT INTO stations VALUES ('north pole', 331, 'POINT(77 90)', NULL);
ALTER TABLE stations ADD xyz geometry;
UPDATE stations SET xyz = pg_temp.centred(geog);

SET aidw.method = tree;
SELECT place, count(*), bool_and(agree(ST_AIDWInterpolate(model, t.geog), wanted, 1e-3)) AS one,
       bool_and(agree((ST_AIDWInterpolate(model, ARRAY[t.geog]))[1], wanted, 1e-3)) AS many,
       bool_and(agree((ST_AIDWInterpolate(points, "values", ARRAY[t.geog], 5, 'power=3'))[1], wanted,
                      1e-3)) AS arrays
FROM (SELECT place, ST_AIDWModel(geog, value, 5, 'power=3') AS model, array_agg(geog) AS points,
             array_agg(value) AS "values" FROM stations WHERE i <= 300 GROUP BY place) models
     JOIN stations t USING (place),
     LATERAL (SELECT sum(s.value / d ^ 3) / sum(1 / d ^ 3) FROM stations s, ST_3DDistance(s.xyz, t.xyz) d
              WHERE s.place = t.place AND s.i <= 300) w (wanted)
WHERE t.i > 300 GROUP BY place ORDER BY place;
RESET aidw.method;

-- The area is that of the narrowest box, on either side of the antimeridian.
SELECT west, abs(area / ST_Area(ST_Segmentize(ST_MakeEnvelope(0, 10, 2, 13, 4326), 0.001)::geography) - 1)
             < 1e-6 AS area
FROM (VALUES (0, 2), (179, -179)) b (west, east),
     ST_AIDWSummary((SELECT ST_AIDWModel(ST_Point(x, y, 4326)::geography, 1)
                     FROM (VALUES (west, 10), (east, 13)) c (x, y)));

-- A place is one place however it is spelt.
SELECT samples, merged, ST_AIDWInterpolate(model, 'POINT(-33 90)') AS at_the_pole,
       ST_AIDWInterpolate(model, 'POINT(180 5)') AS on_the_antimeridian
FROM (SELECT ST_AIDWModel(g::geography, v) AS model FROM (VALUES
          ('POINT(10 90)', 1), ('POINT(-120 90)', 3), ('POINT(180 5)', 10), ('MULTIPOINT(-180 5)', 20)) s (g, v)) m,
     ST_AIDWSummary(model);

-- Grids, rasters and cross-validation are in degrees, and a grid may run past 180.
CREATE TEMP TABLE m AS
SELECT ST_AIDWModel(geog, value) AS model FROM stations WHERE place = 'antimeridian';
SELECT count(*), min(ST_SRID(geom)) AS srid,
       bool_and(agree(value, ST_AIDWInterpolate(model, ST_Point(ST_X(geom) - 360 * (x > 4)::int, ST_Y(geom),
                                                                4326)::geography), 2e-3)) AS grid,
       bool_and(agree(value, ST_Value(rast, x, y), 2e-3)) AS raster
FROM m, ST_MakeEnvelope(178, -19, 182, -15, 4326) box, ST_AIDWGrid(model, box, 0.5),
     ST_AIDWRaster(model, box, 0.5) rast;
SELECT count(*) FROM m, ST_AIDWGrid(model, 'POLYGON((177 -19, 179 -19, 179 -18, 177 -18, 177 -19))'::geography, 1);
SELECT count(*), bool_and(abs(ST_X(geom)) > 176) AS in_degrees FROM m, ST_AIDWCrossValidate(model);

SELECT error_of($$SELECT ST_AIDWModel(ST_Force3D(geog::geometry)::geography, value, 5, 'z=distance') FROM stations$$);
