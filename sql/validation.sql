\pset format unaligned
\pset null NULL
CREATE TEMP TABLE wells AS
SELECT i, ST_Point(round(12 * noise(i, 1)), round(9 * noise(i, 2))) AS geom, 100 * noise(i, 3) AS value
FROM generate_series(1, 90) i;
CREATE TEMP VIEW merged_wells AS SELECT min(i) AS i, geom, avg(value) AS value FROM wells GROUP BY geom;
SELECT count(*) < 80 AS has_duplicates FROM merged_wells;

-- Each row is what a model of the other samples, with the same area, gives there.
CREATE FUNCTION pg_temp.matches_refitting(options text) RETURNS TABLE (every_sample bool, matches bool)
LANGUAGE sql AS $$
    WITH units AS (SELECT * FROM wells WHERE options LIKE '%keep%'
                   UNION ALL SELECT * FROM merged_wells WHERE options NOT LIKE '%keep%')
    SELECT count(*) = (SELECT count(*) FROM units),
           bool_and(agree(predicted, e.value, 2e-3) AND agree(cv.alpha, e.alpha, 1e-9)
                    AND agree(residual, observed - predicted, 0))
    FROM ST_AIDWCrossValidate((SELECT ST_AIDWModel(geom, value, 4, options) FROM wells)) cv
         JOIN units own ON own.geom = cv.geom AND agree(own.value, observed, 1e-9),
         ST_AIDWExplain((SELECT ST_AIDWModel(geom, value, 4, options || ' area=108')
                         FROM units WHERE i <> own.i), cv.geom) e
$$;
SELECT options, r.* FROM unnest(ARRAY['', 'duplicates=keep', 'duplicates=keep smoothing=1',
    'max_points=5', 'duplicates=keep max_points=3 smoothing=0.5', 'radius=1.5 min_points=3',
    'anisotropy=2 angle=45']) options, pg_temp.matches_refitting(options) r;

SELECT ST_AsText(geom), observed, predicted, residual, alpha
FROM ST_AIDWCrossValidate((SELECT ST_AIDWModel(ST_Point(1, 2), 3)));

-- Tuning finds ridges that run at 60 degrees, and does better on places that it has not seen.
CREATE TEMP TABLE ridges AS
SELECT i, ST_Point(x, y) AS geom, sin((x * cosd(60) - y * sind(60)) * 25) + 0.1 * noise(i, 3) AS value
FROM generate_series(1, 900) i, noise(i, 1) x, noise(i, 2) y;
CREATE TEMP TABLE m AS
SELECT model, ST_AIDWTune(model) AS tuned FROM (SELECT ST_AIDWModel(geom, value) FROM ridges WHERE i <= 400) s (model);
SELECT substring(options, 'anisotropy=(\S+)')::float8 >= 3 AS stretched,
       abs(substring(options, 'angle=(\S+)')::float8 - 60) < 8 AS along_the_ridges,
       options LIKE '%taper=on%' AS tapered, samples,
       ST_AIDWTune(model)::text = tuned::text AS deterministic,
       ST_AIDWTune(tuned)::text = tuned::text AS settled,
       (SELECT sum((ST_AIDWInterpolate(tuned, geom) - value) ^ 2)
               < 0.4 * sum((ST_AIDWInterpolate(model, geom) - value) ^ 2)
        FROM ridges WHERE i > 400) AS better
FROM m, ST_AIDWSummary(tuned);

-- On noise nothing is worth a complication.
SELECT options LIKE '%anisotropy=1 angle=0%' AS simple
FROM ST_AIDWSummary(ST_AIDWTune(model_of('uniform')));

-- What was set explicitly stays, even where it is the default.
SELECT given, k = 5 AS k_stays,
       string_to_array(options, ' ') @> string_to_array(replace(given, 'power=2', 'alphas=2,2,2,2,2'), ' ') AS stays
FROM unnest(ARRAY['power=2 anisotropy=1', 'max_points=0 angle=10', 'r_min=3 r_max=4 anisotropy=2',
                  'alphas=9,10,11,12,20 radius=0.2 min_points=7', 'r_max=0.01 max_points=300',
                  'trend=linear stiffness=3', 'sectors=4 max_points=2', 'smoothing=0.1 max_value=0.5']) given,
     ST_AIDWSummary(ST_AIDWTune((SELECT ST_AIDWModel(geom, value, 5, given) FROM ridges WHERE i <= 400)));

-- With nothing to learn from, a model comes back as it was. Awkward ones come back usable.
SELECT ST_AIDWTune(model)::text = model::text AS unchanged
FROM (VALUES (model_of('fewer than k')), ((SELECT ST_AIDWModel(geom, 1) FROM ridges))) v (model);
SELECT bool_and(ST_AIDWInterpolate(tuned::text::aidw_model, 'POINT(1 1)') BETWEEN 0 AND 100) AS usable
FROM (SELECT ST_AIDWTune(ST_AIDWModel(geom, value)) FROM samples GROUP BY set
      UNION ALL SELECT ST_AIDWTune(ST_AIDWModel(ST_Point(0, 0), value, NULL, 'duplicates=keep')) FROM wells
      UNION ALL SELECT ST_AIDWTune(ST_AIDWModel(geom::geography, value)) FROM wells) t (tuned);
