"""Fixtures for the tests that need a live server. Run them under scripts/with-server."""
import os
import subprocess
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg2
import pytest

ROOT = Path(__file__).resolve().parents[2]


class Session:
    def __init__(self, **parameters):
        self.parameters = parameters
        self.connection = psycopg2.connect(**parameters)
        self.connection.autocommit = True
        self.pid = self.connection.get_backend_pid()

    def rows(self, statement, *arguments):
        with self.connection.cursor() as cursor:
            cursor.execute(statement, arguments or None)
            return cursor.fetchall() if cursor.description else None

    run = rows

    def one(self, statement, *arguments):
        (row,) = self.rows(statement, *arguments)
        return row[0] if len(row) == 1 else row

    def another(self, **changes):
        return Session(**{**self.parameters, **changes})

    def status(self, field):
        """A number from the backend's /proc status; sizes are in kB."""
        for line in Path(f"/proc/{self.pid}/status").read_text().splitlines():
            if line.startswith(field + ":"):
                return int(line.split()[1])
        raise KeyError(field)

    def tool(self, *command, **options):
        """Runs a client program against this session's database, and returns its output."""
        environment = {**os.environ, "PGDATABASE": self.parameters["dbname"]}
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True,
                              env=environment, **options).stdout

    def scatter(self, table, count, seed=0.5):
        self.run("SELECT setseed(%s)", seed)
        self.run(f"""CREATE TABLE {table} AS
                     SELECT i AS id, ST_Point(1000 * random(), 1000 * random()) AS geom,
                            random() AS value
                     FROM generate_series(1, {count}) i;
                     ANALYZE {table}""")


@contextmanager
def new_database():
    name = "test_" + uuid.uuid4().hex
    admin = Session(dbname="postgres")
    admin.run(f"CREATE DATABASE {name}")
    admin.run(f"ALTER DATABASE {name} SET jit = off")
    try:
        yield Session(dbname=name)
    finally:
        admin.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def empty():
    with new_database() as session:
        yield session


@pytest.fixture
def db(empty):
    empty.run("CREATE EXTENSION aidw_raster CASCADE")
    return empty


@contextmanager
def other_server(**environment):
    """A second throwaway server, with the same build as the first."""
    command = [ROOT / "scripts/with-server", "--stage", Path(os.environ["PGHOST"]) / "stage",
               "sh", "-c", 'echo "$PGHOST"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          env={**os.environ, **environment}) as process:
        session = Session(host=process.stdout.readline().strip(), dbname="postgres")
        session.run("CREATE EXTENSION aidw_raster CASCADE")
        yield session
    assert process.returncode == 0


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("AIDW_TEST_DATA", ROOT / "../shared/data"))
    if not (folder / "sic97_train.csv").exists():
        pytest.skip("the data sets are not in AIDW_TEST_DATA")
    return folder


def error_of(session, statement, *arguments):
    with pytest.raises(psycopg2.Error) as caught:
        session.run(statement, *arguments)
    return caught.value
