"""The recipes' own code blocks, on made-up ground whose truth is known."""
import base64
import struct

import pytest
from conftest import ROOT, code_blocks

GROUND = """
    CREATE EXTENSION aidw_raster CASCADE;
    CREATE FUNCTION height(p geometry) RETURNS float8 LANGUAGE sql
        RETURN 900 + 500 * sin(ST_X(p) / 3100) * cos(ST_Y(p) / 4300);
    CREATE FUNCTION rain(p geometry) RETURNS float8 LANGUAGE sql
        RETURN 30 + 20 * sin(ST_X(p) / 9000) * cos(ST_Y(p) / 11000);
    CREATE FUNCTION forest(p geometry) RETURNS float8 RETURN 0.5 + 0.5 * sin((ST_X(p) + ST_Y(p)) / 1700);
    CREATE FUNCTION air(p geometry) RETURNS float8 RETURN 20 - 0.0065 * height(p) - 2 * forest(p);
    SELECT setseed(0.3);
    CREATE TABLE stations AS
    SELECT geom, height(geom) AS elevation, forest(geom), air(geom) AS temperature,
           (350 + 20 * (i % 2)) % 360 AS wind_from, CASE WHEN ST_X(geom) < 520000 THEN 'clay' ELSE 'sand' END AS soil
    FROM (SELECT i, ST_Point(5e5 + 4e4 * random(), 52e5 + 4e4 * random(), 32632) FROM generate_series(1, 300) i)
        s (i, geom);
    CREATE TABLE readings AS
    SELECT date '2024-05-01' + d AS day, geom, rain(geom) + 10 * d AS rain FROM stations, generate_series(0, 2) d;
    INSERT INTO readings VALUES ('2024-05-02', ST_Point(510000, 5210000, 32632), -9999);
    CREATE TABLE shower AS SELECT geom, greatest(rain(geom) - 35, 0) AS rain FROM stations;
    CREATE TABLE catchments (name, geom) AS VALUES ('round', ST_Buffer(ST_Point(520000, 5220000, 32632), 15000)),
                                                   ('small', ST_Buffer(ST_Point(536123, 5236321, 32632), 3000));
    CREATE TABLE gps AS
    SELECT ST_X(p) AS longitude, ST_Y(p) AS latitude, rain(geom) FROM stations, ST_Transform(geom, 4326) p;
    CREATE FUNCTION warmth(p geometry, h float8) RETURNS float8 RETURN rain(p) / 3 + 5 * sin(h / 4);
    CREATE TABLE hourly AS
    SELECT station, timestamp '2024-05-01' + h * interval '1 hour' AS hour, geom,
           CASE WHEN (station + 3 * h) % 17 > 0 THEN warmth(geom, h) END AS temperature
    FROM (SELECT row_number() OVER (), geom FROM stations LIMIT 40) s (station, geom), generate_series(0, 23) h;
    CREATE TABLE survey_2020 AS SELECT geom, rain(geom) AS height FROM stations;
    CREATE TABLE survey_2024 AS SELECT p AS geom, rain(p) + 2 AS height FROM stations, ST_Translate(geom, 700, 300) p;
    CREATE TABLE dem AS
    SELECT ST_SetValues(rast, 1, 1, 1, ARRAY(
        SELECT ARRAY(SELECT height(ST_Point(499800 + 400 * x, 5240200 - 400 * y)) FROM generate_series(1, 100) x)
        FROM generate_series(1, 100) y)) AS rast
    FROM ST_AddBand(ST_MakeEmptyRaster(100, 100, 5e5, 524e4, 400, -400, 0, 0, 32632), '32BF'::text, 0, -1) rast;
    CREATE TABLE ground AS
    SELECT ST_AddBand(rast, ST_SetValues(rast, 1, 1, 1, ARRAY(
        SELECT ARRAY(SELECT forest(ST_Point(499800 + 400 * x, 5240200 - 400 * y)) FROM generate_series(1, 100) x)
        FROM generate_series(1, 100) y))) AS rast FROM dem;
    CREATE TABLE counties AS TABLE catchments;
    CREATE TABLE holed AS SELECT ST_SetValues(rast, 1, 40, 40, 4, 4, -1) AS rast FROM dem;
    CREATE TABLE true_soil AS
    SELECT i, ST_Point(5e5 + x, 52e5 + y, 32632) AS geom,
           200 * exp(1.5 * sin(x / 130) * cos(y / 170) + 0.8 * (random() + random() + random() - 1.5)) AS zinc
    FROM (SELECT i, 1000 * random() AS x, 1000 * random() AS y FROM generate_series(1, 20000) i OFFSET 0) p;
    CREATE TABLE soil_samples AS
    SELECT geom, CASE WHEN zinc >= 60 THEN zinc END AS zinc, 60.0 AS detection_limit FROM true_soil WHERE i <= 250;
    CREATE TABLE parcels AS
    SELECT row_number() OVER () AS id, ST_Expand(ST_Point(5e5 + x, 52e5 + y, 32632), 50) AS geom
    FROM generate_series(50, 950, 100) x, generate_series(50, 950, 100) y;
    CREATE TABLE scans AS SELECT geom, sqrt(zinc) + random() AS conductivity FROM true_soil WHERE i > 15000;
    CREATE FUNCTION water(p geometry) RETURNS float8 RETURN 80 - (ST_X(p) - 5e5) / 50 + 0.3 * sin(ST_Y(p) / 60);
    CREATE TABLE wells AS SELECT geom, water(geom) + 0.2 * random() AS water_level
    FROM true_soil WHERE i <= 120 AND ST_X(geom) < 500400;
    CREATE TABLE faults AS SELECT 'SRID=32632;LINESTRING(500500 5190000, 500500 5200600)'::geometry AS geom;
    CREATE FUNCTION head(p geometry) RETURNS float8
        RETURN atan2(ST_X(p) - 500500, ST_Y(p) - 5200600) * ST_Distance(p, ST_Point(500500, 5200600, 32632)) / 100;
    CREATE TABLE boreholes AS SELECT geom, head(geom) FROM true_soil WHERE i <= 100;
    CREATE TABLE islands AS
    SELECT ST_Buffer(ST_Intersection(geom, ST_MakeEnvelope(5e5, 5199000, 501000, 5201000, 32632)), 20) AS geom
    FROM faults;
    CREATE TABLE buoys AS
    SELECT b.geom, 30 + head AS salinity FROM boreholes b, islands i WHERE NOT ST_Intersects(b.geom, i.geom);
    CREATE FUNCTION bank(p geometry) RETURNS float8
        RETURN 100 + greatest(ST_Distance(p, ST_Point(500500, 5200500, 32632)) - 150, 0) / 10;
    CREATE TABLE lakes AS SELECT ST_Buffer(ST_Point(500500, 5200500, 32632), 150, 32) AS geom, 100.0 AS height;
    CREATE TABLE contour_lines AS
    SELECT ST_Boundary(ST_Buffer(geom, 100 * i)) AS geom, height + 10 * i AS height FROM lakes, generate_series(1, 3) i;
    CREATE TABLE ground_points AS SELECT geom, bank(geom) AS height FROM true_soil WHERE i <= 200 AND bank(geom) > 100;
"""
DRIVERS = "SET postgis.gdal_enabled_drivers = 'PNG';"


def check_ground_recipes(db):
    on_land, at_sea = db.one("""
        SELECT count(*) FILTER (WHERE ST_Intersects(p.geom, i.geom)), avg(abs(val - 30 - head(p.geom)))
        FROM salinity_map, ST_PixelAsCentroids(rast) p, islands i""")
    assert on_land == 0 and at_sea < 0.15
    without_fault, with_fault = db.one("TABLE fault_scores")
    assert with_fault < 0.3 * without_fault
    assert db.one("""SELECT max(abs(val - bank(geom))) FROM terrain, ST_PixelAsCentroids(rast)
                     WHERE bank(geom) < 130""") < 0.3
    assert db.one("""SELECT (ST_SummaryStats(ST_Clip(rast, ST_Buffer(geom, -5)))).stddev < 1e-6, ST_Count(shade) > 0
                     FROM terrain, lakes""") == (True, True)


def check_covariate_recipes(db):
    assert db.one("SELECT max(abs(val - air(geom))) FROM climate, ST_PixelAsCentroids(rast)") < 1e-3
    mean, low, high = db.one("SELECT mean, low, high FROM county_temperature WHERE name = 'small'")
    assert low <= mean <= high and mean == pytest.approx(db.one("""
        SELECT avg(air(p.geom)) FROM counties c, ST_Dump(ST_GeneratePoints(c.geom, 40000, 1)) p
        WHERE name = 'small'"""), abs=0.03)
    # The red band runs from 60 at 5 degrees to 190 at 25. The second tile hangs over the edge of the raster.
    assert db.one(DRIVERS + """
        SELECT ST_Width(png), ST_Height(png), (ST_SummaryStats(png, 4, false)).min,
               (SELECT avg(abs(5 + (val - 60) / 6.5 - air(ST_Transform(geom, 32632))))
                FROM ST_PixelAsCentroids(ST_SetSRID(ST_SetGeoReference(png, ST_XMin(tile), ST_YMax(tile),
                                                                       side, -side, 0, 0), 3857))) < 0.25
        FROM ST_FromGDALRaster(temperature_tile(11, 1076, 719)) png, ST_TileEnvelope(11, 1076, 719) tile,
             LATERAL (SELECT (ST_XMax(tile) - ST_XMin(tile)) / 256) pixel (side)""") == (256, 256, 255, True)
    assert db.one("""SELECT ST_Width(png), min, max, temperature_tile(11, 1090, 718)
                     FROM ST_FromGDALRaster(temperature_tile(11, 1075, 718)) png, ST_SummaryStats(png, 4, false)"""
                  ) == (256, 0, 255, None)
    assert db.one("SELECT max(abs(water_level - water(centre))) FROM water_table") < 1
    with_scans, without = db.one("""
        SELECT avg((val - truth) ^ 2), avg((ST_AIDWInterpolate(model, geom) - truth) ^ 2)
        FROM zinc_model, zinc_from_scans, ST_PixelAsCentroids(rast),
             LATERAL (SELECT 217 * exp(1.5 * sin((ST_X(geom) - 5e5) / 130) * cos((ST_Y(geom) - 52e5) / 170))) t (truth)
        """)
    assert with_scans < 0.6 * without


def test_each_recipe_gives_what_it_says(empty):
    empty.tool("psql", "-Xq", "-v", "ON_ERROR_STOP=1", input=GROUND + "".join(code_blocks("docs/recipes.md", "sql")))
    assert empty.one("SELECT ST_Count(rast) FROM mosaic") == pytest.approx(3.14 * (30 ** 2 + 6 ** 2), rel=0.01)
    assert empty.one("SELECT avg(abs(rain(p.geom) - value)) FROM contours, ST_DumpPoints(contours.geom) p") < 0.3
    pixels, worst = empty.one("SELECT count(*), max(abs(val - height(geom))) FROM mended, ST_PixelAsCentroids(rast)")
    assert pixels == 10000 and worst < 15
    first, third = empty.rows("SELECT (ST_SummaryStats(rast)).mean FROM daily WHERE day <> '2024-05-02' ORDER BY day")
    assert third[0] - first[0] == pytest.approx(20, abs=0.01)
    assert empty.one("SELECT rain FROM catchment_rain WHERE name = 'round'") == pytest.approx(empty.one(
        "SELECT avg(rain(p.geom)) FROM catchments c, ST_Dump(ST_GeneratePoints(c.geom, 100000, 1)) p"
        " WHERE name = 'round'"), abs=0.15)
    assert empty.one("SELECT bool_and(wind_from >= 349.99 OR wind_from <= 10.01) FROM wind")
    assert empty.one("""SELECT bool_and((class = 'clay') = (ST_X(geom) < 520000)) FROM soil_map
                        WHERE abs(ST_X(geom) - 520000) > 3000""")
    assert empty.one("SELECT samples, skipped FROM clean_model, ST_AIDWSummary(model)") == (300, 1)
    place = "ST_Point(9.25, 47.1, 4326)"
    *found, truth = empty.one(f"""SELECT at_one_place, ST_Value(in_degrees, {place}), ST_Value(in_metres, p), rain(p)
                                  FROM gps_maps, ST_Transform({place}, 32632) p""")
    assert found == pytest.approx([truth] * 3, abs=0.7)
    assert empty.rows("SELECT name FROM comparison ORDER BY rmse") == [("kriged",), ("fitted",), ("plain",)]
    assert empty.one("SELECT observed FROM worst") == -9999
    assert empty.one("SELECT count(*), corr(observed, fitted) > 0.85 FROM variogram") == (15, True)
    assert empty.one("SELECT min, max FROM showers, ST_SummaryStats(rast)") == (
        0, pytest.approx(empty.one("SELECT max(rain(geom)) - 35 FROM stations"), abs=1))
    share = empty.one("SELECT avg((zinc > 500)::int)::float8 FROM true_soil")
    assert empty.one("SELECT (ST_SummaryStats(rast)).mean FROM zinc_chance") == pytest.approx(share, abs=0.02)
    low, high = empty.one("SELECT low, high FROM polluted")
    assert 70 * share < low < 100 * share < high < 130 * share
    covered, wrong, verdicts = empty.one("""
        SELECT avg((truth BETWEEN low AND high)::int), count(*) FILTER (WHERE verdict = (ARRAY['polluted', 'clean'])[
                   1 + (truth > 500)::int]), count(DISTINCT verdict)
        FROM parcel_zinc p, LATERAL (SELECT avg(zinc) AS truth FROM true_soil t WHERE t.geom && p.geom) t""")
    assert covered > 0.8 and wrong <= 1 and verdicts == 3
    assert empty.one("""SELECT ST_NumBands(rast), (ST_SummaryStats(rast, 7)).mean - (ST_SummaryStats(rast, 1)).mean
                        FROM hours""") == (24, pytest.approx(5, abs=0.2))
    assert empty.one("""SELECT count(temperature), max(abs(temperature - warmth(geom, extract(hour FROM hour)))) < 0.5
                        FROM complete""") == (960, True)
    assert empty.one("SELECT min, max FROM change, ST_SummaryStats(rast)") == pytest.approx((2, 2), abs=0.3)
    check_covariate_recipes(empty)
    check_ground_recipes(empty)
    tile = bytes(empty.one(DRIVERS + "SELECT rain_tile(11, 1076, 718)"))
    assert tile[1:4] == b"PNG" and struct.unpack(">II", tile[16:24]) == (256, 256)
    for x, opacity in [(1076, 255), (1090, 0)]:
        assert empty.one(f"SELECT min, max FROM ST_SummaryStats(ST_FromGDALRaster(rain_tile(11, {x}, 718)), 4, false)"
                         ) == (opacity, opacity)

    picture = base64.b64decode(empty.one(DRIVERS + (ROOT / "docs/recipes.sql").read_text()))
    assert struct.unpack(">II", picture[16:24]) == (920, 300)
    (ROOT / "build").mkdir(exist_ok=True)
    (ROOT / "build/recipes.png").write_bytes(picture)
