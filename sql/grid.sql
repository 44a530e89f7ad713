\pset format unaligned
\pset null NULL
CREATE TEMP TABLE m AS SELECT model_of('uniform') AS model;

-- From the upper-left corner, with cells of exactly the size asked for, as many as cover the bounds.
SELECT x, y, ST_AsEWKT(geom) FROM m, ST_AIDWGrid(model, 'LINESTRING(10 20, 35 40)', 10);
SELECT bounds, cell_size, max(x) AS across, max(y) AS down
FROM m, (VALUES ('LINESTRING(0 0, 0.3 0.3)', 0.1), ('LINESTRING(0 0, 0.30001 0.7)', 0.1),
                ('LINESTRING(500000.1 5000000.1, 500000.4 5000000.8)', 0.1), ('POINT(1 1)', 5)
        ) b (bounds, cell_size), ST_AIDWGrid(model, bounds::geometry, cell_size)
GROUP BY 1, 2 ORDER BY 1;

SELECT count(*), bool_and(agree(g.value, d.value, 1e-3) AND agree(g.alpha, d.alpha, 1e-9)) AS defined
FROM m, ST_AIDWGrid(model, ST_MakeEnvelope(-100, -100, 1100, 700), 100) g, by_definition('uniform', geom) d;

-- The cells are those whose centres PostGIS finds in or on the bounds.
SELECT name, kept = wanted AS same_cells, cardinality(kept) > 10 AS some
FROM m, (VALUES
    ('holed', 'POLYGON((0 0, 100 0, 100 80, 0 80, 0 0), (22 22, 63 22, 63 57, 22 22))'::geometry),
    ('clockwise', 'POLYGON((0 0, 13 90, 100 80, 40 40, 77 3, 0 0))'),
    ('edges through centres', 'POLYGON((0 0, 45 0, 45 45, 75 45, 100 100, 0 100, 35 65, 0 0))'),
    ('two parts', 'MULTIPOLYGON(((0 0, 41 0, 0 41, 0 0)), ((900 900, 950 900, 950 950, 900 900)))'),
    ('overlapping', 'GEOMETRYCOLLECTION(POLYGON((0 0, 61 0, 61 61, 0 61, 0 0)),
                                        POLYGON((30 30, 30 99, 99 99, 99 30, 30 30)))'),
    ('curved', 'CURVEPOLYGON(CIRCULARSTRING(0 51, 102 51, 0 51))')) b (name, bounds),
    LATERAL (SELECT array_agg((x, y)::text) FROM ST_AIDWGrid(model, bounds, 10)) k (kept),
    LATERAL (SELECT array_agg((x, y)::text) FROM ST_AIDWGrid(model, ST_Envelope(bounds), 10) all_cells
             WHERE EXISTS (SELECT FROM ST_Dump(ST_CurveToLine(bounds, 256)) part
                           WHERE ST_Intersects(part.geom, all_cells.geom))) w (wanted);

-- Cells outside cost nothing: of 8.1e9, the 200 in two corners are evaluated.
SELECT count(*) FROM m, ST_AIDWGrid(model, ST_Collect(ST_MakeEnvelope(0, 0, 10, 10),
                                                      ST_MakeEnvelope(89990, 89990, 9e4, 9e4)), 1);
SELECT targets FROM aidw_last_run();

-- A cell with too few neighbours is a row with a NULL value.
SELECT x, value IS NULL AS missing, alpha IS NULL AS no_alpha
FROM ST_AIDWGrid(model_of('lattice', 5, 'radius=1'), 'LINESTRING(10 5, 20 5)', 5);

SELECT (SELECT count(*) FROM ST_AIDWGrid(model, 'POLYGON EMPTY', 1)) AS empty_bounds,
       (SELECT count(*) FROM ST_AIDWGrid(NULL, 'POINT(0 0)', 1)) AS no_model FROM m;

\pset tuples_only
SELECT error_of(format('SELECT FROM m, ST_AIDWGrid(model, %s, %L)', bounds, cell_size)) FROM (VALUES
    ('ST_MakeEnvelope(0, 0, 1, 1)', '0'), ('ST_MakeEnvelope(0, 0, 1, 1)', 'NaN'),
    ('ST_MakeEnvelope(0, 0, 1, 1)', '1e-6'), ('ST_MakeEnvelope(0, 0, 1, 1)', '1e-320'),
    ('ST_MakeEnvelope(0, 0, 1, 1, 4326)', '1'), ($$'POINT(0 0)'::geography$$, '1'),
    ($$ST_Point('Infinity', 0)$$, '1')) c (bounds, cell_size);
