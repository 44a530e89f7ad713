\pset format unaligned
\pset null NULL
CREATE TEMP TABLE m AS
SELECT ST_AIDWModel(g::geometry, v) AS model
FROM (VALUES ('SRID=2056;POINT(0 0)', 10), ('SRID=2056;POINT(4 0)', 20), (NULL, 1),
             ('POINT EMPTY', 2), ('SRID=2056;POINT(1 1)', NULL), ('SRID=2056;POINT(2 2)', 'NaN'::float8),
             ('GEOMETRYCOLLECTION EMPTY', 3)) s (g, v);

-- Unusable samples are skipped and counted, and never read as 0.
SELECT samples, skipped, merged, srid FROM m, ST_AIDWSummary(model);
SELECT round(ST_AIDWInterpolate(model, 'SRID=2056;POINT(2 1)')::numeric, 3) AS midway FROM m;

-- No usable sample.
SELECT ST_AIDWModel(geom, NULL) IS NULL AS all_skipped,
       ST_AIDWModel(geom, value) FILTER (WHERE false) IS NULL AS no_rows FROM samples;
SELECT ST_AIDWInterpolate(NULL::aidw_model, ARRAY[ST_Point(0, 0), NULL]) AS no_model,
       ST_AIDWInterpolate(NULL::aidw_model, ST_Point(0, 0)) AS no_model_one,
       ST_AIDWInterpolate('{}'::geometry[], '{}', ARRAY[ST_Point(0, 0)]) AS empty_arrays,
       ST_AIDWInterpolate(NULL::geometry[], NULL, ARRAY[ST_Point(0, 0)]) AS null_arrays;

-- NULL and empty targets keep their places, and subscripts are kept too.
SELECT ST_AIDWInterpolate(model, ARRAY[NULL, 'SRID=2056;POINT(0 0)', 'POINT EMPTY', 'MULTIPOINT EMPTY',
                                       'SRID=2056;POINT(4 0)']::geometry[]) AS mixed,
       ST_AIDWInterpolate(model, '{}'::geometry[]) AS none,
       ST_AIDWInterpolate(model, NULL::geometry[]) AS null_array,
       ST_AIDWInterpolate(model, 'POINT EMPTY') AS empty,
       ST_AIDWExplain(model, 'POINT EMPTY') AS explained,
       ST_AIDWInterpolate(model, array_fill('SRID=2056;POINT(4 0)'::geometry, '{2}', '{7}')) AS shifted
FROM m;

-- On a sample: its value exactly, whatever min_points says.
SELECT bool_and(ST_AIDWInterpolate(model_of(set, 5, 'radius=1e-6 min_points=9'), geom) = value) AS exact
FROM samples WHERE set IN ('uniform', 'centimetres at UTM');

-- A constant stays exact, and nothing leaves the range of the values.
SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(0.1::float8), ARRAY[ST_Point(3, 3), ST_Point(1e9, 0)])
FROM samples WHERE set = 'uniform';
SELECT bool_and(v BETWEEN -1.7e308 AND 1.7e308) AS huge_values_stay_in_range
FROM unnest((SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(sign(value - 50) * 1.7e308),
                                       array_agg(ST_Translate(geom, 1e-3, 0)))
             FROM samples WHERE set = 'uniform')) v;

-- Duplicates: two at the origin (10 and 20) and one at (2 0) (60), seen from midway and from the origin.
SELECT mode, samples, merged, round(ST_AIDWInterpolate(model, 'POINT(1 0)')::numeric, 3) AS midway,
       ST_AIDWInterpolate(model, 'POINT(0 0)') AS on_both
FROM unnest('{mean,keep}'::text[]) mode,
     LATERAL (SELECT ST_AIDWModel(ST_Point(x, 0), v, NULL, 'duplicates=' || mode) AS model
              FROM (VALUES (0::float8, 10), ('-0', 20), (2, 60)) s (x, v)) built,
     ST_AIDWSummary(model);

-- Z, M, boxes and one-member collections change nothing.
SELECT g, ST_AIDWInterpolate(model, ST_SetSRID(g::geometry, 2056)) AS plain,
       ST_AIDWInterpolate(model, postgis_addbbox(ST_SetSRID(g::geometry, 2056))) AS boxed
FROM m, unnest(ARRAY['POINT Z (4 0 9)', 'POINT M (4 0 9)', 'POINT ZM (4 0 9 9)', 'MULTIPOINT(4 0)',
                     'MULTIPOINT ZM (EMPTY, 4 0 1 2)', 'GEOMETRYCOLLECTION(POINT(4 0))']) g;

-- Each member of a multipoint is a sample, also when it is stored compressed.
CREATE TEMP TABLE many AS
SELECT ST_Collect(ST_Point(i, 0)) AS geom FROM generate_series(1, 5000) i;
SELECT (ST_AIDWSummary(ST_AIDWModel(geom, 1))).samples FROM many;

\pset tuples_only
SELECT error_of('SELECT ' || call || ' FROM m') FROM unnest(ARRAY[
    $$ST_AIDWInterpolate(model, 'SRID=2056;MULTIPOINT(0 0, 1 1)')$$,
    $$ST_AIDWInterpolate(model, ARRAY[NULL, 'SRID=2056;LINESTRING(0 0, 1 1)']::geometry[])$$,
    $$ST_AIDWModel(ST_MakeEnvelope(0, 0, 1, 1), 1)$$,
    $$ST_AIDWModel(ST_Point(0, 0), 'Infinity')$$,
    $$ST_AIDWModel(ST_Point('NaN', 0), 1)$$,
    $$ST_AIDWModel(ST_Point(1e200, 0), 1)$$,
    $$ST_AIDWInterpolate(model, ST_Point(0, '-Infinity', 2056))$$,
    $$ST_AIDWInterpolate(model, 'POINT(1 1)')$$,
    $$ST_AIDWInterpolate(model, ARRAY[ST_Point(1, 1, 2056), ST_Point(1, 1, 4326)])$$,
    $$ST_AIDWInterpolate(model, 'POINT(1 1)'::geography)$$,
    $$ST_AIDWInterpolate(ST_AIDWModel('POINT(1 1)'::geography, 1), ST_Point(1, 1, 4326))$$,
    $$ST_AIDWInterpolate(ARRAY[ST_Point(0, 0, 2056), ST_Point(1, 1, 4326)], '{1,2}', '{}')$$,
    $$ST_AIDWInterpolate(ARRAY[ST_Point(0, 0), ST_Point(1, 1)], '{1,-Infinity}', '{}')$$,
    $$ST_AIDWInterpolate(ARRAY[ST_Point(0, 0)], '{1,2}', '{}')$$,
    $$ST_AIDWInterpolate(ARRAY[ST_Point(0, 0)], '{{1}}', '{}')$$,
    $$ST_AIDWInterpolate(model, ARRAY[[ST_Point(0, 0)]])$$,
    $$ST_AIDWInterpolate(array_fill(ST_Point(3, 4), '{2}'), '{1,2}', '{}', 5, 'duplicates=error')$$
]) call;
