"""Anisotropy and barriers for geography, against the same samples in a projection."""
import math

import psycopg2
import pytest

# A UTM zone, a place in it, and what lies there.
PLACES = {"the Alps": (32632, 5e5, 52e5), "the antimeridian": (32760, 8.1e5, 78e5),
          "the North Pole": (32661, 2e6, 19e5)}


def rain_band(db, place):
    """Makes 120 gauges and 500 targets in a square of 200 km, under rain that runs north-east."""
    srid, east, north = PLACES[place]
    db.run(f"""
        SELECT setseed(0.3);
        CREATE TABLE rain AS
        SELECT i <= 120 AS is_gauge, flat, ST_Transform(flat, 4326)::geography AS round, truth,
               truth + random() - 0.5 AS reading
        FROM (SELECT i, 2e5 * random() - 1e5 AS x, 2e5 * random() AS y FROM generate_series(1, 620) i OFFSET 0) p,
             ST_Point({east} + x, {north} + y, {srid}) flat,
             LATERAL (SELECT 15 + 5 * cos((x - y) / 15e3) + 3 * sin((x - y) / 8e3 + (x + y) / 12e4)) t (truth)""")


def rmse(db, aggregate, column, options=""):
    return db.one(f"""SELECT sqrt(avg((ST_AIDWInterpolate(model, {column}) - truth) ^ 2))
                      FROM (SELECT {aggregate}({column}, reading, '{options}') AS model FROM rain WHERE is_gauge) m,
                           rain
                      WHERE NOT is_gauge""")


@pytest.mark.parametrize("aggregate", ["ST_AIDWKrige", "ST_AIDWFit"])
@pytest.mark.parametrize("place", PLACES)
def test_geography_fits_a_rain_band_as_a_projection_does(db, place, aggregate):
    rain_band(db, place)
    assert rmse(db, aggregate, "round") < 1.1 * rmse(db, aggregate, "flat")
    assert rmse(db, aggregate, "round") < 0.7 * rmse(db, aggregate, "round", "anisotropy=1")


@pytest.mark.parametrize("middle", ["POINT(9 47)", "POINT(180 -65)"])
def test_the_angle_is_an_azimuth(db, middle):
    """Of two pairs of samples 50 km away, one lies along the azimuth and one across it."""
    found = db.one(f"""
        SELECT ST_AIDWInterpolate(ST_AIDWModel(ST_Project(m, 5e4, radians(25 + 90 * i)), i % 2, 1,
                                               'power=2 anisotropy=3 angle=25'), m)
        FROM CAST('{middle}' AS geography) m, generate_series(0, 3) i GROUP BY m""")
    assert found == pytest.approx(1 / (1 + 3 ** 2), rel=1e-3)


def test_a_radius_stays_a_circle_under_a_fitted_anisotropy(db):
    rain_band(db, "the antimeridian")
    wrong, blank = db.one("""
        SELECT count(*) FILTER (WHERE (value IS NULL) = ST_DWithin(round, gauges, 12000)), count(*) - count(value)
        FROM (SELECT ST_AIDWKrige(round, reading, 'radius=12000') AS model,
                     ST_Collect(round::geometry)::geography AS gauges FROM rain WHERE is_gauge) m,
             rain, ST_AIDWInterpolate(model, round) value""")
    assert wrong == 0 and blank > 50


def test_samples_all_over_the_earth_get_no_anisotropy(db):
    options = db.one(f"""
        SELECT (ST_AIDWSummary(ST_AIDWKrige(ST_Point(x, y)::geography, sin(8 * sind(x) * cosd(y))))).options
        FROM generate_series(1, 600) i,
             LATERAL (SELECT mod(i * {180 * (3 - math.sqrt(5))}, 360)::float8 - 180, asind(i / 300.5 - 1)) p (x, y)""")
    assert "anisotropy=1 " in options + " " or "anisotropy" not in options


@pytest.mark.parametrize("place", PLACES)
def test_barriers_hide_the_samples_that_postgis_says(db, place):
    rain_band(db, place)
    srid, east, north = PLACES[place]
    rows = db.rows(f"""
        SELECT (ST_AIDWExplain(model, t.round)).neighbors,
               (SELECT count(*) FROM rain s WHERE is_gauge
                AND NOT ST_Intersects(ST_MakeLine(t.round::geometry, s.round::geometry)::geography, fault))
        FROM (SELECT ST_Transform(ST_Translate('SRID={srid};LINESTRING(-7e4 3e4, 1e4 12e4, 6e4 9e4, 8e4 19e4)',
                                               {east}, {north}), 4326)::geography AS fault) f,
             ST_AIDWBarriers((SELECT ST_AIDWModel(round, reading, NULL, 'radius=1e7') FROM rain WHERE is_gauge),
                             fault) model,
             (SELECT round FROM rain WHERE NOT is_gauge LIMIT 60) t""")
    assert [found for found, _ in rows] == [wanted for _, wanted in rows]
    assert len({found for found, _ in rows}) > 10


def test_a_barrier_follows_its_great_circle(db):
    """Midway, the great circle from (-40 50) to (40 50) has reached the latitude 57.27."""
    assert db.one("""
        SELECT ST_AIDWInterpolate(m, 'POINT(0 57.26)'::geography), ST_AIDWInterpolate(m, 'POINT(0 57.28)'::geography)
        FROM ST_AIDWBarriers((SELECT ST_AIDWModel(ST_Point(0, y)::geography, y) FROM unnest('{52,58}'::int[]) y),
                             'LINESTRING(-40 50, 40 50)'::geography) m""") == (52, 58)


@pytest.mark.parametrize("samples, line, named", [
    ("MULTIPOINT(0 0, 1 1)", "LINESTRING(0 1, 100 5)", "the vertex at \\(100 5\\)"),
    ("MULTIPOINT(0 0, 1 1, 2 2, 150 0)", "LINESTRING(0 1, 1 0)", "the sample at \\(150 0\\)")])
def test_barriers_stay_on_one_side_of_the_earth(db, samples, line, named):
    with pytest.raises(psycopg2.errors.ProgramLimitExceeded, match=named):
        db.run(f"SELECT ST_AIDWBarriers(ST_AIDWModel('{samples}'::geography, 1), '{line}'::geography)")
