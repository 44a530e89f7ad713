"""Plans and loops that must not repeat work on a whole model. Work is counted, never timed."""
import pytest

MODEL = "(SELECT model FROM models WHERE day = 1)"
# 1.6 MB of vertices, so that comparing them for 3,000 rows earns a notice.
LONG_WALL = "ST_Segmentize(ST_MakeLine(ST_Point(-9, 0), ST_Point(-9, 1000)), 0.01)"


@pytest.fixture
def db(db):
    db.scatter("samples", 3000)
    db.run("""CREATE TABLE models AS SELECT day, ST_AIDWModel(geom, value + day) AS model
              FROM samples, generate_series(1, 2) day GROUP BY day;
              ANALYZE models; SET max_parallel_workers_per_gather = 0""")
    return db


def test_memoize_never_takes_a_model_for_its_key(db):
    db.run("CREATE TABLE requests AS SELECT 1 + id % 2 AS day, id % 50 AS part FROM samples; ANALYZE requests")
    query = """EXPLAIN SELECT sum(x) FROM requests s JOIN models m USING (day),
               LATERAL (SELECT avg({}) AS x FROM samples WHERE id = s.part) e"""
    assert "Memoize" in str(db.rows(query.format("value + m.day")))
    # A new connection has not loaded the library when it starts to plan.
    assert "Memoize" not in str(db.another().rows(query.format("ST_AIDWInterpolate(model, geom)")))


def test_a_cursor_tunes_once(db):
    db.run(f"""SET aidw.progress_interval = 1; BEGIN;
               DECLARE c CURSOR FOR SELECT ST_AIDWTune({MODEL}) IS NULL FROM samples""")
    assert db.notices_of("MOVE 10 c") and not db.notices_of("MOVE 10 c")


def test_a_prepared_call_of_parameters_keeps_one_plan(db):
    db.run("""CREATE TABLE means (mean float8);
              PREPARE one (aidw_model, geometry) AS INSERT INTO means VALUES (ST_AIDWAverage($1, $2));
              PREPARE many (aidw_model, geometry) AS INSERT INTO means SELECT ST_AIDWAverage($1, $2) FROM samples""")
    model = db.one("SELECT ST_AIDWModel(geom, value) FROM samples WHERE id < 9")
    for _ in range(12):
        db.run("EXECUTE one (%s, 'POINT(1 1)'); EXECUTE many (%s, 'POINT(1 1)')", model, model)
    assert db.rows("SELECT name, generic_plans FROM pg_prepared_statements ORDER BY 1") == [("many", 0), ("one", 7)]


def test_inline_barriers_are_compared_only_if_they_could_change(db):
    query = "WITH walls AS MATERIALIZED (SELECT {} AS wall) SELECT count(ST_AIDWBarriers({}, {})) FROM samples, walls"
    for barriers in [LONG_WALL, f"(SELECT {LONG_WALL})", "(SELECT wall FROM walls)"]:
        assert not db.notices_of(query.format(LONG_WALL, MODEL, barriers))
    (notice,) = db.notices_of(query.format(LONG_WALL, MODEL, "wall"))
    db.run(f"CREATE TABLE coast AS SELECT {LONG_WALL} AS geom")
    advised = notice[notice.index("(SELECT"):].strip(".\n")[:-1] + " WHERE day = 1)"
    assert not db.notices_of(f"SELECT count({advised}) FROM samples")


@pytest.mark.parametrize("query", [
    "SELECT hidden(ST_AIDWBarriers({model}, (SELECT wall(y)))) FROM {ends}",
    """SELECT (SELECT bool_and(hidden(ST_AIDWBarriers({model}, (SELECT wall(y)))) AND id > 0)
               FROM samples WHERE id < 3) FROM {ends}""",
    """SELECT (WITH w AS MATERIALIZED (SELECT wall(y))
               SELECT bool_and(hidden(ST_AIDWBarriers({model}, (TABLE w)))) FROM samples WHERE id < 3) FROM {ends}""",
    "SELECT by_variables({model}, wall(y)) FROM {ends}"])
def test_inline_barriers_that_change_by_one_vertex_are_seen(db, query):
    """The wall reaches across the line of sight only when its middle vertex is above 0."""
    db.run("""CREATE FUNCTION wall(y int) RETURNS geometry LANGUAGE sql
              AS 'SELECT ST_MakeLine(ARRAY[ST_Point(1, -9), ST_Point(2, y), ST_Point(3, -9)])';
              CREATE FUNCTION hidden(m aidw_model) RETURNS bool LANGUAGE sql
              AS $$ SELECT ST_AIDWInterpolate(m, 'POINT(5 0)') IS NULL $$;
              CREATE FUNCTION by_variables(m aidw_model, g geometry) RETURNS bool LANGUAGE plpgsql
              AS 'BEGIN m := ST_AIDWBarriers(m, g); RETURN hidden(m); END'""")
    rows = db.rows(query.format(model="(SELECT ST_AIDWModel(ST_Point(0, 0), 1))",
                                ends="unnest('{1,-1,2,-2}'::int[]) y"))
    assert rows == [(True,), (False,)] * 2


def test_inline_barriers_match_an_index_and_go_to_a_foreign_server(db):
    value = "ST_AIDWInterpolate(ST_AIDWBarriers(model, 'LINESTRING(0 0.5, 9 0.5)'), ST_Point(3, 3))"
    db.run(f"""CREATE INDEX ON models ({value}); SET enable_seqscan = off;
               CREATE EXTENSION postgres_fdw;
               CREATE SERVER node FOREIGN DATA WRAPPER postgres_fdw OPTIONS (extensions 'postgis,aidw');
               CREATE USER MAPPING FOR CURRENT_USER SERVER node;
               CREATE FOREIGN TABLE remote (model aidw_model) SERVER node""")
    assert "Index Cond" in str(db.rows(f"EXPLAIN SELECT day FROM models WHERE {value} > 2"))
    (sent,) = [line for line, in db.rows(f"EXPLAIN VERBOSE SELECT 1 FROM remote WHERE {value} > 2") if "Remote" in line]
    assert "st_aidwbarriers(model" in sent
