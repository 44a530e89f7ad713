"""What PostgreSQL's own machinery needs of the type, the functions and the settings."""
import time

import pytest

from conftest import MOON, error_of, other_server


@pytest.fixture
def db(db):
    db.scatter("samples", 600)
    db.run("""CREATE TABLE models AS SELECT part, ST_AIDWModel(geom, value) AS model
              FROM samples, generate_series(1, 6) part WHERE id <= 3 OR id <= part % 3 * 300 GROUP BY part""")
    return db


@pytest.mark.parametrize("off", ["enable_hashjoin, enable_hashagg", "enable_mergejoin, enable_sort"])
def test_models_compare_sort_and_hash(db, off):
    for setting in off.split(", ") + ["enable_nestloop"]:
        db.run(f"SET {setting} = off")
    assert db.one("SELECT count(*) FROM (SELECT DISTINCT model FROM models) d") == 3
    assert db.one("SELECT count(*), bool_and(a.part % 3 = b.part % 3)"
                  " FROM models a JOIN models b USING (model)") == (12, True)
    assert db.one("""SELECT bool_and((a.model <> b.model) = (a.model::text <> b.model::text)
                                     AND (a.model < b.model) = (b.model > a.model)
                                     AND (a.model <= b.model) <> (a.model > b.model)
                                     AND (a.model >= b.model) <> (a.model < b.model))
                     FROM models a, models b""")
    db.run("""CREATE INDEX ON models USING hash (model);
              CREATE TABLE parts (model aidw_model) PARTITION BY HASH (model);
              CREATE TABLE part PARTITION OF parts FOR VALUES WITH (MODULUS 1, REMAINDER 0);
              INSERT INTO parts SELECT model FROM models; ANALYZE models""")


def wait_until(session, statement, wanted):
    for _ in range(600):
        if session.rows(statement) == wanted:
            return
        time.sleep(0.05)
    assert session.rows(statement) == wanted


def test_logical_replication_with_the_whole_row_as_its_identity(db):
    contents = "SELECT part, md5(model::text) FROM models ORDER BY part"
    with other_server(AIDW_SERVER_OPTIONS="-c wal_level=logical") as source:
        source.scatter("samples", 600)
        source.run("""CREATE TABLE models (part int, model aidw_model); ALTER TABLE models REPLICA IDENTITY FULL;
                      CREATE PUBLICATION everything FOR TABLE models""")
        db.run("TRUNCATE models")
        db.run("CREATE SUBSCRIPTION copy CONNECTION %s PUBLICATION everything WITH (copy_data = false)",
               f"host={source.parameters['host']} dbname=postgres user=aidw")
        try:
            for change in ["""INSERT INTO models SELECT part, ST_AIDWModel(geom, value)
                              FROM samples, generate_series(1, 3) part WHERE id <= part ^ 6 GROUP BY part""",
                           "UPDATE models SET part = part + 10",
                           "UPDATE models SET model = ST_AIDWTune(model)", "DELETE FROM models WHERE part = 13"]:
                source.run(change)
                wait_until(db, contents, source.rows(contents))
        finally:
            db.run("DROP SUBSCRIPTION copy")


def test_immutable_calls_serve_generated_columns_and_are_folded(db):
    model = db.one("SELECT model::text FROM models WHERE part = 1")
    db.run(f"""CREATE TABLE places (geom geometry,
                   value float8 GENERATED ALWAYS AS (ST_AIDWInterpolate('{model}', geom)) STORED);
               INSERT INTO places SELECT geom FROM samples WHERE id = 1""")
    assert db.one("SELECT value FROM places") == db.one("SELECT value FROM samples WHERE id = 1")
    plan = db.rows(f"EXPLAIN VERBOSE SELECT unnest(ST_AIDWInterpolate('{model}', ARRAY[ST_Point(1, 1)]))")
    assert "st_aidwinterpolate" not in str(plan)


def test_a_condition_is_pushed_down_to_another_server(db):
    """A target on a sample takes its value, so the samples themselves say which rows pass."""
    query = "SELECT id FROM far WHERE ST_AIDWInterpolate(model, geom) > 0.5 ORDER BY id"
    with other_server() as node:
        node.run("CREATE TABLE far (id int, model aidw_model, geom geometry)")
        db.run("""CREATE EXTENSION postgres_fdw;
                  CREATE SERVER node FOREIGN DATA WRAPPER postgres_fdw
                      OPTIONS (host %s, dbname 'postgres', extensions 'postgis,aidw');
                  CREATE USER MAPPING FOR CURRENT_USER SERVER node OPTIONS (user 'aidw');
                  CREATE FOREIGN TABLE far (id int, model aidw_model, geom geometry) SERVER node;
                  INSERT INTO far SELECT id, model, geom FROM samples, models WHERE part = 1 AND id <= 40""",
               node.parameters["host"])
        asker = db.another()
        plan = asker.rows("EXPLAIN VERBOSE " + query)
        assert any("Remote SQL" in line and "st_aidwinterpolate" in line for line, in plan)
        wanted = db.rows("SELECT id FROM samples WHERE id <= 40 AND value > 0.5 ORDER BY id")
        assert 5 < len(wanted) < 35 and asker.rows(query) == wanted
        assert asker.rows("SELECT backend FROM aidw_last_run()") in ([], [(None,)])


@pytest.mark.parametrize("srid", [4326, 4269, 4267, 4230, 4047, 990001])
def test_geography_is_on_the_ellipsoid_of_its_srid(db, srid):
    """Over a kilometre the chord is the geodesic to 1e-7, and two of Earth's ellipsoids differ by 1e-5."""
    db.run(MOON)
    for target in ["ST_Point(10.01, 50, %s)", "ST_Point(10, 50.01, %s)"]:
        nearest, wanted = db.one(f"""
            SELECT (ST_AIDWExplain(ST_AIDWModel(a, 1)::text::aidw_model, b)).nearest, ST_Distance(a, b)
            FROM (SELECT ST_Point(10, 50, %s)::geography, {target}::geography) p (a, b) GROUP BY a, b""",
                                 srid, srid)
        assert nearest == pytest.approx(wanted, rel=1e-7)
    area, wanted = db.one("""
        SELECT (ST_AIDWSummary(ST_AIDWModel(ST_Point(i, 40 + i, %s)::geography, i))).area,
               ST_Area(ST_Segmentize(ST_MakeEnvelope(0, 40, 1, 41, %s), 0.001)::geography)
        FROM generate_series(0, 1) i""", srid, srid)
    assert area == pytest.approx(wanted, rel=1e-7)


def test_settings_made_before_the_library_is_loaded():
    with other_server() as first:
        session = first.another()
        # PostgreSQL may refuse a name that it does not know yet. docs/installing.md gives this form.
        session.run("SELECT aidw_backends()")
        session.run("ALTER SYSTEM SET aidw.threads = 7")
        assert error_of(session, "ALTER SYSTEM SET aidw.threads = -1").pgcode == "22023"
        first.another().run("ALTER DATABASE postgres SET aidw.cache_size = '3MB'; SELECT pg_reload_conf()")
        wait_until(session, "SHOW aidw.threads", [("7",)])
        fresh = first.another()
        assert fresh.one("SELECT detail FROM aidw_backends() WHERE name = 'cpu'").endswith("7 threads")
        assert fresh.one("SHOW aidw.cache_size") == "3MB"


def test_bad_input_is_a_soft_error(db):
    if db.connection.server_version < 160000:
        pytest.skip("soft errors came with PostgreSQL 16")
    assert db.one("""SELECT pg_input_is_valid(model::text, 'aidw_model'), pg_input_is_valid('?', 'aidw_model'),
                            pg_input_is_valid(left(model::text, 280), 'aidw_model')
                     FROM models WHERE part = 1""") == (True, False, False)
