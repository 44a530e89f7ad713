"""Fixtures for the tests that need a live server. Run them under scripts/with-server."""
import os
import shutil
import subprocess
import uuid
from collections import deque
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg2
import pytest

ROOT = Path(__file__).resolve().parents[2]
MOON = """INSERT INTO spatial_ref_sys (srid, proj4text)
          VALUES (990001, '+proj=longlat +a=1737400 +b=1737400 +no_defs')"""


def pytest_runtest_protocol(item):
    """Runs that share the folder AIDW_TEST_CLAIMS share the work: each file goes to the first that reaches it."""
    if "AIDW_TEST_CLAIMS" not in os.environ:
        return None
    claim = Path(os.environ["AIDW_TEST_CLAIMS"]) / Path(item.location[0]).name
    with suppress(FileExistsError):
        claim.symlink_to(str(os.getpid()))
    return None if os.readlink(claim) == str(os.getpid()) else True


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

    def notices_of(self, statement, *arguments):
        self.connection.notices = deque()  # a list would be cut to the last 50
        self.run(statement, *arguments)
        return list(self.connection.notices)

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

    def load(self, folder, name, texts=()):
        """Makes a table of a CSV file, with its name, its columns and geom. All but `texts` are float8."""
        with open(folder / f"{name}.csv") as file, self.connection.cursor() as cursor:
            columns = file.readline().strip().replace('"', "").split(",")
            typed = ", ".join(f"{column} {'text' if column in texts else 'float8'}" for column in columns)
            self.run(f"CREATE TABLE {name} ({typed})")
            cursor.copy_expert(f"COPY {name} FROM STDIN (FORMAT csv)", file)
        self.run(f"ALTER TABLE {name} ADD geom geometry; UPDATE {name} SET geom = ST_Point(x, y)")

    def scatter(self, table, count, seed=0.5):
        self.run("SELECT setseed(%s)", seed)
        self.run(f"""CREATE TABLE {table} AS
                     SELECT i AS id, ST_Point(1000 * random(), 1000 * random()) AS geom,
                            random() AS value
                     FROM generate_series(1, {count}) i;
                     ANALYZE {table}""")


@contextmanager
def new_database(template="template1", options=""):
    name = "test_" + uuid.uuid4().hex
    admin = Session(dbname="postgres")
    admin.run(f"CREATE DATABASE {name} TEMPLATE {template} {options}")
    admin.run(f"ALTER DATABASE {name} SET jit = off")
    try:
        yield Session(dbname=name)
    finally:
        admin.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def empty():
    with new_database() as session:
        yield session


@pytest.fixture(scope="session")
def template():
    """Copying a database is several times as fast as installing PostGIS in one."""
    with new_database() as session:
        session.run("CREATE EXTENSION aidw_raster CASCADE")
        session.connection.close()
        yield session.parameters["dbname"]


@pytest.fixture
def db(template):
    with new_database(template) as session:
        yield session


@contextmanager
def other_server(stage=None, **environment):
    """A second throwaway server, by default with the same build as the first."""
    command = [ROOT / "scripts/with-server", "--stage", stage or Path(os.environ["PGHOST"]) / "stage",
               "sh", "-c", 'echo "$PGHOST"; cat']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          env={**os.environ, **environment}) as process:
        session = Session(host=process.stdout.readline().strip(), dbname="postgres")
        session.run("CREATE EXTENSION aidw_raster CASCADE")
        yield session
    assert process.returncode == 0


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """Public data from R's packages, with the results of gstat, which is run now."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed; scripts/install-packages test installs it")
    folder = tmp_path_factory.mktemp("public")
    subprocess.run(["Rscript", ROOT / "bench/public_data.R", folder], check=True, stdout=subprocess.DEVNULL)
    return folder


@pytest.fixture(scope="session")
def area_data(data):
    """The same, with gstat's block kriging and simulations."""
    subprocess.run(["Rscript", ROOT / "bench/area_data.R", data], check=True, stdout=subprocess.DEVNULL)
    return data


@pytest.fixture(scope="session")
def further_data():
    folder = Path(os.environ.get("AIDW_TEST_DATA", ROOT / "../shared/data"))
    if not (folder / "accuracy_wider").exists():
        pytest.skip("the further data sets, which aidw does not distribute, are not in AIDW_TEST_DATA")
    return folder


def error_of(session, statement, *arguments):
    with pytest.raises(psycopg2.Error) as caught:
        session.run(statement, *arguments)
    return caught.value
