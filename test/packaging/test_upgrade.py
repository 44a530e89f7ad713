"""pg_upgrade from this server's version to the one that AIDW_NEWER_PG_CONFIG names, where aidw is installed."""
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

STORE = """
    CREATE EXTENSION aidw CASCADE;
    CREATE TABLE samples AS
    SELECT i, ST_Point(i * 389 % 1000, i * 607 % 991) AS geom, sin(i) AS value FROM generate_series(1, 900) i;
    CREATE TABLE by_btree AS SELECT ST_AIDWModel(geom, value) AS model FROM samples GROUP BY i / 3;
    CREATE TABLE by_hash AS SELECT model FROM by_btree
        UNION ALL SELECT ST_AIDWKrige(geom, value) FROM samples
        UNION ALL SELECT ST_AIDWMargin(ST_AIDWFit(geom, value)) FROM samples;
    CREATE INDEX ON by_btree (model); CREATE INDEX ON by_hash USING hash (model);"""
READ = """
    SET enable_seqscan = off;
    SELECT count((SELECT 1 FROM by_btree WHERE model = a.model)), count((SELECT 1 FROM by_hash WHERE model = a.model)),
           md5(string_agg(model::text, '' ORDER BY model)),
           sum(ST_AIDWInterpolate(model, 'POINT(3 3)'))::numeric(9, 4) FROM by_hash a;"""


def bin_of(variable):
    return Path(subprocess.check_output([os.environ.get(variable, "pg_config"), "--bindir"], text=True).strip())


@pytest.mark.skipif("AIDW_NEWER_PG_CONFIG" not in os.environ, reason="the stage other_versions runs this")
def test_models_and_their_indexes_survive_pg_upgrade():
    old, new = bin_of("PG_CONFIG"), bin_of("AIDW_NEWER_PG_CONFIG")
    with tempfile.TemporaryDirectory() as home:
        owner = {"user": "postgres"} if os.getuid() == 0 else {}
        if owner:
            shutil.chown(home, "postgres")

        def run(*command, **options):
            return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=home,
                                  env={"PGHOST": home, "PGUSER": "aidw", "PGDATABASE": "postgres"},
                                  **owner, **options).stdout

        def serve(folder, data, script):
            run(folder / "pg_ctl", "-D", data, "-l", "log", "-w", "-o", f"-h '' -k {home}", "start")
            try:
                return run(folder / "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", input=script)
            finally:
                run(folder / "pg_ctl", "-D", data, "-w", "stop")

        for folder, data in [(old, "old"), (new, "new")]:
            run(folder / "initdb", "-D", data, "-U", "aidw", "-A", "trust", "-E", "UTF8", "--no-locale", "-k", "-N")
        with open(Path(home) / "old/postgresql.conf", "a") as settings:
            print(f"extension_destdir = '{os.environ['PGHOST']}/stage'", file=settings)
        before = serve(old, "old", STORE + READ)
        run(new / "pg_upgrade", "-b", old, "-B", new, "-d", "old", "-D", "new", "--no-sync")
        assert before.startswith("301|303|") and serve(new, "new", READ) == before
