-- The values of a model at points, on grids and over areas.

CREATE FUNCTION ST_AIDWInterpolate(
    points @spatial@[], "values" float8[], targets @spatial@[], k int DEFAULT 5,
    options text DEFAULT '')
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_arrays'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT IS 'Interpolates the values of points at each target. Results line up with targets by '
           'position.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, targets @spatial@[])
    RETURNS float8[]
    AS 'MODULE_PATHNAME', 'aidw_interpolate_many'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The value of a model at each target, by position.';

CREATE FUNCTION ST_AIDWEstimate(geom @spatial@, value float8, options text DEFAULT '')
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_others'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT IS 'What the other samples of the window''s partition give at this row''s place.';

CREATE FUNCTION ST_AIDWEstimate(model aidw_model, target @place@)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_model'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50 SUPPORT aidw_support;
COMMENT IS 'The value of a model at a point, as a window function: the fast form for many rows.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, target @place@)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 SUPPORT aidw_support;
COMMENT IS 'The value of a model at a point. For many rows, ST_AIDWEstimate is faster.';

CREATE FUNCTION ST_AIDWEstimate(
    geom @spatial@, value float8, covariates float8[], options text DEFAULT '')
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_with_covariates'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50;
COMMENT IS 'What kriging the other samples of the window''s partition gives at this row''s place '
           'and covariates.';

CREATE FUNCTION ST_AIDWEstimate(model aidw_model, target @place@, covariates float8[])
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_estimate_by_model'
    LANGUAGE c IMMUTABLE WINDOW PARALLEL SAFE COST 50 SUPPORT aidw_support;
COMMENT IS 'The value of a model at a point with these covariates, as a window function.';

CREATE FUNCTION ST_AIDWInterpolate(model aidw_model, target @place@, covariates float8[])
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_interpolate_one'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 SUPPORT aidw_support;
COMMENT IS 'The value of a model at a point with these covariates.';

CREATE FUNCTION ST_AIDWExplain(
    model aidw_model, target @place@, OUT value float8, OUT alpha float8, OUT mu float8,
    OUT r float8, OUT r_obs float8, OUT nearest float8, OUT neighbors bigint)
    AS 'MODULE_PATHNAME', 'aidw_explain'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500 SUPPORT aidw_support;
COMMENT IS 'The value at a point with each step to it: spacing, pattern, membership and power.';

CREATE FUNCTION ST_AIDWGrid(model aidw_model, bounds @place@, cell_size float8)
    RETURNS TABLE (x int, y int, geom @postgis@.geometry, value float8, alpha float8)
    AS 'MODULE_PATHNAME', 'aidw_grid'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 ROWS 10000 SUPPORT aidw_support;
COMMENT IS 'A row for each square cell whose centre is within bounds, from the upper left.';

CREATE FUNCTION ST_AIDWAverage(model aidw_model, geom @place@)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'aidw_average_over'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The mean of the surface over a polygon or along a line.';

CREATE FUNCTION ST_AIDWInterval(
    model aidw_model, geom @place@, level float8 DEFAULT 0.9,
    OUT value float8, OUT low float8, OUT high float8, OUT deviation float8)
    AS 'MODULE_PATHNAME', 'aidw_interval_of'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The value at a point, or the mean over a polygon or a line, with its interval.';

CREATE FUNCTION ST_AIDWInterval(
    model aidw_model, geom @place@, level float8, covariates float8[],
    OUT value float8, OUT low float8, OUT high float8, OUT deviation float8)
    AS 'MODULE_PATHNAME', 'aidw_interval_with_covariates'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 SUPPORT aidw_support;
COMMENT IS 'The value at a point, or the mean over a shape, with these covariates; and its interval.';

CREATE FUNCTION ST_AIDWAlign(bounds @postgis@.geometry, cell_size float8)
    RETURNS @postgis@.geometry
    AS 'MODULE_PATHNAME', 'aidw_align'
    LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 500;
COMMENT IS 'Bounds that mask as these do, with an envelope grown to whole multiples of cell_size.';
