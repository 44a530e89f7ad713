"""The documented limits, also on a server whose address space is capped."""
import pytest

from conftest import error_of, other_server

BOX = "ST_MakeEnvelope(0, 0, 1000, 1000)"
SMALL_MODEL = "(SELECT ST_AIDWModel(ST_Point(i * 618 % 1000, i), i) FROM generate_series(1, 999) i)"


def lattice(count, value="i % 6000"):
    """Rows that stream: a set in FROM would be stored first."""
    return f"""(SELECT ST_Point(i % 6000, i / 6000) AS geom, {value} AS value
                FROM (SELECT generate_series(0, {count} - 1) AS i) numbers) samples"""


@pytest.fixture(scope="module")
def capped():
    with other_server(AIDW_SERVER_PREFIX=f"prlimit --as={800 << 20}") as session:
        yield session


@pytest.mark.parametrize("statement, sqlstate, words", [
    (f"SELECT ST_AIDWRaster({SMALL_MODEL}, {BOX}, 0.05)", "54000", "ST_AIDWTiles"),
    (f"SELECT ST_AIDWRaster({SMALL_MODEL}, {BOX}, 0.07)", "53400", "aidw.max_memory"),
    (f"SELECT ST_AIDWGrid({SMALL_MODEL}, {BOX}, 1e-7)", "54000", "cell_size"),
    (f"SELECT ST_AIDWModel(geom, value) FROM {lattice(10 ** 9)}", "53400", "aidw.max_memory"),
    (f"SELECT ST_AIDWInterpolate({SMALL_MODEL}, array_fill(NULL::geometry, '{{100000000}}'))",
     "53400", "aidw.max_memory"),
    (f"SELECT ST_AIDWKrige(geom, value) FROM {lattice(450000)}", "53400", "aidw.max_memory"),
    ("SELECT ST_AIDWModel('POINT(0 0)'::geometry, 1, 2000000000)", "22023", "256"),
    ("SELECT ST_AIDWModel('POINT(0 0)'::geometry, 1, 5, repeat(' ', 10000000))", "54000", "2048"),
], ids=["raster", "raster budget", "grid", "samples budget", "targets budget", "kriging budget", "k", "options"])
def test_a_refusal_comes_before_the_memory_is_taken(capped, statement, sqlstate, words):
    session = capped.another()
    error = error_of(session, "SET aidw.max_memory = '32MB';" + statement)
    assert error.pgcode == sqlstate and words in error.pgerror
    assert session.status("VmHWM") < 200000


def test_running_out_of_real_memory_is_an_error_and_no_more(capped):
    session = capped.another()
    for count in [7, 15]:
        statement = f"""SELECT ST_AIDWInterpolate(ST_AIDWModel(geom, value), 'POINT(0.5 0.5)')
                        FROM {lattice(count * 10 ** 6)}"""
        assert error_of(session, statement).pgcode == "53200"
    assert session.one(f"SELECT ST_AIDWInterpolate({SMALL_MODEL}, 'POINT(618 1)')") == 1


def test_a_huge_max_points_takes_no_memory_for_neighbours_that_do_not_exist(capped):
    assert capped.one("""SELECT ST_AIDWInterpolate(ARRAY[ST_Point(0, 0)], '{4}', ARRAY[ST_Point(1, 1)],
                                                   256, 'max_points=2147483647')""") == [4]


@pytest.mark.slow
def test_twenty_thousand_pixels_square_as_tiles_in_under_200_mb(db):
    assert db.one(f"""SELECT count(*), sum(ST_Width(tile) * ST_Height(tile))
                      FROM (SELECT ST_AIDWTiles({SMALL_MODEL}, {BOX}, 0.05) AS tile) t""") == (
        79 * 79, 20000 * 20000)
    assert db.status("VmHWM") < 200000


@pytest.mark.slow
@pytest.mark.parametrize("call, targets", [(f"ST_AIDWRaster(ST_AIDWQuantile(model, 0.9), {BOX}, 5)", 200 * 200),
                                           (f"ST_AIDWRaster(ST_AIDWSimulate(model, 1), {BOX}, 5)", 200 * 200),
                                           (f"ST_AIDWInterval(model, {BOX})", 600000)])
def test_distributions_stay_within_the_stated_memory(db, call, targets):
    """This interval takes more targets than there are samples."""
    samples = 600000
    db.scatter("samples", samples)
    db.run("""CREATE TABLE models AS
              SELECT ST_AIDWKrige(geom, value, 'variogram=exponential sill=1 range=9 nugget=0.1 max_points=12') AS model
              FROM samples""")
    db.run("SET aidw.threads = 1; SET aidw.max_memory = %s", (128 * samples + 64 * targets) // 1024 + 12 * 1024)
    assert db.one(f"SELECT {call} IS NOT NULL FROM models")


@pytest.mark.slow
def test_thirty_million_samples_work_and_more_than_the_limit_are_refused(db):
    db.run(f"""CREATE UNLOGGED TABLE models AS
               SELECT ST_AIDWModel(geom, value) AS model FROM {lattice(30 * 10 ** 6)}""")
    # The value is x, and the lattice is symmetric about x = 2999.5.
    samples, on_sample, on_axis = db.one("""
        SELECT (ST_AIDWSummary(model)).samples, ST_AIDWInterpolate(model, 'POINT(17 4999)'),
               ST_AIDWInterpolate(model, 'POINT(2999.5 1234.3)') FROM models""")
    assert (samples, on_sample) == (30 * 10 ** 6, 17)
    assert on_axis == pytest.approx(2999.5, abs=1e-5 * 6000)
    assert db.one("SELECT model::text::aidw_model IS NOT NULL FROM models")

    error = error_of(db, """
        SELECT ST_AIDWModel(points, i) FROM generate_series(1, 321) i,
               (SELECT ST_Collect(ST_Point(x, 0)) AS points FROM generate_series(1, 100000) x) p""")
    assert error.pgcode == "54000" and "32000000 samples" in error.pgerror


@pytest.mark.slow
def test_covariates_lower_the_limit_on_samples(db):
    error = error_of(db, """
        SELECT ST_AIDWKrige(points, i, array_fill(i, '{16}')) FROM generate_series(1, 51) i,
               (SELECT ST_Collect(ST_Point(x, 0)) AS points FROM generate_series(1, 100000) x) p""")
    assert error.pgcode == "54000" and f"{96 * 10 ** 6 // 19} samples" in error.pgerror
