-- Judging a model, and making one model from another.

CREATE FUNCTION ST_AIDWSummary(
    model aidw_model, OUT samples bigint, OUT skipped bigint, OUT merged bigint, OUT srid int,
    OUT area float8, OUT r_exp float8, OUT k int, OUT options text, OUT saturated float8)
    AS 'MODULE_PATHNAME', 'aidw_summary'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'What a model holds, and the options in force.';

CREATE FUNCTION ST_AIDWCrossValidate(model aidw_model)
    RETURNS TABLE (geom @postgis@.geometry, observed float8, predicted float8, residual float8,
                   alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_cross_validate'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1000 SUPPORT aidw_support;
COMMENT IS 'Predicts each sample from all the others. residual = observed - predicted.';

CREATE FUNCTION ST_AIDWCrossValidate(model aidw_model, gap float8)
    RETURNS TABLE (geom @postgis@.geometry, observed float8, predicted float8, residual float8,
                   alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_cross_validate'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 1000 SUPPORT aidw_support;
COMMENT IS 'Predicts each sample from those farther away than gap. residual = observed - '
           'predicted.';

CREATE FUNCTION ST_AIDWTune(model aidw_model)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_tune'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT aidw_support;
COMMENT IS 'The same samples, with the options that were not set explicitly chosen by cross-'
           'validation.';

CREATE FUNCTION ST_AIDWMargin(model aidw_model, level float8 DEFAULT 0.9)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_margin_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT aidw_support;
COMMENT IS 'A model of the half-width of an interval round this model''s values that holds the '
           'truth with probability level.';

CREATE FUNCTION ST_AIDWQuantile(model aidw_model, p float8)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_quantile_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT aidw_support;
COMMENT IS 'A model of the value that a reading stays below with probability p.';

CREATE FUNCTION ST_AIDWProbability(model aidw_model, threshold float8)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_probability_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT aidw_support;
COMMENT IS 'A model of the chance that a reading is above threshold.';

CREATE FUNCTION ST_AIDWSimulate(model aidw_model, seed int, with_noise bool DEFAULT true)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_realisation_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 SUPPORT aidw_support;
COMMENT IS 'A model of one possible map: a conditional simulation of a kriging model.';

CREATE FUNCTION ST_AIDWBarriers(model aidw_model, barriers @postgis@.geometry)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_with_barriers'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The same model, in which lines and polygons'' boundaries hide the samples behind '
           'them.';

-- The form for geography must lose to the one above wherever the barriers have no type, as in
-- ST_AIDWBarriers($1, $2). So its model is a domain, which loses to an exact or a preferred type.
-- ALTER TYPE cannot make a type preferred.
CREATE DOMAIN aidw_geography_model AS aidw_model;
COMMENT IS 'Another name for aidw_model. It lets ST_AIDWBarriers take geography too.';

UPDATE pg_catalog.pg_type SET typispreferred = true
WHERE oid OPERATOR(pg_catalog.=) 'aidw_model'::pg_catalog.regtype::pg_catalog.oid;

CREATE FUNCTION ST_AIDWBarriers(model aidw_geography_model, barriers @postgis@.geography)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_with_barriers'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The same model, in which lines and polygons'' boundaries hide the samples behind '
           'them.';

CREATE FUNCTION ST_AIDWBarriers(model aidw_model, barriers @place@, around bool)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_with_barriers'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The same model with barriers. With around, a sample behind one counts at the length '
           'of the shortest path round it.';

CREATE FUNCTION ST_AIDWBreaklines(model aidw_model, lines @place@)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_with_breaklines'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The same model, whose surface passes through the Z of some lines, and may crease there.';

CREATE FUNCTION ST_AIDWVariance(model aidw_model)
    RETURNS aidw_model
    AS 'MODULE_PATHNAME', 'aidw_variance_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'A model whose value is the ordinary kriging variance of this one, nugget included.';

CREATE FUNCTION ST_AIDWVariogram(model aidw_model, bins int DEFAULT 15)
    RETURNS TABLE (distance float8, pairs bigint, observed float8, fitted float8)
    AS 'MODULE_PATHNAME', 'aidw_variogram_rows'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 15 SUPPORT aidw_support;
COMMENT IS 'Half the mean squared difference of pairs of samples, by their distance.';

CREATE FUNCTION ST_AIDWSlopes(model aidw_model)
    RETURNS TABLE (covariate int, slope float8, deviation float8)
    AS 'MODULE_PATHNAME', 'aidw_slope_rows'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 4 SUPPORT aidw_support;
COMMENT IS 'The change in value for each unit of each covariate, with its standard error.';

CREATE FUNCTION ST_AIDWScore(
    model aidw_model, OUT samples bigint, OUT gap float8, OUT rmse float8, OUT mae float8,
    OUT bias float8, OUT r2 float8)
    AS 'MODULE_PATHNAME', 'aidw_score_row'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'How good a model is, by cross-validation with gaps that suit how its samples lie.';

CREATE FUNCTION ST_AIDWScore(
    model aidw_model, gap float8, OUT samples bigint, OUT gap float8, OUT rmse float8,
    OUT mae float8, OUT bias float8, OUT r2 float8)
    AS 'MODULE_PATHNAME', 'aidw_score_row'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'How good a model is, when each sample is predicted from those farther away than gap.';

CREATE FUNCTION ST_AIDWOutliers(model aidw_model, threshold float8 DEFAULT 3)
    RETURNS TABLE (geom @postgis@.geometry, observed float8, predicted float8, score float8)
    AS 'MODULE_PATHNAME', 'aidw_outlier_rows'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100000 ROWS 10 SUPPORT aidw_support;
COMMENT IS 'The samples that the others contradict, the worst first.';
