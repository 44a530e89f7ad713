"""The tutorial's own code blocks, in order."""
import json
import re

import pytest

from conftest import ROOT, code_blocks


def test_the_tutorial_runs_and_says_what_happens(empty, tmp_path):
    empty.tool("psql", "-Xq", "-v", "ON_ERROR_STOP=1", cwd=ROOT / "docs",
               input="".join(code_blocks("docs/tutorial.md", "sql")))
    assert empty.rows("SELECT samples, skipped FROM rain_models, ST_AIDWSummary(model)") == [(79, 1)] * 2
    (kriged,), (published,) = empty.rows("SELECT rmse FROM rain_models, ST_AIDWScore(model) ORDER BY name")
    assert kriged < published
    assert empty.rows("TABLE tidied") == empty.rows("SELECT day, x, y, rain FROM readings")
    assert empty.one("SELECT count(*), count(rain) FROM filled") == (240, 240)

    empty.tool("sh", "-ec", "".join(code_blocks("docs/tutorial.md", "sh")), cwd=tmp_path)
    info = json.loads(empty.tool("gdalinfo", "-json", "-stats", tmp_path / "rain.tif"))
    low, high = empty.one("SELECT min(rain), max(rain) FROM readings WHERE day = '2024-05-01'")
    (band,) = info["bands"]
    assert band["maximum"] == pytest.approx(high, rel=0.1)
    assert info["geoTransform"][1] == 250 and 0 <= band["minimum"] < low + 1


def test_a_shapefile_of_multipoints_loads_as_the_tutorial_says(db, tmp_path):
    db.tool("ogr2ogr", "-nlt", "MULTIPOINT", "-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y",
            "-oo", "AUTODETECT_TYPE=YES", tmp_path / "readings.shp", ROOT / "docs/rain.csv")
    db.tool("psql", "-Xq", input=db.tool("shp2pgsql", "-s", "32632", tmp_path / "readings.shp", "readings"))
    assert db.one("""SELECT samples, skipped, srid FROM ST_AIDWSummary(
        (SELECT ST_AIDWModel(geom, rain) FROM readings WHERE day = '2024-05-01'))""") == (79, 1, 32632)


def test_each_function_has_an_example_that_gives_its_output(empty):
    page = (ROOT / "docs/reference.md").read_text()
    for query, output in re.findall(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", page, re.DOTALL):
        found = empty.tool("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", input=query)
        assert [line.rstrip() for line in found.splitlines() if line] == output.splitlines(), query
    sections = {part.split()[0].lower(): part for part in page.split("\n### ")}
    for name, in empty.rows("SELECT DISTINCT proname FROM pg_proc WHERE proname ~ '^st_aidw|^aidw_(backends|last)'"):
        assert re.search(rf"Since 1\.\d.*```sql.*{name}\(.*```text", sections[name], re.DOTALL | re.IGNORECASE), name


def test_the_forms_that_people_get_wrong(empty):
    empty.run(code_blocks("docs/reference.md", "sql")[0])
    opening = (ROOT / "docs/reference.md").read_text().split("## Making")[0]
    rows = re.findall(r"^\| [^|]+ \| `([^`]+)` \| `", opening, re.M)
    assert len(rows) == 6
    for form in rows:
        assert empty.rows(form if form.startswith("SELECT") else f"SELECT {form} FROM gauges, models")[0][0] is not None


@pytest.mark.parametrize("old, new", [("day,x,y", "day,y,x"), ("2024-05-01", "01.05.2024"), ("2024-05-0", "24-05-0")])
def test_the_tutorial_refuses_a_file_that_it_would_misread(empty, tmp_path, old, new):
    (tmp_path / "rain.csv").write_text((ROOT / "docs/rain.csv").read_text().replace(old, new))
    empty.tool("psql", "-Xq", cwd=tmp_path, input=code_blocks("docs/tutorial.md", "sql")[0])
    assert empty.one("SELECT count(*) FROM readings") == 0
