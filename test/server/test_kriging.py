"""Kriging with a given variogram, against the definition, in every form."""
import numpy as np
import pytest

from conftest import error_of
from kriging_oracle import CORRELATIONS, Kriging, stretch
from layouts import LAYOUTS, hills, store, values_at

NESTED = [("exponential", 300, 400), ("matern32", 200, 60)]
MODEL = "(SELECT ST_AIDWKrige(geom, value, %s) FROM samples)"


def scene(layout="uniform", count=400):
    """Half of the targets lie beside samples, and half anywhere in their box."""
    random = np.random.default_rng(7)
    points = LAYOUTS[layout](random, count)
    targets = np.vstack([points[:40] + random.normal(size=(40, 2)) * np.geomspace(0.01, 20, 40)[:, None],
                         points.min(axis=0) + (np.ptp(points, axis=0) + 9) * random.random((40, 2))])
    return points, hills(points) + random.random(count), targets


def assert_matches(db, oracle, options, wanted, model=MODEL):
    values, variances = np.array(wanted).T
    assert np.isfinite(values).sum() > 20
    for simd in ["auto", "baseline"]:
        db.run(f"SET aidw.simd = {simd}")
        np.testing.assert_allclose(values_at(db, model, options), values, rtol=0, atol=1e-7 * np.ptp(oracle.values))
        np.testing.assert_allclose(values_at(db, f"ST_AIDWVariance({model})", options), variances,
                                   rtol=0, atol=1e-7 * oracle.total)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_definition_on_awkward_layouts(db, layout):
    points, values, targets = scene(layout)
    targets = np.vstack([targets, points[:3]])
    store(db, "samples", points, values)
    store(db, "targets", targets, 0)
    for settings in [{}, {"max_points": 7, "taper": False}, {"spread": False, "max_points": 21}, {"radius": 130},
                     {"radius": 130, "spread": False}, {"max_points": 256}]:
        oracle = Kriging(points, values, NESTED, 2, **settings)
        assert_matches(db, oracle, oracle.options(), [oracle.at(target) for target in targets])


@pytest.mark.parametrize("name", CORRELATIONS)
def test_each_variogram_with_anisotropy(db, name):
    points, values, targets = scene()
    store(db, "samples", points, values)
    store(db, "targets", targets, 0)
    oracle = Kriging(stretch(points, 2.5, 33), values, [(name, 400, 150)], 1)
    assert_matches(db, oracle, oracle.options() + " anisotropy=2.5 angle=33",
                   [oracle.at(target) for target in stretch(targets, 2.5, 33)])


@pytest.mark.parametrize("role", ["covariate", "distance"])
def test_z_and_weights(db, role):
    points, values, targets = scene()
    random = np.random.default_rng(1)
    z, target_z, weights = 90 * random.random(len(points)), 90 * random.random(len(targets)), 2 ** (9 * values % 8 - 4)
    store(db, "samples", np.column_stack([points, z, weights]), values)
    store(db, "targets", np.column_stack([targets, target_z]), 0)
    if role == "covariate":
        oracle, option = Kriging(points, values - 0.2 * z, NESTED, 30, weights=weights), "z_slope=0.2"
        wanted = [np.add(oracle.at(target), [0.2 * height, 0]) for target, height in zip(targets, target_z)]
    else:
        oracle, option = Kriging(np.column_stack([points, 4 * z]), values, NESTED, 30, weights=weights), "z_scale=4"
        wanted = [oracle.at(target) for target in np.column_stack([targets, 4 * target_z])]
    assert_matches(db, oracle, f"{oracle.options()} z={role} {option} m=weight", wanted)


def test_a_noise_floor_and_usual_values(db):
    points, values, targets = scene()
    store(db, "samples", points, values)
    store(db, "targets", targets, 0)
    oracle = Kriging(points, values, NESTED, 2, noise_floor=0.03, usual=(85, 120))
    assert_matches(db, oracle, oracle.options() + " noise_floor=0.03 usual_min=85 usual_max=120",
                   [oracle.at(target) for target in targets])


def test_pooled_duplicates_are_their_means_with_the_sum_of_their_weights(db):
    places, means, targets = scene(count=120)
    random = np.random.default_rng(2)
    place_of = np.repeat(np.arange(120), random.integers(1, 9, 120))
    values, weights = means[place_of] + random.normal(size=len(place_of)), random.uniform(10, 90, len(place_of))
    store(db, "samples", np.column_stack([places[place_of], 0 * weights, weights]), values)
    store(db, "targets", targets, 0)
    totals, sums = np.bincount(place_of, weights), np.bincount(place_of, weights * values)
    oracle = Kriging(places, sums / totals, NESTED, 30, weights=totals / 50, spread=False)
    options = oracle.options() + " m=weight m_unit=50 duplicates=keep pool_duplicates=on"
    assert_matches(db, oracle, options, [oracle.at(target) for target in targets])

    beyond_gap = np.array([oracle.at(place, np.arange(120) != number)[0] for number, place in enumerate(places)])
    has_others = np.bincount(place_of)[place_of] > 1
    of_others = (sums[place_of] - weights * values) / np.where(has_others, totals[place_of] - weights, 1)
    for gap, wanted in [(", 0", beyond_gap[place_of]), ("", np.where(has_others, of_others, beyond_gap[place_of]))]:
        found = db.rows(f"SELECT predicted FROM ST_AIDWCrossValidate({MODEL} {gap}) ORDER BY observed", options)
        np.testing.assert_allclose(np.ravel(found), wanted[np.argsort(values)], atol=1e-5)
    in_window = db.rows("SELECT ST_AIDWEstimate(geom, value, %s) OVER () FROM samples ORDER BY value", options)
    np.testing.assert_allclose(in_window, found)


def test_geography_across_the_antimeridian(db):
    points, values, targets = scene()
    positions = []
    for table, xy in [("samples", points), ("targets", targets)]:
        store(db, table, (xy / 50 + [350, 220]) % 360 - 180, values[:len(xy)])
        positions.append(np.array(db.rows(f"""
            SELECT ST_X(p), ST_Y(p), ST_Z(p) FROM {table}, ST_Transform(ST_SetSRID(ST_Force3D(geom), 4326), 4978) p
            ORDER BY id""")))
        db.run(f"ALTER TABLE {table} ALTER geom TYPE geography")
    oracle = Kriging(positions[0], values, [("matern32", 400, 2e5)], 1)
    assert_matches(db, oracle, oracle.options(), [oracle.at(target) for target in positions[1]])


def test_a_barrier_hides_samples(db):
    points, values, targets = scene()
    store(db, "samples", points, values)
    store(db, "targets", targets, 0)
    oracle = Kriging(points, values, NESTED, 2)
    assert_matches(db, oracle, oracle.options(),
                   [oracle.at(target, (points[:, 0] < 400) == (target[0] < 400)) for target in targets],
                   f"ST_AIDWBarriers({MODEL}, 'LINESTRING(400 -9999, 400 9999)')")


@pytest.mark.parametrize("gap", [None, 0, 90])
def test_cross_validation(db, gap):
    points, values, _ = scene(count=200)
    store(db, "samples", points, values)
    oracle = Kriging(points, values, NESTED, 2)
    found = db.rows(f"""SELECT predicted, alpha FROM samples JOIN ST_AIDWCrossValidate(
                            {MODEL} {"" if gap is None else f", {gap}"}) USING (geom) ORDER BY id""", oracle.options())
    wanted = [oracle.at(point, np.linalg.norm(points - point, axis=1) > (gap or 0))[0] for point in points]
    assert [value for value, _ in found] == pytest.approx(wanted, abs=1e-6)
    assert {alpha for _, alpha in found} == {None}
    if gap is None:
        assert [value for value, in db.rows("SELECT ST_AIDWEstimate(geom, value, %s) OVER (ORDER BY id) FROM samples",
                                            oracle.options())] == pytest.approx(wanted, abs=1e-6)


def test_every_form_gives_the_same_surface(db):
    points, values, _ = scene()
    store(db, "samples", points, values)
    oracle = Kriging(points, values, NESTED, 2)
    db.run(f"CREATE TABLE models AS SELECT {MODEL} AS model, ST_MakeEnvelope(100, 100, 300, 300) AS box",
           oracle.options())
    cells = db.rows("""
        SELECT ST_X(geom), ST_Y(geom), g.value, ST_AIDWInterpolate(model, geom), ST_AIDWEstimate(model, geom) OVER (),
               ST_Value(rast, x, y), ST_Value(tile, geom), e.value,
               (SELECT ST_AIDWInterpolate(array_agg(s.geom), array_agg(s.value), ARRAY[g.geom], 5, %s)
                FROM samples s)[1]
        FROM models, ST_AIDWGrid(model, box, 10) g, ST_AIDWRaster(model, box, 10, '64BF') rast,
             ST_AIDWTiles(model, box, 10, 8, '64BF') tile, ST_AIDWExplain(model, geom) e
        WHERE ST_Intersects(tile::geometry, geom)""", oracle.options())
    assert len(cells) == 400
    for x, y, *found in cells:
        assert found == pytest.approx([oracle.at([x, y])[0]] * 7, abs=1e-6)
    assert db.one("SELECT ST_AIDWAverage(model, box) FROM models") == pytest.approx(
        np.mean([cell[2] for cell in cells]), abs=2e-3 * np.ptp(values))
    assert db.one("SELECT alpha, mu, r, nearest, neighbors FROM models, ST_AIDWExplain(model, 'POINT(5 6)')") == (
        None, None, None, pytest.approx(np.linalg.norm(points - [5, 6], axis=1).min()), 40)


def test_limits_on_values_and_on_neighbors(db):
    points, values, targets = scene()
    store(db, "samples", points, values)
    store(db, "targets", targets, 0)
    oracle = Kriging(points, values, NESTED, 2, radius=70)
    options = oracle.options() + " min_points=5 min_value=90 max_value=110"
    wanted = [np.clip(oracle.at(target)[0], 90, 110) if (np.linalg.norm(points - target, axis=1) <= 70).sum() >= 5
              else np.nan for target in targets]
    assert 5 < np.isnan(wanted).sum() < 60
    np.testing.assert_allclose(values_at(db, MODEL, options), wanted, atol=1e-6)
    for derived in ["ST_AIDWVariance", "ST_AIDWMargin"]:
        assert (np.isnan(values_at(db, f"{derived}({MODEL})", options)) == np.isnan(wanted)).all()


@pytest.mark.parametrize("layout", ["uniform", "tight", "nested", "diagonal"])
def test_a_singular_system_gives_no_spike(db, layout):
    points, _, targets = scene(layout)
    points = np.vstack([points, points[:50] + 1e-7, points[:50]])
    store(db, "samples", points, np.random.default_rng(2).random(len(points)))
    store(db, "targets", targets, 0)
    for variogram in ["gaussian sill=1 range=5000", "matern52 sill=1e-200 range=1e9", "spherical sill=0 range=1"]:
        options = f"variogram={variogram} nugget=0 duplicates=keep"
        assert (np.abs(values_at(db, MODEL, options) - 0.5) <= 1.25).all()
        assert (values_at(db, f"ST_AIDWVariance({MODEL})", options) >= 0).all()


def test_the_variogram_table(db):
    points, values, _ = scene()
    store(db, "samples", points, values)
    oracle = Kriging(points, values, NESTED, 2)
    first, second = np.triu_indices(len(points), 1)
    distances = np.linalg.norm(points[first] - points[second], axis=1)
    halves = (values[first] - values[second]) ** 2 / 2
    bins = np.floor(distances / (np.linalg.norm(np.ptp(points, axis=0)) / 3) * 6)
    wanted = [(distances[bins == i].mean(), (bins == i).sum(), halves[bins == i].mean(),
               oracle.total - oracle.covariance(distances[bins == i].mean())) for i in range(6)]
    np.testing.assert_allclose(db.rows(f"SELECT * FROM ST_AIDWVariogram({MODEL}, 6)", oracle.options()), wanted)
    assert db.one("""SELECT count(observed), count(fitted)
                     FROM ST_AIDWVariogram((SELECT ST_AIDWModel(geom, value) FROM samples))""") == (15, 0)


def test_refusals(db):
    db.scatter("samples", 50)
    kriged = "ST_AIDWKrige(geom, value)"
    for call, words in [
            *((f"ST_AIDWKrige(geom, value, '{option}')", option.split("=")[0]) for option in [
                "power=2", "alphas=1,2,3,4,5", "r_min=1", "r_max=3", "trend=linear", "stiffness=1", "smoothing=1",
                "sectors=4", "max_points=257", "max_points=0", "variogram=cubic", "nugget=-1", "neighbors=all"]),
            ("ST_AIDWKrige(geom, value, 'variogram=gaussian sill=1,2')", "sill"),
            ("ST_AIDWModel(geom, value, NULL, 'nugget=1')", "variogram"),
            ("ST_AIDWVariance(ST_AIDWModel(geom, value))", "ST_AIDWKrige"),
            (f"ST_AIDWMargin(ST_AIDWVariance({kriged}))", "a variance cannot"),
            (f"ST_AIDWVariogram({kriged}, 0)", "bins"),
            (f"ST_AIDWRaster({kriged}, 'BOX(0 0,9 9)', 1, with_alpha => true)", "with_alpha")]:
        error = error_of(db, f"SELECT {call} FROM samples")
        assert error.pgcode == "22023" and words in error.pgerror, call
