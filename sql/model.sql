\pset format unaligned
CREATE TABLE stored AS SELECT set, ST_AIDWModel(geom, value) AS model FROM samples GROUP BY set;

-- Any order of the samples gives the same bytes, and both forms round-trip.
SELECT bool_and(model::text = (SELECT ST_AIDWModel(geom, value ORDER BY value)::text
                               FROM samples s WHERE s.set = stored.set)) AS any_order,
       bool_and(model::text::aidw_model::text = model::text) AS text_round_trip,
       bool_and(decode(model::text, 'base64') = aidw_model_send(model)) AS text_is_binary_in_base64
FROM stored;

-- A model that changes from row to row, from a table.
SELECT bool_and(agree(ST_AIDWInterpolate(model, geom), (by_definition(set, geom)).value, 1e-3)) AS stored
FROM (SELECT * FROM targets JOIN stored USING (set) ORDER BY id, set OFFSET 0) interleaved;
CREATE TEMP TABLE constants AS
SELECT c, ST_AIDWModel(geom, c) AS model FROM samples, generate_series(1, 600) c
WHERE set = 'uniform' GROUP BY c;
SELECT count(*) FILTER (WHERE ST_AIDWInterpolate(model, ST_Point(i, i)) = c) AS own_answers
FROM (SELECT * FROM generate_series(1, 3) i, constants ORDER BY i, c OFFSET 0) cycled;

-- FILTER, and windows that grow and that slide.
SELECT i, (ST_AIDWSummary(ST_AIDWModel(ST_Point(i, 0), i) OVER (ORDER BY i))).samples AS so_far,
       round(ST_AIDWInterpolate(ST_AIDWModel(ST_Point(i, 0), i) OVER (ORDER BY i ROWS 1 PRECEDING),
                                ST_Point(i - 0.5, 0))::numeric, 3) AS last_two,
       (ST_AIDWSummary(ST_AIDWModel(ST_Point(i, 0), i) FILTER (WHERE i % 2 = 0) OVER ())).samples AS even
FROM generate_series(1, 4) i;

-- A model of format 1, as the first release wrote it: (0 0) = 10, (4 0) = 20 and (0 3) = 40 in
-- SRID 2056, with k = 2 and 'power=2'. At (4 3) the distances are 5, 3 and 4, which gives 18440 / 769.
\set format_1 `cat test/fixtures/format-1-small.txt`
SELECT agree(ST_AIDWInterpolate(model, 'SRID=2056;POINT(4 3)'), 18440.0 / 769, 3e-4) AS format_1, s.*
FROM CAST(:'format_1' AS aidw_model) model,
     LATERAL (SELECT samples, srid, area, k FROM ST_AIDWSummary(model)) s;

-- And one of the set 'uniform', with every option away from its default.
\set format_1_options `cat test/fixtures/format-1-options.txt`
SELECT bool_and(agree(ST_AIDWInterpolate(model, geom), d.value, 1e-4)) AS format_1, count(d.value)
FROM CAST(:'format_1_options' AS aidw_model) model, targets,
     by_definition(set, geom, 3, '{1,2,3,4,5}', 0.5, 2.5, 7e5, 20, 150, 2, 0.5, 2, 30) d
WHERE set = 'uniform';
SELECT options FROM ST_AIDWSummary(:'format_1_options');

\pset tuples_only
SELECT error_of(format('SELECT %L::aidw_model', form))
FROM decode(:'format_1', 'base64') good, LATERAL (VALUES
    (''), ('not a model'), (translate(encode(substr(good, 1, 60), 'base64'), E'\n', ''))
    UNION ALL
    SELECT translate(encode(bad, 'base64'), E'\n', '') FROM (VALUES
        (substr(good, 1, length(good) - 24)),
        (good || '\x00'),
        (set_byte(good, 0, 5)),                  -- the format
        (set_byte(good, 47, 1)),                 -- the count
        (set_byte(good, length(good) - 3, 1)),   -- a value
        (set_byte(good, 172, 0)),                -- k
        (overlay(good PLACING '\xf07f' FROM 203)) -- a coordinate
    ) damaged (bad)) forms (form);
DROP TABLE stored;
