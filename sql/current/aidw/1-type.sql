-- The type aidw_model, and its text and binary forms.

CREATE TYPE aidw_model;

CREATE FUNCTION aidw_model_in(cstring)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Reads and verifies the text form of a model.';

CREATE FUNCTION aidw_model_out(aidw_model)
    RETURNS cstring
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Writes the text form of a model.';

CREATE FUNCTION aidw_model_recv(internal)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Reads and verifies the binary form of a model.';

CREATE FUNCTION aidw_model_send(aidw_model)
    RETURNS bytea
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Writes the binary form of a model.';

-- Uncompressed, so that the header of a stored model can be read alone.
CREATE TYPE aidw_model (
    INPUT = aidw_model_in, OUTPUT = aidw_model_out,
    RECEIVE = aidw_model_recv, SEND = aidw_model_send,
    INTERNALLENGTH = VARIABLE, ALIGNMENT = double, STORAGE = external);
COMMENT IS 'Cleaned samples and their interpolation options, as made by ST_AIDWModel. It can be '
           'stored.';

CREATE FUNCTION aidw_model_from_bytea(bytea)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT IS 'Reads and verifies the binary form of a model.';

CREATE CAST (aidw_model AS bytea) WITH FUNCTION aidw_model_send(aidw_model);

CREATE CAST (bytea AS aidw_model) WITH FUNCTION aidw_model_from_bytea(bytea);

CREATE FUNCTION aidw_support(internal)
    RETURNS internal
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1;
COMMENT IS 'Helps the planner with the functions that take a model.';
