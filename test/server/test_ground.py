"""Z, M, barriers, averages and other SRIDs through SQL. test/unit holds their sums to brute force."""
import pytest

from conftest import error_of, new_database

BOX = "ST_MakeEnvelope(0, 0, 1000, 1000)"
FAULT = "'LINESTRING(500 -9, 480 500, 520 800)'"


@pytest.fixture
def db(db):
    db.scatter("samples", 300)
    db.run("""UPDATE samples SET geom = ST_Force4D(geom, 900 * random(), 1 + id % 4);
              UPDATE samples SET value = value + sin(ST_X(geom) / 200) - 0.004 * ST_Z(geom)""")
    return db


def model(options=""):
    return f"(SELECT ST_AIDWModel(geom, value, NULL, '{options}') FROM samples)"


def slope_of(db, source):
    return db.one(f"SELECT substring(options, 'z_slope=(\\S+)')::float8 FROM ST_AIDWSummary({source})")


@pytest.mark.parametrize("options", ["", "trend=linear m=weight"])
def test_the_slope_is_that_of_the_residuals(db, options):
    wanted = db.one(f"""
        SELECT sum(v.residual * z.residual) / sum(z.residual ^ 2)
        FROM ST_AIDWCrossValidate({model(options + " tolerance=0")}) v JOIN ST_AIDWCrossValidate(
            (SELECT ST_AIDWModel(geom, ST_Z(geom), NULL, '{options} tolerance=0') FROM samples)) z USING (geom)""")
    assert slope_of(db, model(options + " z=covariate")) == pytest.approx(wanted, rel=1e-9)
    assert slope_of(db, f"ST_AIDWTune({model('z=covariate z_slope=7')})") == 7
    assert slope_of(db, "(SELECT ST_AIDWModel(ST_Force3D(ST_Force2D(geom), 5), value, 5, 'z=covariate')"
                        " FROM samples)") == 0


def test_a_large_model_takes_its_slope_from_patches(db):
    db.scatter("many", 60000)
    assert slope_of(db, """(SELECT ST_AIDWModel(ST_Force3D(geom, id % 97),
        value + sin(ST_X(geom) / 50) + 0.1 * (id % 97),
                                                5, 'z=covariate') FROM many)""") == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("pixeltype", ["8BSI", "16BUI", "32BSI", "32BF", "64BF"])
@pytest.mark.parametrize("role", ["covariate", "distance"])
def test_a_raster_takes_z_from_its_template(db, pixeltype, role):
    low = 1 if "U" in pixeltype else -60
    rows = db.rows(f"""
        SELECT ST_Value(rast, x, y), ST_AIDWInterpolate(model, ST_Force3D(geom, val))
        FROM (SELECT {model("z=" + role)} AS model) m,
             ST_SetValue(ST_MapAlgebra(ST_AddBand(ST_MakeEmptyRaster(13, 9, 0, 1000, 80), '8BUI'::text), 1,
                                       '{pixeltype}', '{low} + [rast.x] * [rast.y]'), 1, 1, 1, 0) plain,
             ST_SetBandNoDataValue(plain, 0) dem, ST_AIDWRaster(model, dem, '64BF') rast,
             LATERAL (SELECT x, y, ST_PixelAsCentroid(dem, x, y) AS geom, ST_Value(dem, x, y) AS val
                      FROM generate_series(1, 13) x, generate_series(1, 9) y) pixel""")
    assert 0 < [wanted for _, wanted in rows].count(None) < 9
    assert [found for found, _ in rows] == pytest.approx([wanted for _, wanted in rows], abs=2e-4)


def test_weights_skip_merge_and_count(db):
    assert db.one("""
        SELECT samples, skipped, merged,
               ST_AIDWInterpolate(model, 'POINT(0 0)'), ST_AIDWInterpolate(model, 'POINT(1 0)')
        FROM (SELECT ST_AIDWModel(ST_MakePointM(x, 0, m), value, NULL, 'm=weight') AS model
              FROM (VALUES (0, 1, 10), (0, 3, 30), (2, 1, 50), (1, 0, 999)) s (x, m, value)) m,
             ST_AIDWSummary(model)""") == (2, 1, 1, 25, pytest.approx((4 * 25 + 50) / 5))
    assert db.one("""SELECT (ST_AIDWSummary(ST_AIDWModel(ST_MakePoint(0, 0, i % 3), i, 5, 'z=distance'))).samples
                     FROM generate_series(1, 9) i""") == 3


OPTION_SETS = ["trend=quadratic z=covariate m=weight min_value=-2", "z=distance z_scale=0.2 taper=on radius=400",
               "sectors=4 max_points=3 z=covariate max_value=0", "trend=linear anisotropy=2 smoothing=9 m=weight"]


@pytest.mark.parametrize("options", OPTION_SETS)
@pytest.mark.parametrize("derive", ["{}", "ST_AIDWBarriers({}, " + FAULT + ")",
                                    "ST_AIDWMargin(ST_AIDWTune(ST_AIDWBarriers({}, " + FAULT + ")))"])
def test_every_form_gives_the_same(db, options, derive):
    db.run(f"SET aidw.backend = auto; CREATE TABLE stored AS SELECT {derive.format(model(options))} AS model")
    rows = db.rows(f"""
        SELECT value, ST_AIDWInterpolate(model, place), (ST_AIDWInterpolate(model, ARRAY[place]))[1],
               ST_AIDWEstimate(model, place) OVER (), (ST_AIDWExplain(model, place)).value, ST_Value(rast, x, y),
               ST_Value(tile, x, y), ST_AIDWAverage(model, place)
        FROM stored, ST_Force3D({BOX}, 300) box, ST_AIDWGrid(model, box, 100), ST_Force3D(geom, 300) place,
             ST_AIDWRaster(model, box, 100) rast, ST_AIDWTiles(model, box, 100) tile""")
    assert len(rows) == 100 and None not in rows[55]
    for first, *others in rows:
        assert others == pytest.approx([first] * len(others), abs=2e-4)


def test_new_models_survive_parallel_plans_and_a_dump(db, tmp_path):
    built = f"ST_AIDWModel(geom, value, NULL, '{OPTION_SETS[0]}')"
    db.run(f"""CREATE TABLE models AS SELECT {built} AS model FROM samples;
               INSERT INTO models SELECT ST_AIDWMargin(ST_AIDWBarriers(model, {FAULT})) FROM models;
               SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0""")
    assert "Partial Aggregate" in str(db.rows(f"EXPLAIN SELECT {built} FROM samples"))
    assert db.one(f"SELECT count(*) FROM models WHERE model = (SELECT {built} FROM samples)") == 1
    contents = "SELECT model::text, ST_AIDWInterpolate(model, 'POINT(499 300 5)') FROM models ORDER BY model"
    db.tool("pg_dump", "-Fc", "-f", tmp_path / "dump")
    with new_database() as restored:
        restored.tool("pg_restore", "--exit-on-error", "-d", restored.parameters["dbname"], tmp_path / "dump")
        assert restored.rows(contents) == db.rows(contents)


@pytest.mark.parametrize("barriers, target, wanted", [
    ("LINESTRING(0 -5, 0 5)", "1 0", 35), ("LINESTRING(0 -5, 0 5)", "0 0", 20),
    ("MULTILINESTRING((0 -5, 0 0), (0 0, 0 5))", "1 0", 35), ("LINESTRING(-1 -5, 0 0, 1 -5)", "-1 0", 5),
    ("LINESTRING(0 -5, 0 0, 0 0)", "1 0", 32), ("LINESTRING(-1 0, 0.5 0, 3 0)", "1 0", 32),
    ("POLYGON((-1 3, 1 3, 1 5, -1 5, -1 3))", "0 4", None),
    ("POLYGON((-1 -3, 9 -3, 9 3, -1 3, -1 -3), (1 -1, 3 -1, 3 1, 1 1, 1 -1))", "1.5 0", 35),
    ("POLYGON((-1 -3, 9 -3, 9 3, -1 3, -1 -3), (1 -1, 3 -1, 3 1, 1 1, 1 -1))", "0 0", None),
    ("CIRCULARSTRING(0 -5, 0.5 0, 0 5)", "0 0", 5)])
def test_what_a_barrier_hides(db, barriers, target, wanted):
    assert db.one("""
        SELECT ST_AIDWInterpolate(ST_AIDWBarriers(ST_AIDWModel(ST_Point(x, 0), v, 5, 'power=2'), %s), %s)
        FROM (VALUES (-2, 5), (2, 35)) s (x, v)""", barriers, f"POINT({target})") == pytest.approx(wanted)


def test_barriers_add_up_and_bring_a_neighbourhood(db):
    pond = "ST_Buffer(ST_Point(1500, 0), 50)"
    walled = f"ST_AIDWBarriers(ST_AIDWBarriers({model()}, {pond}), {FAULT})"
    assert db.one(f"SELECT {walled} = ST_AIDWBarriers({model()}, ST_Collect({pond}, {FAULT}::geometry))")
    assert db.one(f"SELECT options ~ 'max_points=32 .*taper=on' FROM ST_AIDWSummary({walled})")
    assert db.one(f"SELECT * FROM ST_AIDWExplain({walled}, 'POINT(1500 0)')") == (None,) * 6 + (0,)
    assert db.one(f"SELECT count(*), count(value) FROM ST_AIDWGrid({walled}, 'BOX(1490 0,1510 10)', 10)") == (2, 0)


SHAPES = ["POLYGON((100 100, 900 150, 800 900, 430 400, 100 700, 100 100), (200 200, 300 400, 350 200, 200 200))",
          "MULTIPOLYGON(((0 0, 90 0, 0 70, 0 0)), ((900 900, 900 990, 990 990, 900 900)))",
          "POLYGON((0 0, 990 980, 980 990, 0 0))", "POLYGON((500 500, 540 500, 540 530, 500 530, 500 500))"]


@pytest.mark.parametrize("source", [model(), model("power=1 max_points=4"), model("radius=35"),
                                    f"ST_AIDWBarriers({model('trend=quadratic')}, {FAULT})"],
                         ids=["defaults", "torn", "partly null", "barriers"])
def test_an_average_is_that_of_a_fine_grid(db, source):
    db.run(f"CREATE TABLE stored AS SELECT {source} AS model")
    allowed = 1e-3 * db.one("SELECT max(value) - min(value) FROM samples")
    for shape in SHAPES:
        found, wanted = db.one("""
            SELECT ST_AIDWAverage(model, shape),
                   (SELECT sum(count * mean) / sum(count) FROM ST_Dump(shape) part,
                           ST_SummaryStats(ST_AIDWRaster(model, part.geom, sqrt(ST_Area(shape) / 3e5), '64BF')))
            FROM stored, CAST(%s AS geometry) shape""", shape)
        assert found == pytest.approx(wanted, abs=allowed), shape
    found, wanted = db.one("""
        SELECT ST_AIDWAverage(model, line),
               (SELECT avg(v) FROM unnest(ST_AIDWInterpolate(model, ARRAY(
                    SELECT geom FROM ST_DumpPoints(ST_LineInterpolatePoints(line, 2e-5))))) v)
        FROM stored, CAST('LINESTRING(0 0, 900 300, 890 310, 100 990)' AS geometry) line""")
    assert found == pytest.approx(wanted, abs=allowed)


def test_averages_of_odd_shapes(db):
    value = db.one(f"SELECT ST_AIDWInterpolate({model()}, 'POINT(3 4)')")
    for shape, wanted in [("POINT(3 4)", value), ("LINESTRING(3 4, 3 4)", value), ("POLYGON EMPTY", None),
                          ("POLYGON((3 4, 3 4, 3 4, 3 4))", value),
                          ("GEOMETRYCOLLECTION(POINT(900 9), LINESTRING(3 4, 3 4.000001))", value)]:
        assert db.one(f"SELECT ST_AIDWAverage({model()}, %s)", shape) == pytest.approx(wanted, abs=1e-4)
    assert db.one(f"SELECT ST_AIDWAverage({model('radius=9')}, ST_MakeEnvelope(2e3, 0, 3e3, 9))") is None


def test_an_average_on_the_earth_weighs_by_area(db):
    """The surface is 1 north of 60 degrees and 0 south of it. The second box is across the antimeridian."""
    db.run("""CREATE TABLE stored AS
              SELECT ST_AIDWModel(ST_Point(x, y, 4326)::geography, (y > 60)::int, 5, 'max_points=1') AS model
              FROM generate_series(-180, 179.9, 0.25) x, unnest('{59.9, 60.1}'::float8[]) y""")
    dense = "ST_Segmentize(ST_MakeEnvelope({}, 4326), 0.1)::geography"
    wanted = db.one(f"SELECT ST_Area({dense.format('0, 60, 20, 80')}) / ST_Area({dense.format('0, 40, 20, 80')})")
    for shape in ["ST_MakeEnvelope(0, 40, 20, 80, 4326)", dense.format("170, 40, 190, 80")]:
        assert db.one(f"SELECT ST_AIDWAverage(model, {shape}) FROM stored") == pytest.approx(wanted, abs=1e-3)
    cap = """ST_MakePolygon(ST_MakeLine(ARRAY(SELECT ST_Point(x % 360 - 180, {}, 4326)
                                              FROM generate_series(0, 360) x)))::geography"""
    found, wanted = db.one(f"""SELECT ST_AIDWAverage(model, {cap.format(40)}),
                                      ST_Area({cap.format(60)}) / ST_Area({cap.format(40)}) FROM stored""")
    assert found == pytest.approx(wanted, abs=2e-3)


@pytest.mark.parametrize("cast, bounds, cell_size", [
    ("ST_Transform({}, 32632)", "ST_TileEnvelope(14, 8536, 5451)", 19),
    ("ST_Transform({}, 4326)::geography", "ST_TileEnvelope(14, 8536, 5451)", 19),
    ("ST_Transform({}, 4326)::geography", "ST_TileEnvelope(0, 0, 0)", 4e5),
    ("ST_Transform({}, 4326)::geography", "ST_MakeEnvelope(-3e6, -3e6, 3e6, 3e6, 3413)", 6e4),
    ("ST_Transform({}, 32632)", "ST_Buffer(ST_Point(7.565, 51.445, 4326), 0.01)", 2e-4)])
def test_cells_in_another_srid_are_their_transformed_centres(db, cast, bounds, cell_size):
    placed = cast.format("ST_SetSRID(ST_Translate(ST_Force2D(geom), 4e5, 57e5), 32632)")
    count, same_srid, error = db.one(f"""
        WITH m AS MATERIALIZED (SELECT ST_AIDWModel({placed}, value) AS model FROM samples),
             r AS MATERIALIZED (SELECT ST_DumpValues(ST_AIDWRaster(model, ST_AIDWRaster(model, {bounds}, {cell_size}),
                                                                   '64BF'), 1) AS pixels FROM m)
        SELECT count(*), bool_and(ST_SRID(geom) = ST_SRID({bounds})),
               max(greatest(abs(value - ST_AIDWInterpolate((SELECT model FROM m), {cast.format("geom")})),
                            abs(value - (SELECT pixels FROM r)[y][x])))
        FROM ST_AIDWGrid((SELECT model FROM m), {bounds}, {cell_size}) WHERE (x + 3 * y) % 7 = 0""")
    assert count > 1000 and same_srid and error < 1e-4


@pytest.mark.parametrize("bounds, cell_size", [("ST_TileEnvelope(0, 0, 0)", 6e5), ("""ST_Collect(
    ST_MakeEnvelope(9, 45, 12, 48, 4326), ST_MakeEnvelope(120, 0, 123, 3, 4326))""", 0.5)])
def test_a_cell_that_proj_refuses_is_null(db, bounds, cell_size):
    db.run("""CREATE FUNCTION moves(geom geometry) RETURNS bool LANGUAGE plpgsql AS $$
               BEGIN RETURN ST_Transform(geom, 32632) IS NOT NULL; EXCEPTION WHEN OTHERS THEN RETURN false; END $$;
               CREATE TABLE stored AS SELECT ST_AIDWModel(ST_SetSRID(geom, 32632), value) AS model FROM samples""")
    rows = db.rows(f"""SELECT moves(geom), value IS NOT NULL, ST_Value(rast, x, y) IS NOT NULL
                       FROM stored, ST_AIDWGrid(model, {bounds}, {cell_size}),
                            ST_AIDWRaster(model, {bounds}, {cell_size}) rast""")
    assert len(rows) in (67 * 67, 72) and all(len(set(row)) == 1 for row in rows)
    assert ((False,) * 3 in rows) == (len(rows) > 72)
    unknown = error_of(db, "SELECT ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 9, 9, 990001), 1) FROM stored")
    assert "990001" in unknown.pgerror


def test_refusals(db):
    flat, earth = "ST_Force2D(geom)", "ST_Force3D(ST_Point(id / 9.0, 0, 4326), 1)::geography"
    for statement, words in [
            (f"ST_AIDWModel({flat}, value, 5, 'z=covariate') FROM samples", "ST_Force3D("),
            ("ST_AIDWModel(ST_Force3D(geom), value, 5, 'm=weight') FROM samples", "ST_Force3DM("),
            (f"ST_AIDWModel(ST_Force3DM({flat}, -id), value, 5, 'm=weight') FROM samples", "negative"),
            (f"ST_AIDWModel(ST_Force3DM({flat}, 'NaN'), value, 5, 'm=weight') FROM samples", "not finite"),
            (f"ST_AIDWModel(ST_Force3D({flat}, 'Infinity'), value, 5, 'z=distance') FROM samples", "not finite"),
            (f"ST_AIDWModel({earth}, value, 5, 'z=distance') FROM samples", "geometry only"),
            (f"ST_AIDWBarriers(ST_AIDWModel({earth}, value), {FAULT}) FROM samples", "the model is geography"),
            (f"ST_AIDWInterpolate({model('z=covariate')}, 'POINT(1 1)')", "target has no Z"),
            (f"ST_AIDWInterpolate({model('z=distance')}, ARRAY[ST_Point(1, 1)])", "targets[1] has no Z"),
            (f"ST_AIDWEstimate({model('z=distance')}, {flat}) OVER () FROM samples", "has no Z"),
            (f"ST_AIDWGrid({model('z=covariate')}, {BOX}, 9)", "bounds has no Z"),
            (f"ST_AIDWAverage({model('z=covariate')}, 'LINESTRING(0 0 1, 1 1 2)')", "more than one Z"),
            (f"ST_AIDWRaster({model('z=covariate')})", "template"),
            (f"ST_AIDWRaster({model('z=covariate')}, ST_MakeEmptyRaster(2, 2, 0, 0, 1))", "no band"),
            (f"ST_AIDWBarriers({model()}, 'POLYGON EMPTY')", "empty"),
            (f"ST_AIDWBarriers({model()}, 'POINT(1 1)')", "a line or a polygon"),
            (f"ST_AIDWBarriers({model()}, 'POLYGON((0 0, 9 9, 9 0, 0 9, 0 0))')", "Self-intersection"),
            (f"ST_AIDWBarriers({model()}, 'LINESTRING(1 1, 1 1)')", "invalid"),
            (f"ST_AIDWBarriers({model()}, ST_MakeLine(ST_Point(0, 0), ST_Point('NaN', 1)))", "not finite"),
            (f"ST_AIDWBarriers({model()}, ST_SetSRID({FAULT}::geometry, 2056))", "SRID"),
            (f"ST_AIDWBarriers({model()}, ST_Segmentize('LINESTRING(0 0, 2e6 0)'::geometry, 1))", "at most 2000000"),
            (f"ST_AIDWAverage({model()}, ST_MakeEnvelope(0, 0, 1, 1, 2056))", "SRID")]:
        error = error_of(db, "SELECT " + statement)
        assert error.pgcode[:2] in ("22", "54") and words in error.pgerror, statement
    for source in [model("sectors=4 max_points=1"), f"ST_AIDWBarriers({model()}, {FAULT})", model("variogram=auto")]:
        error = error_of(db, f"SET LOCAL aidw.backend = cuda; SELECT ST_AIDWRaster({source})")
        assert error.pgcode == "0A000" and "only the CPU" in error.pgerror
