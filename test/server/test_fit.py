"""Tuning, gaps and margins, on fields whose truth is known."""
import pytest

from conftest import error_of

pytestmark = pytest.mark.statistical

LAYOUTS = {
    "lattice": "SELECT 45 * (i % 23), 45 * (i / 23) FROM generate_series(0, 528) i",
    "lines": "SELECT x, y FROM generate_series(0, 1000, 6) x, generate_series(0, 1000, 111) y",
    "slanting lines": """SELECT x, y + 0.5 * x FROM generate_series(0, 1000, 8) x, generate_series(-600, 1100, 120) y
                         WHERE y + 0.5 * x BETWEEN -50 AND 1050""",
    "random": "SELECT 1000 * random(), 1000 * random() FROM generate_series(1, 500)",
}
MAP = "ST_AIDWGrid({}, ST_MakeEnvelope(0, 0, 990, 990), 22)"


def survey(db, layout, noise=0.6):
    db.run(f"""
        CREATE FUNCTION truth(p geometry) RETURNS float8
            RETURN 15 * sin(ST_X(p) / 160 + 1) * cos(ST_Y(p) / 190) + ST_X(p) / 50;
        SELECT setseed(0.3);
        CREATE TABLE samples AS SELECT geom, truth(geom) + {noise} * (random() - 0.5) AS value
        FROM (SELECT ST_Point(x, y) AS geom FROM ({layout}) p (x, y)) s;
        CREATE TABLE models AS SELECT ST_AIDWModel(geom, value) AS plain, ST_AIDWFit(geom, value) AS fitted
        FROM samples""")


def map_error(db, model):
    return db.one(f"SELECT sqrt(avg((value - truth(geom)) ^ 2)) FROM models, {MAP.format(model)}")


def largest_step(db, model, points):
    return db.one(f"""
        SELECT max(abs(step)) FROM (
            SELECT value - lag(value) OVER (ORDER BY i) AS step
            FROM (SELECT i, ST_AIDWEstimate((SELECT {model} FROM models),
                                            ST_Point(17 + 950.0 * i / {points}, 31 + 777.0 * i / {points}))
                            OVER () AS value FROM generate_series(0, {points}) i) transect) steps""")


def has_a_step(db, model):
    """On a smooth surface, a transect ten times as dense has steps a tenth the size."""
    return largest_step(db, model, 100000) > 0.2 * largest_step(db, model, 10000)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_fitted_map_is_better_and_has_no_step(db, layout):
    survey(db, LAYOUTS[layout])
    assert map_error(db, "fitted") <= 0.8 * map_error(db, "plain")
    assert not has_a_step(db, "fitted")
    assert has_a_step(db, "(SELECT ST_AIDWModel(geom, value, NULL, 'max_points=12') FROM samples)")


@pytest.mark.parametrize("given, wanted, unwanted", [
    ("max_points=12", "max_points=12 .*taper=on", "smoothing=[^0]"), ("trend=none", "taper=on", "trend="),
    ("max_points=0", "max_points=0", "trend="), ("taper=off", "max_points=0", "trend=|taper=on"),
    ("max_points=400", "max_points=400 .*taper=on", "trend="), ("radius=300", "radius=300 .*taper=on", "^$"),
    ("min_points=100", "min_points=100 .*taper=on", "max_points=..? ")])
def test_what_is_given_stays_and_the_rest_is_tuned_without_tears(db, given, wanted, unwanted):
    survey(db, LAYOUTS["random"])
    db.run("UPDATE models SET (plain, fitted) = (SELECT ST_AIDWModel(geom, value, NULL, %s),"
           " ST_AIDWFit(geom, value, %s) FROM samples)", given, given)
    assert db.one("SELECT options ~ %s, options ~ %s, fitted = ST_AIDWTune(plain)"
                  " FROM models, ST_AIDWSummary(fitted)", wanted, unwanted) == (True, False, True)
    assert map_error(db, "fitted") < 1.02 * map_error(db, "plain") and not has_a_step(db, "fitted")


def test_a_fit_depends_on_no_setting(db):
    survey(db, LAYOUTS["random"])
    fit = "SELECT ST_AIDWMargin(ST_AIDWFit(ST_Force3D(geom, ST_Y(geom) ^ 2), value, 'z=covariate'))::text FROM samples"
    first = db.one(fit)
    db.run("SET aidw.threads = 5; SET aidw.simd = baseline; SET aidw.method = direct")
    assert db.one(fit + " AS s") == first


def test_sixty_noisy_samples_are_not_overfitted(db):
    survey(db, LAYOUTS["random"].replace("500", "1500"), noise=25)
    fitted, plain = db.one(f"""
        WITH few AS MATERIALIZED (
            SELECT ST_AIDWFit(geom, value) AS fitted, ST_AIDWModel(geom, value) AS plain
            FROM (SELECT *, row_number() OVER () % 25 AS part FROM samples) s GROUP BY part)
        SELECT (SELECT avg((value - truth(geom)) ^ 2) FROM few, {MAP.format("fitted")}),
               (SELECT avg((value - truth(geom)) ^ 2) FROM few, {MAP.format("plain")})""")
    assert fitted < plain


@pytest.mark.parametrize("options", ["", "trend=quadratic", "radius=200 min_points=9"])
def test_a_gap_is_a_model_without_the_samples_in_it(db, options):
    survey(db, "SELECT x, y FROM generate_series(0, 1000, 25) x, generate_series(0, 1000, 250) y")
    pairs = db.rows("""
        SELECT predicted, ST_AIDWInterpolate(
            (SELECT ST_AIDWModel(s.geom, s.value, NULL, %s || ' area=1e6') FROM samples s
             WHERE ST_Distance(s.geom, cv.geom) > 75), cv.geom)
        FROM ST_AIDWCrossValidate((SELECT ST_AIDWModel(geom, value, NULL, %s) FROM samples), 75) cv""",
                    options, options)
    assert len(pairs) == 205
    assert [found for found, _ in pairs] == pytest.approx([wanted for _, wanted in pairs], abs=1e-3)
    assert db.one("SELECT count(*), count(predicted) FROM models, ST_AIDWCrossValidate(plain, 1e9)") == (205, 0)


@pytest.mark.parametrize("layout", ["random", "lines"])
def test_margins_cover_about_their_level(db, layout):
    survey(db, LAYOUTS[layout], noise=3)
    for level in [0.5, 0.9]:
        covered = db.one(f"""
            SELECT avg((abs(value - truth(geom) - 3 * (random() - 0.5))
                        <= ST_AIDWInterpolate(ST_AIDWMargin(fitted, {level}), geom))::int)
            FROM models, {MAP.format("fitted")}""")
        assert float(covered) == pytest.approx(level, abs=0.09)


def test_a_margin_is_a_model_like_any_other(db):
    survey(db, LAYOUTS["random"])
    db.run("""UPDATE models SET plain = (SELECT ST_AIDWModel(geom, value, NULL, 'radius=150') FROM samples);
              CREATE TABLE margins AS SELECT ST_AIDWMargin(plain)::text::aidw_model AS margin FROM models""")
    assert db.one("""
        SELECT bool_and((value IS NULL) = (ST_AIDWInterpolate(plain, geom) IS NULL)), count(value) < count(*),
               bool_and(value > 0 AND abs(value / ST_AIDWInterpolate(margin, geom) - 1) < 1e-9),
               bool_and(abs(value / ST_Value(rast, x, y) - 1) < 1e-6),
               bool_and(ST_AIDWInterpolate(ST_AIDWMargin(plain, 0.99), geom) > value)
        FROM models, margins, ST_MakeEnvelope(-300, 0, 600, 600) box, ST_AIDWGrid(margin, box, 30),
             ST_AIDWRaster(margin, box, 30) rast""") == (True,) * 5
    near, far = db.one("""SELECT ST_AIDWInterpolate(margin, 'POINT(500 500)'),
                                 ST_AIDWInterpolate(margin, 'POINT(500 1400)')
                          FROM (SELECT ST_AIDWMargin(fitted) AS margin FROM models) m""")
    assert far > 2 * near
    assert db.one("SELECT ST_AIDWInterpolate(ST_AIDWMargin(ST_AIDWModel(geom, 7)), 'POINT(1 1)') FROM samples") == 0


def test_a_margin_is_null_if_few_samples_can_be_predicted(db):
    survey(db, LAYOUTS["random"])
    query = "SELECT ST_AIDWMargin(ST_AIDWModel(geom, value, 5, 'radius=1e-3')) FROM samples"
    assert db.one(query) is None and any("too few" in notice for notice in db.notices_of(query))


def test_a_fit_with_an_outlier_works_if_few_samples_can_be_predicted(db):
    query = """SELECT ST_AIDWInterpolate(ST_AIDWKrige(ST_Point(i % 10, i / 10), CASE i WHEN 55 THEN -9999 ELSE i END,
                                                      'radius=0.5'), ST_Point(2.1, 3))
               FROM generate_series(0, 99) i"""
    assert db.one(query) == pytest.approx(32) and any("-9999" in notice for notice in db.notices_of(query))


def test_refusals(db):
    survey(db, LAYOUTS["random"])
    for call, words in [
            ("ST_AIDWTune(ST_AIDWMargin(plain))", "a margin cannot"),
            ("ST_AIDWCrossValidate(ST_AIDWMargin(plain))", "a margin cannot"),
            ("ST_AIDWMargin(ST_AIDWMargin(plain))", "a margin cannot"),
            ("ST_AIDWMargin(plain, 90)", "0.9"), ("ST_AIDWMargin(plain, 'NaN')", "level"),
            ("ST_AIDWCrossValidate(plain, -1)", "gap"), ("ST_AIDWCrossValidate(plain, 'NaN')", "gap")]:
        error = error_of(db, f"SELECT {call} FROM models")
        assert error.pgcode == "22023" and words in error.pgerror
