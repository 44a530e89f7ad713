"""Rasters as PostGIS's own functions read them."""
import pytest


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
