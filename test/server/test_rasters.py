"""Rasters as PostGIS's own functions read them."""
import pytest

from conftest import error_of


@pytest.fixture
def db(db):
    """The surface is x + y."""
    db.run("""CREATE TABLE plane AS
              SELECT ST_AIDWModel(ST_Point(x, y), x + y, 5, 'trend=linear stiffness=1e-6') AS model
              FROM generate_series(-4, 24) x, generate_series(-4, 24) y""")
    return db


@pytest.mark.parametrize("box", [
    "'BOX(0 0,10 7)'", "ST_Reverse(ST_MakeEnvelope(0, 0, 10, 7))", "ST_Multi(ST_MakeEnvelope(0, 0, 10, 7))",
    "ST_Segmentize(ST_MakeEnvelope(0, 0, 10, 7), 1)"])
def test_every_pixel_of_a_box_has_a_value(db, box):
    """The centres of the fourth column and the third row are outside the box."""
    assert db.one(f"""SELECT ST_Count(r), ST_Value(r, 4, 3), (SELECT count(*) FROM ST_AIDWGrid(model, {box}, 3)),
                             (SELECT sum(ST_Count(tile)) FROM ST_AIDWTiles(model, {box}, 3, 2) tile)
                      FROM plane, ST_AIDWRaster(model, {box}, 3) r""") == (12, pytest.approx(10, abs=1e-3), 6, 12)


@pytest.mark.parametrize("shape, pixels", [
    ("POLYGON((0 0, 10 0, 10 7, 0 7, 0 0), (1 2, 2 2, 2 3, 1 3, 1 2))", 5),
    ("POLYGON((0 0, 10 0, 10 4, 6 4, 6 7, 0 7, 0 0))", 5), ("POLYGON((0 0, 10 0, 0 7, 0 0))", 3)])
def test_other_polygons_mask_by_the_centres(db, shape, pixels):
    assert db.one("SELECT ST_Count(ST_AIDWRaster(model, %s::geometry, 3)) FROM plane", shape) == pixels


@pytest.mark.parametrize("pixeltype", ["8BSI", "8BUI", "16BSI", "16BUI", "32BSI", "32BUI", "32BF", "64BF"])
def test_the_polygonizer_knows_the_default_nodata(db, pixeltype):
    pixels, dumped, covered, mean = db.one("""
        SELECT ST_Count(r), (SELECT sum(ST_Area(geom)) FROM ST_DumpAsPolygons(r)), ST_Area(ST_Polygon(r)),
               (SELECT sum(val * ST_Area(geom)) / sum(ST_Area(geom))
                FROM ST_Intersection(r, ST_MakeEnvelope(0, 0, 20, 20)))
        FROM plane, ST_AIDWRaster(model, ST_Buffer(ST_Point(10, 10), 9), 1, %s) r""", pixeltype)
    assert (pixels, dumped, covered, mean) == (256, 256, 256, pytest.approx(20, abs=1e-3))


@pytest.mark.parametrize("pixeltype, values", [
    ("32BSI", [-2 ** 31, 5]), ("32BUI", [0, 2 ** 32 - 2]), ("32BF", [-1e35, 1]), ("64BF", [-1e200, 1e200])])
def test_the_default_nodata_is_no_possible_value(db, pixeltype, values):
    nodata = db.one("""SELECT ST_BandNoDataValue(ST_AIDWRaster(ST_AIDWModel(ST_Point(i, 0), v), 'BOX(0 0,3 1)', 1, %s))
                       FROM unnest(%s::float8[]) WITH ORDINALITY s (v, i)""", pixeltype, values)
    assert not values[0] <= nodata <= values[1]


def test_a_tile_of_one_pixel_is_moved_like_the_others(db):
    """From ITRF2014 to GDA2020, which drift apart by 110 m in 2,020 years. The value is metres north."""
    in_tile, wanted = db.one("""
        SELECT (SELECT ST_Value(tile, 1, 1) FROM ST_AIDWTiles(model, box, 1e-5) tile
                WHERE ST_Width(tile) = 1 AND ST_Height(tile) = 1),
               ST_Y(ST_EndPoint(ST_Transform(ST_MakeLine(ST_Point(150, -30, 9000),
                                                         ST_Point(150.002565, -30.002565, 9000)), 7856))) - 6677000
        FROM (SELECT ST_AIDWModel(ST_Point(x, y, 7856), y - 6677000, 5, 'trend=linear stiffness=1e-6') AS model
              FROM generate_series(209000, 212000, 50) x, generate_series(6676000, 6679000, 50) y) m,
             ST_MakeEnvelope(150, -30.00257, 150.00257, -30, 9000) box""")
    assert in_tile == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("cell_size", [5000, 100])
def test_the_z_of_bounds_is_moved_with_them(db, cell_size):
    """The bounds are 1,000 US survey feet high, and the samples are in metres."""
    lowest, highest = db.one("""
        SELECT min(value), max(value)
        FROM (SELECT ST_AIDWModel(ST_PointZ(-118.3 + i * 0.01, 34 + j * 0.01, height, 6349), 20 - 0.0065 * height,
                                  5, 'z=covariate') AS model
              FROM generate_series(0, 20) i, generate_series(0, 20) j, abs(900 * sin(i * 1.3 + j * 2.1)) height) m,
             ST_AIDWGrid(model, ST_Force3D(ST_MakeEnvelope(6500000, 1850000, 6510000, 1860000, 8718), 1000), %s)""",
                             cell_size)
    assert [lowest, highest] == pytest.approx([20 - 0.0065 * 1000 * 1200 / 3937] * 2, abs=1e-4)


def test_half_floats_need_a_postgis_that_has_them(db):
    query = "SELECT ST_Value(ST_AIDWRaster(model, 'BOX(0 0,1 1)', 1, '16BF'), 1, 1) FROM plane"
    if db.one("SELECT string_to_array(substring(postgis_lib_version() FROM '^\\d+.\\d+'), '.')::int[] < '{3,7}'"):
        assert "16BF" in error_of(db, query).pgerror
    else:
        assert db.one(query) == 1
