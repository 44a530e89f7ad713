"""Queries that work but are probably mistakes. Following each notice's hint must end it."""
import re

import pytest

from conftest import error_of

PLACE = "ST_Point(520000, 5220000, 32632)"
BOX = "ST_MakeEnvelope(510000, 5210000, 530000, 5230000, 32632)"


@pytest.fixture
def db(db):
    db.scatter("samples", 100)
    db.run("""UPDATE samples SET value = 20 + 9 * sin(ST_X(geom) / 200) * cos(ST_Y(geom) / 300) + value / 9,
                                 geom = ST_SetSRID(ST_Affine(geom, 40, 0, 0, 40, 5e5, 52e5), 32632)""")
    return db


@pytest.mark.parametrize("form", [
    f"ST_AIDWInterpolate(model, ST_Translate({PLACE}, id, 0))", f"ST_AIDWInterpolate(model, ARRAY[{PLACE}, geom])",
    "ST_AIDWEstimate(model, geom) OVER ()", f"ST_AIDWAverage(model, {BOX})", f"ST_AIDWGrid(model, {BOX}, 5000)",
    f"ST_AIDWTiles(model, ST_Transform({BOX}, 3857), 5000, 2)", f"ST_AIDWRaster(model, Box2D({BOX})::geometry, 5000)",
    "ST_AIDWRaster(model, ST_MakeEmptyRaster(3, 3, 51e4, 523e4, 10, -10, 0, 0, 32632))"])
def test_places_far_from_every_sample(db, form):
    query = f"SELECT {form} FROM samples, (SELECT ST_AIDWModel({{}}, value) AS model FROM samples) m WHERE id < 4"
    assert not db.notices_of(query.format("geom"))
    for mistake, words in [("ST_FlipCoordinates(geom)", "ST_FlipCoordinates"),
                           ("ST_Affine(geom, 1e-3, 0, 0, 1e-3, -500, -5200)", "the samples are longitudes"),
                           ("ST_Translate(geom, 0, -9e5)", "max_distance")]:
        (notice,) = db.notices_of(query.format(mistake))
        assert "far from every sample" in notice and words in notice


def test_degrees_under_a_projected_srid(db):
    query = f"""SELECT ST_AIDWInterpolate(ST_AIDWModel({{}}, value), {PLACE})
                FROM (SELECT ST_SetSRID(ST_Transform(geom, 4326), 32632) AS geom, value FROM samples) s"""
    (notice,) = db.notices_of(query.format("geom"))
    assert "look like longitudes" in notice
    assert not db.notices_of(query.format(re.search(r"ST_Transform.*\)", notice)[0]))


def test_swapped_longitudes_and_latitudes(db):
    query = """SELECT ST_AIDWRaster(ST_AIDWModel({}(ST_Transform(geom, 4326))::geography, value),
                                    ST_MakeEnvelope(9, 47, 9.5, 47.3, 4326), 0.1) FROM samples"""
    (notice,) = db.notices_of(query.format("ST_FlipCoordinates"))
    assert "swapped" in notice and not db.notices_of(query.format(""))


def test_far_places_that_are_no_mistake(db):
    assert not db.notices_of(f"""
        SELECT ST_AIDWInterpolate(whole, ARRAY[ST_Point(0, 0, 32632), {PLACE}]),
               ST_AIDWRaster(whole, ST_TileEnvelope(2, 2, 1), 1e6), ST_AIDWAverage(whole, ST_Expand({PLACE}, 1e7)),
               ST_AIDWRaster(near, ST_TileEnvelope(9, 270, 200), 1e4),
               (SELECT count(*) FROM ST_AIDWTiles(whole, ST_Expand({PLACE}, 1e6), 1e5, 2))
        FROM (SELECT ST_AIDWModel(geom, value) AS whole, ST_AIDWModel(geom, value, 5, 'max_distance=999') AS near
              FROM samples) m""")


def test_negative_estimates_of_an_amount(db):
    query = f"""SELECT min(value) FROM ST_AIDWGrid(
                    (SELECT ST_AIDWKrige(geom, greatest(value - 21, 0) + {{}}, '{{}}') FROM samples), {BOX}, 500)"""

    def notices(shift, options):
        return [notice for notice in db.notices_of(query.format(shift, options)) if "negative" in notice]

    (notice,) = notices(0, "")
    advised = re.search(r"min_value=\w+", notice)[0]
    assert db.one(query.format(0, "")) < 0 and db.one(query.format(0, advised)) == 0
    assert not notices(0, advised) and not notices(-1, "") and not notices(50, "")


@pytest.mark.parametrize("options", ["variogram=spherical range=30", "radius=20", "max_distance=9 max_points=8"])
@pytest.mark.parametrize("place", ["geom", "ST_Transform(geom, 4326)::geography"])
def test_a_length_in_kilometres(db, options, place):
    query = f"SELECT ST_AIDWModel({place}, value, NULL, %s) FROM samples, generate_series(1, 2) day GROUP BY day"
    (notice,) = [notice for notice in db.notices_of(query, options) if "spacing" in notice]
    name, metres = re.search(r"write (\w+)=(\d+)", notice).groups()
    assert "metres" in notice and not db.notices_of(query, re.sub(rf"{name}=\d+", f"{name}={metres}", options))


def test_a_short_radius_suits_close_samples_along_far_lines(db):
    assert not db.notices_of("""SELECT ST_AIDWModel(ST_Point(1e5 * line, step), step, NULL, 'radius=2')
                                FROM generate_series(1, 4) line, generate_series(1, 300) step""")


def test_many_merged_rows_that_disagree(db):
    query = "SELECT ST_AIDWModel(geom, value + {} * day, NULL, '{}') FROM samples, generate_series(1, 3) day WHERE {}"
    (notice,) = db.notices_of(query.format(4, "", "true"))
    assert "300 rows were merged into 100" in notice
    advised = re.search(r"duplicates=\w+", notice)[0]
    for quiet in [(4, advised, "true"), (0.01, "", "true"), (4, "", "day = 1 OR id < 5")]:
        assert not db.notices_of(query.format(*quiet))


def test_a_sample_on_the_wrong_side_of_a_coast(db):
    db.run("""CREATE TABLE coast AS
              SELECT ST_MakeEnvelope(max(ST_X(geom)) - 1, 5e6, 6e5, 6e6, 32632) AS land, max(ST_X(geom)) AS east
              FROM samples""")
    query = "SELECT ST_AIDWBarriers(ST_AIDWModel(geom, value), {0}) FROM samples, coast {1} GROUP BY {0}"
    (notice,) = db.notices_of(query.format("land", ""))
    assert "cut 1 sample off" in notice and f"({db.one('SELECT east FROM coast'):.10g} " in notice
    assert not db.notices_of(query.format("land", re.search(r"WHERE .*\)", notice)[0]))
    for no_mistake in ["ST_Translate(land, -2e4, 0)", "ST_MakeEnvelope(east, 5e6, 6e5, 6e6, 32632)"]:
        assert not db.notices_of(query.format(no_mistake, ""))


def test_a_group_that_fails_is_named_by_a_sample(db):
    db.run("UPDATE samples SET value = 700 + id WHERE id > 97")
    query = "SELECT {} FROM (SELECT * FROM samples ORDER BY id) s GROUP BY id > 97"
    (notice,) = db.notices_of(query.format("ST_AIDWKrige(geom, value)"))
    errors = [error_of(db, query.format(call)).pgerror for call in [
        "ST_AIDWOutliers(ST_AIDWModel(geom, value))",
        "ST_AIDWModel(geom, CASE WHEN id = 100 THEN 'Infinity' ELSE value END ORDER BY id)"]]
    for message in [notice, *errors]:
        assert re.search(r"the value (798|799|800) at \(5\d{5}", message)
