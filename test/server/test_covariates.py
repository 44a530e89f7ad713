"""Covariates in arrays: the mathematics against generalised least squares, every form, and bad input."""
import numpy as np
import pytest

from conftest import error_of
from drifts import KRIGE, SLOPES, Survey, at_targets, slopes_of, store_survey, survey, truth_at
from kriging_oracle import Kriging, stretch


def least_squares(oracle, covariates):
    """The slopes by generalised least squares with an unknown mean, and their covariances."""
    design = np.column_stack([np.ones(len(covariates)), covariates - covariates.mean(axis=0)])
    weighted = np.linalg.solve(oracle.among(np.arange(len(design))), design).T
    covariances = np.linalg.inv(weighted @ design)
    return (covariances @ weighted @ oracle.values)[1:], covariances[1:, 1:]


def universal_kriging(oracle, covariates, targets):
    """With all samples, and a Lagrange multiplier for the mean and for each covariate."""
    design, wanted = (np.column_stack([np.ones(len(each)), each]) for each in [covariates, targets.covariates])
    system = np.block([[oracle.among(np.arange(len(design))), design], [design.T, np.zeros((design.shape[1],) * 2)]])
    towards = oracle.covariance(np.linalg.norm(oracle.points[:, None] - targets.points[None], axis=2))
    return oracle.values @ np.linalg.solve(system, np.vstack([towards, wanted.T]))[:len(design)]


@pytest.fixture
def surveyed(db):
    store_survey(db, "samples", survey(80))
    store_survey(db, "targets", survey(50, seed=2))
    db.run(f"CREATE TABLE models AS SELECT {KRIGE} AS model", "")
    return db


@pytest.mark.parametrize("count, structures, nugget", [(12, [("spherical", 2, 400)], 0.1),
                                                       (40, [("exponential", 1, 150), ("matern32", 3, 300)], 0),
                                                       (200, [("gaussian", 0.5, 200)], 0.05)])
def test_a_given_variogram_gives_universal_kriging(db, count, structures, nugget):
    samples, targets = survey(count), survey(30, seed=2)
    store_survey(db, "samples", samples)
    store_survey(db, "targets", targets)
    oracle = Kriging(samples.points, samples.values, structures, nugget, max(count, 40))
    slopes, covariances = least_squares(oracle, samples.covariates)
    np.testing.assert_allclose(slopes_of(db, KRIGE, oracle.options()), [slopes, np.sqrt(np.diag(covariances))], 1e-6)
    np.testing.assert_allclose(at_targets(db, KRIGE, oracle.options()),
                               universal_kriging(oracle, samples.covariates, targets), atol=1e-6)


@pytest.mark.parametrize("role", ["covariate", "distance"])
def test_least_squares_with_z_weights_and_anisotropy(db, role):
    points, values, covariates = survey(60)
    z, weights = np.random.default_rng(5).uniform(0.3, 4, (2, 60))
    store_survey(db, "samples", Survey(np.column_stack([points, z, weights]), values, covariates))
    space, terms = stretch(points, 2, 30), np.column_stack([z, covariates])
    if role == "distance":
        space, terms = np.column_stack([space, 20 * z]), covariates
    oracle = Kriging(space, values, [("exponential", 1, 300)], 0.2, 60, weights=weights)
    options = f"{oracle.options()} anisotropy=2 angle=30 m=weight z={role}" + " z_scale=20" * (role == "distance")
    assert slopes_of(db, KRIGE, options)[0] == pytest.approx(least_squares(oracle, terms)[0], rel=1e-6)


def test_the_slopes_of_many_samples_are_near_those_of_least_squares(db):
    samples = survey(900)
    store_survey(db, "samples", samples)
    oracle = Kriging(samples.points, samples.values, [("exponential", 0.05, 200)], 0.04)
    slopes, covariances = least_squares(oracle, samples.covariates)
    found, deviations = slopes_of(db, KRIGE, oracle.options())
    assert deviations == pytest.approx(np.sqrt(np.diag(covariances)), rel=0.1)
    assert (np.abs(found - slopes) < 0.7 * deviations).all()


def test_given_slopes_are_taken_off_and_put_back(surveyed):
    samples, targets = survey(80), survey(50, seed=2)
    oracle = Kriging(samples.points, samples.values - samples.covariates @ [0.01, -2], [("spherical", 9, 300)], 1, 12)
    options = oracle.options() + " slopes=0.01,-2"
    assert at_targets(surveyed, KRIGE, options) == pytest.approx(
        [oracle.at(point)[0] for point in targets.points] + targets.covariates @ [0.01, -2])
    assert surveyed.rows(f"SELECT * FROM ST_AIDWSlopes({KRIGE})", "slopes=0.01,-2") == [(1, 0.01, None), (2, -2, None)]


def test_z_is_the_case_of_one_covariate(surveyed):
    as_z, in_array, both, mixed = surveyed.rows("""
        SELECT array_agg(slope ORDER BY covariate) || array_agg(deviation ORDER BY covariate)
        FROM (SELECT ARRAY[ST_AIDWKrige(ST_Force3D(geom, covariates[1]), value, 'z=covariate'),
                           ST_AIDWKrige(geom, value, covariates[1:1]), ST_AIDWKrige(geom, value, covariates),
                           ST_AIDWKrige(ST_Force3D(geom, covariates[1]), value, covariates[2:2], 'z=covariate')]
              FROM samples) m (models), unnest(models) WITH ORDINALITY each (model, n), ST_AIDWSlopes(model)
        GROUP BY n ORDER BY n""")
    assert as_z == in_array and both == mixed
    weighted = "(SELECT ST_AIDWModel(ST_Force3D(geom, covariates[1]), value - covariates[2], 5, %s) FROM samples)"
    (slope,), (deviation,) = slopes_of(surveyed, weighted, "z=covariate")
    assert abs(slope - SLOPES[0]) < 3 * deviation < 1e-3
    assert surveyed.rows(f"SELECT * FROM ST_AIDWSlopes({weighted})", "") == []


@pytest.mark.parametrize("options", ["", "transform=sqrt", "duplicates=keep radius=150 max_distance=60"])
def test_every_form_and_the_summary_give_one_surface(surveyed, options):
    surveyed.run(f"UPDATE models SET model = {KRIGE}", options)
    wanted = at_targets(surveyed, "(SELECT model FROM models)")
    assert np.nanmax(np.abs(wanted - truth_at(survey(50, seed=2).points))) < 1
    for value in ["ST_AIDWInterpolate(model, geom, covariates)", "ST_AIDWEstimate(model, geom, covariates) OVER ()",
                  "ST_AIDWInterpolate(model::text::aidw_model, ST_AsEWKT(geom), covariates)",
                  "(ST_AIDWInterval(model, geom, 0.9, covariates)).value"]:
        found = np.array(surveyed.rows(f"SELECT {value} FROM models, targets ORDER BY id"), dtype=float)[:, 0]
        np.testing.assert_allclose(found, wanted, atol=1e-9)
    summary = surveyed.one("SELECT options FROM models, ST_AIDWSummary(model)")
    np.testing.assert_array_equal(at_targets(surveyed, KRIGE, summary), wanted)
    assert surveyed.one("SELECT ST_AIDWTune(model) = model FROM models")
    assert surveyed.one("SELECT max(abs(ST_AIDWInterpolate(model, geom, covariates) - value))"
                        " FROM models, samples") < 1e-12


def test_the_longest_summary_can_be_passed_back(db):
    points, values, _ = survey(60)
    covariates = np.random.default_rng(1).normal(size=(60, 16)) * 1e-50
    store_survey(db, "samples", Survey(np.column_stack([points, points]) / 7, 1e-9 * values, covariates))
    third = repr(1 / 3e7)
    given = f"z=covariate m=weight transform=log min_points=2 radius=9{third[:-4]} " + " ".join(
        f"{name}={third}" for name in ["area", "tolerance", "min_value", "max_value", "usual_min", "usual_max",
                                       "max_distance", "noise_floor", "m_unit"])
    summary = f"SELECT options FROM ST_AIDWSummary({KRIGE})"
    options = db.one(summary, given)
    assert len(options) > 900 and db.one(summary, options) == options


@pytest.mark.parametrize("memory", ["4GB", "16MB"])
def test_the_window_fills_gaps_and_cross_validates(surveyed, memory):
    """With little memory, the rows without a value take several batches."""
    surveyed.run(f"""CREATE TABLE every AS SELECT id, geom, value, covariates FROM samples
                     UNION ALL SELECT -id, geom, NULL, covariates FROM targets, generate_series(1, 800)
                     UNION ALL SELECT 0, ST_Point(1, 1), v, c::float8[]
                               FROM unnest('{{1,NULL}}'::float8[]) v, unnest(ARRAY[NULL, '{{1,NULL}}', '{{NaN,1}}']) c;
                     SET aidw.max_memory = '{memory}'""")
    assert surveyed.one("""
        SELECT count(estimate), max(abs(estimate - CASE WHEN id > 0 THEN predicted ELSE filled END))
                                < 1e-5 * (SELECT max(value) - min(value) FROM samples)
        FROM (SELECT *, ST_AIDWEstimate(geom, value, covariates) OVER (ORDER BY abs(id) % 7, id) AS estimate
              FROM every) e
             LEFT JOIN (SELECT geom, predicted FROM models, ST_AIDWCrossValidate(model)) left_out USING (geom)
             LEFT JOIN (SELECT geom, ST_AIDWInterpolate(model, geom, covariates) AS filled FROM models, targets) t
             USING (geom)""") == (80 + 50 * 800, True)
    assert surveyed.rows("SELECT ST_AIDWEstimate(geom, value, NULL::float8[]) OVER () FROM samples") == [(None,)] * 80


@pytest.mark.parametrize("duplicates", ["mean", "keep"])
def test_rows_at_one_place_have_covariates_of_their_own(surveyed, duplicates):
    surveyed.run("INSERT INTO samples SELECT id + 80, geom, value + 2, ARRAY[covariates[1], covariates[2] + 2]"
                 " FROM samples")
    assert surveyed.one("""SELECT max(abs(value - e)) FROM (SELECT value, ST_AIDWEstimate(geom, value, covariates, %s)
                                                                    OVER () AS e FROM samples) q""",
                        f"duplicates={duplicates}") < 0.8


def test_rows_of_one_window_may_have_different_models(surveyed):
    assert surveyed.one("""
        SELECT count(a), bool_and(abs(a - b) < 1e-9)
        FROM (SELECT ST_AIDWEstimate(model, geom, covariates[1:n]) OVER (ORDER BY id, n) AS a,
                     ST_AIDWInterpolate(model, geom, covariates[1:n]) AS b
              FROM targets, (SELECT n, ST_AIDWKrige(geom, value, covariates[1:n]) AS model
                             FROM samples, generate_series(1, 2) n GROUP BY n) m) q""") == (100, True)


def test_a_parallel_plan_gives_the_same_model(db):
    """Some workers may see only NULL arrays."""
    db.scatter("many", 30000)
    db.run("ALTER TABLE many ADD c float8[]; UPDATE many SET c = ARRAY[id % 7, value] WHERE id > 29800")
    statement = "SELECT ST_AIDWKrige(geom, id % 7 + value ^ 2, c)::text FROM many"
    serial = db.one("SET max_parallel_workers_per_gather = 0; " + statement)
    db.run("""SET max_parallel_workers_per_gather = 3; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
              SET min_parallel_table_scan_size = 0""")
    assert "Partial Aggregate" in str(db.rows("EXPLAIN " + statement))
    assert [db.one(statement) for _ in range(5)] == [serial] * 5


def test_scores_outliers_barriers_and_geography(surveyed):
    assert 0.15 < surveyed.one("SELECT rmse FROM models, ST_AIDWScore(model)") < 0.3
    assert surveyed.one("SELECT max(observed) FROM models, ST_AIDWVariogram(model)") < 0.3
    truth = truth_at(survey(50, seed=2).points)
    surveyed.run("UPDATE samples SET value = value + 3 WHERE id = 9")
    assert surveyed.rows(f"SELECT id FROM ST_AIDWOutliers({KRIGE}) JOIN samples USING (geom)", "") == [(9,)]
    surveyed.run("UPDATE samples SET value = value - 3 * (id = 9)::int + 10 * (ST_X(geom) > 500)::int")
    fault = "'LINESTRING(500 -9, 500 1009)'"
    faulted = at_targets(surveyed, f"(SELECT ST_AIDWTune(ST_AIDWBarriers({KRIGE}, {fault})))", "")
    assert faulted == pytest.approx(truth + 10 * (survey(50, seed=2).points[:, 0] > 500), abs=0.4)
    surveyed.run("UPDATE samples SET value = value - 10 * (ST_X(geom) > 500)::int")
    place = "ST_Point(179.5 + ST_X(geom) / 1000, ST_Y(geom) / 1000, 4326)::geography"
    on_the_earth = surveyed.rows(f"""
        SELECT ST_AIDWInterpolate((SELECT ST_AIDWKrige({place}, value, covariates) FROM samples), {place}, covariates)
        FROM targets ORDER BY id""")
    assert np.ravel(on_the_earth) == pytest.approx(truth, abs=0.4)


def test_a_missing_covariate_skips_a_sample_and_blanks_a_target(surveyed):
    surveyed.run("""INSERT INTO samples SELECT 0, ST_Point(1, 1), 1e9, c::float8[]
                    FROM unnest(ARRAY[NULL, '{1,NULL}', '{NaN,1}']) c""")
    assert surveyed.one(f"SELECT samples, skipped FROM ST_AIDWSummary({KRIGE})", "") == (80, 3)
    assert surveyed.rows("""SELECT ST_AIDWInterpolate(model, geom, covariates),
                                   ST_AIDWInterval(model, geom, 0.9, covariates),
                                   ST_AIDWEstimate(model, geom, covariates) OVER ()
                            FROM models, samples WHERE id = 0""") == [(None, None, None)] * 3
    assert surveyed.one("SELECT ST_AIDWKrige(geom, value, covariates) FROM samples WHERE id = 0") is None


def test_bad_input_gets_an_error_that_says_what_to_do(surveyed):
    box, from_models = "ST_MakeEnvelope(0, 0, 9, 9)", "FROM models, targets"
    for statement, words in [
            ("ST_AIDWKrige(geom, value, covariates[1:1 + id % 2]) FROM samples", "but an earlier row has"),
            ("ST_AIDWKrige(geom, value, '{}'::float8[]) FROM samples", "has 0 elements, and a model takes 1 to 16"),
            ("ST_AIDWKrige(geom, value, array_fill(1.0, '{17}')) FROM samples", "has 17 elements"),
            ("ST_AIDWKrige(geom, value, ARRAY[covariates, covariates]) FROM samples", "one dimension"),
            ("ST_AIDWKrige(geom, value, ARRAY[1, 'inf'::float8]) FROM samples", "2 of covariates in row 1 is inf"),
            ("ST_AIDWKrige(geom, value, covariates, 'slopes=1') FROM samples", 'option "slopes" has 1'),
            ("ST_AIDWKrige(geom, value, covariates, 'slopes=' || repeat('1,', 17)) FROM samples", "up to 16"),
            ("ST_AIDWKrige(geom, value, covariates, 'variogram=none') FROM samples", "covariates need a variogram"),
            ("ST_AIDWKrige(geom, value, 'slopes=1') FROM samples", "ST_AIDWKrige(geom, value, covariates, options)"),
            ("ST_AIDWKrige(geom, value, '{1,2}') FROM samples", "::float8[]"),
            ("ST_AIDWEstimate(geom, value, covariates[1:1 + id % 2]) OVER () FROM samples", "but an earlier row has"),
            (f"ST_AIDWInterpolate(model, geom, '{{1}}') {from_models}", "has 1 element, but the model needs 2"),
            (f"ST_AIDWInterpolate(model, geom, '{{1,1e101}}') {from_models}", "beyond 1e100"),
            (f"ST_AIDWEstimate(model, geom, '{{1,2,3}}') OVER () {from_models}", "in row 1 has 3 elements"),
            (f"ST_AIDWInterval(model, geom, 0.9, ARRAY[1.0]) {from_models}", "the model needs 2"),
            ("ST_AIDWInterpolate(ST_AIDWModel(geom, value), 'POINT(1 1)', '{1}') FROM samples", "the model needs 0"),
            *((f"{call} {from_models}", "ST_AIDWInterpolate(model, target, covariates)")
              for call in ["ST_AIDWInterpolate(model, geom)", "ST_AIDWInterpolate(model, ARRAY[geom])",
                           "ST_AIDWEstimate(model, geom) OVER ()", "ST_AIDWExplain(model, geom)"]),
            *((f"{call} FROM models", "ST_AIDWRaster(model, template)")
              for call in ["ST_AIDWRaster(model)", f"ST_AIDWRaster(model, {box}, 1)", f"ST_AIDWTiles(model, {box}, 1)",
                           f"ST_AIDWGrid(model, {box}, 1)"]),
            *((f"{call}(model, {box}) FROM models", "ST_AIDWAverage(model, geom, covariates)")
              for call in ["ST_AIDWAverage", "ST_AIDWInterval"])]:
        error = error_of(surveyed, "SELECT " + statement)
        assert error.pgcode.startswith("22") and words in str(error), statement


def test_untyped_arguments_still_mean_options(surveyed):
    plain = surveyed.one("SELECT ST_AIDWKrige(geom, value)::text FROM samples")
    for third in ["NULL", "''", "''::varchar"]:
        assert surveyed.one(f"SELECT ST_AIDWKrige(geom, value, {third})::text FROM samples") == plain
        assert surveyed.one(f"SELECT count(e) FROM (SELECT ST_AIDWEstimate(geom, id, {third}) OVER () e"
                            " FROM samples) q") == 80
    surveyed.run("""PREPARE a AS SELECT ST_AIDWKrige(geom, $1, $2) FROM samples;
                    PREPARE b AS SELECT ST_AIDWEstimate(geom, $1, $2) OVER () FROM samples;
                    PREPARE c AS SELECT ST_AIDWInterpolate($1, $2, array_agg(geom)) FROM samples""")
    assert surveyed.rows("SELECT parameter_types::text[] FROM pg_prepared_statements ORDER BY name") == [
        (["double precision", "text"],)] * 2 + [(["geometry[]", "double precision[]"],)]
