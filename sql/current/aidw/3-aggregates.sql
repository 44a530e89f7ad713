-- The aggregates that gather samples into a model.

CREATE FUNCTION aidw_model_combine(internal, internal)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_serialize(internal)
    RETURNS bytea
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_deserialize(bytea, internal)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_model_finish(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE FUNCTION aidw_fit_finish(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000;
COMMENT IS 'Part of ST_AIDWFit.';

CREATE FUNCTION aidw_model_add(internal, @spatial@)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @spatial@) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points into a model with the default options. The value is Z.';

CREATE FUNCTION aidw_model_add(internal, @spatial@, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @spatial@, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a model with the default options.';

CREATE FUNCTION aidw_model_add(internal, @spatial@, float8, int)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @spatial@, value float8, k int) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a model whose power follows the k nearest '
           'samples.';

CREATE FUNCTION aidw_model_add(internal, @spatial@, float8, int, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWModel.';

CREATE AGGREGATE ST_AIDWModel(geom @spatial@, value float8, k int, options text) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a model with options such as ''max_points=12 '
           'radius=5000''; NULL means the default.';

CREATE FUNCTION aidw_fit_add(internal, @spatial@, float8, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWFit.';

CREATE AGGREGATE ST_AIDWFit(geom @spatial@) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points into a tuned model. The value is Z.';

CREATE AGGREGATE ST_AIDWFit(geom @spatial@, value float8) (
    SFUNC = aidw_model_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a model of tuned inverse distance weights.';

CREATE AGGREGATE ST_AIDWFit(geom @spatial@, value float8, options text) (
    SFUNC = aidw_fit_add, STYPE = internal, FINALFUNC = aidw_fit_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a model, and tunes the options that are not '
           'given.';

CREATE FUNCTION aidw_krige_add(internal, @spatial@)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWKrige.';

CREATE AGGREGATE ST_AIDWKrige(geom @spatial@) (
    SFUNC = aidw_krige_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points into a kriging model with a fitted variogram. The value is Z.';

CREATE FUNCTION aidw_krige_add(internal, @spatial@, float8)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWKrige.';

CREATE AGGREGATE ST_AIDWKrige(geom @spatial@, value float8) (
    SFUNC = aidw_krige_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a kriging model: the one call for the best map.';

CREATE FUNCTION aidw_krige_add(internal, @spatial@, float8, text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWKrige.';

CREATE AGGREGATE ST_AIDWKrige(geom @spatial@, value float8, options text) (
    SFUNC = aidw_krige_add, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points and their values into a kriging model, and fits what is not given.';

CREATE FUNCTION aidw_krige_add_with_covariates(internal, @spatial@, float8, float8[])
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWKrige.';

CREATE AGGREGATE ST_AIDWKrige(geom @spatial@, value float8, covariates float8[]) (
    SFUNC = aidw_krige_add_with_covariates, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points, their values and 1 to 16 covariates into a kriging model.';

CREATE FUNCTION aidw_krige_add_with_covariates(internal, @spatial@, float8, float8[], text)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT IS 'Part of ST_AIDWKrige.';

CREATE AGGREGATE ST_AIDWKrige(geom @spatial@, value float8, covariates float8[], options text) (
    SFUNC = aidw_krige_add_with_covariates, STYPE = internal, FINALFUNC = aidw_model_finish,
    COMBINEFUNC = aidw_model_combine, SERIALFUNC = aidw_model_serialize,
    DESERIALFUNC = aidw_model_deserialize, SSPACE = 4096, PARALLEL = SAFE);
COMMENT IS 'Gathers points, their values and covariates into a kriging model, and fits what is not '
           'given.';
