"""Breaklines: a lake in a gap of the samples, a ditch, and contours."""
import numpy as np
import pytest

from conftest import error_of

MODELS = ["ST_AIDWModel({}, value)", "ST_AIDWFit({}, value)", "ST_AIDWKrige({}, value)"]
SHORE = "ST_Force3D(ST_Buffer(ST_Point(500, 500), 200), 100)"
# Its edges are 4 apart and 20 high, and its floor falls from 19 to 18.
DITCH = """'MULTILINESTRING((0 498 20, 1000 498 20), (0 500 19, 1000 500 18), (0 502 20, 1000 502 20))'::geometry"""


def lake(db, model):
    """The banks slope down towards a lake, which has no samples."""
    db.scatter("samples", 600)
    db.run(f"""UPDATE samples SET value = 100 + 0.1 * (ST_Distance(geom, 'POINT(500 500)') - 200) + value / 10;
               DELETE FROM samples WHERE ST_DWithin(geom, 'POINT(500 500)', 200);
               CREATE TABLE m AS SELECT ST_AIDWBreaklines({model.format("geom")}, {SHORE}) AS model FROM samples""")


def along(db, line, count):
    return np.array(db.one(f"""
        SELECT ST_AIDWInterpolate((TABLE m), array_agg(ST_LineInterpolatePoint({line}, i / {count}.0) ORDER BY i))
        FROM generate_series(0, {count}) i"""))


@pytest.mark.parametrize("model", MODELS)
def test_a_lake_is_level_and_its_bank_meets_it(db, model):
    lake(db, model)
    assert db.one(f"SELECT min(value), max(value) FROM m, ST_AIDWGrid(model, ST_Force2D({SHORE}), 9)") == pytest.approx(
        (100, 100), abs=1e-9)
    assert along(db, f"ST_Boundary({SHORE})", 997) == pytest.approx(100, abs=1e-9)
    assert along(db, f"ST_Boundary(ST_Buffer({SHORE}, 0.001))", 997) == pytest.approx(100, abs=0.01)
    assert db.one("SELECT max(abs(ST_AIDWInterpolate(model, geom) - value)) FROM m, samples") < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_a_ditch_keeps_its_edge_and_has_no_scallops(db, model):
    db.scatter("samples", 2000)
    db.run(f"""DELETE FROM samples WHERE abs(ST_Y(geom) - 500) < 2;
               CREATE TABLE m AS SELECT ST_AIDWBreaklines({model.format("geom")}, {DITCH}) AS model
               FROM (SELECT geom, 20 + (value - 0.5) / 100 AS value FROM samples) s""")
    floor = np.linspace(18.6, 18.4, 2001)
    assert along(db, "'LINESTRING(400 500, 600 500)'", 2000) == pytest.approx(floor, abs=1e-9)
    assert along(db, "'LINESTRING(400 502.2, 600 502.2)'", 2000) == pytest.approx(20, abs=0.01)
    assert along(db, "'LINESTRING(400 501, 600 501)'", 2000) == pytest.approx((floor + 20) / 2, abs=0.03)
    # Scallops would be as long as the lines' samples are apart, which is less than this window.
    near_floor = along(db, "'LINESTRING(400 500.3, 600 500.3)'", 2000)
    assert np.std(near_floor[15:-15] - np.convolve(near_floor, np.ones(31) / 31, "valid")) < 0.005


def test_contours_and_one_spot_height_make_a_hill(db):
    db.run("""CREATE TABLE m AS SELECT ST_AIDWBreaklines(ST_AIDWKrige(ST_Point(0, 0), 50), (
                  SELECT ST_Collect(ST_Force3D(ST_Buffer(ST_Point(0, 0), r, 32), 50 - r / 2.0))
                  FROM generate_series(20, 100, 20) r)) AS model""")
    assert along(db, "'LINESTRING(12 16, 60 80)'", 80) == pytest.approx(np.linspace(40, 0, 81), abs=0.5)


@pytest.mark.parametrize("model", [*MODELS, "ST_AIDWKrige({}, value, 'duplicates=keep transform=sqrt')"])
def test_checks_concern_the_real_samples_only(db, model):
    lake(db, model)
    db.run(f"""UPDATE samples SET value = value + 30 WHERE id = (SELECT min(id) FROM samples);
               UPDATE m SET model = (SELECT ST_AIDWBreaklines({model.format("geom")}, {SHORE}) FROM samples)""")
    count = db.one("SELECT count(*) FROM samples")
    assert db.one("SELECT (ST_AIDWSummary(model)).samples, (ST_AIDWScore(model, 0)).samples FROM m") == (count, count)
    assert db.one("""SELECT count(*), count(s.id), percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(residual)) < 2
                     FROM m, ST_AIDWCrossValidate(model) v
                          LEFT JOIN samples s ON s.geom = v.geom""") == (count, count, True)
    assert db.one("""SELECT count(*) = count(s.id), bool_or(s.id = (SELECT min(id) FROM samples))
                     FROM m, ST_AIDWOutliers(model) o LEFT JOIN samples s ON s.geom = o.geom""") == (True, True)


def test_derived_and_stored_models_keep_the_lines(db):
    lake(db, MODELS[2])
    for model in ["model::text::aidw_model", "ST_AIDWTune(model)", "ST_AIDWBarriers(model, 'LINESTRING(0 0, 9 9)')",
                  "ST_AIDWBreaklines(model, 'LINESTRING(0 0 150, 9 9 150)')"]:
        assert db.one(f"SELECT ST_AIDWInterpolate({model}, 'POINT(520 480)') FROM m") == pytest.approx(100, abs=1e-9)
    for model in ["ST_AIDWQuantile(model, 0.5)", "ST_AIDWSimulate(model, 1)"]:
        assert db.one(f"SELECT ST_AIDWInterpolate({model}, 'POINT(520 480)') FROM m") == pytest.approx(100, abs=1)


@pytest.mark.parametrize("options", ["transform=log", "m=weight", "exact=off", "anisotropy=3 angle=20"])
def test_the_surface_passes_through_a_line_whatever_the_options(db, options):
    db.scatter("samples", 100)
    db.run(f"""CREATE TABLE m AS SELECT ST_AIDWBreaklines(
                   ST_AIDWKrige(ST_Force3DM(geom, id), 1 + value, '{options}'), 'LINESTRING(100 100 1, 900 700 9)')
               FROM samples""")
    assert along(db, "'LINESTRING(100 100, 900 700)'", 313) == pytest.approx(np.linspace(1, 9, 314), abs=1e-6)


def test_a_lake_across_the_antimeridian(db):
    db.run("""CREATE TABLE m AS SELECT ST_AIDWBreaklines(ST_AIDWKrige(place, 100 + i / 10.0),
                  'POLYGON((179.9 -17 90, -179.9 -17 90, -179.9 -16.8 90, 179.9 -16.8 90, 179.9 -17 90))') AS model
              FROM generate_series(0, 99) i,
                   ST_Project('POINT(180 -16.9)'::geography, 2e4 + 200 * i, i % 6.28) place""")
    assert db.one("""SELECT ST_AIDWInterpolate(model, 'POINT(180 -16.9)'),
                            ST_AIDWInterpolate(model, 'POINT(179.9 -16.93)')
                     FROM m""") == pytest.approx((90, 90), abs=1e-6)


@pytest.mark.parametrize("lines, words", [
    ("MULTILINESTRING((0 0 1, 10 10 1), (0 10 2, 10 0 4))", "meet at (5 5) with different Z: 1 and 3"),
    ("MULTILINESTRING((0 0 1, 10 0 3), (5 0 7, 5 5 7))", "meet at (5 0) with different Z: 7 and 2"),
    ("MULTILINESTRING((0 0 1, 4 0 1), (4 0 2, 5 5 2))", "meet at (4 0)"),
    ("LINESTRING(0 0 1, 4 4 2, 4 0 3, 0 4 4)", "meet at (2 2)"),
    ("LINESTRING(0 0 1, 3 4 1, 3 4 2, 9 9 2)", "two Z at (3 4)"),
    ("LINESTRING(3 4, 5 6)", "at (3 4) has no Z"),
    ("LINESTRINGM(3 4 1, 5 6 1)", "at (3 4) has no Z"),
    ("LINESTRING(3 4 1, 5 6 NaN)", "at (5 6) has no finite Z"),
    ("LINESTRING(3 4 1, 3 4 1)", "has no length"), ("LINESTRING EMPTY", "is empty"), ("POINT(1 2 3)", "has a point"),
    ("SRID=3857;LINESTRING(3 4 1, 5 6 1)", "SRID")])
def test_bad_lines_are_refused_by_their_place(db, lines, words):
    error = error_of(db, f"SELECT ST_AIDWBreaklines(ST_AIDWModel(ST_Point(1, 7), 1), '{lines}')")
    assert error.pgcode == "22023" and words in str(error)


def test_lines_of_two_calls_must_agree_where_they_cross(db):
    call = """SELECT ST_AIDWInterpolate(ST_AIDWBreaklines(ST_AIDWBreaklines(ST_AIDWModel(ST_Point(1, 7), 1),
                  'LINESTRING(0 0 1, 9 9 4)'), 'LINESTRING(0 6 {}, 6 0 3)'), 'POINT(3 3)')"""
    assert db.one(call.format(1)) == pytest.approx(2)
    assert "meet at (3 3)" in str(error_of(db, call.format(2)))


@pytest.mark.parametrize("model, words", [
    ("ST_AIDWModel(ST_MakePoint(1, 7, 3), 1, NULL, 'z=distance')", "do not go with"),
    ("ST_AIDWKrige(ST_Point(1, 7), 1, ARRAY[3])", "do not go with"),
    ("ST_AIDWKrige(ST_Point(1, 7), 1, 'transform=log')", "cannot take the value -1, at (0 0)"),
    ("ST_AIDWVariance(ST_AIDWKrige(ST_Point(1, 7), 1))", "given breaklines")])
def test_models_that_cannot_take_breaklines(db, model, words):
    assert words in str(error_of(db, f"SELECT ST_AIDWBreaklines({model}, 'LINESTRING(0 0 -1, 9 9 4)')"))
