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


@pytest.fixture
def ridges(db):
    """A few samples of a field with a strong direction."""
    db.run("""SELECT setseed(0.16);
              CREATE TABLE samples AS
              SELECT i AS id, ST_Point(x, y) AS geom, 8 * sin((x + 0.3 * y) / 130) + 0.3 * random() AS value
              FROM (SELECT i, 600 * random() AS x, 600 * random() AS y FROM generate_series(1, 60) i OFFSET 0) p""")
    return db


@pytest.mark.parametrize("model", [
    "ST_AIDWModel(geom, value, 5, '{}')", "ST_AIDWFit(geom, value, '{}')", "ST_AIDWKrige(geom, value, '{}')",
    "ST_AIDWMargin(ST_AIDWKrige(geom, value, '{}'))", "ST_AIDWVariance(ST_AIDWKrige(geom, value, 'anisotropy=9 {}'))",
    "ST_AIDWKrige(ST_Force3D(geom, 50 * id), value, 'z=distance z_scale=1 {}')",
    "ST_AIDWBarriers(ST_AIDWModel(geom, value, 5, '{}'), 'LINESTRING(300 0, 300 500)')"])
def test_max_distance_only_takes_far_values_away(ridges, model):
    ridges.run(f"""CREATE TABLE models AS
                   SELECT {model.format("")} AS whole, {model.format("max_distance=35")}::text::aidw_model AS near,
                          ST_Collect(geom) AS places, ST_Force3D(ST_MakeEnvelope(-900, -90, 900, 690), 7) AS box
                   FROM samples""")
    assert ridges.one("""
        SELECT count(n.value) > 1000, bool_and(n.value IS NOT DISTINCT FROM CASE WHEN is_near THEN w.value END),
               bool_and((ST_AIDWInterpolate(near, ST_Force3D(n.geom, 7)) IS NOT NULL) = is_near)
        FROM models, ST_AIDWGrid(whole, box, 10) w JOIN ST_AIDWGrid(near, box, 10) n USING (x, y),
             ST_DWithin(n.geom, places, 35) is_near""") == (True, True, True)


def test_max_distance_on_the_earth_and_in_cross_validation(ridges):
    ridges.run("UPDATE samples SET geom = ST_Affine(geom, 0.001, 0, 0, 0.001, 179.7, 60)")
    found, wanted = ridges.one("""
        SELECT ARRAY(SELECT ST_AIDWEstimate(geom::geography, value, 'max_distance=3000') OVER () IS NULL
                     FROM samples ORDER BY id),
               ARRAY(SELECT NOT EXISTS (SELECT FROM samples b WHERE a.id <> b.id
                                        AND ST_DWithin(a.geom::geography, b.geom::geography, 3000))
                     FROM samples a ORDER BY id)""")
    assert found == wanted and 5 < sum(found) < 55


@pytest.mark.parametrize("options", ["max_distance=0.01", "max_distance=0.01 anisotropy=7 angle=30 radius=900"])
def test_an_average_within_max_distance(ridges, options):
    found, wanted = ridges.one(f"""
        SELECT ST_AIDWAverage(ST_AIDWModel(geom, value, 5, '{options}'), 'BOX(-1e5 -1e5,1e5 1e5)'), avg(value)
        FROM samples""")
    assert found == pytest.approx(wanted, abs=0.016)


@pytest.mark.parametrize("model, is_stretched", [
    ("ST_AIDWKrige(geom, value, 'radius=90')", True), ("ST_AIDWKrige(geom, value, 'radius=90 max_points=99')", True),
    ("ST_AIDWKrige(geom, value, 'radius=90 neighbors=nearest')", True), ("ST_AIDWFit(geom, value, 'radius=90')", False),
    ("ST_AIDWBarriers(ST_AIDWKrige(geom, value, 'radius=90 max_points=99'), 'LINESTRING(-9 0, -9 1e-3)')", True)])
def test_a_fitted_anisotropy_leaves_the_radius_a_circle(ridges, model, is_stretched):
    ridges.run(f"CREATE TABLE models AS SELECT {model} AS model FROM samples")
    options = ridges.one("SELECT options FROM models, ST_AIDWSummary(model)")
    assert ("anisotropy=1 " not in options) == is_stretched
    assert ridges.one("""
        SELECT bool_and((g.value IS NULL) = (within = 0) AND e.neighbors = within),
               max(abs(g.value - ST_AIDWInterpolate((SELECT ST_AIDWModel(geom, value, NULL, %s) FROM samples), g.geom)))
        FROM models, ST_AIDWGrid(model, 'BOX(-100 -100,700 700)', 20) g, ST_AIDWExplain(model, g.geom) e,
             LATERAL (SELECT count(*) AS within FROM samples s WHERE ST_DWithin(s.geom, g.geom, 90)) s""",
                      options) == (True, pytest.approx(0, abs=2e-4))


def test_a_radius_on_the_ground_takes_the_samples_of_its_circle(ridges):
    given = "variogram=exponential sill=30 range=400 nugget=0.1 anisotropy=4 angle=70 neighbors=nearest"
    for found, wanted in ridges.rows(f"""
            SELECT (SELECT ST_AIDWInterpolate(ST_AIDWKrige(geom, value,
                        '{given} taper=off radius=150 ground_radius=on'), p) FROM samples),
                   (SELECT ST_AIDWInterpolate(ST_AIDWKrige(geom, value, '{given} taper=off'), p) FROM samples
                    WHERE ST_DWithin(geom, p, 150))
            FROM generate_series(0, 600, 40) x, ST_Point(x, x) p"""):
        assert found == pytest.approx(wanted, abs=1e-6)
    along_a_line = ridges.one(f"""
        SELECT ST_AIDWInterpolate(ST_AIDWKrige(geom, value, '{given} radius=150 ground_radius=on'),
                                  ARRAY(SELECT ST_Point(100 + i / 100.0, 300) FROM generate_series(0, 40000) i))
        FROM samples""")
    assert abs(np.diff(along_a_line)).max() < 0.02
