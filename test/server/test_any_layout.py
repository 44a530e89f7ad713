"""Fits, margins, scores and outliers on layouts that once misled them, and on seeded changes to any layout."""
import importlib
import re

import numpy as np
import pytest

from conftest import ROOT
from layouts import UTM, store, values_at

pytestmark = pytest.mark.statistical

MODEL, MARGIN = "(SELECT model FROM models)", "(SELECT ST_AIDWMargin(model) FROM models)"
BOTH = pytest.mark.parametrize("call", ["ST_AIDWKrige", "ST_AIDWFit"])
SIDE = 1e4


def ground(points):
    x, y = points[:, 0], points[:, 1]
    return 40 + 6 * np.sin(x / 4100) + 4 * np.cos(y / 2300) + 2.5 * np.sin(x / 1000) * np.sin(y / 1200)


def fit(db, points, values, options="", call="ST_AIDWKrige"):
    """Makes the table `models`, and returns the notices as one text."""
    store(db, "samples", points, values)
    db.run("DROP TABLE IF EXISTS models")
    return "".join(db.notices_of(f"CREATE TABLE models AS SELECT {call}(geom, value, %s) AS model FROM samples",
                                 options))


def aim_at(db, random, count=1500):
    targets = SIDE * random.uniform(0.05, 0.95, (count, 2))
    store(db, "targets", targets, 0)
    return targets


def rms(errors):
    return np.sqrt(np.mean(errors ** 2))


def option(db, name):
    return float(db.one(r"SELECT substring(options FROM %s) FROM models, ST_AIDWSummary(model)", rf"\m{name}=([^ ,]+)"))


def outliers(db):
    return [observed for observed, in db.rows("SELECT observed FROM models, ST_AIDWOutliers(model)")]


@pytest.mark.parametrize("call, seeds", [("ST_AIDWKrige", range(36)), ("ST_AIDWFit", range(36, 54))])
def test_changes_that_should_hardly_matter(db, monkeypatch, call, seeds):
    """`make bench BENCH=robustness` makes 2,016 such draws. A few in 100 may have one of its faults."""
    monkeypatch.syspath_prepend(ROOT / "bench")
    monkeypatch.setenv("PGDATABASE", db.parameters["dbname"])
    robustness = importlib.import_module("robustness")
    server = robustness.Server()
    draws = [robustness.draw(server, call, seed) for seed in seeds]
    faults = {one.name: [name for name, has_fault in robustness.FAULTS.items() if has_fault(one)] for one in draws}
    assert sum(map(bool, faults.values())) <= 2, {name: found for name, found in faults.items() if found}
    assert 0.86 < np.median([one.after.coverage for one in draws]) < 0.94


@BOTH
@pytest.mark.parametrize("apart", [3e4, 2e6])
def test_far_sites_and_strays_leave_margins_and_scores(db, call, apart):
    random = np.random.default_rng(1)
    targets, points = aim_at(db, random), SIDE * random.random((800, 2))
    values = ground(points) + 0.2 * random.normal(size=800)
    points += apart * np.resize([[0, 0], [1, 0], [0, 1], [1, 1]], points.shape)
    fit(db, np.vstack([points, [[-9e8, 7e8]]]), np.append(values, 40), call=call)
    errors = values_at(db, MODEL) - ground(targets) - 0.2 * random.normal(size=len(targets))
    assert 0.85 < np.mean(np.abs(errors) <= values_at(db, MARGIN)) < 0.95
    # The score is a little higher, as it includes the sites' edges.
    assert db.one("SELECT gap, rmse FROM models, ST_AIDWScore(model)") == pytest.approx((0, rms(errors)), rel=0.3)
    assert len(outliers(db)) <= 1


@pytest.mark.parametrize("count", [30, 100, 1000])
def test_a_stray_leaves_the_variogram_and_is_named(db, count):
    random = np.random.default_rng(count)
    points = SIDE * random.random((count, 2))
    bins = "SELECT v.* FROM models, ST_AIDWVariogram(model) v"
    assert fit(db, UTM + points, ground(points)) == ""
    sill, table = option(db, "sill"), db.rows(bins)
    notices = fit(db, np.vstack([UTM + points, [0, 0]]), np.append(ground(points), 41))
    assert "the sample at (0 0) lies far from all the others" in notices
    assert option(db, "sill") == pytest.approx(sill) and np.allclose(db.rows(bins), table)
    assert "mostly empty" in "".join(db.notices_of("SELECT ST_Width(ST_AIDWRaster(model)) FROM models"))


def test_only_a_few_samples_beyond_a_void_are_far(db):
    random = np.random.default_rng(2)
    town = random.normal(size=(400, 2))
    country = random.normal(size=(40, 2)) * np.geomspace(2, 300, 40)[:, None]

    def notices(points, place="geom"):
        store(db, "samples", points, 1)
        return "".join(db.notices_of(f"SELECT ST_AIDWModel({place}, value) IS NULL FROM samples"))

    assert notices(np.vstack([town, country])) == notices(np.vstack([town, 1e4 + town[:60]])) == ""
    assert "3 samples lie far" in notices(np.vstack([town, [[90, 0], [91, 0], [0, -7000]]]))
    fiji, as_geography = (town + [360, -17]) % [360, 180] - [180, 180], "ST_SetSRID(geom, 4326)::geography"
    assert notices(fiji, as_geography) == ""
    assert "sample at (0 0) lies far" in notices(np.vstack([fiji, [0, 0]]), as_geography)


def test_a_twin_moves_the_map_no_more_than_it_is_off(db):
    random = np.random.default_rng(3)
    targets, points = aim_at(db, random, 5000), SIDE * random.random((500, 2))
    twin = points[np.linalg.norm(points - SIDE / 2, axis=1).argmin()][None]
    fit(db, np.vstack([points, twin + [1, 0]]), np.append(ground(points), ground(twin) + 1))
    assert np.abs(values_at(db, MODEL) - ground(targets)).max() < 1


@BOTH
@pytest.mark.parametrize("noise, least", [(0.01, 0.8), (0, 0.65)])
def test_margins_between_survey_lines(db, call, noise, least):
    random = np.random.default_rng(4)
    targets = aim_at(db, random)
    points = np.array([(x, y) for y in np.linspace(400, 9600, 12) for x in range(0, 10001, 20)], dtype=float)
    fit(db, points, ground(points) + noise * random.normal(size=len(points)), call=call)
    errors, margins = np.abs(values_at(db, MODEL) - ground(targets)), values_at(db, MARGIN)
    assert np.mean(errors <= margins) > least and np.mean(margins) < 5 * rms(errors)


def test_margins_beyond_the_samples(db):
    random, covered = np.random.default_rng(5), []
    targets = SIDE * random.uniform(-0.5, 1.5, (600, 2))
    targets = targets[np.abs(targets - SIDE / 2).max(axis=1) > SIDE / 2]
    store(db, "targets", targets, 0)
    for _ in range(12):
        points = np.vstack([SIDE * random.random((60, 2)), targets])
        values = (np.cos(points @ random.normal(size=(2, 30)) / 4000 + 7 * random.random(30)).sum(axis=1) / 4
                  + 0.1 * random.normal(size=len(points)))
        fit(db, points[:60], values[:60])
        covered.append(np.mean(np.abs(values_at(db, MODEL) - values[60:]) <= values_at(db, MARGIN)))
    assert np.mean(covered) > 0.75


@BOTH
@pytest.mark.parametrize("readings", [5, 40])
def test_kept_readings_are_as_good_as_their_means(db, call, readings):
    random = np.random.default_rng(6)
    targets, points = aim_at(db, random), np.repeat(SIDE * random.random((100, 2)), readings, axis=0)
    values = ground(points) + 0.3 * random.normal(size=len(points))
    fit(db, points, values, call=call)
    merged = rms(values_at(db, MODEL) - ground(targets))
    assert fit(db, points, values, "duplicates=keep", call) == ""
    assert rms(values_at(db, MODEL) - ground(targets)) < 1.1 * merged
    assert call == "ST_AIDWFit" or option(db, "nugget") == pytest.approx(0.09, rel=0.2)
    assert len(outliers(db)) <= 0.01 * len(values)
    values[[3, 77]] = -99, 45.5 + values[77]
    assert "2 samples look wrong" in fit(db, points, values, "duplicates=keep", call)
    assert sorted(outliers(db)) == [-99, values[77]]


def test_a_heap_of_noise_has_no_outliers(db):
    random = np.random.default_rng(7)
    fit(db, np.vstack([SIDE * random.random((5000, 2)), np.full((200000, 2), 5000.0)]), random.random(205000),
        "duplicates=keep")
    assert outliers(db) == [] and option(db, "nugget") == pytest.approx(1 / 12, rel=0.05)


def test_no_unit_changes_the_map_or_its_uncertainty(db):
    random = np.random.default_rng(8)
    aim_at(db, random, 50)
    points = np.column_stack([SIDE * random.random((400, 2)), np.zeros(400), random.uniform(0.5, 2, 400)])
    values = ground(points) + 0.2 * random.normal(size=400) / np.sqrt(points[:, 3])

    def results(weight_unit, unit):
        fit(db, points * [1, 1, 1, weight_unit], unit * values, "m=weight")
        variogram = db.one("SELECT observed, fitted FROM models, ST_AIDWVariogram(model) LIMIT 1")
        return np.hstack([values_at(db, MODEL) / unit, values_at(db, MARGIN) / unit,
                          np.append(values_at(db, f"ST_AIDWVariance({MODEL})"), variogram) / unit / unit])

    plain = results(1, 1)
    assert plain[-1] == pytest.approx(plain[-2], rel=0.3)
    for units in [(1e9, 1), (1e-20, 1), (1, 1e125), (1, 1e-125)]:
        np.testing.assert_allclose(results(*units), plain, rtol=1e-4)


def test_noise_on_a_lattice_is_a_nugget(db):
    random = np.random.default_rng(9)
    points = 500.0 * np.indices((20, 20)).reshape(2, -1).T
    store(db, "targets", points + 0.01, 0)
    for _ in range(5):
        fit(db, points, ground(points) + 3 * random.normal(size=400))
        assert 6.5 < option(db, "nugget") < 11.5 and rms(values_at(db, MODEL) - ground(points)) < 1.4


@BOTH
@pytest.mark.parametrize("bad, spoil", [(60, lambda value: -9999), (100, lambda value: -9999),
                                        (66, lambda value: 0.15 * value)])
def test_outliers_are_listed_while_they_are_a_minority(db, call, bad, spoil):
    random = np.random.default_rng(10)
    points = SIDE * random.random((400, 2))
    values = ground(points) + 0.3 * random.normal(size=400)
    values[:bad] = spoil(values[:bad])
    notices, listed = fit(db, points, values, call=call), outliers(db)
    assert set(listed) >= set(values[:bad]) and bad <= len(listed) <= bad + 3
    assert f"{len(listed)} samples look wrong" in notices


def test_the_notice_counts_what_is_listed(db):
    random = np.random.default_rng(11)
    points = SIDE * random.random((2000, 2))
    values = ground(points) + 0.1 * random.normal(size=2000) + 0.9 * (np.arange(2000) % 100 == 0)
    values[1] = 500
    assert int(re.search(r"(\d+) samples look wrong", fit(db, points, values))[1]) == len(outliers(db)) > 15


@pytest.mark.parametrize("options", ["tolerance=0", "trend=quadratic", "max_points=9 z=covariate z_slope=2"])
def test_a_sample_beyond_the_usual_range_weighs_less(db, options):
    random = np.random.default_rng(16)
    points = np.column_stack([SIDE * random.random((200, 2)), random.random(200), random.uniform(0.5, 2, 200)])
    store(db, "targets", np.column_stack([SIDE * random.random((100, 2)), random.random(100)]), 0)
    values = ground(points) + np.resize([0, 0, 30, 0, -700], 200)
    responses = values - 2 * points[:, 2] * ("z_slope" in options)
    beyond = np.maximum(np.maximum(30 - responses, responses - 50), 0)
    model = "(SELECT ST_AIDWModel(geom, value, 5, %s) FROM samples)"
    store(db, "samples", points, values)
    found = values_at(db, model, options + " m=weight usual_min=30 usual_max=50")
    points[:, 3] *= (20 / (20 + beyond)) ** 2
    store(db, "samples", points, values)
    np.testing.assert_allclose(found, values_at(db, model, options + " m=weight"), atol=0.02)


@pytest.mark.parametrize("nodata", [-9999, -3.4e38])
def test_a_tuned_map_is_right_beside_a_nodata_value(db, nodata):
    random = np.random.default_rng(17)
    points = np.vstack([SIDE * random.random((400, 2)), [5000, 5000]])
    targets = 5000 + 300 * np.array([[1, 0], [0, -1], [-2, 2], [0, 0]])
    store(db, "targets", targets, 0)
    fit(db, points, np.append(ground(points[:-1]) + 0.1 * random.normal(size=400), nodata), call="ST_AIDWFit")
    np.testing.assert_allclose(values_at(db, MODEL), np.append(ground(targets[:-1]), nodata), atol=0.5)


@BOTH
def test_a_poor_z_scale_is_not_taken_for_an_anisotropy(db, call):
    random = np.random.default_rng(18)
    for _ in range(5):
        points = np.array([(*cast, -depth) for cast in SIDE * random.random((50, 2)) for depth in range(0, 101, 5)])
        distances = np.linalg.norm(points[:, None, :2] - points[::21, :2], axis=2)[::21]
        field = np.linalg.cholesky(np.exp(-distances / 2000)) @ random.normal(size=50)
        fit(db, points, np.repeat(field, 21) + np.tanh(points[:, 2] / 40) + 0.01 * random.normal(size=len(points)),
            "z=distance z_scale=50", call)
        assert option(db, "anisotropy") < 4


@BOTH
def test_tracks_do_not_turn_the_anisotropy(db, call):
    random = np.random.default_rng(19)
    points = np.array([(x, y) for y in np.linspace(0, SIDE, 21) for x in range(0, 10001, 50)], dtype=float)
    waves = random.normal(size=(2, 200)) / [[1000], [3000]]
    values = np.cos(points @ waves + 7 * random.random(200)).sum(axis=1) / 10 + 0.05 * random.normal(size=len(points))
    fit(db, points, values, call=call)
    assert 2 < option(db, "anisotropy") < 4.5 and abs((option(db, "angle") + 90) % 180 - 90) < 15


@pytest.mark.parametrize("nodata", [-9999, -3.4e38])
def test_a_nodata_value_leaves_far_margins(db, nodata):
    random = np.random.default_rng(12)
    points = SIDE * random.random((400, 2))
    values = ground(points) + 0.1 * random.normal(size=400)
    store(db, "targets", np.array([[8500.0, 1500.0]]), 0)
    fit(db, points, values)
    clean = [values_at(db, MODEL), values_at(db, MARGIN)]
    fit(db, np.vstack([points, [1000, 9000]]), np.append(values, nodata))
    np.testing.assert_allclose([values_at(db, MODEL), values_at(db, MARGIN)], clean, atol=0.05)


@pytest.mark.parametrize("call, options", [
    ("ST_AIDWKrige", ""), ("ST_AIDWFit", "power=2 max_points=48 trend=quadratic stiffness=0.01 anisotropy=1")])
def test_a_patch_of_nodata_values_leaves_far_margins(db, call, options):
    random = np.random.default_rng(20)
    points = SIDE * random.random((900, 2))
    values = ground(points) + 0.1 * random.normal(size=900)
    store(db, "targets", SIDE * random.uniform(0.65, 0.95, (100, 2)), 0)
    fit(db, points, values, options, call)
    clean = np.median(values_at(db, MARGIN))
    values[np.linalg.norm(points - 1000, axis=1).argsort()[:10]] = -9999
    fit(db, points, values, options, call)
    assert np.median(values_at(db, MARGIN)) < 4 * clean


def test_one_sample_fewer_leaves_the_far_side_of_a_cliff(db):
    random = np.random.default_rng(13)
    targets, points = aim_at(db, random), SIDE * random.random((300, 2))
    values = ground(points) + 10 * (points[:, 0] - 0.4 * points[:, 1] > 3500)
    fit(db, points, values)
    whole, changes = values_at(db, MODEL), []
    for removed in range(10):
        fit(db, np.delete(points, removed, axis=0), np.delete(values, removed))
        far = np.linalg.norm(targets - points[removed], axis=1) > 3000
        changes.append(np.abs(values_at(db, MODEL) - whole)[far].max())
    assert np.median(changes) < 0.4 and max(changes) < 1.5


@BOTH
def test_a_slope_that_rests_on_one_gauge_is_named(db, call):
    random = np.random.default_rng(14)
    points = np.column_stack([SIDE * random.random((25, 2)), 0.1 * random.random(25)])
    assert "varies mostly" not in fit(db, points, points[:, 2] + 0.1 * random.random(25), "z=covariate", call)
    points[0] = 4200, 5000, 2.5
    assert "Z varies mostly at one sample, at (4200 5000)" in fit(
        db, points, 7 * points[:, 2] + 0.1 * random.random(25), "z=covariate", call)


@pytest.mark.parametrize("options, is_risky", [
    ("variogram=gaussian nugget=0", True), ("variogram=gaussian sill=30 range=2000 nugget=0", True),
    ("variogram=gaussian", False), ("variogram=gaussian nugget=0.1", False), ("variogram=spherical nugget=0", False)])
def test_a_gaussian_variogram_with_no_nugget_gets_a_notice(db, options, is_risky):
    points = SIDE * np.random.default_rng(15).random((100, 2))
    assert ("Leave the option nugget out" in fit(db, points, ground(points), options)) == is_risky
