"""Which indexes a connection keeps. Building one reads the whole model, and finding one its start."""
from conftest import error_of

CHUNK = 1996  # bytes in a row of a TOAST table


def store_models(db, count, samples):
    db.run(f"""CREATE TABLE models AS
               SELECT step, ST_AIDWModel(ST_Point(i * 389 % 1000, i), sin(i * step)) AS model
               FROM generate_series(1, {count}) step, generate_series(1, {samples}) i GROUP BY step;
               SET max_parallel_workers_per_gather = 0""")


def builds_in(db, statement, samples, lookups):
    """With at most so many reads of a header."""
    fetched = "SELECT pg_stat_get_xact_tuples_fetched(indexrelid) FROM pg_index WHERE indrelid =" \
              " (SELECT reltoastrelid FROM pg_class WHERE relname = 'models')"
    db.run("BEGIN")
    before = db.one(fetched)
    db.run(statement)
    chunks = db.one(fetched) - before
    db.run("COMMIT")
    return max(chunks - lookups, 0) / (24 * samples // CHUNK + 1)


def test_a_statement_keeps_the_models_that_it_uses(db):
    store_models(db, 3, 20000)
    db.run("SET aidw.cache_size = 0")
    calls = " + ".join(f"ST_AIDWInterpolate((SELECT model FROM models WHERE step = {step}), ST_Point(i, i))"
                       for step in [1, 2, 3])
    assert builds_in(db, f"SELECT {calls} FROM generate_series(1, 50) i", 20000, 3) == 3
    in_turn = """SELECT ST_AIDWInterpolate(model, ST_Point(i, i))
                 FROM (SELECT * FROM generate_series(1, 50) i, models ORDER BY i, step OFFSET 0) m"""
    assert 3 <= builds_in(db, in_turn, 20000, 6) <= 6


def test_the_only_limit_is_bytes(db):
    store_models(db, 2000, 300)
    every = "SELECT sum(ST_AIDWInterpolate(model, 'POINT(1 1)')) FROM models"
    assert builds_in(db, every, 300, 2000) == 2000
    assert builds_in(db, every, 300, 2000) == 0
    db.run("SET aidw.cache_size = '1MB'")
    assert builds_in(db, every, 300, 2000) > 1900


def test_models_that_are_used_one_after_another_do_not_pile_up(db):
    store_models(db, 60, 20000)
    session = db.another()
    error_of(session, "SELECT ST_AIDWInterpolate(model, 'POINT(1 1)'), 1 / (step - step) FROM models")
    before = session.status("RssAnon")
    session.run("""BEGIN; SET aidw.cache_size = 0;
                   SELECT sum(ST_AIDWInterpolate(model, ST_Point(i, 1)))
                   FROM models, generate_series(step, step + 3) i""")
    assert session.status("RssAnon") < before + 15000
