"""Terminations and shutdowns in the middle of threaded calls, whatever the connection did before."""
import os
import signal
import threading
import time
from pathlib import Path

import psycopg2
import pytest

from conftest import other_server

HISTORIES = {
    "temporary table": "CREATE TEMP TABLE scratch (i int)",
    "listen": "LISTEN news; CREATE TEMP TABLE scratch (i int)",
    "savepoints": "CREATE TEMP TABLE scratch (i int); BEGIN; SAVEPOINT a; SAVEPOINT b",
    "cursor": """CREATE TEMP TABLE scratch (i int); BEGIN; DECLARE c CURSOR FOR
                 SELECT ST_AIDWTiles(model, 'LINESTRING(0 0, 99 99)', 1, 9) FROM models; FETCH c""",
    "parallel workers": """CREATE TEMP TABLE scratch (i int); SET parallel_setup_cost = 0;
                           SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0""",
}
ENDLESS = """SELECT count(ST_AIDWRaster(model, ST_MakeEnvelope(0, 0, 1000, 1000), 0.25 + 0 * id))
             FROM models, samples WHERE id % 1000 = 0"""


@pytest.fixture
def server():
    with other_server() as session:
        session.scatter("samples", 100000)
        session.run("CREATE TABLE models AS SELECT ST_AIDWModel(geom, value) AS model FROM samples")
        yield session


def start_call(server, history):
    """Returns once the call's threads are at work."""
    victim = server.another()
    victim.run("""SET aidw.threads = 4; SET aidw.method = direct; SET aidw.cache_size = 0; SET jit = off;
                  SELECT ST_AIDWInterpolate(model, 'POINT(1 1)') FROM models""")
    for statement in HISTORIES[history].split(";"):
        victim.run(statement)
    if history == "parallel workers":
        assert "Gather" in str(victim.rows("EXPLAIN " + ENDLESS))

    def call():
        with pytest.raises(psycopg2.Error):
            victim.run(ENDLESS)

    thread = threading.Thread(target=call)
    thread.start()
    time.sleep(0.2)
    while thread.is_alive() and not has_threads(server):
        time.sleep(0.01)
    assert thread.is_alive()
    return victim, thread


def has_threads(server):
    return any(len(os.listdir(f"/proc/{pid}/task")) > 1 for pid, in server.rows(
        "SELECT pid FROM pg_stat_activity WHERE query = %s AND state = 'active'", ENDLESS))


def wait_for_exit(pid):
    stat = Path(f"/proc/{pid}/stat")
    for _ in range(3000):
        try:
            if stat.read_text().split()[2] == "Z":
                return
        except OSError:
            return
        time.sleep(0.01)
    raise TimeoutError(pid)


@pytest.mark.parametrize("history", HISTORIES)
def test_terminations_and_then_a_fast_shutdown_crash_nothing(server, history):
    home = Path(server.parameters["host"])
    for _ in range(5):
        victim, thread = start_call(server, history)
        server.run("SELECT pg_terminate_backend(%s)", victim.pid)
        thread.join()
        wait_for_exit(victim.pid)
        assert server.one("SELECT 1") == 1

    calls = [start_call(server, history) for _ in range(3)]
    postmaster = int((home / "data/postmaster.pid").read_text().split()[0])
    os.kill(postmaster, signal.SIGINT)
    for _, thread in calls:
        thread.join()
    wait_for_exit(postmaster)
    log = (home / "log").read_text()
    assert "terminated by signal" not in log and "abnormal" not in log
    assert "database system is shut down" in log
