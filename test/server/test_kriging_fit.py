"""The automatic variogram and its margins, on fields whose truth is known."""
import numpy as np
import pytest

from kriging_oracle import stretch
from layouts import LAYOUTS, UTM, hills, store, values_at

pytestmark = pytest.mark.statistical

KRIGED = "(SELECT ST_AIDWKrige(geom, value) FROM samples)"


def fitted_options(db, options=""):
    text = db.one("SELECT (ST_AIDWSummary(ST_AIDWKrige(geom, value, %s))).options FROM samples", options)
    return dict(option.split("=") for option in text.split())


def random_field(points, reach, nugget, random):
    """A Gaussian field with an exponential variogram of sill 1."""
    covariances = np.exp(-np.linalg.norm(points[:, None] - points[None], axis=2) / reach)
    return np.linalg.cholesky(covariances + nugget * np.eye(len(points))) @ random.normal(size=len(points))


def test_the_fit_finds_the_variogram_of_a_random_field(db):
    random = np.random.default_rng(3)
    points = LAYOUTS["uniform"](random, 1200)
    z = 100 * random.random(len(points))
    store(db, "samples", np.column_stack([points, z]), random_field(stretch(points, 3, 60), 200, 0.2, random) - z / 10)
    found = {key: float(value) for key, value in fitted_options(db, "variogram=exponential z=covariate").items()
             if key in ["anisotropy", "angle", "nugget", "sill", "range", "z_slope"]}
    assert 2.2 < found["anisotropy"] < 4 and 52 < found["angle"] < 68 and 0.13 < found["nugget"] < 0.28
    assert found["sill"] / found["range"] == pytest.approx(1 / 200, rel=0.4)
    assert found["z_slope"] == pytest.approx(-0.1, rel=0.03)


@pytest.mark.parametrize("given", ["nugget=3", "variogram=spherical range=250", "anisotropy=2", "angle=20",
                                   "max_points=9 neighbors=nearest", "variogram=matern52,gaussian sill=5,7"])
def test_what_is_given_stays_and_the_summary_gives_the_same_surface(db, given):
    db.scatter("samples", 150)
    db.scatter("targets", 50, 0.1)
    db.run("UPDATE samples SET value = value + 9 * sin((ST_X(geom) + 2 * ST_Y(geom)) / 200)")
    found = fitted_options(db, given)
    assert dict(option.split("=") for option in given.split()).items() <= found.items()
    model = "(SELECT ST_AIDWKrige(geom, value, %s) FROM samples)"
    assert (values_at(db, model, given) == values_at(db, model, " ".join(map("=".join, found.items())))).all()
    assert db.one(f"SELECT ST_AIDWTune(m) = m FROM {model} t (m)", given)


def test_only_a_faint_structure_loses_its_sill(db):
    random = np.random.default_rng(4)
    points = LAYOUTS["uniform"](random, 1200)

    def sills(values, options=""):
        store(db, "samples", points, values)
        return [float(sill) for sill in fitted_options(db, options)["sill"].split(",")]

    noisy_hills = hills(points) + 10 * random.random(len(points))
    rough, smooth = sills(noisy_hills)
    assert rough == 0 and smooth > 100
    assert sills(noisy_hills, "variogram=exponential,matern32 sill=0.001,900") == [0.001, 900]
    assert min(sills(hills(points) + 8 * random_field(points, 200, 0, random))) > 0


def test_the_fit_depends_on_no_order_and_no_setting(db):
    db.scatter("samples", 5000)
    fit = """SELECT md5(ST_AIDWMargin(ST_AIDWKrige(ST_Force3D(geom, value ^ 2), value + sin(ST_X(geom) / 99),
                                                   'z=covariate' ORDER BY {}))::text) FROM samples"""
    first = db.one(fit.format("id"))
    db.run("SET aidw.threads = 5; SET aidw.simd = baseline; SET aidw.method = direct")
    assert db.one(fit.format("value")) == first


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_and_any_number_of_samples(db, layout):
    random = np.random.default_rng(4)
    for count in [1, 2, 3, 5, 17, 400]:
        points = LAYOUTS[layout](random, count)
        store(db, "targets", np.vstack([points + 0.003, 1000 * random.random((20, 2))]), 0)
        for values in [hills(points), random.random(count) * 1e200, np.full(count, 7.0)]:
            store(db, "samples", points, values)
            room = 0.7501 * np.ptp(values)
            found = values_at(db, KRIGED)
            assert (values.min() - room <= found).all() and (found <= values.max() + room).all()
            assert (values_at(db, f"ST_AIDWVariance({KRIGED})") >= 0).all()


def test_centimetres_at_utm_coordinates_are_like_metres_at_the_origin(db):
    random = np.random.default_rng(5)
    points, targets = LAYOUTS["uniform"](random, 500), 50 + 0.9 * LAYOUTS["uniform"](random, 200)
    store(db, "samples", UTM + points / 5000, hills(points))
    store(db, "targets", UTM + targets / 5000, 0)
    assert np.std(values_at(db, KRIGED) - hills(targets)) < 0.02 * np.std(hills(targets))


HOLE = LAYOUTS["uniform"](np.random.default_rng(6), 3000)
TRANSECTS = {"lattice": LAYOUTS["lattice"](None, 441),
             "lines": np.array([(x, y) for x in range(0, 1000, 4) for y in range(0, 1000, 111)], dtype=float),
             "hole": HOLE[np.linalg.norm(HOLE - 500, axis=1) > 250]}


@pytest.mark.parametrize("layout", TRANSECTS)
def test_a_dense_transect_has_no_step(db, layout):
    """On a continuous surface, a transect ten times as dense has steps a tenth the size."""
    points = TRANSECTS[layout]
    store(db, "samples", points, hills(points) + np.random.default_rng(1).random(len(points)))

    def largest_step(options, count):
        return np.abs(np.diff(db.one("""
            SELECT ST_AIDWInterpolate((SELECT ST_AIDWKrige(geom, value, %s) FROM samples),
                                      array_agg(ST_Point(17 + 950 * share, 31 + 877 * share)))
            FROM generate_series(0, %s) i, CAST(i::float8 / %s AS float8) share""", options, count, count))).max()

    assert largest_step("", 100000) < 0.15 * largest_step("", 10000)
    assert largest_step("taper=off max_points=12", 100000) > 0.3 * largest_step("taper=off max_points=12", 10000)


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_margins_cover_about_their_level(db, level):
    random = np.random.default_rng(8)
    points = LAYOUTS["uniform"](random, 1600)
    values = random_field(points, 150, 0.05, random)
    store(db, "samples", points[:600], values[:600])
    store(db, "targets", points[600:], 0)
    covered = np.abs(values_at(db, KRIGED) - values[600:]) <= values_at(db, f"ST_AIDWMargin({KRIGED}, {level})")
    assert covered.mean() == pytest.approx(level, abs=0.06)
