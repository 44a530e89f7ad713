"""Cancels, timeouts and terminations at random moments, and abandoned sets."""
import random
import threading
import time
from collections import deque

import psycopg2
import pytest

from conftest import error_of, new_database

BOX = "ST_MakeEnvelope(0, 0, 1000, 1000)"
CALLS = {
    "aggregate": "SELECT ST_AIDWModel(geom, value) IS NULL FROM samples",
    "arrays": "SELECT ST_AIDWInterpolate(geoms, vals, places) IS NULL FROM arrays",
    "limited": "SELECT ST_AIDWInterpolate(geoms, vals, places[:9000], 9, 'max_points=200') IS NULL"
               " FROM arrays",
    "float8": "SELECT ST_AIDWInterpolate(geoms, vals, places[:900], 5, 'tolerance=0') IS NULL"
              " FROM arrays",
    "rows": "SELECT sum(ST_AIDWInterpolate(model, ST_Point(i / 30.0, 5)))"
            " FROM models, generate_series(1, 30000) i",
    "grid": f"SELECT count(*) FROM models, ST_AIDWGrid(model, {BOX}, 2)",
    "raster": f"SELECT ST_AIDWRaster(model, {BOX}, 1) IS NULL FROM models",
    "tiles": f"SELECT count(*) FROM models, ST_AIDWTiles(model, {BOX}, 1)",
    "validation": "SELECT count(*) FROM models, ST_AIDWCrossValidate(model)",
    "tuning": "SELECT ST_AIDWFit(geom, value + ST_X(geom) / 99) IS NULL FROM samples WHERE id < 20000",
    "window": "SELECT count(v) FROM (SELECT ST_AIDWEstimate(geom, value) OVER () FROM samples) e (v)",
    "gap": "SELECT count(*) FROM ST_AIDWCrossValidate((SELECT ST_AIDWModel(geom, value, 5, 'trend=linear')"
           " FROM samples WHERE id % 3 = 0), 9)",
    "margin": f"SELECT ST_AIDWRaster(ST_AIDWMargin(model), {BOX}, 1) IS NULL FROM models",
    "barriers": "SELECT ST_AIDWRaster(ST_AIDWBarriers(model, ST_Buffer(ST_Point(500, 500), 300, 999)),"
                f" {BOX}, 1.5) IS NULL FROM models",
    "average": "SELECT sum(ST_AIDWAverage(model, ST_Buffer(geom, 90))) FROM models, samples WHERE id < 5",
    "kriging": "SELECT ST_AIDWKrige(geom, value) IS NULL FROM samples",
    "kriged raster": "SELECT ST_AIDWRaster(ST_AIDWKrige(geom, value, 'max_points=256'),"
                     f" {BOX}, 25) IS NULL FROM samples WHERE id < 300",
    "variogram": "SELECT count(*) FROM models, ST_AIDWVariogram(model)",
    "score": "SELECT rmse FROM models, ST_AIDWScore(model, 300)",
    "outliers": "SELECT count(*) FROM ST_AIDWOutliers((SELECT ST_AIDWModel(geom, value, 5, 'max_points=9')"
                " FROM samples), 1.2)",
    "text": "SELECT model::text::aidw_model IS NULL FROM models",
}
ENDLESS = "SET aidw.method = direct; " + CALLS["arrays"]


@pytest.fixture(scope="module")
def loaded(template):
    with new_database(template) as session:
        session.scatter("samples", 300000)
        session.run("""
            CREATE TABLE models AS SELECT ST_AIDWModel(geom, value) AS model FROM samples;
            CREATE TABLE arrays (geoms geometry[], vals float8[], places geometry[]);
            ALTER TABLE arrays ALTER geoms SET STORAGE external, ALTER vals SET STORAGE external,
                               ALTER places SET STORAGE external;
            INSERT INTO arrays
            SELECT array_agg(geom), array_agg(value), array_agg(ST_FlipCoordinates(geom))
            FROM samples""")
        yield session


def worker_of(loaded):
    session = loaded.another()
    session.run("SET max_parallel_workers_per_gather = 0; SET aidw.threads = 3")
    return session


def interrupt(session, statement, delay, action):
    """Returns the error, if the statement had not ended by then, and how long it took to come."""
    acted = []
    timer = threading.Timer(delay, lambda: (acted.append(time.monotonic()), action()))
    timer.start()
    try:
        session.run(statement)
        return None, 0
    except psycopg2.Error as error:
        return error, time.monotonic() - acted[0] if acted else 0
    finally:
        timer.cancel()
        timer.join()


def settled_memory(session):
    """In kB, once an error has emptied the cache of indexes."""
    error_of(session, "SELECT 1 / 0")
    return session.status("RssAnon")


@pytest.mark.parametrize("name", [pytest.param(name, marks=[] if name == "arrays" else pytest.mark.slow)
                                  for name in CALLS])
def test_a_call_can_be_stopped_at_any_moment(loaded, name):
    moments, session, statement = random.Random(name), worker_of(loaded), CALLS[name]
    for _ in range(2):
        start = time.monotonic()
        answer = session.one(statement)
        duration = time.monotonic() - start
    memory, waits = settled_memory(session), []
    for _ in range(6):
        error, wait = interrupt(session, statement, moments.uniform(0.02, 0.9) * duration,
                                session.connection.cancel)
        assert error is None or error.pgcode == "57014"
        waits += [wait] if error else []
        timeout = max(1, round(1000 * moments.uniform(0, 0.5) * duration))
        error, _ = interrupt(session, f"SET LOCAL statement_timeout = {timeout}; {statement}", 60, int)
        assert error is None or "statement timeout" in error.pgerror
        assert session.status("Threads") == 1
    # Latency is a figure of the benchmark. This only tells a loop that polls from one that does not.
    assert waits and max(waits) < 2
    assert settled_memory(session) < memory + 20000
    assert session.one(statement) == answer

    victim = worker_of(loaded)
    interrupt(victim, statement + "; SELECT pg_sleep(60)", moments.uniform(0.1, 0.8) * duration,
              lambda: loaded.run("SELECT pg_terminate_backend(%s)", victim.pid))
    assert victim.connection.closed and session.one("SELECT 1") == 1


def test_an_endless_call_ends_on_a_timeout_that_plpgsql_catches(loaded):
    session = worker_of(loaded)
    session.run("SET statement_timeout = 700")
    session.run(f"""DO $$ BEGIN EXECUTE $q${ENDLESS}$q$; RAISE 'it ended';
                    EXCEPTION WHEN query_canceled THEN NULL; END $$""")
    assert session.status("Threads") == 1


def test_work_goes_on_after_a_harmless_interrupt(loaded):
    session = worker_of(loaded)
    statement = "SELECT md5(ST_AIDWInterpolate(geoms, vals, places)::text) FROM arrays"
    answer, results = session.one(statement), []
    thread = threading.Thread(target=lambda: results.append(session.one(statement)))
    thread.start()
    while thread.is_alive():
        loaded.run("SELECT pg_log_backend_memory_contexts(%s), pg_sleep(0.05)", session.pid)
    assert results == [answer]


@pytest.mark.parametrize("name", ["float8", "raster", "tiles", "tuning"])
def test_progress_notices(loaded, name):
    session = worker_of(loaded)
    session.run("SET aidw.progress_interval = 0;" + CALLS[name])
    assert not session.connection.notices
    session.connection.notices = notices = deque()  # a list would be cut to the last 50
    session.run("SET aidw.progress_interval = '10ms';" + CALLS[name])
    percents = [int(notice.split()[2].rstrip("%")) for notice in notices]
    assert len(set(percents)) > 2 and percents == sorted(percents) and percents[-1] <= 100
    assert "% done, about" in notices[0] and "s left" in notices[0]


@pytest.mark.parametrize("call", [f"ST_AIDWGrid(model, {BOX}, 0.02)", "ST_AIDWCrossValidate(model)",
                                  f"ST_AIDWTiles(model, {BOX}, 0.02)"])
def test_an_abandoned_set_leaves_nothing(db, call):
    db.scatter("samples", 20000)
    db.run("CREATE TABLE models AS SELECT ST_AIDWModel(geom, value, 5, 'max_points=2') AS model"
           " FROM samples")
    for round in range(12):
        assert len(db.rows(f"SELECT {call} FROM models LIMIT 2")) == 2
        db.run(f"BEGIN; DECLARE c CURSOR FOR SELECT {call} FROM models; FETCH 2 c; CLOSE c; COMMIT")
        if round == 1:
            memory = settled_memory(db)
    assert settled_memory(db) < memory + 4000 and db.status("Threads") == 1


def test_a_cursor_survives_the_eviction_of_its_model(db):
    db.scatter("samples", 200)
    tiles = f"SELECT ST_AIDWTiles((SELECT ST_AIDWModel(geom, value) FROM samples), {BOX}, 10, 50)"
    db.run(f"BEGIN; SET LOCAL aidw.cache_size = 0; DECLARE c CURSOR FOR {tiles}")
    fetched = []
    for other in range(4):
        fetched += db.rows("FETCH c")
        db.run("SELECT ST_AIDWSummary(ST_AIDWModel(geom, %s)) FROM samples", other)
    assert fetched == db.rows(tiles)


def test_ten_thousand_calls_leave_memory_flat(db):
    db.scatter("samples", 300)
    model = "(SELECT ST_AIDWModel(geom, value + {0}, 5, '{1}') FROM samples)"
    calls = [f"SELECT ST_AIDWInterpolate({model}, 'POINT(1 2)')",
             f"SELECT ST_AIDWInterpolate({model}, ARRAY[ST_Point(1, 2), ST_Point(1, 2, 4326)])",
             f"SELECT ST_AIDWRaster({model}, {BOX}, 100, '1BB')",
             f"SELECT count(*) FROM ST_AIDWGrid({model}, {BOX}, 100)",
             f"SELECT count(*) FROM ST_AIDWCrossValidate({model})",
             "SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value), array_agg(geom), 5, '{1}')"
             " FROM samples"]
    options = ["", "max_points=4", "power=99", "anisotropy=2", "tolerance=0"]
    failures = 0
    for number in range(10000):
        try:
            db.run(calls[number % len(calls)].format(number, options[number % len(options)]))
        except psycopg2.DataError:
            failures += 1
        if number == 1000:
            memory = settled_memory(db)
    assert 3000 < failures < 6000
    assert settled_memory(db) < memory + 1000
