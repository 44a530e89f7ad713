"""The interval of a mean, against block kriging by its definition and by gstat, and against known fields."""
import numpy as np
import pytest

from kriging_oracle import Kriging, stretch
from layouts import LAYOUTS, hills, store

INTERVAL = "SELECT * FROM ST_AIDWInterval((SELECT ST_AIDWKrige(geom, value, %s) FROM samples), %s::geometry)"


def rectangle(left, bottom, right, top, across=36):
    """Its text, and even points in it."""
    steps = (np.arange(across) + 0.5) / across
    grid = np.meshgrid(left + (right - left) * steps, bottom + (top - bottom) * steps)
    return (f"POLYGON(({left} {bottom},{right} {bottom},{right} {top},{left} {top},{left} {bottom}))",
            np.array(grid).reshape(2, -1).T)


def survey(count=150):
    random = np.random.default_rng(3)
    points = LAYOUTS["uniform"](random, count)
    return points, hills(points) + random.random(count), random.uniform(0.2, 5, count)


def test_polygons_and_lines_by_the_definition(db):
    points, values, weights = survey()
    store(db, "samples", np.column_stack([points, 0 * weights, weights]), values)
    oracle = Kriging(stretch(points, 2, 30), values, [("exponential", 300, 400), ("matern32", 200, 60)], 30,
                     weights=weights)
    _, square = rectangle(200, 200, 500, 500, 39)
    shapes = [rectangle(400, 300, 410, 320), rectangle(100, 100, 600, 400), rectangle(900, 900, 1500, 1400),
              ("POLYGON((200 200,500 200,500 500,200 500,200 200),(300 300,400 300,400 400,300 400,300 300))",
               square[np.abs(square - 350).max(axis=1) > 50]),
              ("LINESTRING(100 100,900 700)", [100, 100] + np.linspace(0.0005, 0.9995, 1000)[:, None] * [800, 600])]
    for text, inside in shapes:
        *_, deviation = db.one(INTERVAL, oracle.options() + " anisotropy=2 angle=30 m=weight", text)
        assert deviation == pytest.approx(np.sqrt(oracle.error_covariances(stretch(inside, 2, 30)).mean()), rel=0.03)


def test_points_have_their_own_noise_and_a_sample_has_no_error(db):
    points, values, _ = survey()
    store(db, "samples", points, values)
    oracle, targets = Kriging(points, values, [("spherical", 300, 400)], 30), np.array([[5.0, 9], [40, 20], [700, 1]])
    assert db.one(INTERVAL, oracle.options(), "POINT(5 9)")[3] == pytest.approx(np.sqrt(oracle.at(targets[0])[1]))
    assert db.one(INTERVAL, oracle.options(), "POINT(%r %r)" % tuple(points[0].tolist()))[::3] == (values[0], 0)
    assert db.one(INTERVAL, oracle.options(), "MULTIPOINT(5 9,40 20,700 1)")[3] == (
        pytest.approx(np.sqrt(oracle.error_covariances(targets).mean() + 30 / 3)))


@pytest.mark.statistical
@pytest.mark.parametrize("neighbors, sides, tolerance", [
    ("", [20, 100, 400], 0.03), pytest.param("max_points=155", [20, 1000], 0.02, marks=pytest.mark.slow)])
def test_the_blocks_of_meuse_agree_with_gstat(db, area_data, neighbors, sides, tolerance):
    db.load(area_data, "meuse_zinc")
    db.load(area_data, "meuse_blocks", texts=["options"])
    ratios = db.rows("""
        SELECT i.value / b.value, i.deviation / b.deviation
        FROM (SELECT options, ST_AIDWKrige(ST_Point(x, y), ln(value), options || ' ' || %s) AS model
              FROM meuse_zinc, (SELECT DISTINCT options FROM meuse_blocks) o GROUP BY options) m
             JOIN meuse_blocks b USING (options), ST_AIDWInterval(model, ST_Expand(ST_Point(x, y), side / 2)) i
        WHERE side = ANY (%s)""", neighbors, sides)
    assert len(ratios) == 32 * len(sides)
    np.testing.assert_allclose(ratios, 1, atol=tolerance)


@pytest.mark.statistical
@pytest.mark.parametrize("options", ["", "transform=sqrt"])
def test_intervals_cover_the_blocks_of_walker_lake(db, area_data, options):
    db.load(area_data, "walker_train")
    db.load(area_data, "walker_field")
    coverages = db.rows("""
        SELECT avg((truth BETWEEN low AND high)::int)::float8
        FROM (SELECT side, avg(value) AS truth, ST_Expand(ST_Point(avg(x), avg(y)), side / 2) AS block
              FROM walker_field, unnest('{10,20,50}'::int[]) side
              GROUP BY side, ceil(x / side), ceil(y / side) HAVING count(*) = side ^ 2) blocks,
             ST_AIDWInterval((SELECT ST_AIDWKrige(ST_Point(x, y), value, %s) FROM walker_train), block)
        GROUP BY side""", options)
    assert len(coverages) == 3 and all(0.8 <= coverage <= 0.97 for coverage, in coverages)


@pytest.mark.statistical
def test_intervals_cover_the_means_of_fields(db):
    db.run("""SELECT setseed(0.2);
              CREATE FUNCTION truth(x float8, y float8, run int) RETURNS float8
                  RETURN 50 + 10 * sin(x / 90 + run) * cos(y / 110 - run);
              CREATE TABLE surveys AS
              SELECT run, ST_Point(x, y) AS geom, truth(x, y, run) + 6 * (random() + random() + random() - 1.5) AS value
              FROM (SELECT run, 1000 * random() AS x, 1000 * random() AS y
                    FROM generate_series(1, 120) run, generate_series(1, 100) OFFSET 0) p""")
    assert 0.8 <= db.one("""
        SELECT avg((mean BETWEEN low AND high)::int)
        FROM (SELECT run, ST_AIDWKrige(geom, value) AS model FROM surveys GROUP BY run) m,
             ST_AIDWInterval(model, ST_MakeEnvelope(100, 100, 900, 900)),
             LATERAL (SELECT avg(truth(x, y, run)) AS mean
                      FROM generate_series(110, 890, 20) x, generate_series(110, 890, 20) y) t""") <= 0.97


def test_an_area_of_many_samples_has_the_variance_of_its_parts(db):
    """The parts are few enough to be summed pair by pair, and so large that their errors hardly correlate."""
    db.scatter("samples", 20000)
    db.run("""CREATE TABLE models AS SELECT ST_AIDWKrige(geom, value,
                  'variogram=exponential sill=1 range=30 nugget=0 neighbors=nearest max_points=12') AS model
              FROM samples""")
    parts = db.one("""SELECT sqrt(sum(deviation ^ 2)) / 25
                      FROM models, generate_series(140, 860, 180) x, generate_series(140, 860, 180) y,
                           ST_AIDWInterval(model, ST_Expand(ST_Point(x, y), 90))""")
    whole = "SELECT deviation FROM models, ST_AIDWInterval(model, ST_MakeEnvelope(50, 50, 950, 950))"
    db.run("SET aidw.threads = 1")
    alone = db.one(whole)
    db.run("SET aidw.threads = 3")
    assert db.one(whole) == alone == pytest.approx(parts, rel=0.1)


def test_geography_agrees_with_the_plane(db):
    points, values, _ = survey()
    store(db, "samples", points, values)
    options, area = "variogram=exponential sill=300 range=200 nugget=9 neighbors=nearest", rectangle(9, 9, 700, 400)[0]
    to_earth = "ST_SetSRID(ST_Affine({}, 1 / 55800.0, 0, 0, 1 / 111412.3, 179.995, 60), 4326)::geography"
    on_earth = f"""SELECT * FROM ST_AIDWInterval((SELECT ST_AIDWKrige({to_earth.format('geom')}, value, %s)
                                                  FROM samples), {to_earth.format('%s::geometry')})"""
    for shape in [area, "POINT(600 300)"]:
        assert db.one(on_earth, options, shape) == pytest.approx(db.one(INTERVAL, options, shape), rel=0.03)


def test_places_without_a_value_are_left_out(db):
    points, values, _ = survey()
    store(db, "samples", points / 10, values)
    options = "variogram=exponential sill=300 range=20 nugget=9 max_distance=15"
    covered = db.one("SELECT ST_AsText(ST_Union(ST_Buffer(geom, 15))) FROM samples")
    assert db.one(INTERVAL, options, rectangle(-900, -900, 900, 900)[0]) == (
        pytest.approx(db.one(INTERVAL, options, covered), rel=0.08))
    for nowhere in [rectangle(500, 500, 900, 900)[0], "POINT(500 500)", "POLYGON EMPTY"]:
        assert db.one(INTERVAL, options, nowhere) == (None,) * 4


def test_a_barrier_makes_the_side_without_samples_less_sure(db):
    points, values, _ = survey()
    store(db, "samples", points, values)
    query = "SELECT deviation FROM ST_AIDWInterval({}, ST_MakeEnvelope(0, 0, 30, 300))"
    model = "(SELECT ST_AIDWKrige(geom, value, 'variogram=exponential sill=300 range=200 nugget=9') FROM samples)"
    open_ground = db.one(query.format(model))
    walled = db.one(query.format(f"ST_AIDWBarriers({model}, 'LINESTRING(31 -9, 31 1009)')"))
    assert walled > 1.1 * open_ground


def test_the_error_of_a_slope_does_not_cancel_in_a_mean(db):
    points, _, heights = survey()
    noise = np.random.default_rng(1).normal(size=len(points))
    store(db, "samples", np.column_stack([points, heights]), 3 * heights + noise)
    value, low, high, _ = db.one("""SELECT * FROM ST_AIDWInterval((SELECT ST_AIDWKrige(geom, value, 'z=covariate')
                                        FROM samples), ST_Force3D(ST_MakeEnvelope(0, 0, 1000, 1000), 1000))""")
    of_slope = 1.645 * 1000 / np.sqrt(len(points) * heights.var())
    assert low < 3000 < high and (high - low) / 2 == pytest.approx(of_slope, rel=0.4)
