"""docs/servers.md, on servers of their own. The test changes only the addresses, which become private sockets."""
import os
import re
import subprocess
from contextlib import ExitStack
from pathlib import Path

import psycopg2
import pytest

from conftest import ROOT, error_of, new_database, other_server
from reader import reading, steps_of

PAGE = "docs/servers.md"
POINTS_IN_AN_ARRAY = 2 ** 30 // 32


def ask_for_passwords(node):
    _, database, role, _, method = re.search("```conf\n(.*)", (ROOT / PAGE).read_text())[1].split()
    rules = Path(node.one("SHOW hba_file"))
    rules.write_text(f"local {database} {role} {method}\n{rules.read_text()}")
    node.run("SELECT pg_reload_conf()")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The coordinator and the two nodes, when the reader has reached the end of the page."""
    folder = tmp_path_factory.mktemp("reader")
    on_each_node, *on_the_coordinator = steps_of(PAGE)
    with ExitStack() as stack:
        nodes = [stack.enter_context(other_server()) for _ in range(2)]
        for node in nodes:
            ask_for_passwords(node)
            with reading(folder, PGHOST=node.parameters["host"]) as reader:
                reader.check(*on_each_node)
        db = stack.enter_context(new_database())
        with reading(folder, PGDATABASE=db.parameters["dbname"]) as reader:
            for language, code, shown in on_the_coordinator:
                code = re.sub(r"node(\d)\.example\.com", lambda name: nodes[int(name[1])].parameters["host"], code)
                reader.check(language, code, shown)
        yield db, *(node.another(dbname="interpolation") for node in nodes)


def test_the_nodes_krige_with_the_newest_model(cluster):
    db, *nodes = cluster
    count, error, spread = db.one("""
        SELECT count(value), max(abs(value - ST_AIDWInterpolate(model, geom))), max(value) - min(value)
        FROM estimates JOIN targets USING (id), (SELECT ST_AIDWKrige(geom, rain) AS model FROM samples) here""")
    assert count == 10000 and error <= 2e-5 * spread
    assert str(db.rows("EXPLAIN SELECT * FROM estimates")).count("Async Foreign Scan") == 2
    for node in nodes:
        assert 4500 < node.one("SELECT count(*) FROM targets") < 5500
        assert node.one("SELECT count(*) FROM current_model") == 1


def test_a_node_wants_its_password(cluster):
    db, node, _ = cluster
    with pytest.raises(psycopg2.OperationalError, match="password"):
        node.another(user="coordinator")
    error = error_of(db.another(), "ALTER USER MAPPING FOR CURRENT_USER SERVER node0 OPTIONS (SET password 'wrong');"
                                   "SELECT * FROM estimates")
    assert "password authentication failed" in error.pgerror


def test_a_read_replica_fits_and_reads_models(cluster):
    _, primary, _ = cluster
    home = Path(primary.parameters["host"])

    def as_owner(*command):
        subprocess.run(command, check=True, cwd=home, stdout=subprocess.DEVNULL,
                       user="postgres" if os.getuid() == 0 else None)

    query = """SELECT ST_AIDWInterval(model, ST_Point(5000, 3000))::text, ST_AIDWScore(ST_AIDWTune(model))::text
               FROM current_model"""
    as_owner("pg_basebackup", "-h", home, "-D", "replica", "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
    as_owner("pg_ctl", "-D", "replica", "-l", "replica.log", "-o", "-p 5433", "-w", "start")
    try:
        replica = primary.another(port=5433)
        assert replica.one("SELECT pg_is_in_recovery()") and replica.one(query) == primary.one(query)
    finally:
        as_owner("pg_ctl", "-D", "replica", "-m", "immediate", "stop")


@pytest.mark.slow
def test_a_node_has_more_targets_than_an_array_holds(cluster):
    """The samples are twice 20 + x / 1000 + 5 sin(y / 2000)."""
    db, node, _ = cluster
    count = POINTS_IN_AN_ARRAY + 1000
    db.run("TRUNCATE targets")
    node.run("ALTER DATABASE interpolation SET temp_file_limit = '10GB'; ALTER TABLE targets SET UNLOGGED")
    node.run("""INSERT INTO targets SELECT i, ST_Point(2000 + i %% 6000, 2000 + i / 6000)
                FROM (SELECT generate_series(1, %s)) numbers (i)""", count)
    results, error = db.another().one("""
        SELECT count(value), max(abs(value / 2 - 22 - id % 6000 / 1000::float8 - 5 * sin(1 + id / 6000 / 2000::float8)))
        FROM estimates""")
    assert results == count and error < 0.05
