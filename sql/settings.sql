\pset format unaligned
\pset null NULL
SELECT * FROM aidw_last_run();
SET aidw.backend = cpu;
SELECT name, boot_val, unit, context FROM pg_settings WHERE name LIKE 'aidw.%' ORDER BY name;
SELECT available FROM aidw_backends() WHERE name = 'cpu';

CREATE TEMP TABLE field AS
SELECT ST_AIDWModel(ST_Point(noise(i, 1), noise(i, 2)), noise(i, 3)) AS model,
       array_agg(ST_Point(noise(i, 4), noise(i, 5))) AS places
FROM generate_series(1, 20000) i;
CREATE FUNCTION pg_temp.run_with(name text, setting text) RETURNS float8[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(name, setting, true);
    RETURN (SELECT ST_AIDWInterpolate(model, places) FROM field);
END $$;

SELECT pg_temp.run_with('aidw.threads', '1') = pg_temp.run_with('aidw.threads', '3') AS same_bits;
SELECT backend, method, samples, targets, threads, least(read_ms, index_ms, knn_ms, weight_ms) > 0 AS timed
FROM aidw_last_run();
SELECT cardinality(pg_temp.run_with('max_parallel_workers', '1'));
SELECT threads FROM aidw_last_run();

CREATE TEMP TABLE direct AS SELECT pg_temp.run_with('aidw.method', 'direct') AS results;
SELECT method FROM aidw_last_run();
SELECT bool_and(agree(a, b, 2e-5)) AS every_instruction_set
FROM direct, (SELECT unnest(enumvals) FROM pg_settings WHERE name = 'aidw.simd') s (simd),
     unnest(results, pg_temp.run_with('aidw.simd', simd)) pair (a, b);

-- The tree cannot reach the tightest tolerances.
SET aidw.method = tree;
SELECT ST_AIDWInterpolate(model_of('uniform', 5, 'tolerance=1e-12'), 'POINT(1 1)') > 0 AS ran;
SELECT method FROM aidw_last_run();

SET aidw.max_memory = '1MB';
SELECT regexp_replace(error_of('SELECT ST_AIDWInterpolate(model, places) FROM field'), 'least \d+', 'least N');
