"""Realisations, against the covariances of kriging's errors and against gstat's simulations."""
import numpy as np
import pytest

from kriging_oracle import CORRELATIONS, Kriging, stretch
from layouts import LAYOUTS, store

SEEDS = 300


def fit(db, oracle, places, options="", geom="geom"):
    """Draws the oracle's values, and makes `models` of them at `places`."""
    oracle.values = oracle.draw(np.random.default_rng(4))
    store(db, "samples", places, oracle.values)
    db.run(f"CREATE TABLE models AS SELECT ST_AIDWKrige({geom}, value, %s) AS model FROM samples",
           f"{oracle.options()} {options}")


def realisations(db, targets, with_noise=True, seeds=SEEDS, geom="geom", model="model"):
    """A row for each seed, and a column for each target."""
    store(db, "targets", targets, 0)
    return np.array([row[0] for row in db.rows(f"""
        SELECT ST_AIDWInterpolate(ST_AIDWSimulate({model}, seed, %s), geoms)
        FROM models, (SELECT array_agg({geom} ORDER BY id) AS geoms FROM targets) t, generate_series(1, %s) seed""",
                                               with_noise, seeds)], dtype=float)


def assert_covariances(found, wanted):
    """The calibrated spread is near that of the variogram, and the correlations are those of the errors."""
    assert np.mean(found.var(axis=0) / np.diag(wanted)) == pytest.approx(1.1, abs=0.3)
    misses = np.corrcoef(found.T) - wanted / np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))
    assert np.sqrt(np.mean(misses ** 2)) < 1.4 / np.sqrt(SEEDS)


def clumps(random, dimensions=2):
    return (100 + 800 * random.random((3, 1, dimensions)) + 25 * random.normal(size=(3, 8, dimensions))
            ).reshape(-1, dimensions)


@pytest.mark.parametrize("shape", CORRELATIONS)
@pytest.mark.parametrize("with_noise", [True, False])
def test_errors_have_the_covariances_of_kriging(db, shape, with_noise):
    random = np.random.default_rng(1)
    points, targets = LAYOUTS["uniform"](random, 400), clumps(random)
    oracle = Kriging(stretch(points, 2, 30), np.zeros(400), [(shape, 4, 120)], 0.3)
    fit(db, oracle, points, "anisotropy=2 angle=30")
    wanted = oracle.error_covariances(stretch(targets, 2, 30)) + with_noise * oracle.nugget * np.eye(len(targets))
    assert_covariances(realisations(db, targets, with_noise), wanted)


def test_depths_and_weights(db):
    random = np.random.default_rng(1)
    points, targets, weights = 1000 * random.random((500, 3)), clumps(random, 3), 1 / random.uniform(0.1, 1.9, 500)
    oracle = Kriging(points, np.zeros(500), [("exponential", 2, 900), ("matern32", 2, 80)], 1, weights=weights)
    fit(db, oracle, np.column_stack([points / [1, 1, 10], weights]), "z=distance z_scale=10 m=weight")
    assert_covariances(realisations(db, targets / [1, 1, 10], False), oracle.error_covariances(targets))


def test_geography_across_the_date_line(db):
    random = np.random.default_rng(1)
    points, targets = LAYOUTS["uniform"](random, 400), clumps(random)
    oracle = Kriging(points, np.zeros(400), [("exponential", 4, 120)], 0.3, spread=False)
    on_earth = "ST_Point(179.995 + ST_X(geom) / 111319.5, ST_Y(geom) / 110574.3, 4326)::geography"
    fit(db, oracle, points, geom=on_earth)
    assert_covariances(realisations(db, targets, False, geom=on_earth), oracle.error_covariances(targets))


@pytest.fixture
def field(db):
    points = LAYOUTS["uniform"](np.random.default_rng(1), 400)
    oracle = Kriging(points, np.zeros(400), [("exponential", 4, 80)], 0.5)
    fit(db, oracle, points)
    return oracle


def test_realisations_have_the_variogram_at_every_scale(db, field):
    starts = 100 + 700 * np.random.default_rng(2).random((400, 2))
    lags = np.array([0.5, 4, 20, 80, 200])
    found = realisations(db, np.vstack([starts + [0.6 * lag, 0.8 * lag] for lag in [0, *lags]]), seeds=40)
    found = found.reshape(40, -1, 400)
    semivariances = 0.5 * ((found[:, 1:] - found[:, :1]) ** 2).mean(axis=(0, 2))
    np.testing.assert_allclose(semivariances, field.total - field.covariance(lags), rtol=0.25)


def test_the_spread_at_a_place_is_that_of_the_quantiles(db, field):
    found = realisations(db, LAYOUTS["uniform"](np.random.default_rng(2), 100))
    for p in [0.02, 0.3, 0.9]:
        quantiles = db.one("SELECT ST_AIDWInterpolate(ST_AIDWQuantile((TABLE models), %s), array_agg(geom ORDER BY id))"
                           " FROM targets", p)
        assert np.mean(found < quantiles) == pytest.approx(p, abs=0.01)


def test_only_a_realisation_with_noise_passes_through_the_samples(db, field):
    assert (realisations(db, field.points, seeds=2) == field.values).all()
    on, beside = (realisations(db, field.points + step, False, seeds=2) for step in [0, 1e-7])
    assert np.abs(on - beside).max() < 1e-3 and np.std(on - field.values) > 0.3


def test_noise_cancels_in_an_average(db, field):
    means = db.one("""SELECT array_agg(ST_AIDWAverage(ST_AIDWSimulate(model, 5, noisy), ST_MakeEnvelope(0, 0, 90, 90)))
                      FROM models, unnest('{t,f}'::bool[]) noisy""")
    steps = np.arange(0.5, 90)
    noisy = realisations(db, np.array(np.meshgrid(steps, steps)).reshape(2, -1).T, seeds=5)[4]
    assert means == pytest.approx([noisy.mean()] * 2, abs=0.04)


def test_a_barrier_hides_the_samples_beyond_it(db):
    db.scatter("samples", 300)
    db.run("""CREATE TABLE models AS SELECT ST_AIDWKrige(geom, value + 100 * (ST_X(geom) > 500)::int,
                  'variogram=exponential sill=0.01 range=100 nugget=0.08') AS model FROM samples""")
    found = realisations(db, np.array([[499.0, 500], [501, 500]]), seeds=50,
                         model="ST_AIDWBarriers(model, 'LINESTRING(500 -9, 500 1009)')")
    np.testing.assert_allclose(found, [[0.5, 100.5]] * 50, atol=1.5)


@pytest.mark.statistical
def test_the_polluted_share_of_meuse_is_as_in_gstat(db, area_data):
    db.load(area_data, "meuse_zinc")
    db.run("""CREATE TABLE models AS SELECT ST_AIDWKrige(ST_Point(x, y), value,
                  'transform=log variogram=spherical sill=0.59 range=900 nugget=0.05') AS model FROM meuse_zinc""")
    grid, gstat = (np.loadtxt(area_data / f"meuse_{name}.csv", delimiter=",", skiprows=1)
                   for name in ["grid", "shares"])
    shares = (realisations(db, grid, seeds=200) > 1000).mean(axis=1)
    np.testing.assert_allclose(np.quantile(shares, [0.05, 0.5, 0.95]), np.quantile(gstat, [0.05, 0.5, 0.95]), rtol=0.12)
