"""Geography polygons round a pole, begun at any vertex and run either way.

The oracle is the gnomonic projection, in which great circles are straight, and ST_Covers there.
"""
import numpy as np
import pytest

CELL = 2
CELL_AREA = (CELL * 111195.08) ** 2  # at the equator of PostGIS's sphere


@pytest.fixture
def db(db):
    db.run("""CREATE TABLE earth AS
              SELECT ST_AIDWModel(ST_Point(x, y, 4326)::geography, y, 5, 'max_points=8') AS model
              FROM generate_series(-180, 175, 5) x, generate_series(-88, 88, 2) y""")
    return db


def star(random, centre, radius):
    """A ring in the projection's plane that is seen whole from its centre, and not from the pole."""
    angles = (np.arange(12) + random.uniform(0, 0.9, 12)) * np.pi / 6
    return centre + radius * random.uniform(0.55, 1, 12) * np.exp(1j * angles)


def draw_polygons(random, holes):
    radius = random.uniform(0.3, 1.2)
    centre = 0.15 * radius * np.exp(2j * np.pi * random.random())
    aside = 0.33 * radius * np.exp(2j * np.pi * random.random())
    rings = [star(random, centre, radius)]
    rings += [star(random, 0.4 * centre, 0.14 * radius)] * ("polar" in holes)
    rings += [star(random, centre + aside, 0.09 * radius)] * ("aside" in holes)
    island = star(random, -1.5 * radius, 0.2 * radius)  # which lies across the antimeridian
    return [rings, [island]] if "island" in holes else [rings]


def text_of(polygons, place):
    return "MULTIPOLYGON(" + ",".join(
        "(" + ",".join("(" + ",".join(place(point) for point in [*ring, ring[0]]) + ")" for ring in rings) + ")"
        for rings in polygons) + ")"


def cells_and_mean(db, shape):
    """A point on the north pole puts the rows of every shape on one lattice."""
    return db.one(f"""
        SELECT ARRAY(SELECT (mod(ST_X(geom)::numeric + 720, 360)::float8, ST_Y(geom))::text COLLATE "C"
                     FROM ST_AIDWGrid(model, ('GEOMETRYCOLLECTION(POINT(0 90), ' || %s || ')')::geography, {CELL})
                     ORDER BY 1),
               ST_AIDWAverage(model, %s::geography)
        FROM earth""", shape, shape)


@pytest.mark.parametrize("seed, holes", enumerate(
    ["", "polar", "aside", "polar aside", "island", "polar aside island"] * 2))
def test_a_polar_polygon_is_the_same_from_any_vertex(db, seed, holes):
    random = np.random.default_rng(seed)
    polygons, side = draw_polygons(random, holes), 1 if seed < 6 else -1

    def on_the_earth(point):
        return f"{np.degrees(np.angle(point))} {side * (90 - np.degrees(np.arctan(abs(point))))}"

    wanted, area, mean = db.one(f"""
        SELECT array_agg((x::float8, y::float8)::text ORDER BY (x::float8, y::float8)::text COLLATE "C"),
               sum(cosd(y)) * {CELL_AREA}, sum(y * cosd(y)) / sum(cosd(y))
        FROM generate_series({CELL} / 2, 360, {CELL}) x, generate_series({CELL} / 2, 90, {CELL}) polar,
             LATERAL (SELECT {side} * (90 - polar) AS y) latitude
        WHERE ST_Covers(%s::geometry, ST_Point(tand(polar) * cosd(x), tand(polar) * sind(x)))""",
                                text_of(polygons, lambda point: f"{point.real} {point.imag}"))
    assert area == pytest.approx(db.one("SELECT ST_Area(%s::geography, false)", text_of(polygons, on_the_earth)),
                                 rel=0.03)
    for _ in range(4):
        turned = [[np.roll(ring, random.integers(12))[::random.choice([1, -1])] for ring in rings]
                  for rings in polygons]
        cells, average = cells_and_mean(db, text_of(turned, on_the_earth))
        assert len(set(cells) ^ set(wanted)) <= 1 and len(set(cells)) == len(cells) > 500
        assert average == pytest.approx(mean, abs=0.4)


@pytest.mark.parametrize("ring", [
    "-58 -64, -62 -66, -61 -74, -40 -78, 0 -70, 60 -67, 120 -66, 170 -72, 180 -84, 180 -90, -180 -90, -180 -84,"
    " -150 -76, -100 -73, -68 -72, -66 -66",
    "-20 70, 60 60, 120 60, 180 60, -120 60, -60 60, -40 80, 0 80, 30 80",
    "0 -5, 60 30, 120 60, 180 60, -120 60, -60 30", "160 40, -160 40, 0 90", "0 60, 90 50, 180 60"])
def test_rings_that_touch_a_pole_or_turn_back(db, ring):
    vertices = ring.split(",")
    for first in range(0, len(vertices), 1 + len(vertices) // 6):
        for way in [1, -1]:
            turned = (vertices[first:] + vertices[:first])[::way]
            found, wanted, twice = db.one("""
                SELECT sum(cosd(ST_Y(geom))) * 111195.08 ^ 2, ST_Area(%s::geography, false),
                       count(*) - count(DISTINCT (mod(ST_X(geom)::numeric + 720, 360), y))
                FROM earth, ST_AIDWGrid(model, %s::geography, 1)""",
                                          "POLYGON((" + ",".join(vertices + vertices[:1]) + "))",
                                          "POLYGON((" + ",".join(turned + turned[:1]) + "))")
            assert found == pytest.approx(wanted, rel=0.01) and twice == 0


def test_a_band_lies_between_its_two_rings(db):
    def parallel(latitude):
        return "(" + ",".join(f"{x % 360 - 180} {latitude}" for x in range(0, 361)) + ")"

    for rings in [(-30, 60), (60, -30)]:
        assert db.one("""SELECT count(*), min(ST_Y(geom)), max(ST_Y(geom))
                         FROM earth, ST_AIDWGrid(model, %s::geography, 10)""",
                      f"POLYGON({','.join(map(parallel, rings))})") == (36 * 9, -25, 55)
