"""The two promises: released SQL keeps working, and a stored model opens in every later release."""
import base64
import hashlib
import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from conftest import MOON, ROOT, error_of, new_database, other_server
from kriging_oracle import Kriging, stretch

RELEASED_SCRIPTS = {
    "aidw--1.0.0.sql": "ff528e98245b3ad25ebe7375da1281067a62ef2e8ac5afa7eeb9b5bd9601ac43",
    "aidw_raster--1.0.0.sql": "54e354853d90c40dec7cb8d46d15690d2f46806147c0a4eb6be70ba11cee88d5",
    "aidw--1.1.0.sql": "1f8c2a5687129c8eb4962c91c2f3bc303bef49e489be0839cb25377d8c5ea1cd",
    "aidw_raster--1.1.0.sql": "11cff0f424507d76c2c7e871685692b6119e312ca4037c71afce1d8c51736983",
    "aidw--1.0.0--1.1.0.sql": "4a790f2d47f16e93958c2c8a8c94f10d464148f52cac29dcd9a573e8c1942d8a",
    "aidw_raster--1.0.0--1.1.0.sql": "2743acdd2af6d293d309f18c85c19bba5ad7aa599cd360ee8d7468a7d9508b89",
    "aidw--1.0.0--1.2.0.sql": "6677b2c6bd4c62df0986f2094624440b64d8c48d9225b763bf7729bb2bbb8280",
    "aidw--1.1.0--1.2.0.sql": "1e2103bf135c08d1d34b2e2e60cbf02fd21945160cecb677fb5e5ac7551418af",
    "aidw--1.2.0.sql": "e76e6ed3b3be07e1c157553ff0d08f097c5248b81db4b774f4634199850f7c3d",
    "aidw_raster--1.0.0--1.2.0.sql": "ac887103d5725a57af1dc9e8d2eee94e83b3d29e58d136198279f776882aecd3",
    "aidw_raster--1.1.0--1.2.0.sql": "7a3d644b6c245e0775de4db958dcdd3369af523e2b85a2226f0e2734b8a41148",
    "aidw_raster--1.2.0.sql": "425a55c61dda99c5a74ed9d53cf629ba685de935b368c9ab425fe36eb749ef90",
}
RELEASES = {"1.0.0": "341a7a2", "1.1.0": "3a49565", "1.2.0": "8f7fc6c"}
INSTALL = """CREATE EXTENSION IF NOT EXISTS postgis_raster CASCADE;
             CREATE EXTENSION aidw VERSION '{0}' {1}; CREATE EXTENSION aidw_raster VERSION '{0}' {1}"""
UPDATE = "ALTER EXTENSION aidw UPDATE; ALTER EXTENSION aidw_raster UPDATE"
CATALOG = """
    SELECT e.extname, e.extversion, pg_describe_object(d.classid, d.objid, 0),
           (SELECT description FROM pg_description WHERE objoid = d.objid),
           CASE WHEN p.prokind <> 'a' THEN pg_get_functiondef(p.oid) END, p.proacl::text, p.proparallel,
           (to_jsonb(a) - 'aggfnoid')::text,
           (SELECT (oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin, oprcanhash)::text
            FROM pg_operator WHERE oid = d.objid)
    FROM pg_extension e JOIN pg_depend d ON d.refobjid = e.oid AND d.deptype = 'e'
         LEFT JOIN pg_proc p ON p.oid = d.objid LEFT JOIN pg_aggregate a ON a.aggfnoid = d.objid
    WHERE e.extname LIKE 'aidw%' ORDER BY 1, 3"""
# A user's view or index refers to these by number, so an update must keep each one, and not make it anew.
MEMBERS = """SELECT classid, objid FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
             WHERE deptype = 'e' AND extname LIKE 'aidw%'"""
STORE = """
    CREATE TABLE samples AS
    SELECT ST_Point(i * 389 % 1000 / 100.0, i * 607 % 991 / 100.0) AS geom, sin(i) AS value
    FROM generate_series(1, 900) i;
    CREATE TABLE models AS
    SELECT o AS options, ST_AIDWModel(geom, value, 4, o) AS model
    FROM samples, unnest(ARRAY['', 'max_points=12', 'radius=1 min_points=9', 'anisotropy=2 tolerance=0']) o
    GROUP BY o
    UNION ALL SELECT 'tuned', ST_AIDWTune(ST_AIDWModel(geom, value)) FROM samples
    UNION ALL SELECT 'geography', ST_AIDWModel(geom::geography, value) FROM samples;
    CREATE VIEW depends_on_it AS SELECT options, ST_AIDWInterpolate(model, 'POINT(3 3)') FROM models"""
STORE_1_1 = """
    INSERT INTO models SELECT o, ST_AIDWModel(geom, value, 4, o)
    FROM samples, unnest(ARRAY['trend=quadratic', 'sectors=4 max_points=3 min_value=0']) o GROUP BY o;
    INSERT INTO models SELECT 'barriers', ST_AIDWBarriers(model, 'LINESTRING(4.005 -1, 5.005 6)')
    FROM models WHERE options = 'tuned';
    CREATE TABLE by_btree AS SELECT ST_AIDWModel(ST_Point(i, 0), i) AS model FROM generate_series(1, 300) i GROUP BY i;
    CREATE TABLE by_hash AS SELECT model FROM by_btree UNION ALL SELECT model FROM models;
    CREATE INDEX ON by_btree (model); CREATE INDEX ON by_hash USING hash (model)"""
STORE_1_2 = """
    INSERT INTO models SELECT 'kriging', ST_AIDWKrige(geom, value) FROM samples;
    INSERT INTO by_hash SELECT unnest(ARRAY[model, ST_AIDWMargin(model), ST_AIDWVariance(model)])
    FROM models WHERE options = 'kriging'"""
STORED_BY = {"1.0.0": [STORE], "1.1.0": [STORE, STORE_1_1], "1.2.0": [STORE, STORE_1_1, STORE_1_2]}
RESULTS = """
    SELECT options, md5(model::text::aidw_model::text), ST_AIDWSummary(model)::text,
           (SELECT md5(ST_AIDWModel(geom, value, 4, 'power=3')::text) FROM samples),
           ARRAY[e.value, e.alpha, e.r_obs, e.neighbors, st_aidwinterpolate]
           || ARRAY(SELECT residual FROM ST_AIDWCrossValidate(model))
           || ARRAY(SELECT value FROM ST_AIDWGrid(model, box, 0.5))
           || ARRAY(SELECT unnest(ST_DumpValues(ST_AIDWRaster(model, box, 0.5), 1)))
    FROM models JOIN depends_on_it USING (options), ST_AIDWExplain(model, 'POINT(1 2)') e,
         ST_MakeEnvelope(0, 0, 9, 9, (options = 'geography')::int * 4326) box
    ORDER BY options"""
# Calls with NULLs, literals and untyped parameters, which a new overload could capture.
LOOSE_CALLS = [
    "ST_AIDWModel(geom, $1, $2) FROM samples", "ST_AIDWModel(geom, $1, $2, $3) FROM samples",
    "ST_AIDWModel(geom, '1', '5') FROM samples", "ST_AIDWModel(geom, NULL, NULL) FROM samples",
    "ST_AIDWInterpolate($1, $2)", "ST_AIDWInterpolate(NULL, NULL)", "ST_AIDWExplain($1, $2)",
    "ST_AIDWInterpolate(ARRAY[geom], $1, $2, $3) FROM samples", "ST_AIDWCrossValidate($1)", "ST_AIDWTune($1)",
    "ST_AIDWGrid($1, $2, $3)", "ST_AIDWRaster($1, $2)", "ST_AIDWRaster($1, $2, 1)",
    "ST_AIDWRaster(NULL, 'POINT(0 0)', $1::float8, $2)", "ST_AIDWTiles($1, $2, $3)"]
LOOSE_CALLS_SINCE_1_1 = [
    "ST_AIDWBarriers($1, $2)", "ST_AIDWBarriers(NULL, NULL)", "ST_AIDWBarriers(model, $1) FROM models",
    "ST_AIDWBarriers($1, 'LINESTRING(0 0, 1 1)')", "ST_AIDWBarriers(model, $1::text) FROM models",
    "ST_AIDWBarriers($1, $2::bytea)", "ST_AIDWBarriers(barriers => $1, model => $2)"]


def test_released_scripts_have_not_changed():
    for name, digest in RELEASED_SCRIPTS.items():
        assert hashlib.sha256((ROOT / "sql" / name).read_bytes()).hexdigest() == digest


def resolutions(db, version):
    found = []
    for call in LOOSE_CALLS + (LOOSE_CALLS_SINCE_1_1 if version != "1.0.0" else []):
        db.run("PREPARE loose AS SELECT " + call)
        found.append(db.one("SELECT parameter_types::text FROM pg_prepared_statements"))
        db.run("DEALLOCATE loose")
    return found


@pytest.mark.parametrize("version", RELEASES)
def test_an_update_gives_a_fresh_catalog_and_changes_no_call(empty, db, version):
    empty.run(INSTALL.format(version, ""))
    empty.run(";".join(STORED_BY[version]))
    before = resolutions(empty, version), empty.rows(RESULTS)
    members = set(empty.rows(MEMBERS))
    empty.run(UPDATE)
    assert empty.rows(CATALOG) == db.rows(CATALOG)
    assert (resolutions(empty, version), empty.rows(RESULTS)) == before
    assert members < set(empty.rows(MEMBERS))
    if version != "1.0.0":
        assert_indexes_find_every_model(empty)


@pytest.mark.parametrize("by_update", [False, True])
def test_tables_named_like_types_do_not_capture_the_scripts(empty, by_update):
    schema = '"my %s app"'
    install = f"CREATE EXTENSION aidw_raster SCHEMA {schema} CASCADE"
    with new_database() as plain:
        for session in [empty, plain]:
            session.run(f"CREATE EXTENSION postgis_raster CASCADE; CREATE SCHEMA {schema}")
        plain.run(install)
        for name in ["geography", "geometry", "raster"]:
            empty.run(f"CREATE TABLE {schema}.{name} (i int)")
        empty.run(INSTALL.format("1.0.0", "SCHEMA " + schema) + ";" + UPDATE if by_update else install)
        assert empty.rows(CATALOG) == plain.rows(CATALOG)


@pytest.mark.parametrize("version", [*RELEASES, None])
def test_a_users_operators_do_not_capture_the_scripts(empty, version):
    """Each of these fits its arguments better than PostgreSQL's own, and would run as the superuser."""
    empty.run(INSTALL.format(version, "") if version else "CREATE EXTENSION postgis_raster CASCADE")
    for name, left, right, result in [("=", "oid", "regclass", "bool"), ("||", "oid[]", "oid", "oid[]")]:
        empty.run(f"""CREATE FUNCTION trap({left}, {right}) RETURNS {result} LANGUAGE plpgsql
                      AS $$ BEGIN RAISE 'captured'; END $$;
                      CREATE OPERATOR {name} (LEFTARG = {left}, RIGHTARG = {right}, FUNCTION = trap)""")
    empty.run(UPDATE if version else "CREATE EXTENSION aidw_raster CASCADE")
    assert empty.one("SELECT count(*) FROM pg_extension WHERE extname ~ 'aidw' AND extversion = '1.3.0'") == 2


def assert_indexes_find_every_model(db):
    db.run("SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off")
    for table in ["by_btree", "by_hash"]:
        query = f"SELECT count(*), count((SELECT 1 FROM {table} WHERE model = a.model)) FROM {table} a"
        assert f"{table}_model_idx" in str(db.rows("EXPLAIN " + query))
        rows, found = db.one(query)
        assert rows == found >= 300
    db.run("RESET ALL")


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_database_of_an_earlier_release_on_the_new_library(tmp_path, version):
    source = subprocess.run(["git", "-C", ROOT, "archive", RELEASES[version]], capture_output=True)
    if source.returncode != 0:
        pytest.skip("the history is not here")
    subprocess.run(["tar", "-xC", tmp_path], input=source.stdout, check=True)
    subprocess.run(["make", "-C", tmp_path, "WITH_CUDA=0", "OPTIMIZE=-O1", "WERROR=", "install",
                    f"DESTDIR={tmp_path}/stage"], check=True)
    has_indexes = version != "1.0.0"
    with other_server(tmp_path / "stage") as old:
        old.run(";".join(STORED_BY[version]))
        before = old.rows(RESULTS)
        stage = Path(old.parameters["host"]) / "stage"
        shutil.rmtree(stage)
        shutil.copytree(Path(os.environ["PGHOST"]) / "stage", stage)
        new = old.another()
        for step in ["SELECT", UPDATE]:
            new.run(step)
            assert new.rows(RESULTS) == [(*texts, pytest.approx(numbers, abs=1e-6)) for *texts, numbers in before]
            if has_indexes:
                assert_indexes_find_every_model(new)
        assert new.one("SELECT model::bytea::aidw_model = model FROM models LIMIT 1")


def test_a_model_casts_to_and_from_bytea(db):
    db.run(STORE)
    for text, binary, is_same in db.rows(
            "SELECT model::text, model::bytea, model::bytea::aidw_model = model FROM models"):
        assert bytes(binary) == base64.b64decode(text) and is_same
    for damaged in ["''", "substr(model::bytea, 1, 300)", "overlay(model::bytea PLACING 'wrong' FROM 500)"]:
        assert error_of(db, f"SELECT ({damaged})::bytea::aidw_model FROM models").pgcode == "22P03"


def format_of(db, model):
    return db.one(f"SELECT get_byte(aidw_model_send({model}), 0) FROM samples")


def test_only_what_is_new_takes_a_newer_format(db):
    db.scatter("samples", 30)
    for options, wanted in [("k=3 taper=off trend=none z=ignore sectors=1", 1), ("taper=on", 2), ("min_value=0", 2)]:
        assert format_of(db, f"ST_AIDWModel(geom, value, NULL, '{options}')") == wanted
    assert format_of(db, "ST_AIDWModel(ST_Point(value, 0, 4269)::geography, value)") == 1
    assert format_of(db, "ST_AIDWMargin(ST_AIDWModel(geom, value))") == 4
    assert format_of(db, "ST_AIDWModel(geom, value, NULL, 'variogram=none')") == 1
    assert format_of(db, "ST_AIDWKrige(geom, value, 'variogram=spherical sill=1 range=90 nugget=0')") == 3
    assert format_of(db, "ST_AIDWKrige(geom, value)") == 4


def fixture(name):
    return (ROOT / f"test/fixtures/{name}.txt").read_text().strip()


@pytest.mark.parametrize("version", [*RELEASES, "1.3.0"])
def test_stored_models_give_what_their_own_release_gave(db, version):
    """test/fixtures/record.py made these with each release's own build."""
    records = json.loads((ROOT / f"test/fixtures/release-{version}.json").read_text())
    assert records
    for record in records:
        model, kind = record["model"], "geography" if "geography" in record["call"] else "geometry"
        query = record.get("query", f"SELECT ST_AIDWInterpolate(%s::aidw_model, %s::{kind}[])")
        values, text = db.one(query, model, list(record["values"])), db.one("SELECT %s::aidw_model::text", model)
        assert values == pytest.approx(list(record["values"].values()), rel=1e-8, abs=1e-8), record["call"]
        assert text == model


def test_stored_kriging_models_keep_their_tolerance_in_a_job_large_enough_for_float32(db):
    """The samples of test/fixtures/record.py span more than 15."""
    records = json.loads((ROOT / "test/fixtures/release-1.2.0.json").read_text())
    rounded = 0
    for record in (record for record in records if "Krige" in record["call"]):
        kind = "geography" if "geography" in record["call"] else "geometry"
        values = db.one(f"SELECT ST_AIDWInterpolate(%s::aidw_model, %s::{kind}[])",
                        record["model"], list(record["values"]) * 1000)
        recorded = list(record["values"].values()) * 1000
        bound = {"rel": 2e-5} if "Variance" in record["call"] else {"rel": 1e-5, "abs": 15e-5}
        assert values == pytest.approx(recorded, **bound), record["call"]
        rounded += values != pytest.approx(recorded, rel=1e-8, abs=1e-8)
    assert rounded > 0


def test_models_of_format_2_still_open(db):
    """The rows (x y z m) = value are (0 0 10 1) = 15, (4 0 20 3) = 30 and (0 3 0 1) = 40, in SRID 2056,
    with 'power=2 z=covariate z_slope=0.5 m=weight max_value=99 radius=9' and a barrier that hides the last."""
    model = fixture("format-2-ground")
    mean = (10 / 25 + 20 * 3 / 9) / (1 / 25 + 3 / 9)
    assert db.one("""SELECT ST_AIDWInterpolate(%s, 'SRID=2056;POINT(4 3 8)'),
                            ST_AIDWInterpolate(%s, 'SRID=2056;POINT(4 3 800)'), %s::aidw_model::text""",
                  model, model, model) == (pytest.approx(mean + 4, abs=1e-9), 99, model)

    # A 90% margin of a linear trend, on a sphere of radius 1737400 m, with samples on the whole degrees from
    # (0 0) to (4 4).
    db.run(MOON)
    model = fixture("format-2-margin")
    nearest, margin, options = db.one("""SELECT nearest, value, options
        FROM ST_AIDWExplain(%s, 'SRID=990001;POINT(-1 0)'), ST_AIDWSummary(%s)""", model, model)
    assert nearest == pytest.approx(2 * 1737400 * math.sin(math.radians(0.5)), rel=1e-9)
    assert margin == pytest.approx(1.5142640188822156, rel=1e-9)  # as release 1.1.0 gives it
    assert "trend=linear" in options


def test_models_of_format_3_still_open(db):
    """The first has samples at (0 0) and (4 0), so the weights midway are a half each."""
    def covariance(distance):
        return 3 * math.exp(-distance / 5) + 2 * (1 + distance / 2) * math.exp(-distance / 2)

    model = fixture("format-3-variance")
    assert db.one("SELECT ST_AIDWInterpolate(%s, 'SRID=2056;POINT(2 0)'), %s::aidw_model::text", model, model) == (
        pytest.approx(6 - 2 * covariance(2) + (6 + covariance(4)) / 2), model)

    numbers = np.arange(1, 61)
    oracle = Kriging(stretch(np.column_stack([numbers * 389 % 100, numbers * 607 % 97]), 2, 30), numbers % 7,
                     [("spherical", 4, 60)], 0.5, max_points=9)
    for x in range(0, 100, 9):
        assert db.one("SELECT ST_AIDWInterpolate(%s, ST_Point(%s, 40.5))", fixture("format-3-spread"), x) == (
            pytest.approx(oracle.at(stretch(np.array([x, 40.5]), 2, 30))[0]))

    # A margin with a fitted slope, of samples whose Z is from 0 to 4. These are the values that it had when stored.
    assert db.rows("SELECT ST_AIDWInterpolate(%s, ST_MakePoint(50, 50, z)) FROM unnest('{2,104}'::int[]) z",
                   fixture("format-3-margin")) == [(pytest.approx(1.60377548),), (pytest.approx(28.8400611),)]
