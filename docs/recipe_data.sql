-- Makes the tables that recipes.md uses. All of them are made up, and are in UTM zone 32N (SRID 32632).
-- The schema made_up has the true surfaces, so you can compare a map with the truth.
CREATE EXTENSION IF NOT EXISTS aidw_raster CASCADE;
CREATE SCHEMA made_up;

-- A number between 0 and 1. Unlike random(), it is the same on every server.
CREATE FUNCTION made_up.chance(i int, purpose text) RETURNS float8
    RETURN ('x' || left(md5(purpose || i), 8))::bit(32)::bigint / 4294967296.0;
-- A place, in metres east and north of the corner of the region.
CREATE FUNCTION made_up.place(east float8, north float8) RETURNS geometry
    RETURN ST_Point(500000 + east, 5200000 + north, 32632);

-- Weather in a region of 40 x 40 km

CREATE FUNCTION made_up.elevation(p geometry) RETURNS float8
    RETURN 900 + 500 * sin(ST_X(p) / 3100) * cos(ST_Y(p) / 4300);
CREATE FUNCTION made_up.forest(p geometry) RETURNS float8
    RETURN 0.5 + 0.5 * sin((ST_X(p) + ST_Y(p)) / 1700);
CREATE FUNCTION made_up.temperature(p geometry) RETURNS float8
    RETURN 20 - 0.0065 * made_up.elevation(p) - 2 * made_up.forest(p);
CREATE FUNCTION made_up.temperature(p geometry, hour float8) RETURNS float8
    RETURN 10 + 6 * sin(ST_X(p) / 9000) * cos(ST_Y(p) / 11000) + 5 * sin(hour / 4);
CREATE FUNCTION made_up.rain(p geometry) RETURNS float8
    RETURN 30 + 20 * sin(ST_X(p) / 9000) * cos(ST_Y(p) / 11000);

CREATE TABLE stations AS
SELECT id, geom, made_up.elevation(geom), made_up.forest(geom),
       made_up.temperature(geom) + 0.4 * (made_up.chance(id, 'temperature') - 0.5) AS temperature,
       (350 + 20 * (id % 2)) % 360 AS wind_from, CASE WHEN ST_X(geom) < 520000 THEN 'clay' ELSE 'sand' END AS soil
FROM generate_series(1, 300) id, made_up.place(40000 * made_up.chance(id, 'x'), 40000 * made_up.chance(id, 'y')) geom;

-- One logger failed on 2 May, and wrote -9999.
CREATE TABLE daily_rain AS
SELECT date '2024-05-01' + days AS day, geom,
       CASE WHEN id = 100 AND days = 1 THEN -9999
            ELSE made_up.rain(geom) + 10 * days + made_up.chance(id + 1000 * days, 'rain') - 0.5 END AS rain
FROM stations, generate_series(0, 2) days;

CREATE TABLE shower AS SELECT geom, greatest(made_up.rain(geom) - 35, 0) AS rain FROM stations;

CREATE TABLE gps AS
SELECT ST_X(degrees) AS longitude, ST_Y(degrees) AS latitude, rain
FROM daily_rain, ST_Transform(geom, 4326) degrees WHERE day = '2024-05-01';

-- One reading in 17 is missing.
CREATE TABLE hourly AS
SELECT id AS station, timestamp '2024-05-01' + hour * interval '1 hour' AS hour, geom,
       CASE WHEN (id + 3 * hour) % 17 > 0 THEN made_up.temperature(geom, hour) END AS temperature
FROM stations, generate_series(0, 23) hour WHERE id <= 40;

CREATE TABLE catchments (name, geom) AS
VALUES ('Long Valley', ST_Buffer(made_up.place(20000, 20000), 15000)),
       ('Mill Brook', ST_Buffer(made_up.place(36123, 36321), 3000));

CREATE TABLE ground AS
WITH pixel_rows AS (
    SELECT y, array_agg(made_up.elevation(p) ORDER BY x) AS elevations, array_agg(made_up.forest(p) ORDER BY x) AS forests
    FROM generate_series(0, 99) x, generate_series(0, 99) y, made_up.place(200 + 400 * x, 39800 - 400 * y) p GROUP BY y
)
SELECT ST_AddBand(ST_SetValues(blank, 1, 1, 1, ARRAY(SELECT elevations FROM pixel_rows ORDER BY y)),
                  ST_SetValues(blank, 1, 1, 1, ARRAY(SELECT forests FROM pixel_rows ORDER BY y))) AS rast
FROM ST_AddBand(ST_MakeEmptyRaster(100, 100, 500000, 5240000, 400, -400, 0, 0, 32632), '32BF'::text, 0, -9999) blank;

CREATE TABLE dem_with_hole AS SELECT ST_SetValues(ST_Band(rast, 1), 1, 40, 40, 4, 4, -9999) AS rast FROM ground;

-- Soil, water and terrain at a site of 1 x 1 km

CREATE TABLE made_up.site AS
SELECT id, made_up.place(x, y) AS geom, x, y,
       200 * exp(1.5 * sin(x / 130) * cos(y / 170)
                 + 0.8 * (made_up.chance(id, 'a') + made_up.chance(id, 'b') + made_up.chance(id, 'c') - 1.5)) AS zinc
FROM generate_series(1, 20000) id,
     LATERAL (SELECT 1000 * made_up.chance(id, 'east'), 1000 * made_up.chance(id, 'north') OFFSET 0) p (x, y);

CREATE TABLE soil_samples AS
SELECT geom, CASE WHEN zinc >= 60 THEN zinc END AS zinc, 60.0 AS detection_limit FROM made_up.site WHERE id <= 250;
CREATE TABLE scans AS
SELECT geom, sqrt(zinc) + made_up.chance(id, 'scan') AS conductivity FROM made_up.site WHERE id > 15000;
CREATE TABLE parcels AS
SELECT 10 * y + x + 1 AS id, ST_Expand(made_up.place(50 + 100 * x, 50 + 100 * y), 50) AS geom
FROM generate_series(0, 9) x, generate_series(0, 9) y;

-- Between the two surveys, the ground rose by 2 m.
CREATE TABLE survey_2020 AS SELECT geom, 50 + 8 * sin(x / 220) * cos(y / 270) AS height FROM made_up.site WHERE id <= 300;
CREATE TABLE survey_2024 AS
SELECT geom, 52 + 8 * sin(x / 220) * cos(y / 270) AS height FROM made_up.site WHERE id BETWEEN 301 AND 600;

-- All the wells are in the west.
CREATE FUNCTION made_up.water_level(p geometry) RETURNS float8
    RETURN 80 - (ST_X(p) - 500000) / 50 + 0.3 * sin(ST_Y(p) / 60);
CREATE TABLE wells AS
SELECT geom, made_up.water_level(geom) + 0.2 * made_up.chance(id, 'well') AS water_level
FROM made_up.site WHERE id <= 120 AND x < 400;

-- A fault comes from the south, and ends at (500, 600).
CREATE TABLE faults AS SELECT ST_MakeLine(made_up.place(500, -10000), made_up.place(500, 600)) AS geom;
CREATE FUNCTION made_up.head(p geometry) RETURNS float8
    RETURN atan2(ST_X(p) - 500500, ST_Y(p) - 5200600) * ST_Distance(p, made_up.place(500, 600)) / 100;
CREATE TABLE boreholes AS SELECT geom, made_up.head(geom) FROM made_up.site WHERE id <= 100;

CREATE TABLE islands AS SELECT ST_Buffer(ST_MakeLine(made_up.place(500, -1000), made_up.place(500, 600)), 20) AS geom;
CREATE TABLE buoys AS
SELECT b.geom, 30 + head AS salinity FROM boreholes b, islands i WHERE NOT ST_Intersects(b.geom, i.geom);

-- A round lake lies at a height of 100 m, and its banks rise by 1 in 10.
CREATE FUNCTION made_up.bank(p geometry) RETURNS float8
    RETURN 100 + greatest(ST_Distance(p, made_up.place(500, 500)) - 150, 0) / 10;
CREATE TABLE lakes AS SELECT ST_Buffer(made_up.place(500, 500), 150, 32) AS geom, 100.0 AS height;
CREATE TABLE contour_lines AS
SELECT ST_Boundary(ST_Buffer(geom, 100 * step)) AS geom, height + 10 * step AS height
FROM lakes, generate_series(1, 3) step;
CREATE TABLE ground_points AS
SELECT geom, made_up.bank(geom) AS height FROM made_up.site WHERE id <= 200 AND made_up.bank(geom) > 100;

ANALYZE stations, daily_rain, shower, gps, hourly, catchments, ground, dem_with_hole, soil_samples, scans, parcels,
        survey_2020, survey_2024, wells, faults, boreholes, islands, buoys, lakes, contour_lines, ground_points;
