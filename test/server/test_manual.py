"""The manual's pages, followed as they are written. The recipes and the servers have files of their own."""
import json
import os
import re
from collections import Counter

import pytest

from conftest import ROOT, Session
from reader import agrees, reading, steps_of

CHAPTERS = [path.relative_to(ROOT) for path in sorted(ROOT.glob("docs/reference/*.md"))]
PAGES = [path.relative_to(ROOT) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]]


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The reader who has finished the tutorial, which makes its own database."""
    try:
        with reading(tmp_path_factory.mktemp("reader")) as reader:
            reader.follow("docs/tutorial.md")
            yield reader
    finally:
        Session(dbname="postgres").run("DROP DATABASE IF EXISTS rainfall WITH (FORCE)")


def test_the_readme(empty, tmp_path):
    with reading(tmp_path, PGDATABASE=empty.parameters["dbname"]) as reader:
        reader.follow("README.md")
    value, low, high = map(float, re.findall(r"[\d.]+", steps_of("README.md")[0][2]))
    assert low < value < high and low < empty.one("SELECT 20 + 5 * sin(2500 / 2000.0) + 1.2") < high


def test_the_tutorial_makes_what_it_says(tutorial):
    db = Session(dbname="rainfall")
    assert db.rows("SELECT name FROM rain_models, ST_AIDWScore(model) ORDER BY rmse")[0] == ("kriging",)
    assert db.rows("TABLE tidied") == db.rows("SELECT day, x, y, rain FROM readings")
    assert db.one("SELECT count(*), count(rain) FROM filled") == (240, 240)
    assert db.one("""SELECT count(*) FROM gps_readings g JOIN readings r ON day = '2024-05-01'
                         AND ST_DWithin(ST_Transform(ST_Point(longitude, latitude, 4326), 32632), geom, 0.2)
                         AND g.rain IS NOT DISTINCT FROM r.rain""") == 80

    info = json.loads(tutorial.run("sh", "gdalinfo -json -stats rain.tif"))
    low, high = db.one("SELECT min(rain), max(rain) FROM readings WHERE day = '2024-05-01'")
    (band,) = info["bands"]
    assert band["maximum"] == pytest.approx(high, rel=0.1)
    assert info["geoTransform"][1] == 250 and 0 <= band["minimum"] < low + 1


def test_the_clients(tutorial):
    tutorial.follow("docs/clients.md")


def test_a_shapefile_of_multipoints_loads_as_the_page_says(tutorial):
    tutorial.run("sh", """ogr2ogr -nlt MULTIPOINT -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y \\
                              -oo AUTODETECT_TYPE=YES readings.shp docs/rain.csv""")
    tutorial.run("sh", re.search("`(shp2pgsql .*)`", (ROOT / "docs/clients.md").read_text())[1])
    assert Session(dbname="rainfall").one("""SELECT samples, skipped, srid FROM ST_AIDWSummary(
        (SELECT ST_AIDWModel(geom, rain) FROM from_shapefile WHERE day = '2024-05-01'))""") == (79, 1, 32632)


def test_the_translations_give_what_gdal_grid_and_gstat_give(tutorial):
    tutorial.follow("docs/coming-from.md")
    gdal, like_gdal, gstat, like_gstat = (re.findall(r"\d+\.\d{4}", shown)
                                          for _, _, shown in steps_of("docs/coming-from.md"))
    assert gdal == like_gdal != [] and gstat == like_gstat != []


@pytest.mark.parametrize("old, new", [("day,x,y", "day,y,x"), ("2024-05-01", "01.05.2024"), ("2024-05-0", "24-05-0")])
def test_the_tutorial_refuses_a_file_that_it_would_misread(db, tmp_path, old, new):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/rain.csv").write_text((ROOT / "docs/rain.csv").read_text().replace(old, new))
    db.tool("psql", "-Xq", cwd=tmp_path, input=steps_of("docs/tutorial.md")[1][1])
    assert db.one("SELECT count(*) FROM readings") == 0


@pytest.mark.parametrize("chapter", [chapter for chapter in CHAPTERS if chapter.stem != "input"], ids=str)
def test_each_chapter_of_the_reference_needs_only_its_example_tables(db, tmp_path, chapter):
    with reading(tmp_path, PGDATABASE=db.parameters["dbname"]) as reader:
        reader.follow("docs/reference.md")
        reader.follow(chapter)


def test_each_function_and_setting_is_in_the_reference(db):
    text = "".join((ROOT / chapter).read_text() for chapter in CHAPTERS)
    sections = {part.split()[0].lower(): part for part in re.split(r"\n#+ ", text)}
    for name, in db.rows("SELECT DISTINCT proname FROM pg_proc WHERE proname ~ '^st_aidw|^aidw_(backends|last)'"):
        assert re.search(rf"Since 1\.\d.*```sql.*{name}\(.*```text.*See also", sections[name], re.S | re.I), name
        assert f"#{name})" in (ROOT / "docs/reference.md").read_text()
    db.run("SELECT aidw_backends()")
    assert set(re.findall(r"^\| `(aidw\.\w+)`", text, re.M)) == {
        name for name, in db.rows("SELECT name FROM pg_settings WHERE name LIKE 'aidw.%'")}


def test_the_forms_that_people_get_wrong(db):
    db.run(steps_of("docs/reference.md")[0][1])
    rows = re.findall(r"^\| [^|]+ \| `([^`]+)` \| `", (ROOT / "docs/reference.md").read_text(), re.M)
    assert len(rows) == 6
    for form in rows:
        assert db.rows(form if form.startswith("SELECT") else f"SELECT {form} FROM gauges, models")[0][0] is not None


def test_the_pages_can_share_a_database():
    code = "".join(re.findall(r"```sql\n(.*?)```", "".join(
        (ROOT / page).read_text() for page in PAGES if page.name != "servers.md"), re.S))
    names = Counter(re.findall(r"CREATE (?:TABLE|FUNCTION) (\w+) ?[ (]",
                               code + (ROOT / "docs/recipe_data.sql").read_text()))
    assert len(names) > 50 and [name for name, count in names.items() if count > 1] == []


def anchors_of(path):
    prose = re.sub(r"^```.*?^```", "", path.read_text(), flags=re.S | re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


def test_every_link_leads_somewhere():
    links = [(page, *link) for page in PAGES
             for link in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text())]
    assert len(links) > 200
    for page, name, anchor in links:
        target = ROOT / (os.path.normpath(page.parent / name) if name else page)
        assert target.exists() and (not anchor or anchor in anchors_of(target)), (page, name, anchor)


def test_a_wrong_output_is_noticed():
    shown = " rain | n\n------+---\n 17.0 | 3\n"
    assert agrees(shown.replace("17.0", "16.9"), shown)
    for old, new in [("17.0", "17.2"), ("17.0", ""), ("3", "4"), ("rain", "snow"), ("3\n", "3\nNOTICE:  aidw: a")]:
        assert not agrees(shown.replace(old, new), shown)
