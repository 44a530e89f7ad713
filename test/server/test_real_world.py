"""Outliers, near-duplicates, vertical profiles, contours and dry days, through both ST_AIDWFit and ST_AIDWKrige."""
import numpy as np
import pytest

from conftest import error_of
from layouts import LAYOUTS, clusters, store, values_at

pytestmark = pytest.mark.statistical

MODEL, MARGIN = "(SELECT model FROM models)", "(SELECT ST_AIDWMargin(model) FROM models)"


@pytest.fixture(params=["ST_AIDWFit", "ST_AIDWKrige"])
def fit(request, db):
    """Fits samples into the table `models`, and returns the notices as one text."""
    def run(points, values, options=""):
        store(db, "samples", points, values)
        db.run("DROP TABLE IF EXISTS models")
        return "".join(db.notices_of(
            f"CREATE TABLE models AS SELECT {request.param}(geom, value, %s) AS model FROM samples", options))
    run.kriges = request.param == "ST_AIDWKrige"
    return run


def terrain(points):
    x, y = points[:, 0], points[:, 1]
    return 250 + 10 * np.sin(x / 170) * np.cos(y / 230) + 4 * np.sin((x + y) / 90)


def rms(errors):
    return np.sqrt(np.mean(errors ** 2))


def errors_and_coverage(db, targets, truths):
    store(db, "targets", targets, 0)
    errors = values_at(db, MODEL) - truths
    return errors, np.mean(np.abs(errors) <= values_at(db, MARGIN))


def listed(db):
    """The positions among the samples of ST_AIDWOutliers' rows."""
    return [number - 1 for number, in db.rows(
        "SELECT id FROM models, ST_AIDWOutliers(model) WITH ORDINALITY o JOIN samples s ON ST_Force2D(s.geom) = o.geom"
        " ORDER BY ordinality")]


def slope_of(db):
    return float(db.one(r"SELECT substring(options FROM 'z_slope=(\S+)') FROM models, ST_AIDWSummary(model)"))


@pytest.mark.parametrize("layout, count, noise", [
    ("uniform", 300, 0), ("uniform", 2000, 0.3), ("lattice", 400, 0.3), ("clusters", 2000, 1), ("uniform", 9000, 1)])
def test_bad_values_stay_local_and_are_listed(db, fit, layout, count, noise):
    random = np.random.default_rng(count)
    points = clusters(random, count, 70, 1000) if layout == "clusters" else LAYOUTS[layout](random, count)
    values = terrain(points) + noise * random.normal(size=count)
    bad = random.choice(count, count // 100, replace=False)
    targets = points[random.integers(count, size=3000)] + 10 * random.normal(size=(3000, 2))
    spacing = np.sqrt(np.prod(np.ptp(points, axis=0)) / count)
    targets = targets[np.linalg.norm(targets[:, None] - points[bad], axis=2).min(axis=1) > 5 * spacing]
    truths = terrain(targets) + noise * random.normal(size=len(targets))
    assert fit(points, values) == ""
    clean, _ = errors_and_coverage(db, targets, truths)
    assert len(listed(db)) <= 0.005 * count

    values[bad] = random.choice([0, 999, -9999], len(bad))
    assert "ST_AIDWOutliers" in fit(points, values)
    assert rms(errors_and_coverage(db, targets, truths)[0]) <= 2 * rms(clean)
    assert set(listed(db)[:len(bad)]) == set(bad) and len(listed(db)) <= len(bad) + 0.001 * count
    assert db.one("""SELECT bool_and(ST_AIDWInterpolate(model, geom) = value), ST_AIDWTune(model) = model
                     FROM models, samples GROUP BY model""") == (True, True)


def test_an_outliers_row_is_the_prediction_and_margin_without_it(db, fit):
    random = np.random.default_rng(1)
    points = LAYOUTS["uniform"](random, 400)
    values = terrain(points) + random.normal(size=400)
    values[7] += 15
    fit(points, values)
    ((place, observed, predicted, score),) = db.rows("SELECT o.* FROM models, ST_AIDWOutliers(model) o")
    value, margin = db.one("""
        SELECT ST_AIDWInterpolate(m, %s::geometry), ST_AIDWInterpolate(ST_AIDWMargin(m), %s::geometry)
        FROM (SELECT ST_AIDWModel(geom, value, NULL, options) AS m FROM samples, models, ST_AIDWSummary(model)
              WHERE id <> 8) others""", place, place)
    assert (observed, predicted, score) == pytest.approx((values[7], value, abs(observed - value) / margin), rel=1e-3)
    assert db.one("SELECT count(*) FROM models, ST_AIDWOutliers(model, %s)", 1.01 * score) == 0
    assert 15 < db.one("SELECT count(*) FROM models, ST_AIDWOutliers(model, 1)") < 70


def test_noise_alone_has_no_pattern_and_no_outliers(db, fit):
    random = np.random.default_rng(2)
    notices = fit(LAYOUTS["uniform"](random, 3000), random.normal(size=3000))
    assert "little spatial pattern" in notices and "ST_AIDWModel" in notices and "wrong" not in notices
    assert len(listed(db)) <= 3


def test_a_shower_at_three_gauges_has_no_pattern(fit):
    points = np.vstack([[[200, 200], [500, 800], [800, 400]], LAYOUTS["uniform"](np.random.default_rng(3), 117)])
    assert "little spatial pattern" in fit(points, 30.0 * (np.arange(120) < 3))


def test_a_cliff_is_no_outlier(db, fit):
    random = np.random.default_rng(4)
    points = LAYOUTS["uniform"](random, 600)
    assert fit(points, 50 * (points[:, 0] > 400) + 0.1 * random.normal(size=600)) == ""


@pytest.mark.parametrize("count", [3, 6, 9])
def test_a_few_wells_on_a_plane(db, fit, count):
    points = 0.3 * LAYOUTS["uniform"](np.random.default_rng(5), count)
    notices = fit(points, 100 - points @ [0.004, 0.002])
    if not fit.kriges:
        assert "no option was fitted" in notices and "ST_AIDWKrige" in notices
    elif count == 3:
        assert "too few" in notices
    else:
        store(db, "targets", points.mean(axis=0) + np.array([[0, 0], [1, 0], [0, 1]]), 0)
        here, east, north = values_at(db, MODEL)
        assert notices == "" and (here - east, here - north) == pytest.approx((0.004, 0.002), rel=0.15)


@pytest.mark.parametrize("count, recorded", [(60, 0), (60, -999.9), (15, 9999), (40000, -9999)])
def test_a_wrong_elevation_leaves_the_slope(db, fit, count, recorded):
    random = np.random.default_rng(6)
    points = np.column_stack([60 * LAYOUTS["uniform"](random, count), 200 + 1800 * random.random(count)])
    points[5::100, 2] = 1900
    values = 20 - 0.0065 * points[:, 2] + points[:, 0] / 5e4 + 0.3 * random.normal(size=count)
    points[5::100, 2] = recorded
    assert "check its Z" in fit(points, values, "z=covariate")
    assert slope_of(db) == pytest.approx(-0.0065, rel=0.06)
    assert count < 20 or set(listed(db)) >= set(range(5, count, 100))


def test_a_margin_allows_for_an_uncertain_slope(db, fit):
    random, held = np.random.default_rng(7), []
    store(db, "targets", np.array([[500, 500, 2500], [500, 500, 420]]), 0)
    for _ in range(20):
        points = np.column_stack([LAYOUTS["uniform"](random, 25), 400 + 40 * random.random(25)])
        fit(points, 20 - 0.0065 * points[:, 2] + 0.7 * random.normal(size=25), "z=covariate")
        summit, valley = values_at(db, MARGIN)
        held.append(abs(values_at(db, MODEL)[0] - 3.75) <= summit)
        assert 20 < summit < 150 and valley < 3
    assert np.mean(held) >= 0.8
    fit(points, random.normal(size=25), "z=covariate z_slope=-0.0065")
    assert np.ptp(values_at(db, MARGIN)) == 0


@pytest.mark.parametrize("options", ["z=distance z_scale=1000", "z=distance z_scale=300"])
def test_margins_and_scores_between_casts(db, fit, options):
    def water(p):
        return 8 + 10 / (1 + np.exp((-p[:, 2] - 40) / 8)) + p[:, 0] / 1e4 + np.sin(p[:, 1] / 6e3)

    random, figures = np.random.default_rng(8), []
    for _ in range(3):
        points = np.array([(*cast, -depth) for cast in 20 * LAYOUTS["uniform"](random, 20) for depth in range(100)])
        fit(points, water(points), options)
        targets = random.random((600, 3)) * [2e4, 2e4, -99]
        errors, coverage = errors_and_coverage(db, targets, water(targets))
        figures.append((coverage, db.one("SELECT rmse FROM models, ST_AIDWScore(model)") / rms(errors)))
    assert (np.mean(figures, axis=0) >= [0.8, 0.5]).all()


def test_a_second_feed_changes_neither_margins_nor_scores(db, fit):
    random, figures = np.random.default_rng(9), []
    targets = LAYOUTS["uniform"](random, 600)
    for _ in range(4):
        stations = LAYOUTS["uniform"](random, 100)
        for points in [stations, np.vstack([stations, stations + [0.03, 0]])]:
            fit(points, np.resize(terrain(stations), len(points)))
            errors, coverage = errors_and_coverage(db, targets, terrain(targets))
            figures.append((rms(errors), coverage, db.one("SELECT rmse FROM models, ST_AIDWScore(model)")))
    once, twice = np.mean(figures[::2], axis=0), np.mean(figures[1::2], axis=0)
    assert twice == pytest.approx(once, rel=0.15) and twice[1] >= once[1] - 0.04
    assert 1 / 1.5 < twice[2] / twice[0] < 1.5


def traced(db, heights, interval, step):
    """Points along the contours of a grid of 10 m cells, as rows of x, y and height."""
    return np.array(db.rows("""
        SELECT ST_X(p.geom), ST_Y(p.geom), c.value
        FROM ST_Contour(ST_SetValues(ST_AddBand(ST_MakeEmptyRaster(%s, %s, -5, -5, 10, 10, 0, 0, 2056),
                                                '64BF'::text, 0, -1),
                                     1, 1, 1, %s::float8[][]), 1, %s, 0.5) c,
             ST_DumpPoints(ST_LineInterpolatePoints(c.geom, least(%s / ST_Length(c.geom), 1))) p""",
                            *heights.shape[::-1], heights.tolist(), interval, step))


def check_contours(db, fit, heights, interval):
    cells = 10.0 * np.indices(heights.shape)[::-1].reshape(2, -1).T
    samples = traced(db, heights, interval, 6)
    fit(samples[:, :2], samples[:, 2])
    errors, coverage = errors_and_coverage(db, cells, heights.ravel())
    assert coverage >= 0.8 and rms(errors) < 0.3 * interval
    assert db.one("SELECT rmse FROM models, ST_AIDWScore(model)") > 0.4 * rms(errors)


@pytest.mark.parametrize("interval", [2, 5])
def test_margins_between_the_contours_of_a_terrain(db, fit, interval):
    check_contours(db, fit, terrain(10.0 * np.indices((80, 80))[::-1].reshape(2, -1).T).reshape(80, 80), interval)


def test_kriging_covers_a_storm_better(db):
    def rain(p):
        return np.maximum(0, 45 * np.exp(-((p - [300, 600]) ** 2).sum(axis=1) / 1.6e4) - 4)

    random, coverages = np.random.default_rng(10), []
    targets = LAYOUTS["uniform"](random, 3000)
    targets = targets[rain(targets) > 0]
    for _ in range(10):
        points = LAYOUTS["uniform"](random, 120)
        store(db, "samples", points, rain(points))
        for name in ["ST_AIDWFit", "ST_AIDWKrige"]:
            db.run(f"DROP TABLE IF EXISTS models; CREATE TABLE models AS SELECT {name}(geom, value) model FROM samples")
            coverages.append(errors_and_coverage(db, targets, rain(targets))[1])
    assert np.mean(coverages[1::2]) > max(np.mean(coverages[::2]), 0.65)


@pytest.mark.parametrize("gap", ["", ", 60"])
@pytest.mark.parametrize("options", ["", "radius=70", "variogram=auto"])
def test_a_score_sums_up_cross_validation(db, gap, options):
    db.scatter("samples", 300)
    db.run("CREATE TABLE models AS SELECT ST_AIDWModel(geom, value + ST_X(geom) / 200, NULL, %s) AS model"
           " FROM samples", options)
    assert db.one(f"SELECT s.* FROM models, ST_AIDWScore(model {gap}) s") == pytest.approx(db.one(f"""
        SELECT count(*), {gap[1:] or 0}, sqrt(avg(residual ^ 2)), avg(abs(residual)), avg(residual),
               1 - avg(residual ^ 2) / var_pop(observed)
        FROM models, ST_AIDWCrossValidate(model {gap}) WHERE predicted IS NOT NULL"""), abs=1e-4)


def test_odd_models_and_refusals(db):
    db.scatter("samples", 50)
    score = "SELECT (ST_AIDWScore({})).* FROM samples"
    assert db.one(score.format("ST_AIDWModel(geom, 1) FILTER (WHERE id = 1)")) == (0, 0, None, None, None, None)
    assert db.one(score.format("ST_AIDWKrige(geom, 1)")) == (50, 0, 0, 0, 0, None)
    assert db.one(score.format("ST_AIDWModel(geom, value), 1e9")) == (0, 1e9, None, None, None, None)
    assert db.rows("SELECT ST_AIDWOutliers(ST_AIDWModel(geom, 1)) FROM samples") == []
    assert db.rows("SELECT (ST_AIDWOutliers(ST_AIDWModel(geom, (id = 9)::int))).observed FROM samples") == [(1,)]
    for call, words in [("ST_AIDWScore(ST_AIDWModel(geom, value), -1)", "gap"),
                        ("ST_AIDWScore(ST_AIDWMargin(ST_AIDWModel(geom, value)))", "a margin cannot"),
                        ("ST_AIDWOutliers(ST_AIDWVariance(ST_AIDWKrige(geom, value)))", "a variance cannot"),
                        ("ST_AIDWOutliers(ST_AIDWModel(geom, value), 'NaN')", "threshold"),
                        ("ST_AIDWOutliers(ST_AIDWModel(geom, value) FILTER (WHERE id < 20))", "20 samples")]:
        error = error_of(db, f"SELECT {call} FROM samples")
        assert error.pgcode == "22023" and words in error.pgerror


@pytest.mark.parametrize("interval", [10, 20])
def test_margins_between_the_contours_of_a_volcano(db, fit, data, interval):
    check_contours(db, fit, np.loadtxt(data / "volcano_grid.csv", delimiter=",", skiprows=1), interval)
