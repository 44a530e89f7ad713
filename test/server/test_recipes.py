"""The recipes, followed as they are written, and then compared with the truth that their data was drawn from."""
import re
import struct
from xml.etree import ElementTree

import numpy as np
import pytest

from conftest import ROOT, new_database
from layouts import store
from reader import reading, steps_of

PAGE = "docs/recipes.md"


@pytest.fixture(scope="module")
def cooked(tmp_path_factory):
    with new_database() as db:
        with reading(tmp_path_factory.mktemp("reader"), PGDATABASE=db.parameters["dbname"]) as reader:
            reader.follow(PAGE)
        db.run("SET search_path = public, made_up; SET postgis.gdal_enabled_drivers = 'PNG'")
        yield db


def shown_for(words):
    """The rows of cells that the page shows for the one block that has these words."""
    (shown,) = (shown for _, code, shown in steps_of(PAGE) if words in code)
    return [[cell.strip() for cell in line.split("|")] for line in shown.split("-\n", 1)[1].splitlines()]


def mean_over(db, function, catchment):
    return db.one(f"""SELECT avg({function}(p.geom)) FROM catchments c, ST_Dump(ST_GeneratePoints(c.geom, 20000, 1)) p
                      WHERE name = %s""", catchment)


def test_no_recipe_needs_another():
    _, *recipes = re.split(r"^## ", (ROOT / PAGE).read_text(), flags=re.M)[1:]
    codes = ["".join(re.findall(r"```sql\n(.*?)```", recipe, re.S)) for recipe in recipes]
    made = [set(re.findall(r"CREATE TABLE (\w+)", code)) for code in codes]
    assert len(codes) > 20
    for code, own in zip(codes, made):
        assert set(re.findall(r"\w+", code)) & set().union(*made) <= own


def test_checking(cooked):
    errors = {name: float(rmse) for name, rmse in shown_for("candidate")}
    assert max(errors["kriging"], errors["fitted IDW"]) < 0.2 * errors["plain IDW"]
    assert [observed for _, _, observed, _ in shown_for("ST_AIDWOutliers")] == ["-9999"]
    for _, _, observed, fitted in shown_for("ST_AIDWVariogram")[:3]:
        assert float(fitted) == pytest.approx(float(observed), rel=0.15)


def test_a_variogram_that_leaves_the_far_points_gives_the_better_map(db):
    """The values rise towards a river on three sides. The rival is the least squares fit to the plot's points."""
    def truth(points):
        return 2 * np.exp(-np.min([points[:, 0], 1000 - points[:, 0], points[:, 1]], axis=0) / 150)

    random = np.random.default_rng(1)
    points, targets = random.uniform(0, 1000, (100, 2)), random.uniform(0, 1000, (2000, 2))
    store(db, "samples", points, truth(points) + random.normal(0, 0.1, 100))
    distances, observed, fitted = np.array(db.rows(
        "SELECT distance, observed, fitted FROM ST_AIDWVariogram((SELECT ST_AIDWKrige(geom, value) FROM samples))")).T
    assert fitted[-1] > 2 * observed[-1]
    _, sill, scale = min((np.sum((sill * (1 - np.exp(-distances / scale)) - observed) ** 2), sill, scale)
                         for sill in np.arange(0.05, 2, 0.01) for scale in range(50, 2000, 25))
    automatic, rival = (np.mean((truth(targets) - db.one(
        "SELECT ST_AIDWInterpolate(ST_AIDWKrige(geom, value, %s), %s::geometry[]) FROM samples",
        options, [f"POINT({x} {y})" for x, y in targets])) ** 2)
        for options in ["", f"variogram=exponential sill={sill} range={scale} nugget=0.01"])
    assert automatic < rival


def test_maps(cooked):
    assert cooked.one("SELECT ST_Count(rast) FROM mosaic") == pytest.approx(3.14 * (60 ** 2 + 12 ** 2), rel=0.01)
    assert cooked.one("SELECT avg(abs(rain(p.geom) - value)) FROM contours, ST_DumpPoints(contours.geom) p") < 0.3
    assert cooked.one("""
        SELECT avg(abs(50 + 8 * sin((ST_X(p.geom) - 5e5) / 220) * cos((ST_Y(p.geom) - 52e5) / 270) - value)) < 0.05,
               max(ST_SRID(p.geom)) FROM local_contours c, ST_DumpPoints(c.geom) p""") == (True, 0)
    assert cooked.one("SELECT max(abs(val - elevation(geom))) FROM mended, ST_PixelAsCentroids(rast)") < 15
    assert cooked.one("SELECT min, max FROM change, ST_SummaryStats(rast)") == pytest.approx((2, 2), abs=0.5)
    truth = cooked.one("SELECT rain(ST_Transform(ST_Point(9.25, 47.1, 4326), 32632))")
    assert [float(cell) for cell in shown_for("gps_maps")[0]] == pytest.approx([truth] * 2, abs=0.7)
    for name, mean, _, _ in shown_for("FROM rain_model, catchments, ST_AIDWInterval"):
        assert float(mean) == pytest.approx(mean_over(cooked, "rain", name), abs=0.25)


@pytest.mark.parametrize("z, x, y", [(0, 0, 0), (8, 134, 89), (11, 1075, 718), (11, 1076, 718), (12, 2152, 1437)])
def test_a_web_tile_has_its_full_size_and_colours_only_the_mask(cooked, z, x, y):
    tile = bytes(cooked.one("SELECT rain_tile(%s, %s, %s)", z, x, y))
    assert tile[1:4] == b"PNG" and struct.unpack(">II", tile[16:24]) == (256, 256)
    opaque, inside = cooked.one("""
        SELECT (ST_SummaryStats(ST_FromGDALRaster(%s), 4, false)).mean / 255,
               ST_Area(ST_Intersection(tile, geom)) / ST_Area(tile)
        FROM tile_mask, ST_TileEnvelope(%s, %s, %s) tile""", tile, z, x, y)
    assert opaque == pytest.approx(inside, abs=0.001)


def test_the_soil_survey(cooked):
    share = cooked.one("SELECT avg((zinc > 500)::int)::float8 FROM site")
    assert cooked.one("SELECT (ST_SummaryStats(rast)).mean FROM zinc_chance") == pytest.approx(share, abs=0.02)
    low, high = cooked.one("SELECT low, high FROM polluted")
    assert 70 * share < low < 100 * share < high < 130 * share
    covered, wrong = cooked.one("""
        SELECT avg((truth BETWEEN low AND high)::int),
               count(*) FILTER (WHERE verdict = CASE WHEN truth > 500 THEN 'clean' ELSE 'polluted' END)
        FROM parcel_zinc p, LATERAL (SELECT avg(zinc) AS truth FROM site WHERE site.geom && p.geom) t""")
    assert covered > 0.8 and wrong <= 1


def test_coasts_and_terrain(cooked):
    on_land, at_sea = cooked.one("""
        SELECT count(*) FILTER (WHERE ST_Intersects(p.geom, i.geom)), avg(abs(val - 30 - head(p.geom)))
        FROM salinity_map, ST_PixelAsCentroids(rast) p, islands i""")
    assert on_land == 0 and at_sea < 0.15
    without_fault, with_fault = map(float, shown_for("with_fault")[0])
    assert with_fault < 0.3 * without_fault
    assert cooked.one("""SELECT max(abs(val - bank(geom))) FROM terrain, ST_PixelAsCentroids(rast)
                         WHERE bank(geom) < 130""") < 0.3
    assert cooked.one("""SELECT (ST_SummaryStats(ST_Clip(rast, ST_Buffer(geom, -5)))).stddev < 1e-6, ST_Count(shade) > 0
                         FROM terrain, lakes""") == (True, True)


def test_covariates(cooked):
    """The stations' temperatures have a noise of up to 0.2."""
    assert cooked.one("SELECT max(abs(val - temperature(geom))) FROM climate, ST_PixelAsCentroids(rast)") < 0.1
    for name, mean, _, _ in shown_for("0.9, rast)"):
        assert float(mean) == pytest.approx(mean_over(cooked, "temperature", name), abs=0.05)
    assert cooked.one("SELECT max(abs(water_level - water_level(centre))) FROM water_table") < 1
    with_scans, without = cooked.one("""
        SELECT avg((val - truth) ^ 2), avg((ST_AIDWInterpolate(model, geom) - truth) ^ 2)
        FROM zinc_model, zinc_from_scans, ST_PixelAsCentroids(rast),
             LATERAL (SELECT 217 * exp(1.5 * sin((ST_X(geom) - 5e5) / 130) * cos((ST_Y(geom) - 52e5) / 170))) t (truth)
        """)
    assert with_scans < 0.6 * without


def test_a_web_tile_with_covariates(cooked):
    """The red band runs from 60 at 5 degrees to 190 at 25. The second tile hangs over the edge of the raster."""
    assert cooked.one("""
        SELECT (ST_SummaryStats(png, 4, false)).min,
               (SELECT avg(abs(5 + (val - 60) / 6.5 - temperature(ST_Transform(geom, 32632))))
                FROM ST_PixelAsCentroids(ST_SetSRID(ST_SetGeoReference(png, ST_XMin(tile), ST_YMax(tile),
                                                                       side, -side, 0, 0), 3857))) < 0.25
        FROM ST_FromGDALRaster(temperature_tile(11, 1076, 719)) png, ST_TileEnvelope(11, 1076, 719) tile,
             LATERAL (SELECT (ST_XMax(tile) - ST_XMin(tile)) / 256) pixel (side)""") == (255, True)
    assert cooked.one("""SELECT ST_Width(png), min, max, temperature_tile(11, 1090, 718)
                         FROM ST_FromGDALRaster(temperature_tile(11, 1075, 718)) png, ST_SummaryStats(png, 4, false)"""
                      ) == (256, 0, 255, None)


def test_time(cooked):
    first, second, third = (float(mean) for _, mean in shown_for("daily_maps"))
    assert (second - first, third - second) == pytest.approx((10, 10), abs=0.15)
    assert cooked.one("SELECT (ST_SummaryStats(rast, 7)).mean - (ST_SummaryStats(rast, 1)).mean FROM hours"
                      ) == pytest.approx(5, abs=0.2)
    assert cooked.one("""SELECT count(temperature),
                                max(abs(temperature - temperature(geom, extract(hour FROM hour)))) < 0.5
                         FROM complete""") == (960, True)


def test_special_values(cooked):
    wettest = cooked.one("""SELECT max(rain(ST_Centroid(geom))) - 35
                            FROM ST_SquareGrid(500, ST_MakeEnvelope(5e5, 52e5, 539999, 5239999))""")
    assert [float(cell) for cell in shown_for("FROM shower")[0]] == [0, pytest.approx(wettest, abs=1)]
    assert cooked.one("SELECT bool_and(wind_from >= 349.99 OR wind_from <= 10.01) FROM wind")
    assert cooked.one("""SELECT bool_and((class = 'clay') = (ST_X(geom) < 520000)) FROM soil_map
                         WHERE abs(ST_X(geom) - 520000) > 3000""")


def test_the_picture(cooked):
    picture = cooked.tool("psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-f", ROOT / "docs/figures/recipes.sql")
    assert len(ElementTree.fromstring(picture).findall(".//{*}image")) == 3
    (ROOT / "build").mkdir(exist_ok=True)
    (ROOT / "build/recipes.svg").write_text(picture)
