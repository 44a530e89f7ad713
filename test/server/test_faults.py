"""Each allocation, thread start and CUDA call made to fail in turn. Needs TEST_HOOKS=1."""
import psycopg2
import pytest

from conftest import error_of

MODEL = "(SELECT ST_AIDWModel(geom, value, NULL, '{}') FROM samples)"
ALL_BUT_STIFFNESS = "anisotropy=1 power=2 max_points=9 trend=linear"
SHAPE = "ST_Buffer(ST_Point(500, 500), 400)"
CALLS = [
    "SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value), array_agg(geom)) FROM samples",
    f"SELECT ST_AIDWInterpolate({MODEL.format('anisotropy=2 max_points=3')}, 'POINT(1 2)')",
    f"SELECT ST_AIDWSummary(ST_AIDWTune({MODEL.format(ALL_BUT_STIFFNESS)})::text::aidw_model)",
    f"SELECT sum(predicted) FROM ST_AIDWCrossValidate({MODEL.format('')})",
    f"SELECT ST_AIDWRaster({MODEL.format('')}, {SHAPE}, 30, with_alpha => true)",
    f"SELECT sum(value) FROM ST_AIDWGrid({MODEL.format('')}, {SHAPE}, 300)",
    """SELECT ST_AIDWExplain(ST_AIDWModel(ST_Point(360 * value - 180, id / 10.0)::geography, value),
                             'POINT(1 2)') FROM samples""",
    f"SELECT ST_AIDWAverage(ST_AIDWMargin(ST_AIDWBarriers({MODEL.format('')}, {SHAPE})), 'LINESTRING(1 1, 2 2)')",
    f"SELECT ST_AIDWAverage({MODEL.format('')}, ST_MakeEnvelope(0, 0, 9, 9))",
    """SELECT sum(v) FROM (SELECT ST_AIDWEstimate(ST_Force4D(geom, id, id), nullif(id, 7), 'z=covariate m=weight')
                                  OVER () FROM samples) e (v)""",
    "SELECT ST_AIDWExplain(ST_AIDWMargin(ST_AIDWKrige(geom, value)), 'POINT(1 2)') FROM samples WHERE id < 60",
    f"SELECT ST_AIDWRaster(ST_AIDWVariance({MODEL.format('variogram=auto')}), {SHAPE}, 90)",
    f"SELECT sum(fitted) FROM ST_AIDWVariogram({MODEL.format('variogram=spherical')})",
    f"SELECT rmse FROM ST_AIDWScore({MODEL.format('max_points=4')})",
    """SELECT ST_AIDWOutliers(ST_AIDWKrige(ST_Force3D(geom, id), value + 99 * (id = 7)::int, 'z=covariate'))::text
       FROM samples WHERE id < 50""",
    """SELECT ST_AIDWSlopes(model)::text, ST_AIDWInterval(model, ST_MakeEnvelope(0, 0, 9, 9), 0.9, rast)::text
       FROM (SELECT ST_AIDWKrige(geom, value + id % 5, ARRAY[CASE id WHEN 7 THEN -9999 ELSE id % 5 END]) AS model
             FROM samples WHERE id < 30) m,
            ST_AddBand(ST_MakeEmptyRaster(3, 3, 0, 9, 3), '8BUI'::text, 2) rast""",
]
ON_DEVICE = f"""SELECT ST_AIDWInterpolate({MODEL},
                                          (SELECT array_agg(ST_Point(7 * i, 500))
                                           FROM generate_series(1, 131) i))"""
OUT_OF_MEMORY, NO_DRIVER, NO_DEVICE, LOST = 2, 35, 100, 719
NO_START, UNAVAILABLE, UNKNOWN = 3, 46, 999
NO_KERNEL_IMAGE, PTX_TOO_NEW, DRIVER_MISMATCH, NO_COMPATIBILITY = 209, 222, 803, 804
NO_COMPILER, COMPILER_DISABLED, SYSTEM_REFUSES, NOT_READY = 221, 223, 304, 802


@pytest.fixture
def db(db):
    db.run("CREATE FUNCTION knob(text, bigint DEFAULT NULL) RETURNS bigint"
           " AS '$libdir/aidw', 'aidw_test_knob' LANGUAGE c")
    db.scatter("samples", 400)
    db.run("SET aidw.cache_size = 0; SET aidw.backend = cpu")
    return db


def fail_call(db, kind, number):
    db.run("SELECT knob(%s, %s), knob(%s, 0)", f"{kind}.failing_call", number, f"{kind}.calls")


def count_calls(db, kind, statement):
    fail_call(db, kind, 0)
    answer = db.one(statement)
    return answer, db.one("SELECT knob(%s)", f"{kind}.calls")


@pytest.mark.parametrize("statement", CALLS, ids=range(len(CALLS)))
def test_each_allocation_fails_in_turn(db, statement):
    db.run("SET aidw.method = tree")
    if "CrossValidate" in statement:
        db.run("DELETE FROM samples WHERE id > 40")
    answer, allocations = count_calls(db, "allocation", statement)
    assert allocations > 20
    for number in range(1, allocations + 1):
        fail_call(db, "allocation", number)
        assert error_of(db, statement).pgcode == "53200"
        assert db.one("SELECT knob('live_blocks')") == 0
    fail_call(db, "allocation", 0)
    assert db.one(statement) == answer


def test_a_thread_that_cannot_start_is_done_without(db):
    db.scatter("many", 70000)
    db.run("SET aidw.threads = 3")
    statement = """SELECT md5(ST_AIDWInterpolate(array_agg(geom), array_agg(value),
                                                 array_agg(ST_Translate(geom, 1, 1)))::text) FROM many"""
    answer, starts = count_calls(db, "thread", statement)
    assert starts > 10
    for number in range(1, starts + 1):
        fail_call(db, "thread", number)
        assert db.one(statement) == answer and db.status("Threads") == 1


@pytest.mark.parametrize("method, search, options", [
    ("direct", "brute", ""), ("tree", "grid", ""), ("auto", "grid", "max_points=300 anisotropy=2"),
    ("auto", "grid", "trend=quadratic")])
@pytest.mark.parametrize("backend", ["auto", "cuda"])
def test_each_cuda_call_fails_in_turn(db, backend, method, search, options):
    statement = ON_DEVICE.format(options)
    on_cpu = pytest.approx(db.one(statement), abs=2e-5)
    db.run(f"""SET aidw.backend = {backend}; SET aidw.method = {method}; SET aidw.cuda_knn = {search};
               SELECT knob('cuda.offered_to_auto', 1), knob('cuda.failure', {OUT_OF_MEMORY})""")
    db.run(statement)  # which starts the device
    answer, calls = count_calls(db, "cuda", statement)
    assert answer == on_cpu and db.one("SELECT backend FROM aidw_last_run()") == "cuda-host"
    noticed = 0
    for number in range(1, calls + 1):
        fail_call(db, "cuda", number)
        try:
            assert db.one(statement) == on_cpu
            noticed += db.one("SELECT backend FROM aidw_last_run()") == "cpu"
        except psycopg2.Error as error:
            assert backend == "cuda" and error.pgcode == "53000"
            assert "the CUDA device is out of memory (" in error.pgerror
            noticed += 1
        assert db.one("SELECT knob('cuda.live_buffers')") == 0
    # The rest are frees, whose failure loses nothing.
    assert noticed > 40 and noticed > 0.6 * calls
    fail_call(db, "cuda", 0)
    assert db.one(statement) == on_cpu
    assert db.one("SELECT backend FROM aidw_last_run()") == "cuda-host"


@pytest.mark.parametrize("failure, call, cause", [
    (NO_DRIVER, 1, "no NVIDIA driver"), (NO_DEVICE, 1, "no CUDA device"),
    (NO_KERNEL_IMAGE, 7, "no usable CUDA device"), (PTX_TOO_NEW, 7, "no usable CUDA device"),
    (DRIVER_MISMATCH, 1, "no usable CUDA device"), (NO_COMPATIBILITY, 1, "no usable CUDA device"),
    (NO_START, 1, "no usable CUDA device"), (NOT_READY, 1, "no usable CUDA device"),
    (SYSTEM_REFUSES, 1, "no usable CUDA device"), (NO_COMPILER, 7, "no usable CUDA device"),
    (COMPILER_DISABLED, 7, "no usable CUDA device"),
    (UNKNOWN, 1, "lost to this connection"),
    (LOST, 12, "lost to this connection"), (LOST, 50, "lost to this connection")])
def test_a_lasting_failure_is_remembered_and_named(db, failure, call, cause):
    statement = ON_DEVICE.format("")
    on_cpu = db.one(statement)
    db.run(f"SET aidw.backend = auto; SELECT knob('cuda.offered_to_auto', 1),"
           f" knob('cuda.failure', {failure})")
    fail_call(db, "cuda", call)
    assert db.one(statement) == on_cpu
    assert count_calls(db, "cuda", statement) == (on_cpu, 0)
    available, detail = db.one("SELECT available, detail FROM aidw_backends() WHERE name <> 'cpu'")
    assert not available and cause in detail
    error = error_of(db, "SET aidw.backend = cuda;" + statement)
    assert cause in error.pgerror
    assert error.diag.message_hint.startswith("Set aidw.backend") == ("usable" not in cause)
    assert db.one("SELECT knob('cuda.live_buffers')") == 0
    assert db.another().one("SELECT bool_and(available) FROM aidw_backends()")


def test_a_device_without_code_is_not_available_and_blocks_no_other(db):
    db.run(f"SET aidw.backend = auto; SELECT knob('cuda.offered_to_auto', 1), knob('cuda.failure', {NO_KERNEL_IMAGE})")
    fail_call(db, "cuda", 7)  # the first launch
    for device, backend in [(0, "cpu"), (1, "cuda-host"), (0, "cpu")]:
        assert db.one(f"SET aidw.cuda_device = {device}; SELECT bool_and(available) FROM aidw_backends()") == device
        db.run(ON_DEVICE.format(""))
        assert db.one("SELECT backend FROM aidw_last_run()") == backend


def test_a_busy_device_is_tried_again(db):
    db.run(f"SET aidw.backend = auto; SELECT knob('cuda.offered_to_auto', 1), knob('cuda.failure', {UNAVAILABLE})")
    fail_call(db, "cuda", 2)
    for backend in ["cpu", "cuda-host"]:
        db.run(ON_DEVICE.format(""))
        assert db.one("SELECT backend FROM aidw_last_run()") == backend


def test_parallel_workers_make_no_context_under_auto(db):
    """The leader leaves all rows to the worker, whose stand-in counts its own calls."""
    db.run("""SET aidw.backend = auto; SET aidw.method = direct; SET parallel_setup_cost = 0;
              SET parallel_leader_participation = off; SET min_parallel_table_scan_size = 0;
              ALTER FUNCTION knob PARALLEL SAFE""")
    statement = f"""SELECT max(knob('cuda.calls') * cardinality(ST_AIDWInterpolate(
                        {MODEL.format('')}, ARRAY[ST_Point(knob('cuda.offered_to_auto', 1), id)]))) FROM samples"""
    assert "Gather" in str(db.rows("EXPLAIN " + statement)) and db.one(statement) == 0
    assert db.one("SET max_parallel_workers_per_gather = 0;" + statement) > 0


def test_tiles_upload_their_model_once(db):
    db.scatter("many", 20000)
    db.run("""RESET aidw.cache_size; SET aidw.backend = cuda;
              CREATE TABLE models AS SELECT ST_AIDWModel(geom, value) AS model FROM many""")
    tiles = "SELECT count(*), knob('cuda.uploaded_bytes', 0) FROM models, ST_AIDWTiles(model, 'BOX(0 0,40 40)', 1, 20)"
    assert db.one(tiles)[1] > 24 * 20000
    assert db.one(tiles) == (4, 16 * 40 * 40)
    db.run("SET aidw.cuda_cache_size = 0;" + tiles)
    assert db.one("SELECT knob('cuda.live_buffers')") == 0


def test_cuda_starts_only_when_it_is_asked_for(db):
    db.run("SET aidw.backend = auto; SET aidw.method = direct;" + ON_DEVICE.format(""))
    db.run(f"SET aidw.backend = cuda; SELECT ST_AIDWInterpolate({MODEL.format('')}, 'POINT(1 2)')")
    assert db.one("SELECT knob('cuda.calls')") == 0
    error = error_of(db, "SET aidw.cuda_device = 3;" + ON_DEVICE.format(""))
    assert "aidw.cuda_device" in error.pgerror


@pytest.mark.parametrize("search", ["grid", "brute"])
def test_a_cancel_frees_the_device(db, search):
    db.scatter("many", 100000)
    db.run(f"SET aidw.backend = cuda; SET aidw.method = direct; SET aidw.cuda_knn = {search}")
    error = error_of(db, """SET LOCAL statement_timeout = 1500;
        SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value), array_agg(ST_Translate(geom, 1, 1)))
        FROM many""")
    assert error.pgcode == "57014"
    assert db.one("SELECT knob('cuda.calls') > 30, knob('cuda.live_buffers')") == (True, 0)
