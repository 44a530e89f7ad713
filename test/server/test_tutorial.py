"""The tutorial's own code blocks, in order."""
import json

from conftest import ROOT, code_blocks


def test_the_tutorial_runs_and_says_what_happens(empty, tmp_path):
    empty.tool("psql", "-Xq", "-v", "ON_ERROR_STOP=1", cwd=ROOT / "docs",
               input="".join(code_blocks("docs/tutorial.md", "sql")))
    assert empty.rows("SELECT samples, skipped FROM rain_models, ST_AIDWSummary(model)") == [(79, 1)] * 2
    (by_default,), (tuned,) = empty.rows("""SELECT avg(residual ^ 2) FROM rain_models,
                                            ST_AIDWCrossValidate(model) GROUP BY name ORDER BY name""")
    assert tuned < by_default
    assert empty.one("SELECT count(*), count(rain) FROM filled") == (240, 240)

    empty.tool("sh", "-ec", "".join(code_blocks("docs/tutorial.md", "sh")), cwd=tmp_path)
    info = json.loads(empty.tool("gdalinfo", "-json", "-stats", tmp_path / "rain.tif"))
    low, high = empty.one("SELECT min(rain), max(rain) FROM readings WHERE day = '2024-05-01'")
    (band,) = info["bands"]
    assert info["geoTransform"][1] == 250 and low <= band["minimum"] < band["maximum"] <= high


def test_a_shapefile_of_multipoints_loads_as_the_tutorial_says(db, tmp_path):
    db.tool("ogr2ogr", "-nlt", "MULTIPOINT", "-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y",
            "-oo", "AUTODETECT_TYPE=YES", tmp_path / "readings.shp", ROOT / "docs/rain.csv")
    db.tool("psql", "-Xq", input=db.tool("shp2pgsql", "-s", "32632", tmp_path / "readings.shp", "readings"))
    assert db.one("""SELECT samples, skipped, srid FROM ST_AIDWSummary(
        (SELECT ST_AIDWModel(geom, rain) FROM readings WHERE day = '2024-05-01'))""") == (79, 1, 32632)
