SET client_min_messages = warning;
CREATE EXTENSION aidw_raster CASCADE;
ALTER DATABASE :"DBNAME" SET jit = off;
ALTER DATABASE :"DBNAME" SET aidw.progress_interval = 0;

-- Repeatable noise in [0, 1), the same in every version of PostgreSQL.
CREATE FUNCTION noise(seed int, stream int) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ('x' || left(md5(seed || '/' || stream), 13))::bit(52)::bigint / 2 ^ 52;

-- The method in plain SQL, over the table `samples` with no duplicates merged.
CREATE TABLE samples (set text, geom geometry, value float8);
CREATE TABLE targets (set text, id int, geom geometry);
CREATE TYPE explanation AS (
    value float8, alpha float8, mu float8, r float8, r_obs float8, nearest float8, neighbors bigint);
CREATE FUNCTION by_definition(
    of_set text, target geometry, k int DEFAULT 5, alphas float8[] DEFAULT '{1.5,2,2.5,3,3.5}',
    r_min float8 DEFAULT 0, r_max float8 DEFAULT 2, area float8 DEFAULT NULL,
    max_points int DEFAULT NULL, radius float8 DEFAULT 'Infinity', min_points int DEFAULT 1,
    smoothing float8 DEFAULT 0, anisotropy float8 DEFAULT 1, angle float8 DEFAULT 0)
RETURNS explanation LANGUAGE sql STABLE AS $$
    WITH offsets AS (
        SELECT s.value AS z, ST_X(geom) AS x, ST_Y(geom) AS y,
               ST_X(geom) - ST_X(target) AS dx, ST_Y(geom) - ST_Y(target) AS dy
        FROM samples s WHERE set = of_set
    ), ranked AS (
        SELECT z, x, y, d, row_number() OVER (ORDER BY d, x, y, z) AS place
        FROM offsets, sqrt((anisotropy * (dx * cosd(angle) - dy * sind(angle))) ^ 2
                           + (dx * sind(angle) + dy * cosd(angle)) ^ 2) AS d
    ), box AS (
        SELECT count(*) AS n, max(x) - min(x) AS w, max(y) - min(y) AS h, min(d) AS nearest,
               avg(d) FILTER (WHERE place <= k) AS r_obs
        FROM ranked
    ), pattern AS (
        SELECT nearest, r_obs, CASE WHEN n = 1 AND area IS NULL THEN 'Infinity'
            WHEN coalesce(area, w * h) > 0
            THEN r_obs / (0.5 * sqrt(anisotropy * coalesce(area, w * h) / n))
            ELSE r_obs / (sqrt(w ^ 2 + h ^ 2) / (2 * n)) END AS r
        FROM box
    ), membership AS (
        SELECT *, 0.5 - 0.5 * cos(pi() * least(greatest((r - r_min) / (r_max - r_min), 0), 1)) AS mu
        FROM pattern
    ), power AS (
        SELECT m.*, alphas[i] + (alphas[i + 1] - alphas[i]) * (p - i) AS alpha
        FROM membership m, LATERAL (SELECT least(greatest(mu, 0.1), 0.9) * 5 + 0.5) a (p),
             LATERAL (SELECT least(floor(p), 4)::int) b (i)
    ), weighted AS (
        SELECT z, CASE WHEN nearest = 0 AND smoothing = 0 THEN (d = 0)::int
            ELSE exp(greatest(-alpha / 2 * ln((d ^ 2 + smoothing ^ 2) / (nearest ^ 2 + smoothing ^ 2)),
                              -600)) END AS w
        FROM ranked, power WHERE d <= radius AND place <= coalesce(max_points, place)
    )
    SELECT CASE WHEN n >= min_points OR (nearest = 0 AND smoothing = 0) THEN mean END,
           alpha, mu, r, r_obs, nearest, n
    FROM power, (SELECT count(*) AS n, sum(w * z) / sum(w) AS mean FROM weighted) total
$$;

INSERT INTO samples
SELECT set, ST_Point(x, y), 100 * noise(i, 3)
FROM generate_series(1, 400) i, noise(i, 1) u, noise(i, 2) v, LATERAL (VALUES
    ('uniform', 1000 * u, 600 * v, 300),
    ('centimetres at UTM', 500000 + 0.2 * u, 5000000 + 0.2 * v, 400),
    ('clusters far apart', 200000 + 300000 * (i % 3) + 0.1 * u, 5e6 + 7e5 * (i % 2) + 0.1 * v, 400),
    ('lattice', i % 15, i / 15, 225),
    ('horizontal line', 100 * u, 7, 60),
    ('diagonal line', 100 * u, 50 * u, 60),
    ('stray point', (i > 1)::int * (500000 + 100 * u), (i > 1)::int * (5e6 + 100 * v), 200),
    ('one', u, v, 1),
    ('fewer than k', u, v, 3)) AS layout (set, x, y, n)
WHERE i <= n;

-- Beside samples at three scales, between lattice points, and on a sample.
INSERT INTO targets
SELECT set, row_number() OVER (PARTITION BY set ORDER BY place, step),
       ST_Translate(geom, step, step * (place % 3 - 1))
FROM (SELECT *, row_number() OVER (PARTITION BY set ORDER BY value) AS place FROM samples) s,
     unnest('{0, 0.003, 0.5, 37, 90000}'::float8[]) step
WHERE place <= 4;

CREATE FUNCTION model_of(of_set text, k int DEFAULT NULL, options text DEFAULT NULL)
RETURNS aidw_model LANGUAGE sql STABLE
    RETURN (SELECT ST_AIDWModel(geom, value, k, options) FROM samples WHERE set = of_set);

-- Two NULLs agree; a NULL and a number do not.
CREATE FUNCTION agree(a float8, b float8, within float8) RETURNS bool LANGUAGE sql IMMUTABLE
    RETURN coalesce(a = b OR abs(a - b) <= within, a IS NULL AND b IS NULL);

-- What a statement raises.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN SQLSTATE || ' ' || SQLERRM || coalesce(' HINT: ' || nullif(hint, ''), '');
END $$;
