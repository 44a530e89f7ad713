"""Each hint is tested by following it: the query that it leads to must work."""
import re

import pytest

from conftest import error_of

FRAMES = {"utm": "geom", "mercator": "ST_Transform(geom, 3857)", "degrees": "ST_Transform(geom, 4326)",
          "earth": "ST_Transform(geom, 4326)::geography", "etrs": "ST_Transform(geom, 4258)::geography"}


@pytest.fixture
def db(db):
    db.scatter("samples", 50)
    db.run("UPDATE samples SET geom = ST_SetSRID(ST_Affine(geom, 40, 0, 0, 40, 5e5, 52e5), 32632)")
    return db


def model(frame):
    return f"(SELECT ST_AIDWModel({FRAMES[frame]}, value) FROM samples)"


def test_one_step_brings_a_target_into_any_frame(db):
    db.run("SET client_min_messages = warning")
    for wanted in FRAMES:
        for given, place in FRAMES.items():
            query = f"""SELECT max(abs(value - ST_AIDWInterpolate({model(wanted)}, {{}})))
                        FROM (SELECT {place} AS geom, value FROM samples) s"""
            if given != wanted:
                hint = error_of(db, query.format("geom")).diag.message_hint
                assert db.one(query.format(hint[:-1].replace("Cast it with ", "geom").replace("Use ", ""))) < 1e-6


@pytest.mark.parametrize("frame", ["mercator", "earth"])
def test_a_target_with_no_srid(db, frame):
    query = f"""SELECT max(abs(value - ST_AIDWInterpolate({model(frame)}, {{}})))
                FROM (SELECT ST_SetSRID(geom, 0) AS geom, value FROM samples) s"""
    advised = re.search(r"If not, use (.*) with", error_of(db, query.format("geom")).diag.message_hint)[1]
    assert db.one(query.format(advised.replace("srid", "32632"))) < 1e-6


@pytest.mark.parametrize("frame", ["utm", "earth"])
def test_a_polygon_as_a_target_or_a_sample(db, frame):
    query = f"SELECT {{}} FROM (SELECT {model(frame)} AS model, ST_Buffer({FRAMES[frame]}, 99) AS geom FROM samples) s"
    hint = error_of(db, query.format("ST_AIDWInterpolate(model, geom)")).diag.message_hint
    average, point = re.match(r"Use (.*) for the mean over it, or (.*) for one", hint).groups()
    for found, wanted in db.rows(query.format(f"{average}, ST_AIDWInterpolate(model, {point})")):
        assert found == pytest.approx(wanted, abs=0.1)
    hint = error_of(db, query.format("ST_AIDWModel(geom, 1)")).diag.message_hint
    assert db.one(query.format(f"ST_AIDWModel({hint.split()[1]}, 1) IS NOT NULL"))


@pytest.mark.parametrize("frame, layer, srid, words", [
    ("utm", "mercator", 3857, "far from every sample"), ("mercator", "utm", 32632, "far from every sample"),
    ("earth", "utm", 32632, "read as longitudes")])
@pytest.mark.parametrize("call", ["ST_AIDWGrid", "ST_AIDWRaster", "ST_AIDWTiles"])
def test_bounds_that_have_lost_their_srid(db, frame, layer, srid, words, call):
    query = f"""SELECT {call}({model(frame)}, {{}}, 1000)
                FROM (SELECT ST_Extent({FRAMES[layer]}) AS bounds FROM samples) b"""
    (notice,) = db.notices_of(query.format("bounds"))
    advised = re.search(r"ST_SetSRID\(.*?\)", notice)[0].replace("srid", str(srid))
    assert words in notice and not db.notices_of(query.format(advised))
    if call == "ST_AIDWGrid":
        assert db.one(f"SELECT max((g).value) - min((g).value) FROM ({query.format(advised)}) c (g)") > 0.7


def test_bounds_beside_the_samples_get_no_notice(db):
    assert not db.notices_of(f"""SELECT ST_AIDWRaster({model("utm")}, 'BOX(550000 5200000,590000 5240000)', 1000),
                                        ST_AIDWRaster({model("earth")}, 'BOX(368 46,370 48)', 0.1)""")


def test_cells_in_metres_on_the_earth(db):
    query = f"""SELECT count(*) FROM (SELECT ST_Extent({FRAMES["degrees"]}) AS bounds FROM samples) b,
                                     ST_AIDWGrid({model("earth")}, {{}}, 1000)"""
    (warning,) = db.notices_of(query.format("bounds"))
    advised = re.search(r"ST_Transform.*srid\)", warning)[0].replace("srid", "32632")
    assert not db.notices_of(query.format(advised)) and 35 ** 2 < db.one(query.format(advised)) < 42 ** 2


@pytest.mark.parametrize("typed, advised", [
    ("nmax=12", "max_points=12"), ("Neighbors=12", "max_points=12"), ("model=Sph", "variogram=spherical"),
    ("variogram=Sph", "variogram=spherical"), ("variogram=Exp", "variogram=exponential"),
    ("variogram=linear", "variogram=auto"), ("trend=linear", "variogram=auto"), ("smoothing=1", "exact=off"),
    ("kappa=1.5", "variogram=exponential"), ("exact_values=False", "exact=on")])
def test_the_words_of_other_tools(db, typed, advised):
    query = "SELECT ST_AIDWKrige(geom, value, %s) IS NOT NULL FROM samples"
    assert re.search(r"\w+=\w+", error_of(db, query, typed).diag.message_hint)[0] == advised
    assert db.one(query, advised)


def test_a_target_or_k_given_to_kriging(db):
    assert "ST_AIDWInterpolate" in error_of(db, "SELECT ST_AIDWKrige(geom, value, geom) FROM samples").diag.message_hint
    query = "SELECT ST_AIDWKrige(geom, ST_X(geom), %s) FROM samples"
    (notice,) = db.notices_of(query, "k=12")
    assert not db.notices_of(query, re.search(r"max_points=12", notice)[0])


def test_contour_lines_as_samples(db):
    query = "SELECT samples FROM ST_AIDWSummary((SELECT ST_AIDWModel({}, 10) FROM (SELECT %s::geometry AS geom) s))"
    line = "LINESTRING(0 0, 1 1, 2 0)"
    assert db.one(query.format(error_of(db, query.format("geom"), line).diag.message_hint.split()[1]), line) == 3


@pytest.mark.parametrize("before, statement", [
    ("SELECT 1", "CREATE EXTENSION aidw_raster CASCADE"),
    ("CREATE EXTENSION aidw_raster VERSION '1.1.0' CASCADE", "ALTER EXTENSION aidw_raster UPDATE")])
def test_rasters_on_an_aidw_that_is_not_updated(empty, before, statement):
    empty.run(f"CREATE EXTENSION aidw VERSION '1.1.0' CASCADE; {before}")
    error = error_of(empty, statement)
    assert len(error.pgerror) < 400
    empty.run(re.search(r"ALTER.*UPDATE", error.diag.message_hint)[0] + ";" + statement)
