-- Every form against the method in plain SQL, on every awkward layout. Values span 100.
\pset format unaligned
CREATE TEMP TABLE cases AS
SELECT t.*, c.k, c.options, c.expected
FROM targets t, LATERAL (VALUES
    (5, '', by_definition(set, geom)),
    (1, 'power=30', by_definition(set, geom, 1, '{30,30,30,30,30}')),
    (3, 'alphas=0.2,7,1,30,4 r_min=0.5 r_max=2.5',
        by_definition(set, geom, 3, '{0.2,7,1,30,4}', 0.5, 2.5)),
    (256, 'area=5e7', by_definition(set, geom, 256, area => 5e7)),
    (5, 'max_points=6', by_definition(set, geom, max_points => 6)),
    (5, 'max_points=280 power=1', by_definition(set, geom, 5, '{1,1,1,1,1}', max_points => 280)),
    (5, 'radius=2 min_points=3', by_definition(set, geom, radius => 2, min_points => 3)),
    (5, 'radius=50 max_points=3', by_definition(set, geom, radius => 50, max_points => 3)),
    (5, 'smoothing=0.7', by_definition(set, geom, smoothing => 0.7)),
    (5, 'anisotropy=3 angle=30', by_definition(set, geom, anisotropy => 3, angle => 30))
) AS c (k, options, expected);

CREATE FUNCTION pg_temp.failures(tolerance float8, within float8)
RETURNS TABLE (form text, checked bigint, failing text) LANGUAGE sql AS $$
    WITH runs AS (
        SELECT set, k, options || ' tolerance=' || tolerance AS options,
               array_agg(geom ORDER BY id) AS geoms, array_agg((expected).value ORDER BY id) AS wanted,
               -- Rotating coordinates 1e8 times their spacing rounds that spacing.
               CASE WHEN options LIKE 'aniso%' AND set = 'clusters far apart'
                    THEN greatest(within, 1e-5) ELSE within END AS allowed
        FROM cases GROUP BY set, k, cases.options
    )
    SELECT form, count(*),
           string_agg(DISTINCT set || ': ' || options, '; ') FILTER (WHERE NOT agree(got, want, allowed))
    FROM runs, model_of(set, k, options) model, LATERAL (VALUES
        ('arrays', (SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value), geoms, k, options)
                    FROM samples s WHERE s.set = runs.set)),
        ('model and array', ST_AIDWInterpolate(model, geoms)),
        ('row by row', ARRAY(SELECT ST_AIDWInterpolate(model, g) FROM unnest(geoms) g))
    ) AS f (form, results), unnest(results, wanted) AS u (got, want)
    GROUP BY form ORDER BY form
$$;

SET client_min_messages = warning; -- the odd layouts here earn notices, which other tests check
SET aidw.method = direct;
SELECT * FROM pg_temp.failures(1e-5, 1e-3);
SELECT * FROM pg_temp.failures(0, 1e-9);
SET aidw.method = tree;
SELECT * FROM pg_temp.failures(1e-5, 1e-3);
SELECT * FROM pg_temp.failures(1e-8, 1e-6);
RESET aidw.method;

-- Each step, as ST_AIDWExplain gives it.
SELECT bool_and(agree(e.value, (expected).value, 1e-3)) AS value,
       bool_and(agree(e.alpha, (expected).alpha, 1e-9)) AS alpha,
       bool_and(agree(e.mu, (expected).mu, 1e-9)) AS mu,
       bool_and(agree(e.r, (expected).r, 1e-9 * e.r)) AS r,
       bool_and(agree(e.r_obs, (expected).r_obs, 1e-9 * e.r_obs)) AS r_obs,
       bool_and(agree(e.nearest, (expected).nearest, 1e-9 * e.r_obs)) AS nearest,
       bool_and(e.neighbors = (expected).neighbors) AS neighbors,
       count(*) FILTER (WHERE e.value IS NULL) > 0 AS some_are_null
FROM cases, ST_AIDWExplain(model_of(set, k, options), geom) e
WHERE set NOT IN ('one', 'clusters far apart');

-- By hand: distances 1 and 3 at power 2 weigh 9 to 1, so (9 * 10 + 20) / 10.
SELECT round((ST_AIDWInterpolate(ARRAY[ST_Point(0, 0), ST_Point(4, 0)], '{10,20}',
                                 ARRAY[ST_Point(1, 0)], options => 'power=2'))[1]::numeric, 4) AS eleven;

-- Ties at max_points go to the smaller x, then y: of four at distance 1, (-1 0) and then (0 -1).
SELECT round(ST_AIDWInterpolate(ST_AIDWModel(g::geometry, v, 5, 'max_points=' || n), 'POINT(0 0)')::numeric, 6)
FROM (VALUES ('POINT(1 0)', 1), ('POINT(0 1)', 10), ('POINT(0 -1)', 100), ('POINT(-1 0)', 1000)) s (g, v),
     generate_series(1, 3) n
GROUP BY n ORDER BY n;
