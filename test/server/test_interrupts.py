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
    "aggregate": "SELECT ST_AIDWModel(geom, value + i) IS NULL FROM samples, generate_series(1, 5) i",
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
    "paths": "SELECT ST_AIDWRaster(ST_AIDWBarriers(model, ST_Buffer(ST_Point(500, 500), 300, 4000), true),"
             f" {BOX}, 3) IS NULL FROM models",
    "breaklines": "SELECT ST_AIDWBreaklines(model, (SELECT ST_Collect(ST_Force3D(ST_Buffer(ST_Point(500, 500), r), r))"
                  " FROM generate_series(20, 480, 20) r)) IS NULL FROM models",
    "average": "SELECT sum(ST_AIDWAverage(model, ST_Buffer(geom, 90))) FROM models, samples WHERE id < 5",
    "kriging": "SELECT ST_AIDWKrige(geom, value) IS NULL FROM samples",
    "covariates": "SELECT count(*) FROM ST_AIDWSlopes((SELECT ST_AIDWKrige(geom, value, ARRAY[id % 3, id % 7, id % 8])"
                  " FROM samples WHERE id % 2 = 0))",
    "raster mean": f"SELECT ST_AIDWAverage(model, {BOX}, rast) FROM rough_ground",
    "realisation": f"SELECT ST_AIDWRaster(ST_AIDWSimulate(model, 1), {BOX}, 4) IS NULL FROM kriged",
    "interval": "SELECT high FROM kriged, ST_AIDWInterval(model, ST_MakeEnvelope(0, 0, 400, 400))",
    "kriged raster": "SELECT ST_AIDWRaster(ST_AIDWKrige(geom, value, 'max_points=256'),"
                     f" {BOX}, 25) IS NULL FROM samples WHERE id < 300",
    # One variogram takes a bounded number of pairs, and is over too soon to be stopped.
    "variogram": "SELECT count(*) FROM models, generate_series(1, 20) bins, ST_AIDWVariogram(model, bins)",
    "score": "SELECT rmse FROM models, ST_AIDWScore(model, 300)",
    "outliers": "SELECT count(*) FROM ST_AIDWOutliers((SELECT ST_AIDWModel(geom, value, 5, 'max_points=9')"
                " FROM samples), 1.2)",
    # Not through the type text, which PostgreSQL copies without a poll.
    "text": "SELECT aidw_model_in(aidw_model_out(model)) IS NULL FROM large_model",
}
# Of a call's work, that may follow a cancel. It includes freeing the memory, and PostgreSQL's own steps.
LONGEST_SHARE = 0.15
ENDLESS = "SET aidw.method = direct; " + CALLS["arrays"]


@pytest.fixture(scope="module")
def loaded(template):
    with new_database(template) as session:
        session.scatter("samples", 300000)
        session.run("""
            CREATE TABLE models AS SELECT ST_AIDWModel(geom, value) AS model FROM samples;
            CREATE TABLE kriged AS
            SELECT ST_AIDWKrige(geom, value, 'variogram=exponential sill=1 range=9 nugget=0.1 max_points=12') AS model
            FROM samples;
            CREATE TABLE rough_ground AS
            SELECT ST_AIDWKrige(geom, value + id % 9, ARRAY[id % 9], 'max_points=100') AS model,
                   (SELECT ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 1000, 1000), 2) FROM models) AS rast
            FROM samples WHERE id < 300;
            CREATE TABLE large_model AS SELECT ST_AIDWModel(ST_Translate(geom, i, 0), value) AS model
            FROM samples, generate_series(1, 6) i;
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


def work_done(session):
    """The processor time of the backend and all its threads, in seconds. Unlike a clock, it ignores other load."""
    return time.clock_gettime(~session.pid << 3 | 2)  # as clock_getcpuclockid numbers a process's clock


def interrupt(session, statement, delay, action):
    """Returns the error, or None if the statement ended before the action."""
    timer = threading.Timer(delay, action)
    timer.start()
    try:
        session.run(statement)
        return None
    except psycopg2.Error as error:
        return error
    finally:
        timer.cancel()
        timer.join()


def work_after_cancel(session, statement, work_before):
    """Cancels a statement once it has done so much work. Returns the work that it still did, or None if it ended."""
    start, ended, at_cancel = work_done(session), threading.Event(), []

    def cancel():
        while work_done(session) < start + work_before:
            if ended.wait(0.001):
                return
        session.connection.cancel()
        at_cancel.append(work_done(session))

    watcher = threading.Thread(target=cancel)
    watcher.start()
    try:
        session.run(statement)
    except psycopg2.errors.QueryCanceled:
        pass
    finally:
        ended.set()
        watcher.join()
    return work_done(session) - at_cancel[0] if at_cancel else None


def longest_share_without_a_poll(session, statement):
    """Cancels after each tenth of a statement's work. Returns the most that followed, as a share of the whole."""
    start = work_done(session)
    session.run(statement)
    whole = work_done(session) - start
    assert whole > 0.05, "the call is too short to tell its work from that of an error"
    after = [work_after_cancel(session, statement, whole * (tenth + 0.5) / 10) for tenth in range(9)]
    assert after.count(None) < 5
    return max(work for work in after if work is not None) / whole


def test_a_loop_that_never_polls_is_noticed(loaded):
    """A slow search in a short text. One that needs fresh pages would take longer the first time."""
    deaf = "SELECT position('y' || repeat('x', 1000) IN repeat('x', 1000000))"
    assert longest_share_without_a_poll(worker_of(loaded), deaf) > LONGEST_SHARE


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
    memory = settled_memory(session)
    assert longest_share_without_a_poll(session, statement) < LONGEST_SHARE
    for _ in range(3):
        timeout = max(1, round(1000 * moments.uniform(0, 0.5) * duration))
        error = interrupt(session, f"SET LOCAL statement_timeout = {timeout}; {statement}", 60, int)
        assert error is None or "statement timeout" in error.pgerror
        assert session.status("Threads") == 1
    # malloc may keep up to 64 MB of freed blocks, and the aggregate frees blocks of half that size.
    assert settled_memory(session) < memory + (70000 if name == "aggregate" else 20000)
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
