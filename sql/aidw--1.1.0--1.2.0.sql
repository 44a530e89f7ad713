\echo Use "ALTER EXTENSION aidw UPDATE" to load this file. \quit

-- Casts, for drivers that fetch a model in binary

CREATE FUNCTION aidw_model_from_bytea(bytea)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION aidw_model_from_bytea(bytea) IS
    'Reads and verifies the binary form of a model.';

CREATE CAST (aidw_model AS bytea) WITH FUNCTION aidw_model_send(aidw_model);
CREATE CAST (bytea AS aidw_model) WITH FUNCTION aidw_model_from_bytea(bytea);
