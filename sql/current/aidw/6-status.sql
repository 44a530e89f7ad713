-- What this connection can run on, and what it last ran.

CREATE FUNCTION aidw_backends()
    RETURNS TABLE (name text, available bool, detail text)
    AS 'MODULE_PATHNAME'
    LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100 ROWS 2;
COMMENT IS 'The CPU and CUDA back ends: what each would run on, or why it cannot.';

CREATE FUNCTION aidw_last_run(
    OUT backend text, OUT method text, OUT samples bigint, OUT targets bigint, OUT threads int,
    OUT read_ms float8, OUT index_ms float8, OUT knn_ms float8, OUT weight_ms float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 1;
COMMENT IS 'How the last interpolation in this connection ran, with the time of each stage.';
