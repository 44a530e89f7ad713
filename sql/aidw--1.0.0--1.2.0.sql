\echo Use "ALTER EXTENSION aidw UPDATE" to load this file. \quit

-- 1.0.0 may have taken a user's table for a type. Functions bound to one could never be called.
DO $repair$
DECLARE
    misbound pg_catalog.regprocedure;
BEGIN
    FOR misbound IN
        SELECT p.oid FROM pg_catalog.pg_extension e
        JOIN pg_catalog.pg_depend d
            ON d.refobjid OPERATOR(pg_catalog.=) e.oid AND d.deptype OPERATOR(pg_catalog.=) 'e'
               AND d.classid OPERATOR(pg_catalog.=) 'pg_catalog.pg_proc'::pg_catalog.regclass
        JOIN pg_catalog.pg_proc p ON p.oid OPERATOR(pg_catalog.=) d.objid
        WHERE e.extname OPERATOR(pg_catalog.=) 'aidw' AND EXISTS (
            SELECT FROM pg_catalog.pg_type used
            JOIN pg_catalog.pg_type t ON t.oid OPERATOR(pg_catalog.=) ANY (ARRAY[used.oid, used.typelem])
            WHERE used.oid OPERATOR(pg_catalog.=) ANY (pg_catalog.array_append(
                      coalesce(p.proallargtypes, p.proargtypes::pg_catalog.oid[]), p.prorettype))
              AND t.typname OPERATOR(pg_catalog.=) ANY ('{geometry,geography,raster,aidw_model}')
              AND t.typtype OPERATOR(pg_catalog.<>) 'b')
        ORDER BY p.prokind -- aggregates before their parts
    LOOP
        EXECUTE pg_catalog.format('DROP ROUTINE %s', misbound);
    END LOOP;
END $repair$;

-- Comparing models

CREATE FUNCTION aidw_model_eq(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_eq(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_ne(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_ne(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_lt(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_lt(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_le(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_le(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_gt(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_gt(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_ge(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_ge(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_cmp(aidw_model, aidw_model)
    RETURNS int
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_cmp(aidw_model, aidw_model) IS
    'Compares models by their digests.';

CREATE FUNCTION aidw_model_hash(aidw_model)
    RETURNS int
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_hash(aidw_model) IS
    'Hashes a model''s digest.';

CREATE FUNCTION aidw_model_hash_extended(aidw_model, bigint)
    RETURNS bigint
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION aidw_model_hash_extended(aidw_model, bigint) IS
    'Hashes a model''s digest.';

CREATE OPERATOR = (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
CREATE OPERATOR <> (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel);
CREATE OPERATOR < (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
CREATE OPERATOR <= (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
CREATE OPERATOR > (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
CREATE OPERATOR >= (
    LEFTARG = aidw_model, RIGHTARG = aidw_model, FUNCTION = aidw_model_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel);

CREATE OPERATOR CLASS aidw_model_ops DEFAULT FOR TYPE aidw_model USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 aidw_model_cmp(aidw_model, aidw_model);
CREATE OPERATOR CLASS aidw_model_ops DEFAULT FOR TYPE aidw_model USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 aidw_model_hash(aidw_model), FUNCTION 2 aidw_model_hash_extended(aidw_model, bigint);

-- Other extensions' types are named with their schemas, or a user's table called geography or raster
-- could be taken for one. Before PostgreSQL 16 a script can do that only by way of EXECUTE.
DO $install$ BEGIN EXECUTE pg_catalog.format(pg_catalog.replace($script$

-- The aggregates

CREATE FUNCTION aidw_fit_finish(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION aidw_fit_finish(internal) IS
    'Part of ST_AIDWFit.';

CREATE FUNCTION aidw_model_add(internal, @postgis@.geometry)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geometry) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @postgis@.geometry) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geometry) IS
    'Gathers points into a model with the default options. The value is Z.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geometry, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geometry, float8) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geometry, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geometry, float8) IS
    'Gathers points and their values into a model with the default options.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geometry, float8, int)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geometry, float8, int) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geometry, value float8, k int) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geometry, float8, int) IS
    'Gathers points and their values into a model whose power follows the k nearest samples.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geometry, float8, int, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geometry, float8, int, text) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geometry, value float8, k int, options text) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geometry, float8, int, text) IS
    'Gathers points and their values into a model with options such as ''max_points=12 '
    'radius=5000''; NULL means the default.';

CREATE FUNCTION aidw_fit_add(internal, @postgis@.geometry, float8, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_fit_add(internal, @postgis@.geometry, float8, text) IS
    'Part of ST_AIDWFit.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geometry) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geometry) IS
    'Gathers points into a tuned model. The value is Z.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geometry, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geometry, float8) IS
    'Gathers points and their values into a tuned model: the one call for the best map.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geometry, value float8, options text) (
    SFUNC = aidw_fit_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geometry, float8, text) IS
    'Gathers points and their values into a model, and tunes the options that are not given.';

CREATE FUNCTION aidw_model_add(internal, @postgis@.geography)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geography) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @postgis@.geography) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geography) IS
    'Gathers points into a model with the default options. The value is Z.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geography, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geography, float8) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geography, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geography, float8) IS
    'Gathers points and their values into a model with the default options.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geography, float8, int)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geography, float8, int) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geography, value float8, k int) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geography, float8, int) IS
    'Gathers points and their values into a model whose power follows the k nearest samples.';

CREATE OR REPLACE FUNCTION aidw_model_add(internal, @postgis@.geography, float8, int, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, @postgis@.geography, float8, int, text) IS
    'Part of ST_AIDWModel.';

CREATE OR REPLACE AGGREGATE ST_AIDWModel(geom @postgis@.geography, value float8, k int, options text) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(@postgis@.geography, float8, int, text) IS
    'Gathers points and their values into a model with options such as ''max_points=12 '
    'radius=5000''; NULL means the default.';

CREATE FUNCTION aidw_fit_add(internal, @postgis@.geography, float8, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_fit_add(internal, @postgis@.geography, float8, text) IS
    'Part of ST_AIDWFit.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geography) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geography) IS
    'Gathers points into a tuned model. The value is Z.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geography, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geography, float8) IS
    'Gathers points and their values into a tuned model: the one call for the best map.';

CREATE AGGREGATE ST_AIDWFit(geom @postgis@.geography, value float8, options text) (
    SFUNC = aidw_fit_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWFit(@postgis@.geography, float8, text) IS
    'Gathers points and their values into a model, and tunes the options that are not given.';

-- Interpolation

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(
    points @postgis@.geometry[], "values" float8[], targets @postgis@.geometry[], k int DEFAULT 5,
    options text DEFAULT '')
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_arrays'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(@postgis@.geometry[], float8[], @postgis@.geometry[], int,
    text) IS
    'Interpolates the values of points at each target. Results line up with targets by position.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(model aidw_model, targets @postgis@.geometry[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_many'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, @postgis@.geometry[]) IS
    'The value of a model at each target, by position.';

CREATE FUNCTION ST_AIDWEstimate(
    geom @postgis@.geometry, value float8, options text DEFAULT '')
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_others'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ST_AIDWEstimate(@postgis@.geometry, float8, text) IS
    'What the other samples of the window''s partition give at this row''s place.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(
    points @postgis@.geography[], "values" float8[], targets @postgis@.geography[], k int DEFAULT 5,
    options text DEFAULT '')
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_arrays'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(@postgis@.geography[], float8[], @postgis@.geography[], int,
    text) IS
    'Interpolates the values of points at each target. Results line up with targets by position.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(model aidw_model, targets @postgis@.geography[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_many'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, @postgis@.geography[]) IS
    'The value of a model at each target, by position.';

CREATE FUNCTION ST_AIDWEstimate(
    geom @postgis@.geography, value float8, options text DEFAULT '')
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_others'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ST_AIDWEstimate(@postgis@.geography, float8, text) IS
    'What the other samples of the window''s partition give at this row''s place.';

CREATE FUNCTION ST_AIDWEstimate(model aidw_model, target @postgis@.geometry)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_model'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ST_AIDWEstimate(aidw_model, @postgis@.geometry) IS
    'The value of a model at a point, as a window function: the fast form for many rows.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(model aidw_model, target @postgis@.geometry)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, @postgis@.geometry) IS
    'The value of a model at a point. For many rows, ST_AIDWEstimate is faster.';

CREATE OR REPLACE FUNCTION ST_AIDWExplain(
    model aidw_model, target @postgis@.geometry, OUT value float8, OUT alpha float8, OUT mu float8,
    OUT r float8, OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, @postgis@.geometry) IS
    'The value at a point with each step to it: spacing, pattern, membership and power.';

CREATE OR REPLACE FUNCTION ST_AIDWGrid(
    model aidw_model, bounds @postgis@.geometry, cell_size float8)
    RETURNS TABLE (x int, y int, geom @postgis@.geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, @postgis@.geometry, float8) IS
    'A row for each square cell whose centre is within bounds, from the upper left.';

CREATE FUNCTION ST_AIDWAverage(model aidw_model, geom @postgis@.geometry)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_average_over'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWAverage(aidw_model, @postgis@.geometry) IS
    'The mean of the surface over a polygon or along a line.';

CREATE FUNCTION ST_AIDWEstimate(model aidw_model, target @postgis@.geography)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_model'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ST_AIDWEstimate(aidw_model, @postgis@.geography) IS
    'The value of a model at a point, as a window function: the fast form for many rows.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(model aidw_model, target @postgis@.geography)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, @postgis@.geography) IS
    'The value of a model at a point. For many rows, ST_AIDWEstimate is faster.';

CREATE OR REPLACE FUNCTION ST_AIDWExplain(
    model aidw_model, target @postgis@.geography, OUT value float8, OUT alpha float8, OUT mu float8,
    OUT r float8, OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, @postgis@.geography) IS
    'The value at a point with each step to it: spacing, pattern, membership and power.';

CREATE OR REPLACE FUNCTION ST_AIDWGrid(
    model aidw_model, bounds @postgis@.geography, cell_size float8)
    RETURNS TABLE (x int, y int, geom @postgis@.geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, @postgis@.geography, float8) IS
    'A row for each square cell whose centre is within bounds, from the upper left.';

CREATE FUNCTION ST_AIDWAverage(model aidw_model, geom @postgis@.geography)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_average_over'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWAverage(aidw_model, @postgis@.geography) IS
    'The mean of the surface over a polygon or along a line.';

CREATE FUNCTION ST_AIDWEstimate(model aidw_model, target text)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_model'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT ON FUNCTION ST_AIDWEstimate(aidw_model, text) IS
    'The value of a model at a point given as a literal, as a window function: the fast form for '
    'many rows.';

CREATE OR REPLACE FUNCTION ST_AIDWInterpolate(model aidw_model, target text)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, text) IS
    'The value of a model at a point given as a literal. For many rows, ST_AIDWEstimate is '
    'faster.';

CREATE OR REPLACE FUNCTION ST_AIDWExplain(
    model aidw_model, target text, OUT value float8, OUT alpha float8, OUT mu float8, OUT r float8,
    OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, text) IS
    'The value at a point given as a literal with each step to it: spacing, pattern, membership '
    'and power.';

CREATE OR REPLACE FUNCTION ST_AIDWGrid(model aidw_model, bounds text, cell_size float8)
    RETURNS TABLE (x int, y int, geom @postgis@.geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, text, float8) IS
    'A row for each square cell whose centre is within bounds given as a literal, from the upper '
    'left.';

CREATE FUNCTION ST_AIDWAverage(model aidw_model, geom text)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_average_over'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWAverage(aidw_model, text) IS
    'The mean of the surface over a polygon or along a line given as a literal.';

-- Judging and changing a model

CREATE OR REPLACE FUNCTION ST_AIDWSummary(
    model aidw_model, OUT samples bigint, OUT skipped bigint, OUT merged bigint, OUT srid int, OUT
    area float8, OUT r_exp float8, OUT k int, OUT options text, OUT saturated float8)
    AS 'MODULE_PATHNAME', 'aidw_summary'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWSummary(aidw_model) IS
    'What a model holds, and the options in force.';

CREATE OR REPLACE FUNCTION ST_AIDWCrossValidate(model aidw_model)
    RETURNS TABLE (geom @postgis@.geometry, observed float8, predicted float8, residual float8,
                   alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_cross_validate'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1000;
COMMENT ON FUNCTION ST_AIDWCrossValidate(aidw_model) IS
    'Predicts each sample from all the others. residual = observed - predicted.';

CREATE FUNCTION ST_AIDWCrossValidate(model aidw_model, gap float8)
    RETURNS TABLE (geom @postgis@.geometry, observed float8, predicted float8, residual float8,
                   alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_cross_validate'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1000;
COMMENT ON FUNCTION ST_AIDWCrossValidate(aidw_model, float8) IS
    'Predicts each sample from those farther away than gap. residual = observed - predicted.';

CREATE OR REPLACE FUNCTION ST_AIDWTune(model aidw_model)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_tune'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWTune(aidw_model) IS
    'The same samples, with the options that were not set explicitly chosen by cross-validation.';

CREATE FUNCTION ST_AIDWMargin(model aidw_model, level float8 DEFAULT 0.9)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_margin_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWMargin(aidw_model, float8) IS
    'A model of the half-width of an interval round this model''s values that holds the truth '
    'with probability level.';

CREATE FUNCTION ST_AIDWBarriers(model aidw_model, barriers @postgis@.geometry)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_with_barriers'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWBarriers(aidw_model, @postgis@.geometry) IS
    'The same model, in which lines and polygons'' boundaries hide the samples behind them.';

$script$, '@postgis@', '%1$s'),
    (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
     WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $install$;

-- Casts, for drivers that fetch a model in binary

CREATE FUNCTION aidw_model_from_bytea(bytea)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_from_bytea(bytea) IS
    'Reads and verifies the binary form of a model.';

CREATE CAST (aidw_model AS bytea) WITH FUNCTION aidw_model_send(aidw_model);
CREATE CAST (bytea AS aidw_model) WITH FUNCTION aidw_model_from_bytea(bytea);
