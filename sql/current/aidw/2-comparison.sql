-- Comparing and indexing models.

CREATE FUNCTION aidw_model_eq(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_ne(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_lt(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_le(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_gt(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_ge(aidw_model, aidw_model)
    RETURNS bool
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_cmp(aidw_model, aidw_model)
    RETURNS int
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Compares models by their digests.';

CREATE FUNCTION aidw_model_hash(aidw_model)
    RETURNS int
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Hashes a model''s digest.';

CREATE FUNCTION aidw_model_hash_extended(aidw_model, bigint)
    RETURNS bigint
    AS 'MODULE_PATHNAME'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT IS 'Hashes a model''s digest.';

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
