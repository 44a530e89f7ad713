\pset format unaligned
\pset tuples_only
CREATE FUNCTION pg_temp.resolved(options text, k int DEFAULT NULL) RETURNS text LANGUAGE sql
    RETURN (ST_AIDWSummary(model_of('lattice', k, options))).options;

-- The lattice's box is 14 by 15.
SELECT pg_temp.resolved(NULL), pg_temp.resolved('') = pg_temp.resolved(NULL);
SELECT pg_temp.resolved(E'  POWER = 2\tMax_Points=12\nradius=5e3 Duplicates=KEEP ');
SELECT pg_temp.resolved('alphas= 1 , 2,3 ,4, 5.5 r_min=.1 r_max=3 area=9 min_points=2 smoothing=0.25'
                        ' anisotropy=2 angle=-30 tolerance=0');

-- Options of format 2 are listed where they have a say, and k never is.
SELECT typed, substring(pg_temp.resolved(typed), 'max_points=\d+'), substring(pg_temp.resolved(typed), '1e-05(.*)')
FROM unnest(ARRAY['k=3 trend=none taper=off', 'trend=quadratic', 'trend=linear taper=off max_points=9',
                  'taper=yes min_value=0', 'sectors=4 max_points=2']) typed;

-- What the summary gives can be passed back in.
SELECT ST_AIDWInterpolate(model, 'POINT(5 5)')
       = ST_AIDWInterpolate(model_of('uniform', k, options), 'POINT(5 5)')
FROM model_of('uniform', 3, 'anisotropy=1.7 angle=0.1 r_max=3.3') model, ST_AIDWSummary(model);

-- r_exp = 0.5 * sqrt(400 / 225); on a line 8 long with 2 samples it is 8 / 4.
SELECT round(r_exp::numeric, 6), area, k FROM ST_AIDWSummary(model_of('lattice', 2, 'area=400'));
SELECT (ST_AIDWSummary(ST_AIDWModel(ST_Point(x, 0), x))).r_exp FROM (VALUES (0), (8)) s (x);

-- A large k, or one power, is plain IDW in disguise.
SELECT (ST_AIDWSummary(model_of('uniform', 1))).saturated < 0.5,
       (ST_AIDWSummary(model_of('uniform', 15))).saturated > 0.97,
       (ST_AIDWSummary(model_of('uniform', 1, 'power=2'))).saturated = 1;

SELECT error_of(format('SELECT pg_temp.resolved(%L)', options)) FROM unnest(ARRAY[
    'pwer=2', 'k=0', 'power', 'power=', 'power=2,5', 'power=0', 'power=31', 'power=nan', 'power=0x2',
    'power=2 power=2', 'power=2 alphas=1,2,3,4,5', 'alphas=1,2,3', 'alphas=1,2,3,4,5,6', 'r_min=2',
    'area=0', 'max_points=1.5', 'max_points=3e9', 'radius=-1', 'min_points=0',
    'min_points=5 max_points=4', 'smoothing=-1', 'anisotropy=0.5', 'angle=inf', 'duplicates=first',
    'tolerance=0.1', '=2', $$power=2';DROP$$, '%s%n', 'x' || repeat('é', 30), repeat(' ', 2049)]) options;
SELECT error_of(format('SELECT pg_temp.resolved(%L)', options)) FROM unnest(ARRAY[
    'radius=5 000', 'taper=maybe', 'trend=cubic', 'trend=linear max_points=0', 'trend=linear max_points=257',
    'stiffness=0', 'min_value=2 max_value=1', 'z=height', 'z_slope=1', 'z=covariate z_scale=2', 'm=1',
    'sectors=3 max_points=2', 'sectors=4', 'sectors=4 max_points=2 taper=on', 'sectors=8 trend=linear',
    'sectors=4 max_points=2 min_points=9']) options;
SELECT error_of($$SELECT pg_temp.resolved('k=3', 4)$$);
SELECT error_of(format('SELECT pg_temp.resolved(NULL, %s)', k)) FROM unnest('{0,256,257}'::int[]) k;
SELECT error_of('SELECT ST_AIDWModel(geom, value, id) FROM targets, noise(id, 0) value');
SELECT error_of($$SELECT ST_AIDWModel(geom, 1, 5, 'power=' || id) FROM targets$$);
SELECT error_of($$SELECT ST_AIDWModel(geom, 1, nullif(5, id), repeat(' ', id)) FROM targets$$);
