\echo Use "CREATE EXTENSION aidw CASCADE" to load this file. \quit

-- Functions that interpolate are STABLE, not IMMUTABLE: settings move a result within its tolerance.
-- A bare literal would fit geometry and geography alike, so forms that take text receive it.

-- The type

CREATE TYPE aidw_model;

CREATE FUNCTION aidw_model_in(cstring)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_in(cstring) IS
    'Reads and verifies the text form of a model.';

CREATE FUNCTION aidw_model_out(aidw_model)
    RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_out(aidw_model) IS
    'Writes the text form of a model.';

CREATE FUNCTION aidw_model_recv(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_recv(internal) IS
    'Reads and verifies the binary form of a model.';

CREATE FUNCTION aidw_model_send(aidw_model)
    RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_send(aidw_model) IS
    'Writes the binary form of a model.';

-- Uncompressed, so that the header of a stored model can be read alone.
CREATE TYPE aidw_model (
    INPUT = aidw_model_in, OUTPUT = aidw_model_out,
    RECEIVE = aidw_model_recv, SEND = aidw_model_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = double, STORAGE = external);
COMMENT ON TYPE aidw_model IS
    'Cleaned samples and their interpolation options, as made by ST_AIDWModel. It can be stored.';

-- The aggregate

CREATE FUNCTION aidw_model_combine(internal, internal)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_combine(internal, internal) IS
    'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_serialize(internal)
    RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_serialize(internal) IS
    'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_deserialize(bytea, internal)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_deserialize(bytea, internal) IS
    'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_finish(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION aidw_model_finish(internal) IS
    'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_add(internal, geometry, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geometry, float8) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geometry, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geometry, float8) IS
    'Gathers points and their values into a model with the default options.';

CREATE FUNCTION aidw_model_add(internal, geometry, float8, int)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geometry, float8, int) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geometry, value float8, k int) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geometry, float8, int) IS
    'Gathers points and their values into a model whose power follows the k nearest samples.';

CREATE FUNCTION aidw_model_add(internal, geometry, float8, int, text)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geometry, float8, int, text) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geometry, value float8, k int, options text) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geometry, float8, int, text) IS
    'Gathers points and their values into a model with options such as ''max_points=12 '
    'radius=5000''; NULL means the default.';

CREATE FUNCTION aidw_model_add(internal, geography, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geography, float8) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geography, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geography, float8) IS
    'Gathers points and their values into a model with the default options.';

CREATE FUNCTION aidw_model_add(internal, geography, float8, int)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geography, float8, int) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geography, value float8, k int) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geography, float8, int) IS
    'Gathers points and their values into a model whose power follows the k nearest samples.';

CREATE FUNCTION aidw_model_add(internal, geography, float8, int, text)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION aidw_model_add(internal, geography, float8, int, text) IS
    'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom geography, value float8, k int, options text) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT ON AGGREGATE ST_AIDWModel(geography, float8, int, text) IS
    'Gathers points and their values into a model with options such as ''max_points=12 '
    'radius=5000''; NULL means the default.';

-- Interpolation

CREATE FUNCTION ST_AIDWInterpolate(
    points geometry[], "values" float8[], targets geometry[], k int DEFAULT 5,
    options text DEFAULT '')
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_arrays' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(geometry[], float8[], geometry[], int, text) IS
    'Interpolates the values of points at each target. Results line up with targets by position.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, targets geometry[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_many' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, geometry[]) IS
    'The value of a model at each target, by position. The fastest form for many targets.';

CREATE FUNCTION ST_AIDWInterpolate(
    points geography[], "values" float8[], targets geography[], k int DEFAULT 5,
    options text DEFAULT '')
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_arrays' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(geography[], float8[], geography[], int, text) IS
    'Interpolates the values of points at each target. Results line up with targets by position.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, targets geography[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_many' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, geography[]) IS
    'The value of a model at each target, by position. The fastest form for many targets.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, target geometry)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, geometry) IS
    'The value of a model at a point. Pass the model as a scalar subquery.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, target geography)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, geography) IS
    'The value of a model at a point. Pass the model as a scalar subquery.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, target text)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWInterpolate(aidw_model, text) IS
    'The value of a model at a point given as a literal. Pass the model as a scalar subquery.';

CREATE FUNCTION ST_AIDWExplain(
    model aidw_model, target geometry, OUT value float8, OUT alpha float8, OUT mu float8,
    OUT r float8, OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, geometry) IS
    'The value at a point with each step to it: spacing, pattern, membership and power.';

CREATE FUNCTION ST_AIDWExplain(
    model aidw_model, target geography, OUT value float8, OUT alpha float8, OUT mu float8,
    OUT r float8, OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, geography) IS
    'The value at a point with each step to it: spacing, pattern, membership and power.';

CREATE FUNCTION ST_AIDWExplain(
    model aidw_model, target text, OUT value float8, OUT alpha float8, OUT mu float8, OUT r float8,
    OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500;
COMMENT ON FUNCTION ST_AIDWExplain(aidw_model, text) IS
    'The value at a point given as a literal with each step to it: spacing, pattern, membership '
    'and power.';

CREATE FUNCTION ST_AIDWGrid(model aidw_model, bounds geometry, cell_size float8)
    RETURNS TABLE (x int, y int, geom geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, geometry, float8) IS
    'A row for each square cell whose centre is within bounds, from the upper left.';

CREATE FUNCTION ST_AIDWGrid(model aidw_model, bounds geography, cell_size float8)
    RETURNS TABLE (x int, y int, geom geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, geography, float8) IS
    'A row for each square cell whose centre is within bounds, from the upper left.';

CREATE FUNCTION ST_AIDWGrid(model aidw_model, bounds text, cell_size float8)
    RETURNS TABLE (x int, y int, geom geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000;
COMMENT ON FUNCTION ST_AIDWGrid(aidw_model, text, float8) IS
    'A row for each square cell whose centre is within bounds given as a literal, from the upper '
    'left.';

-- Judging a model

CREATE FUNCTION ST_AIDWSummary(
    model aidw_model, OUT samples bigint, OUT skipped bigint, OUT merged bigint, OUT srid int,
    OUT area float8, OUT r_exp float8, OUT k int, OUT options text, OUT saturated float8)
    AS 'MODULE_PATHNAME', 'aidw_summary' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION ST_AIDWSummary(aidw_model) IS
    'What a model holds. With saturated near 1 the power hardly adapts: lower k, or use '
    'ST_AIDWTune.';

CREATE FUNCTION ST_AIDWCrossValidate(model aidw_model)
    RETURNS TABLE (geom geometry, observed float8, predicted float8, residual float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_cross_validate' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 ROWS 1000;
COMMENT ON FUNCTION ST_AIDWCrossValidate(aidw_model) IS
    'Predicts each sample from all the others. residual = observed - predicted.';

CREATE FUNCTION ST_AIDWTune(model aidw_model)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_tune' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION ST_AIDWTune(aidw_model) IS
    'The same samples, with the options that were not set explicitly chosen by cross-validation.';

-- This connection

CREATE FUNCTION aidw_backends()
    RETURNS TABLE (name text, available bool, detail text)
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100 ROWS 2;
COMMENT ON FUNCTION aidw_backends() IS
    'The CPU and CUDA back ends: what each would run on, or why it cannot.';

CREATE FUNCTION aidw_last_run(
    OUT backend text, OUT method text, OUT samples bigint, OUT targets bigint, OUT threads int,
    OUT read_ms float8, OUT index_ms float8, OUT knn_ms float8, OUT weight_ms float8)
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 1;
COMMENT ON FUNCTION aidw_last_run() IS
    'How the last interpolation in this connection ran, with the time of each stage.';
