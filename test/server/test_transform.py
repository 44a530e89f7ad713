"""Kriging of skewed values on the scale of their root or their logarithm."""
import numpy as np
import pytest

from conftest import error_of
from kriging_oracle import Kriging
from layouts import LAYOUTS, store, values_at

MODEL = "(SELECT ST_AIDWKrige(geom, value, %s) FROM samples)"
CHOICE = "SELECT options FROM ST_AIDWSummary((SELECT ST_AIDWKrige(geom, value, 'transform=auto') FROM samples))"


def field(count=200, **settings):
    random = np.random.default_rng(3)
    oracle = Kriging(LAYOUTS["uniform"](random, count), np.zeros(count), [("exponential", 0.8, 200)], 0.1, **settings)
    oracle.values = oracle.draw(random)
    return oracle, LAYOUTS["uniform"](random, 30)


def test_the_logarithm_gives_the_mean_of_lognormal_kriging(db):
    oracle, targets = field(taper=False)
    store(db, "samples", oracle.points, np.exp(oracle.values))
    store(db, "targets", np.vstack([targets, oracle.points[:2]]), 0)
    options, everyone = oracle.options() + " transform=log", np.arange(len(oracle.points))
    shares = np.array([oracle.shares_at(target) for target in targets])
    smoothed = oracle.total - np.einsum("ti,ij,tj->t", shares, oracle.among(everyone), shares)
    np.testing.assert_allclose(values_at(db, MODEL, options),
                               np.exp(np.append(shares @ oracle.values + smoothed / 2, oracle.values[:2])), rtol=1e-7)
    np.testing.assert_allclose(values_at(db, f"ST_AIDWVariance({MODEL})", options)[:-2],
                               [oracle.at(target)[1] for target in targets], rtol=1e-7)


def test_the_root_adds_the_variance_of_the_neighbours(db):
    oracle, targets = field()
    oracle.values += 5
    store(db, "samples", oracle.points, oracle.values ** 2)
    store(db, "targets", targets, 0)
    shares = np.array([oracle.shares_at(target) for target in targets])
    roots = shares @ oracle.values
    spreads = np.maximum((shares * (oracle.values - roots[:, None]) ** 2).sum(axis=1), 0)
    np.testing.assert_allclose(values_at(db, MODEL, oracle.options() + " transform=sqrt"), roots ** 2 + spreads,
                               rtol=1e-7)


def test_nothing_is_negative_beside_a_dry_area(db):
    oracle, _ = field()
    store(db, "samples", oracle.points, np.maximum(oracle.values, 0) ** 2)
    lowest = f"SELECT min(value) FROM ST_AIDWGrid({MODEL}, ST_MakeEnvelope(-200, -200, 1200, 1200), 20)"
    assert db.one(lowest, "transform=sqrt") >= 0 > db.one(lowest, "")


@pytest.mark.parametrize("values, choice", [
    (lambda normal: 20 + normal, "none"), (lambda normal: np.exp(normal) - 1, "none"),
    (lambda normal: np.maximum(normal, 0) ** 3, "sqrt"), (lambda normal: 0 * normal, "none")])
def test_auto_takes_a_transform_only_for_skewed_values_that_are_not_negative(db, values, choice):
    oracle, _ = field()
    store(db, "samples", oracle.points, values(oracle.values))
    assert f"transform={choice}" in db.one(CHOICE)


def test_auto_takes_the_logarithm_where_that_clearly_predicts_better(db):
    points = LAYOUTS["uniform"](np.random.default_rng(1), 1000)
    store(db, "samples", points, np.exp(4 * np.sin(points[:, 0] / 60) * np.cos(points[:, 1] / 70)))
    assert "transform=log" in db.one(CHOICE)


def test_auto_changes_nothing_for_values_that_are_not_skewed(db):
    oracle, targets = field()
    store(db, "samples", oracle.points, 20 + oracle.values)
    store(db, "targets", targets, 0)
    assert (values_at(db, MODEL, "transform=auto") == values_at(db, MODEL, "")).all()


@pytest.mark.parametrize("transform", ["log", "sqrt", "auto"])
def test_the_average_is_the_true_mean_of_a_lognormal_site(db, transform):
    db.run("""SELECT setseed(0.22);
              CREATE TABLE site AS
              SELECT i <= 150 AS is_sample, ST_Point(x, y) AS geom,
                     50 * exp(1.5 * sin(x / 70) * cos(y / 85) + sin((x - y) / 110)
                              + 1.6 * (random() + random() + random() - 1.5)) AS value
              FROM (SELECT i, 1000 * random() AS x, 1000 * random() AS y FROM generate_series(1, 3150) i OFFSET 0) p""")
    value, low, high, _ = db.one("""SELECT * FROM ST_AIDWInterval(
        (SELECT ST_AIDWKrige(geom, value, %s) FROM site WHERE is_sample), ST_MakeEnvelope(0, 0, 1000, 1000))""",
                                 f"transform={transform}")
    truth = db.one("SELECT avg(value) FROM site WHERE NOT is_sample")
    assert value == pytest.approx(truth, rel=0.1) and 0.6 * truth < low < truth < high < 1.4 * truth


def test_validation_and_margins_are_in_the_unit_of_the_values(db):
    oracle, _ = field(700)
    values = 1000 * np.exp(oracle.values)
    store(db, "samples", oracle.points[:300], values[:300])
    store(db, "targets", oracle.points[300:], 0)
    errors = np.abs(values_at(db, MODEL, "transform=log") - values[300:])
    assert 0.85 < np.mean(errors <= values_at(db, f"ST_AIDWMargin({MODEL})", "transform=log")) < 0.96
    assert db.one(f"SELECT mae FROM ST_AIDWScore({MODEL})", "transform=log") == pytest.approx(errors.mean(), rel=0.25)
    assert db.one(f"SELECT avg(observed) FROM ST_AIDWCrossValidate({MODEL})", "transform=log") == (
        pytest.approx(values[:300].mean()))
    assert db.one(f"SELECT max(fitted) FROM ST_AIDWVariogram({MODEL})", "transform=log") < 3


@pytest.mark.parametrize("call, words, hint", [
    ("ST_AIDWKrige(ST_Point(i, 7), i - 1, 'transform=log')", "cannot take the value 0, at (1 7)", "transform=sqrt"),
    ("ST_AIDWKrige(ST_Point(i, 7), i - 3, 'transform=sqrt')", "cannot take the value -", "nullif"),
    ("ST_AIDWFit(ST_Point(i, 7), i, 'transform=sqrt')", "transform", "ST_AIDWKrige"),
    ("ST_AIDWKrige(ST_Point(i, 7), i, 'transform=log max_value=0')", "too low for transform=log", "")])
def test_what_a_transform_cannot_take_is_named(db, call, words, hint):
    error = error_of(db, f"SELECT {call} FROM generate_series(1, 9) i")
    assert error.pgcode == "22023" and words in error.pgerror and hint in (error.diag.message_hint or "")
