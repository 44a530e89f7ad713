"""Quantiles and probabilities, and what all the readers of a distribution share."""
from statistics import NormalDist

import numpy as np
import pytest

from conftest import error_of
from kriging_oracle import Kriging
from layouts import LAYOUTS, hills, store, values_at

FITS = ["ST_AIDWKrige(geom, value)", "ST_AIDWKrige(geom, value, 'transform=sqrt')", "ST_AIDWFit(geom, value)",
        "ST_AIDWModel(geom, value)"]
STORED = "(SELECT model FROM models)"
MAKERS = {"margin": "ST_AIDWMargin({})", "quantile": "ST_AIDWQuantile({}, 0.9)",
          "probability": "ST_AIDWProbability({}, 100)", "realisation": "ST_AIDWSimulate({}, 1)"}


def survey(db, fit, truth=lambda points, random: hills(points) + 4 * random.exponential(size=len(points))):
    """Makes `models` of 600 samples, and returns the readings at 4,000 `targets`."""
    random = np.random.default_rng(5)
    points = LAYOUTS["uniform"](random, 4600)
    readings = truth(points, random)
    store(db, "samples", points[:600], readings[:600])
    store(db, "targets", points[600:], 0)
    db.run(f"CREATE TABLE models AS SELECT {fit} AS model FROM samples")
    return readings[600:]


def quantiles(db, p):
    return values_at(db, f"ST_AIDWQuantile({STORED}, %s)", p)


def chances(db, threshold):
    return values_at(db, f"ST_AIDWProbability({STORED}, %s)", threshold)


@pytest.mark.parametrize("fit", FITS)
def test_quantiles_rise_and_hold_their_share_of_new_readings(db, fit):
    readings = survey(db, fit)
    shares = [0.001, 0.05, 0.25, 0.5, 0.5001, 0.75, 0.95, 0.999]
    found = np.array([quantiles(db, p) for p in shares])
    assert (np.diff(found, axis=0) >= 0).all()
    np.testing.assert_allclose((readings < found).mean(axis=1), shares, atol=0.05)


@pytest.mark.parametrize("fit", FITS)
def test_a_probability_is_the_inverse_of_a_quantile_and_an_interval_has_both_ends(db, fit):
    survey(db, fit)
    for p in [0.001, 0.3, 0.95]:
        assert db.one("""SELECT max(abs(ST_AIDWInterpolate(ST_AIDWProbability(model, quantile), geom) - 1 + %s))
                         FROM models, targets, ST_AIDWInterpolate(ST_AIDWQuantile(model, %s), geom) quantile
                         WHERE id <= 20""", p, p) < 1e-6
    found = np.array(db.rows("SELECT i.* FROM models, targets, ST_AIDWInterval(model, geom, 0.8) i ORDER BY id"), float)
    np.testing.assert_allclose(found[:, :3].T, [values_at(db, STORED), quantiles(db, 0.1), quantiles(db, 0.9)],
                               atol=2e-3)
    assert np.isnan(found[:, 3]).all() == ("Krige" not in fit)


def test_a_gaussian_field_gets_the_quantiles_of_its_variogram(db):
    random = np.random.default_rng(2)
    oracle = Kriging(LAYOUTS["uniform"](random, 1500), np.zeros(1500), [("exponential", 4, 150)], 0.5)
    oracle.values, targets = oracle.draw(random), LAYOUTS["uniform"](random, 200)
    store(db, "samples", oracle.points, oracle.values)
    store(db, "targets", targets, 0)
    db.run("CREATE TABLE models AS SELECT ST_AIDWKrige(geom, value, %s) AS model FROM samples", oracle.options())
    values, variances = np.array([oracle.at(target) for target in targets]).T
    for p in [0.05, 0.5, 0.9]:
        scores = (quantiles(db, p) - values) / np.sqrt(variances)
        assert scores.mean() == pytest.approx(NormalDist().inv_cdf(p), abs=0.2)


def test_the_chance_of_any_rain_is_reliable(db):
    readings = survey(db, FITS[1], lambda points, random: np.maximum(
        hills(points) - 100 + 8 * random.normal(size=len(points)), 0) ** 2)
    found = chances(db, 0)
    for low in [0, 0.25, 0.5, 0.75]:
        chosen = (low <= found) & (found <= low + 0.25)
        assert chosen.sum() > 300 and np.mean(readings[chosen] > 0) == pytest.approx(found[chosen].mean(), abs=0.07)
    assert ((quantiles(db, 0.5) == 0) == (found <= 0.5)).all() and (chances(db, -1e-9) == 1).all()


def test_limits_hold(db):
    survey(db, "ST_AIDWKrige(geom, value, 'min_value=90 max_value=120')")
    assert quantiles(db, 0.001).min() == 90 and quantiles(db, 0.999).max() == 120
    for threshold, chance in [("-inf", 1), (89.99, 1), (120, 0), ("inf", 0)]:
        assert (chances(db, threshold) == chance).all()


def test_the_average_of_a_probability_is_the_share_of_the_area(db):
    readings = survey(db, FITS[0])
    notices = db.notices_of(f"CREATE TABLE found AS SELECT ST_AIDWAverage(ST_AIDWProbability({STORED}, 115),"
                            " ST_MakeEnvelope(0, 0, 1000, 1000)) AS share")
    assert db.one("TABLE found") == pytest.approx(np.mean(readings > 115), abs=0.02) and not notices


@pytest.mark.parametrize("output", ["ST_AIDWMargin(model)", "ST_AIDWVariance(model)", "ST_AIDWQuantile(model, 0.9)"])
def test_an_average_of_errors_leads_to_the_interval(db, output):
    survey(db, FITS[0])
    (notice,) = db.notices_of(f"SELECT ST_AIDWAverage({output}, ST_Buffer(geom, 9)) FROM models, targets WHERE id < 4")
    assert "ST_AIDWInterval" in notice


@pytest.mark.parametrize("name", MAKERS)
def test_every_form_gives_one_surface_and_so_does_a_dump(db, name):
    survey(db, FITS[1])
    db.run(f"CREATE TABLE made AS SELECT {MAKERS[name].format('model')} AS model FROM models")
    box = "ST_MakeEnvelope(0.1, 0.3, 1000.1, 700.3)"
    db.run(f"CREATE TABLE cells AS SELECT geom, value FROM made, ST_AIDWGrid(model, {box}, 100 / 7.0)")
    pixels = "SELECT val FROM made, {} r, ST_PixelAsCentroids(r) ORDER BY ST_Y(geom)::real, ST_X(geom)::real"
    cells = "SELECT {} FROM made, cells ORDER BY ST_Y(geom)::real, ST_X(geom)::real"
    wanted = db.rows(cells.format("value"))
    db.run("UPDATE made SET model = model::text::aidw_model; SET aidw.threads = 1; SET aidw.simd = baseline")
    for query in [pixels.format(f"ST_AIDWRaster(model, {box}, 100 / 7.0, '64BF')"),
                  pixels.format(f"ST_AIDWTiles(model, {box}, 100 / 7.0, 16, '64BF')"),
                  cells.format("ST_AIDWInterpolate(model, geom)"),
                  cells.format("ST_AIDWEstimate(model, geom) OVER ()")]:
        np.testing.assert_allclose(db.rows(query), wanted, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("call", [*(maker.format("model") for maker in MAKERS.values()),
                                  "ST_AIDWInterval(model, ST_Point(1, 1))",
                                  "ST_AIDWInterval(model, ST_MakeEnvelope(0, 0, 9, 9))"])
def test_a_short_group_gives_null_and_one_notice(db, call):
    db.scatter("samples", 60)
    db.run("""CREATE TABLE models AS SELECT size, ST_AIDWKrige(geom, value + ST_X(geom)) AS model
              FROM samples, unnest('{5,19,20,60}'::int[]) size WHERE id <= size GROUP BY size""")
    query = f"SELECT {call} IS NULL FROM models ORDER BY size"
    assert db.rows(query) == [(True,), (True,), (False,), (False,)]
    (notice,) = db.notices_of(query)
    assert "needs 20 samples" in notice


@pytest.mark.parametrize("name", MAKERS)
def test_a_reader_of_a_reader_says_what_to_do(db, name):
    survey(db, FITS[0])
    for outer in [*MAKERS.values(), "ST_AIDWVariance({})", "ST_AIDWInterval({}, 'POINT(1 1)')"]:
        error = error_of(db, f"SELECT {outer.format(MAKERS[name].format('model'))} FROM models")
        assert error.pgcode == "22023" and f"a {name} cannot" in error.pgerror
        assert f"Call {outer.split('(')[0]} on the model that was given to" in error.diag.message_hint


@pytest.mark.parametrize("call, words", [
    ("ST_AIDWQuantile(model, 95)", "p must be from 0.001 to 0.999"), ("ST_AIDWQuantile(model, 'NaN')", "p must be"),
    ("ST_AIDWQuantile(model, 0)", "p must be"), ("ST_AIDWProbability(model, 'NaN')", "threshold must be a number"),
    ("ST_AIDWInterval(model, 'POINT(1 1)', 90)", "level must be above 0 and below 1"),
    ("ST_AIDWInterval(model, ST_Point(1, 1, 4326))", "SRID"),
    ("ST_AIDWInterval(model, 'LINESTRING(0 0,1 1)')", "only a kriging model"),
    ("ST_AIDWSimulate(model, 1)", "only a kriging model")])
def test_bad_arguments(db, call, words):
    db.scatter("samples", 30)
    error = error_of(db, f"SELECT {call} FROM (SELECT ST_AIDWModel(geom, value) AS model FROM samples) m")
    assert error.pgcode == "22023" and words in error.pgerror


@pytest.mark.parametrize("value, scale", [("7", 1), ("0", 1), ("1e150 * value", 1), ("1e-150 * value", 1),
                                          ("(value > 0.5)::int", 1), ("exp(200 * value)", 1), ("value", 1e90),
                                          ("value", 1e-90)])
@pytest.mark.parametrize("options", ["", "transform=auto"])
def test_extreme_samples_give_finite_answers(db, value, scale, options):
    db.scatter("samples", 60)
    db.run(f"CREATE TABLE models AS SELECT ST_AIDWKrige(ST_Scale(geom, %s, %s), {value}, %s) AS model FROM samples",
           scale, scale, options)
    for maker in MAKERS.values():
        found = db.one(f"""SELECT ST_AIDWInterpolate({maker.format('model')}::text::aidw_model,
                           ARRAY[ST_Point(%s, %s), ST_Point(1e99, -1e99)]) FROM models""", scale, scale)
        assert np.isfinite(found).all()
    value, low, high, deviation = db.one(
        "SELECT i.* FROM models, ST_AIDWInterval(model, ST_MakeEnvelope(0, 0, %s, %s)) i", 300 * scale, 300 * scale)
    assert np.isfinite([value, low, high, deviation]).all() and low <= value <= high and deviation >= 0
    assert high - low <= 4 * db.one(f"SELECT max({value})::float8 FROM samples") + 1e-300
