"""ST_AIDWEstimate, against the forms that it must equal."""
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
