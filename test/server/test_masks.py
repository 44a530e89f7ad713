"""Bounds and areas of awkward shapes. PostGIS's own predicates say what is inside."""
import math

import pytest

from conftest import error_of

BOW_TIE = "POLYGON((0 0, 1000 600, 1000 0, 0 400, 0 0))"
INVALID = [
    BOW_TIE, "POLYGON((0 0, 1000 620, 1000 0, 0 620, 0 0))",
    "POLYGON((500 0, 800 900, 9 330, 990 330, 200 900, 500 0))",
    "POLYGON((0 0, 600 0, 600 600, 0 600, 0 0), (400 400, 900 400, 900 900, 400 900, 400 400))",
    "MULTIPOLYGON(((0 0, 700 0, 700 700, 0 700, 0 0)), ((100 100, 990 100, 990 500, 100 500, 100 100)))",
    f"GEOMETRYCOLLECTION({BOW_TIE}, POLYGON((500 0, 990 0, 990 990, 500 0)), LINESTRING(0 0, 9 9))"]


@pytest.mark.parametrize("shape", INVALID)
def test_polygons_that_cross_or_overlap_count_once(db, shape):
    """The surface is x to within 1e-3, so its mean is the x of the centroid."""
    db.run("""CREATE TABLE stored AS
              SELECT ST_AIDWModel(ST_Point(x, y), x, 5, 'trend=linear stiffness=1e-6') AS model, %s::geometry AS shape,
                     (SELECT ST_Union(ST_MakeValid(geom)) FROM ST_Dump(%s::geometry)
                      WHERE ST_Dimension(geom) = 2) AS valid
              FROM generate_series(-500, 1500, 50) x, generate_series(-500, 1500, 50) y""", shape, shape)
    cells, pixels, wanted = db.one("""
        SELECT ARRAY(SELECT (x, y)::text FROM ST_AIDWGrid(model, shape, sqrt(190))),
               (ST_SummaryStats(ST_AIDWRaster(model, shape, sqrt(190)))).count,
               ARRAY(SELECT (x, y)::text FROM ST_AIDWGrid(model, ST_Envelope(valid), sqrt(190))
                     WHERE ST_Covers(valid, geom))
        FROM stored""")
    assert cells == wanted and pixels == len(wanted) > 500
    mean, centroid = db.one("SELECT ST_AIDWAverage(model, shape), ST_X(ST_Centroid(valid)) FROM stored")
    assert mean == pytest.approx(centroid, abs=2)


@pytest.fixture
def earth(db):
    db.run("""CREATE TABLE stored AS SELECT ST_AIDWModel(ST_Point(x, y, 4326)::geography, y) AS model
              FROM generate_series(-170, 179, 23) x, generate_series(-60, 80, 20) y""")
    return db


@pytest.mark.parametrize("outline", [
    "POLYGON((176 -20, -178 -20, -178 -15, 176 -15, 176 -20))",
    "POLYGON((-178 -20, 176 -20, 176 -15, -178 -15, -178 -20))",
    "POLYGON((170 0, -170 0, -170 20, 170 20, 170 0), (-175 5, 178 5, 178 9, -175 9, -175 5))",
    "MULTIPOLYGON(((-170 0, -165 0, -165 9, -170 0)), ((175 0, -175 0, 179 20, 175 0)))",
    "POLYGON((0 50, 80 50, 80 60, 0 60, 0 50))", "POLYGON((-150 70, -30 70, 90 70, -150 70))"])
def test_geography_bounds_hold_what_postgis_says(earth, outline):
    found, wanted = earth.one("""
        SELECT ARRAY(SELECT (mod(ST_X(geom)::numeric + 720, 360)::float8, ST_Y(geom))::text COLLATE "C"
                     FROM ST_AIDWGrid(model, outline, 1) ORDER BY 1),
               ARRAY(SELECT (mod(x + 720, 360)::float8, y::float8)::text COLLATE "C"
                     FROM generate_series(-179.5, 180) x, generate_series(-30.5, 90) y
                     WHERE ST_Intersects(outline, ST_Point(x, y, 4326)::geography) ORDER BY 1)
        FROM stored, CAST(%s AS geography) outline""", outline)
    assert found == wanted and len(found) >= 30


def test_a_box_as_geography_keeps_its_cells(earth):
    for box in ["-180, -60, 180, 60", "0, 40, 10, 50"]:
        assert earth.one(f"""SELECT ST_AIDWRaster(model, box, 2)::text = ST_AIDWRaster(model, box::geography, 2)::text
                             FROM stored, ST_MakeEnvelope({box}, 4326) box""")


@pytest.mark.parametrize("longitudes, west, east", [
    ("generate_series(-179, 179, 2) x WHERE x NOT BETWEEN 96 AND 104", -180, 180),
    ("generate_series(-179, 179, 2) x WHERE abs(x) > 170", 171, 189), ("generate_series(-150, 150, 2) x", -150, 150)])
def test_the_raster_of_a_wide_network(db, longitudes, west, east):
    assert db.one(f"""
        SELECT ST_XMin(r::geometry), ST_XMax(r::geometry)
        FROM (SELECT ST_AIDWRaster(ST_AIDWModel(ST_Point(x, y, 4326)::geography, y)) AS r
              FROM generate_series(0, 9, 9) y, {longitudes}) t""") == pytest.approx((west, east))


@pytest.fixture
def sparse(db):
    """Discs of radius 20 round these samples do not meet."""
    db.run("""CREATE TABLE samples AS
              SELECT ST_Point(i * 3571 % 9973, i * 7919 % 9967) AS geom, sin(i) AS value FROM
                  generate_series(1, 25) i""")
    return db


@pytest.mark.parametrize("options", ["radius=20", "radius=0.01", "radius=20 anisotropy=7 angle=30 max_points=3"])
@pytest.mark.parametrize("side", [5100, 1e6])
def test_an_average_over_small_discs(sparse, options, side):
    found, wanted = sparse.one(f"""SELECT ST_AIDWAverage(ST_AIDWModel(geom, value, NULL, '{options}'),
                                                         ST_Expand(ST_Point(5000, 5000), {side})), avg(value)
                                   FROM samples""")
    assert found == pytest.approx(wanted, abs=2e-3)


@pytest.mark.parametrize("shape, measure", [
    ("ST_Difference(ST_Buffer(ST_Point(5000, 5000), 9e4), ST_Buffer(ST_Collect(ST_Translate(geom, 9, 0)), 15))",
     "ST_Area"),
    ("ST_MakeLine(ST_Translate(geom, 17 * value, 9))", "ST_Length")])
def test_an_average_over_parts_of_small_discs(sparse, shape, measure):
    found, wanted = sparse.one(f"""
        SELECT ST_AIDWAverage(model, shape),
               (SELECT sum(value * size) / sum(size) FROM samples,
                       ST_Buffer(geom, 20, 64) disc, LATERAL (SELECT sum({measure}(ST_Intersection(disc, part))) AS size
                                                              FROM ST_DumpSegments(shape) d (path, part)) s)
        FROM (SELECT ST_AIDWModel(geom, value, NULL, 'radius=20') AS model, {shape} AS shape FROM samples) m
        """.replace("ST_DumpSegments", "ST_Dump" if measure == "ST_Area" else "ST_DumpSegments"))
    assert found == pytest.approx(wanted, abs=2e-3)


def test_an_average_over_small_discs_on_the_earth_and_over_lenses(sparse):
    found, wanted = sparse.one("""
        SELECT ST_AIDWAverage(ST_AIDWModel(ST_Affine(geom, 0.003, 0, 0, 0.008, 165, 0)::geography, value, NULL,
                                           'radius=300'), 'POLYGON((160 -5, -160 -5, -160 85, 160 85, 160 -5))'),
               avg(value) FROM samples""")
    assert found == pytest.approx(wanted, abs=2e-3)

    def lens(apart):
        return 2 * math.acos(apart / 2) - apart / 2 * math.sqrt(4 - apart ** 2)

    assert sparse.one("""
        SELECT ST_AIDWAverage(ST_AIDWModel(ST_Point(x, y), v, NULL, 'radius=1 min_points=2'),
                              'BOX(-9999 -9999,9999 9999)')
        FROM (VALUES (0, 0, 0), (1.9, 0, 0), (500, 700, 1), (500, 701.7, 1)) s (x, y, v)
        """) == pytest.approx(lens(1.7) / (lens(1.7) + lens(1.9)), abs=1e-3)


@pytest.mark.parametrize("cell", [500, 0.1, 1 / 3])
@pytest.mark.parametrize("dimensions", ["ST_Force2D", "ST_Force3D", "ST_Force3DM", "ST_Force4D"])
def test_aligned_bounds_mask_as_before_on_one_lattice(db, cell, dimensions):
    db.run(f"""
        CREATE TABLE areas AS
        SELECT area, ST_AIDWAlign(area, %s::float8) AS aligned,
               (SELECT ST_AIDWModel(ST_Point(i, i %% 3, 2056), i) FROM generate_series(1, 9) i) AS model
        FROM generate_series(-1, 1) i,
             {dimensions}(ST_Scale(ST_Buffer(ST_Point(13.37 * i, 4.21 * i, 2056), 7.7),
                                   %s::float8, %s::float8)) area""",
           cell, cell, cell)
    for *edges, holds, is_settled, cells, inside, same_mean in db.rows("""
            SELECT ST_XMin(aligned), ST_YMin(aligned), ST_XMax(aligned), ST_YMax(aligned),
                   ST_Covers(ST_Envelope(aligned), area) AND ST_Area(ST_Envelope(aligned)) < (17.5 * cell) ^ 2,
                   ST_AIDWAlign(aligned, cell) = aligned, (SELECT count(*) FROM ST_AIDWGrid(model, aligned, cell)),
                   (SELECT count(*) FROM ST_AIDWGrid(model, ST_Envelope(aligned), cell) WHERE ST_Covers(area, geom)),
                   abs(ST_AIDWAverage(model, aligned) - ST_AIDWAverage(model, area)) < 0.01
            FROM areas, CAST(%s AS float8) cell""", cell):
        assert [edge / cell for edge in edges] == pytest.approx([round(edge / cell) for edge in edges], abs=1e-9)
        assert holds and is_settled and same_mean and cells == inside > 150
    assert db.one("SELECT ST_Width(ST_Union(ST_AIDWRaster(model, aligned, %s::float8))) FROM areas", cell) == 44


def test_aligning_odd_bounds(db):
    assert db.one("SELECT ST_AsText(ST_AIDWAlign('POLYGON EMPTY', 1))") == "POLYGON EMPTY"
    assert db.one("SELECT Box2D(ST_AIDWAlign(ST_MakeEnvelope(0.3, -0.25, 0.61, 0), 0.1))::box2d::geometry"
                  " ~= ST_MakeEnvelope(0.3, -0.3, 0.7, 0)")
    for cell in ["0", "'NaN'", "1e-300"]:
        assert "cell_size" in error_of(db, f"SELECT ST_AIDWAlign('POINT(1 2)', {cell})").pgerror


@pytest.mark.parametrize("odd, plain", [
    ("'POLYGON((-0 50, 10 50, 3 52, 5 60, -1 55, -0 50))'::geography",
     "'POLYGON((0 50, 10 50, 3 52, 5 60, -1 55, 0 50))'::geography"),
    ("'SRID=4326;MULTISURFACE(CURVEPOLYGON(CIRCULARSTRING(2 5, 8 5, 2 5)), CURVEPOLYGON EMPTY)'::geometry",
     "'SRID=4326;CURVEPOLYGON(CIRCULARSTRING(2 5, 8 5, 2 5))'::geometry"),
    ("""'SRID=4326;GEOMETRYCOLLECTION(POINT EMPTY, GEOMETRYCOLLECTION(MULTISURFACE(POLYGON EMPTY)),
                                     MULTICURVE(CIRCULARSTRING EMPTY, CIRCULARSTRING(2 5, 5 8, 8 5)))'::geometry""",
     "'SRID=4326;CIRCULARSTRING(2 5, 5 8, 8 5)'::geometry")])
def test_minus_zero_and_empty_members_change_nothing(earth, odd, plain):
    found, wanted = earth.one(f"SELECT ST_AIDWAverage(model, {odd}), ST_AIDWAverage(model, {plain}) FROM stored")
    assert found == pytest.approx(wanted, abs=1e-9)


def test_a_nested_surface_is_a_barrier(sparse):
    ring = "((0 0, 9000 0, 0 9000, 0 0))"
    assert sparse.one(f"""SELECT ST_AIDWBarriers(model, 'GEOMETRYCOLLECTION(POLYHEDRALSURFACE({ring}))')
                                 = ST_AIDWBarriers(model, 'POLYGON{ring}')
                          FROM (SELECT ST_AIDWModel(geom, value) AS model FROM samples) m""")


def test_the_average_of_a_variance_takes_the_same_work_in_any_unit(sparse):
    def variance_in(unit):
        return f"""(SELECT ST_AIDWVariance(ST_AIDWKrige(geom, value * {unit},
                        'variogram=exponential sill={unit ** 2} range=3000 nugget=0')) FROM samples)"""

    wanted = sparse.one(f"SELECT avg(value) FROM ST_AIDWGrid({variance_in(1)}, 'BOX(0 0,9000 9000)', 20)")
    targets = set()
    for unit in [1e-6, 1, 1e6]:
        assert sparse.one(f"SELECT ST_AIDWAverage({variance_in(unit)}, 'BOX(0 0,9000 9000)')") == pytest.approx(
            wanted * unit ** 2, rel=1e-3, abs=0)
        targets.add(sparse.one("SELECT targets FROM aidw_last_run()"))
    assert len(targets) == 1
