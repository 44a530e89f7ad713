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
