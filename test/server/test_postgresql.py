"""Schemas, dumps, parallel plans, roles and many clients."""
import hashlib
import io
import struct
import uuid

import pytest

from conftest import error_of, new_database

BOX = "ST_MakeEnvelope(0, 0, 1000, 1000)"
FORCE_PARALLEL = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
                    SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = 2"""
EVERYTHING = """
    SELECT {a}ST_AIDWInterpolate(model, 'POINT(1 2)'),
           {a}ST_AIDWInterpolate(model, ARRAY['GEOMETRYCOLLECTION(POINT(1 2))'::{g}geometry]),
           {a}ST_AIDWExplain(model, 'POINT(1 2)')::text,
           {a}ST_AIDWSummary({a}ST_AIDWTune(model::text::{a}aidw_model))::text,
           (SELECT sum(value) FROM {a}ST_AIDWGrid(model, 'CURVEPOLYGON(CIRCULARSTRING(0 0, 9 0, 0 0))', 1)),
           (SELECT sum(residual) FROM {a}ST_AIDWCrossValidate(model)),
           {a}ST_AIDWRaster(model, 'LINESTRING(0 0, 9 9)', 3)::text,
           (SELECT count(*) FROM {a}ST_AIDWTiles(model, 'LINESTRING(0 0, 9 9)', 1, 4)),
           (SELECT count(*) FROM {a}aidw_backends(), {a}aidw_last_run())
    FROM (SELECT {a}ST_AIDWModel({g}ST_Point(i % 7, i / 7), sin(i)) AS model
          FROM generate_series(1, 60) i) m"""
IN_PUBLIC = EVERYTHING.format(a="", g="")


def test_own_schemas_and_no_search_path_through_dump_and_restore(empty, tmp_path):
    query = EVERYTHING.format(a="interpolation.", g="gis.")
    empty.run(f"""
        CREATE SCHEMA gis; CREATE SCHEMA interpolation;
        CREATE EXTENSION postgis_raster SCHEMA gis CASCADE;
        CREATE EXTENSION aidw_raster SCHEMA interpolation CASCADE;
        SET search_path = pg_catalog, pg_temp;
        CREATE MATERIALIZED VIEW public.results (a, b, c, d, e, f, g, h, i) AS {query};
        CREATE TABLE public.models AS
        SELECT n, interpolation.ST_AIDWModel(gis.ST_Point(i, sin(i)), i) AS model
        FROM unnest('{{1,2,3,50000}}'::int[]) n, generate_series(1, n) i GROUP BY n""")
    contents = """SELECT md5(model::text), interpolation.ST_AIDWInterpolate(model, 'POINT(2 2)'), r.*
                  FROM public.models, public.results r ORDER BY n"""
    empty.tool("pg_dump", "-Fc", "-f", tmp_path / "dump")
    with new_database() as restored:
        restored.tool("pg_restore", "--exit-on-error", "-d", restored.parameters["dbname"],
                      tmp_path / "dump")
        assert restored.rows(contents) == empty.rows(contents)
        assert restored.one("SELECT * FROM public.results") == empty.one(query)


def test_drop_and_create_in_a_live_connection(db):
    answer = db.one(IN_PUBLIC)
    db.run("DROP EXTENSION postgis CASCADE; CREATE EXTENSION aidw_raster CASCADE")
    assert db.one(IN_PUBLIC) == answer


def test_an_unprivileged_role(db):
    role = "role_" + uuid.uuid4().hex
    db.run(f"CREATE ROLE {role} LOGIN")
    user = db.another(user=role)
    user.run("SET aidw.threads = 2; SET aidw.method = direct")
    db.run("SET aidw.method = direct")
    assert user.one(IN_PUBLIC) == db.one(IN_PUBLIC)
    assert error_of(user, "SET aidw.max_memory = '1TB'").pgcode == "42501"


def threads_of_a_large_call(session):
    session.run(f"SELECT ST_AIDWRaster(ST_AIDWModel(geom, value), {BOX}, 2) IS NULL FROM samples")
    return session.one("SELECT threads FROM aidw_last_run()")


def test_a_role_cannot_pass_the_cap_on_threads(db):
    role = "role_" + uuid.uuid4().hex
    db.scatter("samples", 2000)
    db.run(f"""CREATE ROLE {role} LOGIN; GRANT SELECT ON samples TO {role};
               ALTER ROLE {role} SET aidw.max_threads = 3""")
    user = db.another(user=role)
    # The library is not loaded yet, so PostgreSQL cannot refuse the second of these.
    user.run("SET aidw.threads = 64; SET aidw.max_threads = 64")
    assert threads_of_a_large_call(user) == 3
    assert error_of(user, "SET aidw.max_threads = 64").pgcode == "42501"
    assert error_of(user, f"ALTER ROLE {role} SET aidw.max_threads = 64").pgcode == "42501"
    user.run("RESET ALL; SET aidw.threads = 2")
    assert threads_of_a_large_call(user) == 2

    options = "-c aidw.threads=64 -c AIDW.max-threads=5"
    assert threads_of_a_large_call(db.another(user=role, options=options)) == 1
    assert threads_of_a_large_call(db.another(options=options)) == 5


def test_the_cap_on_threads_holds_for_the_automatic_number(db):
    db.scatter("samples", 2000)
    db.run("SET aidw.max_threads = 1")
    assert threads_of_a_large_call(db) == 1


def copy_in(db, payload):
    stream = b"PGCOPY\n\xff\r\n\0" + struct.pack(">iihi", 0, 0, 1, len(payload)) + payload + b"\xff\xff"
    with db.connection.cursor() as cursor:
        cursor.copy_expert("COPY models FROM STDIN (FORMAT binary)", io.BytesIO(stream))


def digest_of(binary):
    """As docs/architecture.md describes format 1."""
    samples, run = binary[196:], 32768 * 24
    runs = [hashlib.sha256(samples[at:at + run]).digest() for at in range(0, len(samples), run)]
    return hashlib.sha256(binary[36:196] + b"".join(runs)).digest()


def test_binary_copy_and_forgeries(db):
    db.run("""CREATE TABLE models AS
              SELECT ST_AIDWModel(ST_Point(i, 0), 1) AS model FROM generate_series(1, 40000) i""")
    stream = io.BytesIO()
    with db.connection.cursor() as cursor:
        cursor.copy_expert("COPY models TO STDOUT (FORMAT binary)", stream)
    binary = stream.getvalue()[25:-2]
    assert binary[4:36] == digest_of(binary)
    copy_in(db, binary)
    assert db.one("SELECT count(*), count(DISTINCT model::text) FROM models") == (2, 1)

    changed = binary[:-8] + struct.pack("<d", 7)
    for forged in [changed, binary[:-24], binary[:100], b""]:
        with pytest.raises(Exception, match="invalid aidw_model"):
            copy_in(db, forged)
    copy_in(db, changed[:4] + digest_of(changed) + changed[36:])
    assert db.rows("SELECT ST_AIDWInterpolate(model, ST_Point(40000, 0)) FROM models") == [
        (1,), (1,), (7,)]


def test_parallel_plans_give_the_same_bits(db):
    db.scatter("samples", 60000)
    db.run("UPDATE samples SET value = NULL WHERE id % 100 = 0;"
           "UPDATE samples SET geom = 'POINT(5 5)' WHERE id % 999 = 0; ANALYZE samples")
    queries = {
        "Partial Aggregate": "SELECT md5(ST_AIDWModel(geom, value, 3, 'r_max=3')::text) FROM samples",
        "Partial GroupAggregate": "SELECT md5(ST_AIDWModel(geom, value)::text) FROM samples"
                                  " GROUP BY id > 20000",
        "InitPlan": """SELECT id, ST_AIDWInterpolate(
            (SELECT ST_AIDWModel(geom, value) FROM samples), ST_Translate(geom, 1, 1))
            FROM samples WHERE id % 10 = 0"""}
    db.run("SET max_parallel_workers_per_gather = 0; SET enable_hashagg = off")
    serial = {node: sorted(db.rows(query)) for node, query in queries.items()}
    db.run(FORCE_PARALLEL + "; SET parallel_leader_participation = off")
    for node, query in queries.items():
        plan = str(db.rows("EXPLAIN " + query))
        assert "Gather" in plan and node in plan
        assert sorted(db.rows(query)) == serial[node]
    mixed = "SELECT ST_AIDWModel(ST_SetSRID(geom, 2056 * (id > 30000)::int), value) FROM samples"
    assert "SRID" in error_of(db, mixed).pgerror


def test_eight_clients_get_the_answers_of_one(db, tmp_path):
    db.scatter("samples", 24000)
    answer = f"""md5(ST_AIDWRaster(model, {BOX}, 10)::text)
                 || ST_AIDWInterpolate(model, 'POINT(500 500)')"""
    db.run(f"""CREATE TABLE models AS
               SELECT id % 8 AS number, ST_AIDWModel(geom, value) AS model FROM samples GROUP BY 1;
               CREATE TABLE answers AS SELECT number, {answer} AS answer FROM models""")
    (tmp_path / "script").write_text(f"""\\set number random(0, 7)
        SELECT 1 / ({answer} = answer)::int FROM models JOIN answers USING (number)
        WHERE number = :number;""")
    assert "processed: 400/400" in db.tool("pgbench", "-n", "-c8", "-t50", "-f", tmp_path / "script")
