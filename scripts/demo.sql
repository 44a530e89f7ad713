SET client_min_messages = warning;
CREATE EXTENSION aidw_raster CASCADE;
-- The manual's examples make tables with the same names.
CREATE SCHEMA demo;
SET search_path = demo, public;

CREATE FUNCTION made_up_rain(p geometry) RETURNS float8 LANGUAGE sql IMMUTABLE
    RETURN 80 + 30 * sin(ST_X(p) / 14000) * cos(ST_Y(p) / 19000)
         + 70 * exp(-((ST_X(p) - 70000) ^ 2 + (ST_Y(p) - 30000) ^ 2) / 3e8);

DO $$ BEGIN PERFORM setseed(0.42); END $$;
CREATE TABLE gauges AS
SELECT geom, made_up_rain(geom) + random() - 0.5 AS rain
FROM (SELECT ST_Point(1e5 * random(), 1e5 * random()) FROM generate_series(1, 220)
      UNION ALL
      SELECT ST_Point(x + 18000 * (random() - random()), y + 18000 * (random() - random()))
      FROM (VALUES (70000, 30000), (25000, 70000)) AS town (x, y), generate_series(1, 140)
     ) AS site (geom);
CREATE TABLE towns (name, geom) AS
VALUES ('Hilltop', ST_Point(70000, 30000)), ('Northfield', ST_Point(40000, 90000)),
       ('Westport', ST_Point(5000, 45000));

CREATE TABLE models AS SELECT 'adaptive IDW' AS name, ST_AIDWModel(geom, rain) AS model FROM gauges;
INSERT INTO models SELECT 'kriging', ST_AIDWKrige(geom, rain) FROM gauges;

\echo
\echo Rain in three towns, from 500 made-up gauges, with its 90% prediction interval:
\set ECHO queries
SELECT t.name, value::numeric(9,1) AS rain, low::numeric(9,1), high::numeric(9,1),
       made_up_rain(geom)::numeric(9,1) AS truth
FROM towns t, models m, ST_AIDWInterval(model, geom) WHERE m.name = 'kriging';
\set ECHO none

\echo The error when each gauge is predicted from the others:
SELECT name, rmse::numeric(9,2) FROM models, ST_AIDWScore(model);

\echo Adaptive IDW at a million points, each from all of a million samples:
CREATE TABLE survey AS
SELECT geom, made_up_rain(geom) AS rain
FROM (SELECT ST_Point(1e5 * random(), 1e5 * random()) FROM generate_series(1, 1000000)) AS s (geom);
CREATE TABLE places AS
SELECT ST_Point(1e5 * random(), 1e5 * random()) AS geom FROM generate_series(1, 1000000);
SET max_parallel_workers_per_gather = 0;
\set ECHO queries
\timing on
SELECT count(rain) AS results
FROM (SELECT ST_AIDWEstimate((SELECT ST_AIDWModel(geom, rain) FROM survey), geom) OVER () AS rain
      FROM places) estimates;
\timing off
\set ECHO none
SELECT * FROM aidw_backends();
