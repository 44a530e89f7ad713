"""Paths round barriers: their accuracy beside lines of sight and a soap film, and their cost."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import waters
from harness import SQUARE, Server, duration, heading, row
from surveys import Array
from waters import Waters

SURVEYS = 10
KNOTS_ACROSS = 9  # the shorter side of the waters
METHODS = ["ST_AIDWKrige", "ST_AIDWFit", "ST_AIDWModel"]
BARRIERS = ["{}", "ST_AIDWBarriers({}, shores, false)", "ST_AIDWBarriers({}, shores, true)"]


def coast(segments: int) -> str:
    """It has bays at every scale down to a tenth of a unit."""
    return f"""(SELECT ST_MakePolygon(ST_MakeLine(ST_Point(500 + r * cos(a), 500 + r * sin(a)) ORDER BY i))
                FROM generate_series(0, {segments}) i, LATERAL (SELECT 2 * pi() * (i % {segments}) / {segments}) t (a),
                     LATERAL (SELECT 300 + 40 * sin(5 * a) + 15 * sin(41 * a) + 4 * sin(397 * a)
                                     + sin(3001 * a)) c (r))"""


def islands(segments: int) -> str:
    each = segments // 400
    return f"""(SELECT ST_Collect(island) FROM (
                    SELECT ST_MakePolygon(ST_MakeLine(ST_Point(x + r * cos(a), y + r * sin(a)) ORDER BY i)) AS island
                    FROM generate_series(0, 399) j, generate_series(0, {each}) i,
                         LATERAL (SELECT 25 + 50 * (j % 20) + 8 * sin(7.7 * j), 25 + 50 * (j / 20) + 8 * sin(j * j),
                                         2 * pi() * (i % {each}) / {each}) t (x, y, a),
                         LATERAL (SELECT (9 + 4 * sin(3 * j)) * (1 + sin(3 * a + j) / 4 + sin(7 * a) / 10)) c (r)
                    GROUP BY j) every)"""


def soap_film(survey: Waters) -> Array:
    step = np.ptp(survey.rings[0], axis=0).min() / KNOTS_ACROSS
    knots = waters.lattice(survey.rings, step)
    tables = {"shores": ("ring,x,y", [(number, *xy) for number, ring in enumerate(survey.rings) for xy in ring]),
              "knots": ("x,y", knots[waters.is_wet(survey.rings, knots, step / 4)]),
              "samples": ("x,y,value", np.column_stack([survey.points, survey.values])),
              "targets": ("x,y", survey.targets)}
    with tempfile.TemporaryDirectory() as folder:
        for name, (header, rows) in tables.items():
            np.savetxt(Path(folder) / f"{name}.csv", np.array(rows), delimiter=",", header=header, comments="")
        printed = subprocess.run(["Rscript", Path(__file__).with_name("soap.R"), folder], check=True,
                                 stdout=subprocess.PIPE, text=True).stdout
    return np.array(printed.split(), dtype=float)


def points_of(points: Array) -> str:
    return "ARRAY[" + ", ".join(f"'POINT({x} {y})'" for x, y in points) + "]::geometry[]"


def estimates(server: Server, survey: Waters, model: str) -> Array:
    return np.array(server.run(f"""
        SELECT ST_AIDWInterpolate({model}, {points_of(survey.targets)})
        FROM unnest({points_of(survey.points)}, ARRAY{survey.values.tolist()}::float8[]) s (geom, value),
             CAST('{survey.shores()}' AS geometry) shores GROUP BY shores""")[0], dtype=float)


def accuracy(server: Server) -> None:
    heading(f"RMSE over {SURVEYS} surveys of {waters.SAMPLES} samples", "waters", "model", "no barrier",
            "lines of sight", "paths", "soap film")
    for make in [waters.plumes, waters.diffusion, waters.horseshoe]:
        surveys = [make(np.random.default_rng(seed)) for seed in range(SURVEYS)]
        truths = np.concatenate([survey.truths for survey in surveys])
        soap = np.concatenate([soap_film(survey) for survey in surveys])
        for method in METHODS:
            maps = [np.concatenate([estimates(server, survey, barriers.format(f"{method}(geom, value)"))
                                    for survey in surveys]) for barriers in BARRIERS]
            errors = [np.sqrt(np.mean((each - truths) ** 2)) for each in [*maps, soap]]
            row(make.__name__, f"`{method}`", *(f"{error:.3g}" for error in errors))


def raster(model: str, land: str, around: bool) -> str:
    return f"SELECT ST_Width(ST_AIDWRaster(ST_AIDWBarriers({model}, geom, {around}), {SQUARE}, 1)) FROM models, {land}"


def speeds(server: Server) -> None:
    """Each time has the fit and all building."""
    heading("A million pixels among 100,000 segments", "barriers", "samples at sea", "model", "lines of sight", "paths",
            "ratio", "paths with ten times the segments", "ratio")
    server.run("SET client_min_messages = warning")
    scenes = [("one coast", coast, 10000), ("400 islands", islands, 10000), ("400 islands", islands, 200)]
    for name, draw, count in scenes:
        server.run(f"""
            DROP TABLE IF EXISTS land, finer_land, pieces, models;
            CREATE TEMP TABLE land AS SELECT {draw(100000)} AS geom;
            CREATE TEMP TABLE finer_land AS SELECT {draw(1000000)} AS geom;
            CREATE TEMP TABLE pieces AS SELECT ST_Subdivide(d.geom) AS geom FROM land, ST_Dump(geom) d;
            CREATE INDEX ON pieces USING gist (geom); ANALYZE pieces;
            CREATE TEMP TABLE models AS
            SELECT ST_AIDWModel(geom, value) AS weighting, ST_AIDWKrige(geom, value) AS kriging
            FROM (SELECT * FROM {server.table("samples", 20000)} s
                  WHERE NOT EXISTS (SELECT FROM pieces p WHERE ST_Intersects(p.geom, s.geom)) LIMIT {count}) at_sea""")
        for column, method in [("weighting", "ST_AIDWModel"), ("kriging", "ST_AIDWKrige")][:2 if count > 200 else 1]:
            sight, paths, finer = server.race([raster(column, "land", False), raster(column, "land", True),
                                               raster(column, "finer_land", True)], 1)
            row(name, f"{count:,}", f"`{method}`", duration(sight), duration(paths), f"{paths / sight:.1f}",
                duration(finer), f"{finer / paths:.1f}")
