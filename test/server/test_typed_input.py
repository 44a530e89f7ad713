"""What people type and paste, and the advice that they get."""
import pytest

from conftest import Session, error_of, new_database

SUMMARY = "SELECT (ST_AIDWSummary(ST_AIDWModel(geom, value, NULL, %s))).{} FROM wells"
ON_EARTH = "(SELECT ST_AIDWModel(ST_Transform(geom, 4326)::geography, value) FROM wells)"
IN_UTM = "(SELECT ST_AIDWModel(geom, value) FROM wells)"


@pytest.fixture
def db(db):
    db.run("""CREATE TABLE wells AS
              SELECT i AS id, ST_Point(400000 + i * 389 % 1000, 5700000 + i * 607 % 991, 32632) AS geom,
                     (10 + i * 11 % 40)::float8 AS value
              FROM generate_series(1, 90) i""")
    return db


def test_options_in_every_spelling_mean_the_same(db):
    plain = db.one(SUMMARY.format("options"), "power=2 max_points=8 angle=-30 duplicates=keep")
    for typed in [
            "power=2:max_points=8:angle=-30:duplicates=keep:",
            "invdistnn:power=2.0:max_points=8:angle=-30.0:duplicates=keep",
            "invdist:max_points=8:angle=-30:duplicates=keep",
            "power=2,max_points=8, angle=-30 ; duplicates=keep;",
            "alphas=2,2,2,2,2,max_points=8,angle=-30,duplicates=keep",
            "\ufeffpower=2\u00a0max_points\u202f=\u20098\u200b angle=\u221230 duplicates=\u201ckeep\u201d",
            "ＰＯＷＥＲ＝２\u3000max_points=8，angle=\u201330 duplicates=KEEP",
            "# rain\r\nPower = 2\r\n\r\nmax_points: 8  # nearest\r\nangle = '-30'\r\nduplicates = \"keep\"\r\n"]:
        assert db.one(SUMMARY.format("options"), typed) == plain, typed
    for typed in ["power=2,5", "radius=150,5 power=2", "smoothing=0,5;", "alphas=1,5,2,2,5,3,3,5"]:
        assert "decimal point" in error_of(db, SUMMARY.format("options"), typed).diag.message_primary


def test_options_in_a_database_that_is_not_utf8():
    with new_database("template0", "ENCODING 'WIN1252'") as created:
        db = Session(**created.parameters, client_encoding="UTF8")
        db.run("CREATE EXTENSION aidw CASCADE")
        assert "max_points=8 min_points=1 smoothing=0 anisotropy=1 angle=-30" in db.one(
            "SELECT (ST_AIDWSummary(ST_AIDWModel(ST_Point(0, 0), 1, NULL, %s))).options",
            "max_points=8\u00a0angle=\u201330")


def test_k_in_the_options(db):
    assert db.one(SUMMARY.format("k"), "K=3") == 3
    assert db.one("""SELECT ST_AIDWModel(geom, value, 3) = ST_AIDWModel(geom, value, NULL, 'k=3'),
                            ST_AIDWModel(geom, value, 3) = ST_AIDWModel(geom, value, 3, 'k=3')
                     FROM wells""") == (True, True)
    arrays = """SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value),
                                          array_agg(ST_Translate(geom, 9, 9)), {}) FROM wells"""
    assert db.one(arrays.format("options => 'k=2'")) == db.one(arrays.format(2)) != db.one(arrays.format(5))
    assert "k is 5 as an argument" in error_of(db, arrays.format("5, 'k=2'")).pgerror


def test_the_value_in_z(db):
    assert db.one("""SELECT ST_AIDWModel(ST_Force3D(geom, value)) = ST_AIDWModel(geom, value),
                            ST_AIDWFit(ST_Force4D(geom, value, 7)) = ST_AIDWFit(geom, value),
                            ST_AIDWModel(ST_Force3D(ST_Transform(geom, 4326), value)::geography)
                            = ST_AIDWModel(ST_Transform(geom, 4326)::geography, value)
                     FROM wells""") == (True, True, True)
    assert db.one("""SELECT samples, skipped, ST_AIDWInterpolate(model, 'POINT(1 0)')
                     FROM (SELECT ST_AIDWModel(ST_Collect(ARRAY[ST_PointZ(0, 0, 4), ST_PointZ(2, 0, 8),
                                                                ST_PointZ(5, 5, 'NaN')])) AS model) m,
                          ST_AIDWSummary(model)""") == (2, 1, 6)
    assert "ST_Force3D" in error_of(db, "SELECT ST_AIDWModel(ST_Force3DM(geom, 1)) FROM wells").pgerror


def test_bounds_without_an_srid_take_the_models(db):
    cells = "SELECT count(*), min(ST_SRID(geom)), sum(value) FROM ST_AIDWGrid({}, {}, {})"
    wanted = db.one(cells.format(IN_UTM, "(SELECT ST_Envelope(ST_Collect(geom)) FROM wells)", 100))
    assert wanted[:2] == (100, 32632)
    for bounds in ["ST_Extent(geom)", "ST_3DExtent(geom)::geometry", "ST_Extent(geom)::text"]:
        assert db.one(cells.format(IN_UTM, f"(SELECT {bounds} FROM wells)", 100)) == wanted
    assert db.one(cells.format(ON_EARTH, "'POLYGON((7 51, 8 51, 8 52, 7 52, 7 51))'", 0.5))[:2] == (4, 4326)
    assert db.one(f"SELECT ST_SRID(ST_AIDWRaster({IN_UTM}, ST_MakeEmptyRaster(2, 2, 4e5, 57e5, 1)))") == 32632


@pytest.mark.parametrize("width, cell_size", [
    (500, 1), (999, 1), (1000, 2), (2499, 2), (2500, 5), (0.37, 0.0005), (4.2e6, 5000), (0, 1)])
def test_a_raster_without_bounds(db, width, cell_size):
    scale, columns, left, top = db.one("""
        SELECT ST_ScaleX(r), ST_Width(r), ST_UpperLeftX(r), ST_UpperLeftY(r)
        FROM (SELECT ST_AIDWRaster(ST_AIDWModel(ST_Point(i * %s, 3 + i * %s / 50.0), i)) AS r
              FROM generate_series(0, 1) i) m""", width, width)
    assert (scale, left, top) == (cell_size, 0, pytest.approx(3 + width / 50))
    assert columns * scale >= width and (500 <= columns <= 1250 or width == 0)


def test_degrees_as_geometry_get_one_notice_a_statement(db):
    for srid in [4326, 4258, 4269]:
        degrees = f"ST_SetSRID(ST_Transform(geom, 4326), {srid})"
        for statement in [
                f"SELECT ST_AIDWModel({degrees}, value) FROM wells GROUP BY id % 9",
                f"SELECT ST_AIDWEstimate({degrees}, value) OVER (PARTITION BY id % 3) FROM wells",
                f"SELECT ST_AIDWInterpolate(ARRAY[{degrees}], ARRAY[value], ARRAY[{degrees}]) FROM wells"]:
            (notice,) = db.notices_of(statement)
            assert "degrees" in notice and "::geography" in notice
    assert not db.notices_of(f"SELECT {IN_UTM}, {ON_EARTH}, ST_AIDWModel(ST_Point(10, 60), 1)")


def test_metres_for_degrees_get_a_warning(db):
    bounds = "ST_MakeEnvelope(7.5, 51.4, 7.6, 51.5, 4326)"
    for call in ["ST_AIDWGrid", "ST_AIDWRaster", "ST_AIDWTiles"]:
        (warning,) = db.notices_of(f"SELECT {call}({ON_EARTH}, {bounds}, 30)")
        assert warning.startswith("WARNING") and "degrees" in warning
    assert not db.notices_of(f"""
        SELECT ST_AIDWRaster({ON_EARTH}, {bounds}, 0.01), ST_AIDWRaster({ON_EARTH}, 'BOX(-180 -90,180 90)', 30),
               ST_AIDWRaster({ON_EARTH}, ST_Transform({bounds}, 32632), 250)""")


@pytest.mark.parametrize("value, pixeltype, nodata", [
    (1e-9, "64BF", 0), (-1.1e-7, "32BF", 0), (2e-7, "32BF", 0), (1 + 1e-7, "64BF", 1), (1.001, "64BF", 1)])
def test_a_warning_comes_exactly_when_postgis_loses_a_value(db, value, pixeltype, nodata):
    count = "SELECT ST_Count(ST_AIDWRaster(ST_AIDWModel(ST_Point(0, 0), %s), 'BOX(0 0,2 2)', 1, %s, %s))"
    assert len(db.notices_of(count, value, pixeltype, nodata)) == (db.one(count, value, pixeltype, nodata) == 0)


def test_a_model_built_again_and_again_is_noticed_once(db):
    db.scatter("samples", 3000)
    db.scatter("places", 30)
    for rebuilt in ["SELECT ST_AIDWInterpolate(ST_AIDWModel(geom, value), p.geom) FROM samples",
                    "SELECT ST_AIDWInterpolate(ST_AIDWModel(geom, value), p.geom) FROM samples s"
                    " WHERE s.id % 2 = p.id % 2",
                    "SELECT (ST_AIDWInterpolate(array_agg(geom), array_agg(value), ARRAY[p.geom]))[1]"
                    " FROM samples"]:
        (notice,) = db.notices_of(f"UPDATE places p SET value = ({rebuilt})")
        assert "again and again" in notice and "(SELECT ST_AIDWModel" in notice
    assert not db.notices_of("""
        UPDATE places SET value = ST_AIDWInterpolate((SELECT ST_AIDWModel(geom, value) FROM samples), geom);
        SELECT ST_AIDWModel(geom, value * day) IS NULL FROM samples, generate_series(1, 9) day GROUP BY day""")


def test_derived_models_written_inline_follow_their_arguments(db):
    db.run("""CREATE TABLE models AS
              SELECT part, ST_AIDWModel(geom, value) AS model FROM wells, generate_series(1, 2) part
              WHERE id <= 45 * part GROUP BY part""")
    for call in ["ST_AIDWTune({})", "ST_AIDWMargin({}, 0.5 + {} / 10.0)",
                 "ST_AIDWBarriers({}, ST_Buffer(ST_Point(400500, 5700500, 32632), 100 + {}))"]:
        rows = db.rows(f"""SELECT part, i / 2, {call.format("model", "i / 2")}::text
                           FROM (SELECT * FROM models, generate_series(0, 3) i ORDER BY part, i OFFSET 0) m""")
        for part, step, found in rows:
            assert found == db.one(f"SELECT {call.format('model', step)} FROM models WHERE part = {part}")


def test_tuning_written_inline_is_done_once(db):
    """Each tuning sends notices of its progress, which start again from the bottom."""
    db.scatter("samples", 1500)
    db.run("CREATE TABLE stored AS SELECT ST_AIDWModel(geom, value) AS model FROM samples")
    db.run("SET aidw.progress_interval = '2ms'")
    notices = db.notices_of("SELECT ST_AIDWInterpolate(ST_AIDWTune(model), geom) FROM stored, samples"
                            " WHERE id <= 5")
    percents = [int(notice.split()[2].rstrip("%")) for notice in notices if "% done" in notice]
    assert percents and percents == sorted(percents)
