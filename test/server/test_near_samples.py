"""Targets on a sample, and targets far from every sample."""
import numpy as np
import pytest

from conftest import error_of


@pytest.fixture
def lattice(db):
    """Noisy samples at the centres of cells of 0.1."""
    db.run("""SELECT setseed(0.4);
              CREATE TABLE samples AS
              SELECT ST_Point(7.05 + i * 0.1, 46.05 + j * 0.1) AS geom, 5 * sin(i / 7.0) + cos(j / 5.0) AS truth
              FROM generate_series(0, 29) i, generate_series(0, 29) j;
              ALTER TABLE samples ADD value float8; UPDATE samples SET value = truth + 4 * random() - 2""")
    return db


@pytest.mark.parametrize("model", [
    "ST_AIDWKrige(geom, value)", "ST_AIDWKrige(geom, value, 'anisotropy=3 angle=20')",
    "ST_AIDWKrige(geom::geography, value)", "ST_AIDWModel(geom, value, 5, 'radius=0.05 min_points=2')"])
@pytest.mark.parametrize("box", ["7.72, 46.33, 9.17, 48.28", "-3, 46, 10, 51.1"])
def test_a_centre_on_a_sample_but_for_rounding_takes_its_value(lattice, model, box):
    assert lattice.one(f"""
        SELECT count(*) > 250, bool_and(coalesce(g.value = s.value, false))
        FROM ST_AIDWGrid((SELECT {model} FROM samples), ST_AIDWAlign(ST_MakeEnvelope({box}), 0.1), 0.1) g
        JOIN samples s ON ST_DWithin(ST_SetSRID(g.geom, 0), s.geom, 0.01)""") == (True, True)


def test_exact_off_filters_the_noise_at_the_samples(lattice):
    lattice.run("""CREATE TABLE models AS
                   SELECT ST_AIDWKrige(geom, value) AS exact, ST_AIDWKrige(geom, value, 'exact=off') AS smooth
                   FROM samples""")
    for output in ["{}", "ST_AIDWVariance({})", "ST_AIDWMargin({})"]:
        on, beside = np.transpose(lattice.rows(f"""
            SELECT ST_AIDWInterpolate({output.format("smooth")}, geom),
                   ST_AIDWInterpolate({output.format("exact")}, ST_Translate(geom, 1e-9, 0)) FROM models, samples"""))
        assert on == pytest.approx(beside, abs=1e-4)
    assert lattice.one("SELECT sqrt(avg((ST_AIDWInterpolate(smooth, geom) - truth) ^ 2)) FROM models, samples") < 0.4
    assert "exact=off" in lattice.one("SELECT options FROM models, ST_AIDWSummary(smooth::text::aidw_model)")
    assert "variogram" in error_of(lattice, "SELECT ST_AIDWModel(geom, value, 5, 'exact=off') FROM samples").pgerror


def test_exact_off_is_the_textbook_filter(db):
    """Two samples with a correlation of 1/2, and as much noise as signal: the weights are 2/3 and 1/3."""
    assert db.one("""SELECT ST_AIDWInterpolate(ST_AIDWKrige(ST_Point(i * ln(2), 0), 3 * i,
                         'variogram=exponential sill=1 range=1 nugget=1 exact=false'), 'POINT(0 0)')
                     FROM generate_series(0, 1) i""") == pytest.approx(1)
