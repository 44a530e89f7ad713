"""ST_AIDWEstimate, against the forms that it must equal."""
import re

import pytest

from conftest import error_of

MODEL = "(SELECT ST_AIDWModel(geom, value) FROM samples)"


@pytest.fixture
def db(db):
    db.scatter("samples", 400)
    db.scatter("places", 3000, seed=0.1)
    db.run("UPDATE places SET geom = CASE WHEN id % 2 = 0 THEN 'POINT EMPTY'::geometry END WHERE id % 13 = 0")
    return db


def assert_agree(pairs, nulls=None):
    assert len(pairs) > 20 and [a is None for a, _ in pairs] == [b is None for _, b in pairs]
    assert max(abs(a - b) for a, b in pairs if a is not None) <= 2e-5
    assert nulls is None or sum(a is None for a, _ in pairs) == nulls


@pytest.mark.parametrize("window", [
    "", "ORDER BY value DESC ROWS CURRENT ROW", "PARTITION BY id % 7 ORDER BY id", "PARTITION BY id"])
def test_with_a_model_whatever_the_window(db, window):
    assert_agree(db.rows(f"""SELECT ST_AIDWEstimate({MODEL}, geom) OVER ({window}),
                                    ST_AIDWInterpolate({MODEL}, geom) FROM places"""), nulls=3000 // 13)


def test_with_models_that_change_from_row_to_row(db):
    db.run("""CREATE TABLE models AS
              SELECT part, ST_AIDWModel(ST_SetSRID(geom, part % 2 * 2056), value + part) AS model
              FROM samples, generate_series(1, 3) part WHERE id <= part ^ 5 GROUP BY part""")
    for window in ["ORDER BY id", "PARTITION BY part"]:
        assert_agree(db.rows(f"""
            SELECT ST_AIDWEstimate(model, target) OVER ({window}), ST_AIDWInterpolate(model, target)
            FROM places LEFT JOIN models ON part = (id + 3) % 4, ST_SetSRID(geom, part % 2 * 2056) target"""))


def test_geography_text_and_the_wrong_srid(db):
    earth = "ST_Scale(geom, 0.01, 0.01)"
    model = f"(SELECT ST_AIDWModel({earth}::geography, value) FROM samples)"
    for target in [f"{earth}::geography", f"ST_AsText({earth}, 17)"]:
        assert_agree(db.rows(f"""SELECT ST_AIDWEstimate({model}, {target}) OVER (),
                                        ST_AIDWInterpolate({model}, {earth}::geography) FROM places"""))
    assert "target in row 5 has SRID 2056" in error_of(db, f"""
        SELECT ST_AIDWEstimate({MODEL}, ST_SetSRID(geom, (id = 5)::int * 2056)) OVER (ORDER BY id)
        FROM places""").pgerror


@pytest.mark.parametrize("options", ["", "trend=quadratic", "duplicates=keep max_points=9", "z=covariate m=weight"])
def test_each_row_gets_what_the_others_give(db, options):
    db.run("""UPDATE samples SET geom = 'POINT(5 5)' WHERE id % 50 = 1;
              UPDATE samples SET value = NULL WHERE id % 9 = 0;
              UPDATE samples SET geom = ST_Force4D(geom, id % 17, 1 + id % 5)""")
    same_value = "AND observed = s.value" if "keep" in options else ""
    assert_agree(db.rows(f"""
        WITH models AS MATERIALIZED (SELECT id % 2 AS day, ST_AIDWModel(geom, value, NULL, %s) AS model
                                     FROM samples GROUP BY 1),
             validated AS MATERIALIZED (SELECT day, cv.* FROM models, ST_AIDWCrossValidate(model) cv)
        SELECT ST_AIDWEstimate(geom, value, %s) OVER (PARTITION BY day),
               CASE WHEN value IS NULL THEN ST_AIDWInterpolate(model, geom) ELSE (
                   SELECT predicted FROM validated v
                   WHERE v.day = m.day AND v.geom = ST_Force2D(s.geom) {same_value}) END
        FROM samples s JOIN models m ON day = id % 2""".replace("% 2", "%% 2"), options, options), nulls=0)


def test_partitions_with_little_in_them(db):
    assert db.rows("""
        SELECT ST_AIDWEstimate(geom::geometry, value) OVER (PARTITION BY part)
        FROM (VALUES (1, 'POINT(0 0)', 4), (2, 'POINT(0 0)', NULL), (3, 'POINT(0 0)', 4),
                     (3, 'POINT(1 0)', NULL), (3, NULL, 5)) r (part, geom, value)
        ORDER BY part, geom""") == [(None,), (None,), (None,), (4,), (None,)]


def test_odd_rows_are_errors(db):
    for arguments, words in [("geom, value, 'power=' || id", "must not vary"),
                             ("ST_Collect(geom, ST_Translate(geom, 1, 1)), value", "2 points"),
                             ("ST_SetSRID(geom, (id = 5)::int * 2056), CASE WHEN id <> 5 THEN 1 END", "SRID")]:
        assert words in error_of(db, f"SELECT ST_AIDWEstimate({arguments}) OVER () FROM samples").pgerror


def test_a_partition_beyond_memory_goes_through_the_disk(db):
    db.scatter("many", 300000, seed=0.2)
    db.run("INSERT INTO many SELECT -id, geom, value FROM samples; SET aidw.max_memory = '8MB';"
           "SET work_mem = '64kB'; SET max_parallel_workers_per_gather = 0; SET aidw.threads = 1")
    error = error_of(db, f"SELECT ST_AIDWInterpolate({MODEL}, array_agg(geom)) FROM many")
    assert "aidw.max_memory" in error.pgerror
    for arguments in [f"{MODEL}, geom", "geom, CASE WHEN id < 0 THEN value END"]:
        assert_agree(db.rows(f"""
            SELECT estimate, ST_AIDWInterpolate({MODEL}, geom)
            FROM (SELECT *, ST_AIDWEstimate({arguments}) OVER () AS estimate FROM many) e
            WHERE id > 0 AND id % 97 = 0"""), nulls=0)


@pytest.mark.parametrize("options", [
    "(SELECT o FROM (VALUES (0, 'power=2'), (1, 'power=5')) o (odd, o) WHERE odd = id % 2)",
    "(SELECT 'power=' || 2 + id / 400)", "'power=' || 2 + (SELECT (random() * 5)::int WHERE id > 0)"])
def test_options_from_a_subquery_must_not_vary(db, options):
    error = error_of(db, f"SELECT ST_AIDWEstimate(geom, value, {options}) OVER () FROM samples")
    assert "must not vary" in error.pgerror


@pytest.mark.parametrize("model, target", [
    (f"CASE WHEN id % 3 > 0 THEN {MODEL} END", "CASE WHEN id % 3 > 0 THEN geom ELSE ST_Buffer(geom, 1) END"),
    (f"CASE WHEN id % 3 > 0 THEN {MODEL} END", "CASE WHEN id % 3 > 0 THEN ST_Multi(geom) ELSE ST_Point('NaN', 1) END"),
    (f"CASE WHEN id % 3 > 0 THEN {MODEL} END", "CASE WHEN id % 3 > 0 THEN ST_AsText(geom) ELSE 'nonsense' END"),
    ("(SELECT ST_AIDWModel(geom, value + p.id % 2) FROM samples)", "ST_AsText(geom)"),
    ("""CASE WHEN id % 2 = 1 THEN (SELECT ST_AIDWModel(ST_Scale(geom, 0.01, 0.01)::geography, value) FROM samples)
             ELSE (SELECT ST_AIDWModel(ST_SetSRID(geom, 32632), value) FROM samples) END""",
     "CASE WHEN id % 2 = 1 THEN 'POINT(9 4)' ELSE 'SRID=32632;POINT(500 500)' END")])
def test_each_target_is_read_by_its_own_model(db, model, target):
    assert_agree(db.rows(f"""SELECT ST_AIDWEstimate({model}, {target}) OVER (), ST_AIDWInterpolate({model}, {target})
                             FROM places p WHERE id <= 60"""))


def test_filling_gaps_behind_a_where_gets_the_query_that_works(db):
    db.run("UPDATE samples SET value = NULL WHERE id < 4")
    (notice,) = db.notices_of("""SELECT ST_AIDWEstimate(geom, value) OVER (PARTITION BY id) FROM samples
                                 WHERE value IS NULL""")
    query = notice[notice.index("SELECT"):]
    assert not db.notices_of(query)
    assert [row[-1] is None for row in db.rows(query)] == [False] * 3


def test_a_model_that_is_spooled_with_each_row_gets_an_early_notice(db):
    db.run("SET temp_file_limit = '22MB'; CREATE TABLE stored AS SELECT " + MODEL + " AS model")
    db.connection.notices.clear()
    joined = "SELECT ST_AIDWEstimate(model, geom) OVER () FROM {}, places"
    assert "temp_file_limit" in error_of(db, joined.format(MODEL + " m (model)")).pgerror
    (notice,) = db.connection.notices
    assert not db.notices_of("SELECT " + re.search(r"ST_AIDWEstimate.*OVER \(\)", notice)[0] + " FROM places")
    assert not db.notices_of(joined.format("stored"))
    assert not db.notices_of(joined.format(MODEL + " m (model)") + " WHERE id < 9")
