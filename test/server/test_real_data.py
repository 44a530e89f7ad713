"""Public data sets against gstat, a float8 evaluation of the method, and the method in SQL."""
import pytest

from conftest import ROOT

TOLERANCES = [("", 1e-5), (" tolerance=0", 1e-11)]


def value_range(db, table):
    return db.one(f"SELECT max(value) - min(value) FROM {table}")


def largest_error(pairs):
    assert len(pairs) > 100
    assert [found is None for found, _ in pairs] == [wanted is None for _, wanted in pairs]
    return max(abs(found - wanted) for found, wanted in pairs if wanted is not None)


def check_swiss_rainfall(db, table, column, k, options, allowed):
    model = "(SELECT ST_AIDWModel(geom, value, %s, %s) FROM sic97_train)"
    for query in [f"SELECT ST_AIDWInterpolate({model}, geom), {column} FROM {table}",
                  f"""SELECT unnest(ST_AIDWInterpolate({model}, array_agg(geom))), unnest(array_agg({column}))
                      FROM {table}"""]:
        assert largest_error(db.rows(query, k, options)) <= allowed * value_range(db, "sic97_train"), column


@pytest.mark.parametrize("method", ["direct", "tree"])
@pytest.mark.parametrize("tolerance, allowed", TOLERANCES)
def test_fixed_powers_on_swiss_rainfall_match_gstat(db, data, method, tolerance, allowed):
    db.load(data, "sic97_train")
    db.load(data, "sic97_gstat")
    db.run(f"SET aidw.method = {method}")
    for column, options in [("power2", "power=2"), ("power3_max12", "power=3 max_points=12"),
                            ("power2_radius_min3", "power=2 radius=25000 min_points=3")]:
        check_swiss_rainfall(db, "sic97_gstat", column, 5, options + tolerance, allowed)


@pytest.mark.parametrize("method", ["direct", "tree"])
@pytest.mark.parametrize("tolerance, allowed", TOLERANCES)
def test_adaptive_powers_on_swiss_rainfall(db, further_data, method, tolerance, allowed):
    db.load(further_data, "sic97_train")
    db.load(further_data, "sic97_aidw")
    db.run(f"SET aidw.method = {method}")
    for name, k, options in [("default", 5, ""), ("custom", 3, "alphas=1,2,3,4,5 r_min=0.5 r_max=2.5")]:
        check_swiss_rainfall(db, "sic97_aidw", f"{name}_value", k, options + tolerance, allowed)
        alphas = db.rows(f"""SELECT (ST_AIDWExplain((SELECT ST_AIDWModel(geom, value, %s, %s) FROM sic97_train),
                                                    geom)).alpha, {name}_alpha FROM sic97_aidw""",
                         k, options + tolerance)
        assert largest_error(alphas) <= 1e-11


@pytest.mark.parametrize("samples, targets", [
    ("meuse_zinc", "meuse_om"), ("meuse_om", "meuse_zinc"), ("walker_train", "walker_test")])
def test_other_sets_agree_with_plain_sql(empty, data, samples, targets):
    empty.tool("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", ROOT / "sql/setup.sql")
    empty.load(data, samples)
    empty.load(data, targets)
    empty.run(f"""
        TRUNCATE samples;
        INSERT INTO samples SELECT 'real', geom, value FROM {samples} WHERE value IS NOT NULL;
        CREATE TABLE wanted AS SELECT moved, (by_definition('real', moved)).value
        FROM {targets}, ST_Translate(geom, 7, -3) moved ORDER BY md5(x || ' ' || y) LIMIT 300""")
    for tolerance, allowed in TOLERANCES:
        pairs = empty.rows(f"""
            SELECT unnest(ST_AIDWInterpolate((SELECT ST_AIDWModel(geom, value, 5, %s)
                                              FROM {samples}), array_agg(moved))),
                   unnest(array_agg(value)) FROM wanted""", tolerance)
        assert largest_error(pairs) <= allowed * value_range(empty, samples)


@pytest.mark.parametrize("tolerance, allowed", TOLERANCES)
def test_leave_one_out_matches_gstat(db, data, tolerance, allowed):
    db.load(data, "meuse_zinc")
    db.load(data, "meuse_zinc_gstat")
    pairs = db.rows("""
        SELECT predicted, power2_left_out FROM meuse_zinc_gstat LEFT JOIN ST_AIDWCrossValidate(
            (SELECT ST_AIDWModel(geom, value, 5, %s) FROM meuse_zinc)) USING (geom)""",
                    "power=2" + tolerance)
    assert largest_error(pairs) <= allowed * value_range(db, "meuse_zinc")


@pytest.mark.parametrize("turn", [0, 270])
@pytest.mark.parametrize("method", ["direct", "tree"])
def test_geography_agrees_with_plain_sql_on_either_side_of_the_antimeridian(db, data, turn, method):
    db.load(data, "narain_lonlat")
    db.run(f"""
        SET aidw.method = {method};
        CREATE TABLE places AS
        SELECT value, row_number() OVER (ORDER BY x, y) % 11 = 0 AS is_target,
               ST_Point(x + {turn} - 360 * (x + {turn} > 180)::int, y, 4326)::geography AS turned,
               ST_Transform(ST_PointZ(x, y, 0, 4326), 4978) AS xyz
        FROM (SELECT x, y, avg(value) AS value FROM narain_lonlat GROUP BY x, y) s""")
    pairs = db.rows("""
        WITH study AS (
            SELECT 0.5 * sqrt(ST_Area(ST_Segmentize(ST_Envelope(ST_Collect(ST_Force2D(
                       ST_Transform(xyz, 4326)))), 0.01)::geography) / count(*)) AS r_exp
            FROM places WHERE NOT is_target
        ), wanted AS (
            SELECT turned, mean FROM places t, study,
                LATERAL (SELECT array_agg(d ORDER BY d), array_agg(value ORDER BY d)
                         FROM places s, ST_3DDistance(s.xyz, t.xyz) d
                         WHERE NOT s.is_target) n (ds, zs),
                LATERAL (SELECT 0.5 - 0.5 * cos(pi() * least(avg(d) / r_exp / 2, 1))
                         FROM unnest(ds[1:5]) d) m (mu),
                LATERAL (SELECT 1.25 + 2.5 * least(greatest(mu, 0.1), 0.9)) a (alpha),
                LATERAL (SELECT sum(z / d ^ alpha) / sum(1 / d ^ alpha)
                         FROM unnest(ds, zs) u (d, z)) w (mean)
            WHERE is_target)
        SELECT unnest(ST_AIDWInterpolate((SELECT ST_AIDWModel(turned, value) FROM places
                                          WHERE NOT is_target), array_agg(turned))),
               unnest(array_agg(mean)) FROM wanted""")
    assert largest_error(pairs) <= 1e-5 * value_range(db, "places")
    east = db.one("SELECT avg((ST_X(turned::geometry) > 0)::int) FROM places")
    assert (0.2 < east < 0.8) == (turn != 0)


@pytest.mark.parametrize("name, by_default, at_most", [("sic97", 63.08, 56.5), ("walker", 155.69, 148.5)])
def test_hold_out_error(db, data, name, by_default, at_most):
    db.load(data, f"{name}_train")
    db.load(data, f"{name}_test")
    rmse = f"""SELECT sqrt(avg((ST_AIDWInterpolate((SELECT {{}}(ST_AIDWModel(geom, value))
                                                    FROM {name}_train), geom) - value) ^ 2))
               FROM {name}_test"""
    assert db.one(rmse.format("")) == pytest.approx(by_default, abs=0.01)
    assert db.one(rmse.format("ST_AIDWTune")) <= at_most


@pytest.mark.parametrize("tolerance, allowed", [("", 1e-5), (" tolerance=0", 1e-10)])
def test_tapers_and_trends_on_swiss_rainfall(db, further_data, tolerance, allowed):
    db.load(further_data, "sic97_train")
    db.load(further_data, "sic97_trend")
    model = "(SELECT ST_AIDWModel(geom, value, NULL, %s) FROM sic97_train)"
    for column, options in [
            ("taper", "taper=on max_points=12"), ("linear", "trend=linear"), ("quadratic", "trend=quadratic"),
            ("quadratic_power2_max20_stiffness0001", "trend=quadratic power=2 max_points=20 stiffness=0.001")]:
        for form in [f"ST_AIDWInterpolate({model}, geom)", f"ST_AIDWEstimate({model}, geom) OVER ()"]:
            pairs = db.rows(f"SELECT {form}, {column} FROM sic97_trend", options + tolerance)
            assert largest_error(pairs) <= allowed * value_range(db, "sic97_train"), column


def test_kriging_of_swiss_rainfall_matches_gstat(db, data):
    db.load(data, "sic97_train")
    db.load(data, "sic97_kriging")
    model = "(SELECT ST_AIDWKrige(geom, value, %s) FROM sic97_train)"
    for column, sill, options in [
            ("spherical", 15500, "variogram=spherical sill=15000 range=80000 nugget=500 max_points=100"),
            ("nested", 15200, "variogram=exponential,matern32 sill=6000,9000 range=40000,15000 nugget=200"
                              " max_points=100"),
            ("turned", 15000, "variogram=gaussian sill=14000 range=60000 nugget=1000 anisotropy=3 angle=40"
                              " max_points=100"),
            ("nearest", 14000, "variogram=exponential sill=14000 range=35000 nugget=0 max_points=16"
                               " neighbors=nearest taper=off")]:
        pairs = db.rows(f"SELECT ST_AIDWInterpolate({model}, geom), {column} FROM sic97_kriging", options)
        assert largest_error(pairs) <= 1e-8 * value_range(db, "sic97_train")
        pairs = db.rows(f"""SELECT ST_AIDWInterpolate(ST_AIDWVariance({model}), geom), {column}_variance
                            FROM sic97_kriging""", options)
        assert largest_error(pairs) <= 1e-8 * sill
