"""Hold-out error of ST_AIDWFit, and the quality of its margins, beside the peers' on public data."""
import csv
import os
import statistics
from pathlib import Path
from typing import NamedTuple

from harness import Server, heading, row

DATA = Path(os.environ.get("AIDW_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
PEERS = {"kriging": "kriging", "tuned_kriging": "tuned kriging", "triangulation": "triangulation"}


class Score(NamedTuple):
    rmse: float
    coverage: float
    interval_score: float


def peers() -> list[dict[str, str]]:
    with open(DATA / "accuracy/peers.csv") as file:
        return list(csv.DictReader(file))


def load(server: Server, name: str) -> None:
    server.run("""DROP TABLE IF EXISTS points;
                  CREATE TEMP TABLE points (x float8, y float8, value float8, covariate float8, fold int)""")
    with open(DATA / f"accuracy/{name}.csv") as file, server.connection.cursor() as cursor:
        cursor.copy_expert("COPY points FROM STDIN (FORMAT csv, HEADER)", file)


def score(server: Server, fit: str, place: str = "ST_Point(x, y)") -> Score:
    """Each fold is predicted by a model, and a 90% margin, of the other rows."""
    return Score(*server.run(f"""
        WITH placed AS (SELECT {place} AS geom, value, fold FROM points),
        models AS MATERIALIZED (
            SELECT fold, model, ST_AIDWMargin(model) AS margin
            FROM (SELECT DISTINCT fold FROM points WHERE fold > 0) f,
                 LATERAL (SELECT {fit} AS model FROM placed p WHERE p.fold <> f.fold) m)
        SELECT sqrt(avg(error ^ 2)), avg((error <= h)::int)::float8, avg(2 * h + 20 * greatest(error - h, 0))
        FROM models, LATERAL (SELECT array_agg(geom) AS geoms, array_agg(value) AS truths
                              FROM placed p WHERE p.fold = models.fold) held,
             unnest(truths, ST_AIDWInterpolate(model, geoms), ST_AIDWInterpolate(margin, geoms))
                 AS r (truth, estimate, h),
             abs(truth - estimate) AS error"""))


def maps(server: Server) -> None:
    if not (DATA / "accuracy/peers.csv").exists():
        print("\nThe accuracy data are not in AIDW_TEST_DATA.")
        return
    heading("Hold-out RMSE, and 90% margins", "set", "defaults", "`ST_AIDWFit`", *PEERS.values(),
            "fit over kriging", "coverage", "interval score over kriging's")
    errors, coverages, scores = [], [], []
    for peer in peers():
        load(server, peer["set"])
        fitted = score(server, "ST_AIDWFit(geom, value)")
        found = [score(server, "ST_AIDWModel(geom, value)").rmse, fitted.rmse,
                 *(float(peer[name]) for name in PEERS)]
        errors.append([error / float(peer["kriging"]) for error in found])
        coverages.append(fitted.coverage)
        scores.append(fitted.interval_score / float(peer["kriging_interval_score"]))
        row(peer["set"], *(f"{error:.4g}" for error in found), f"{errors[-1][1]:.3f}",
            f"{coverages[-1]:.2f}", f"{scores[-1]:.2f}")
    means = [f"{statistics.geometric_mean(column):.3f}" for column in zip(*errors)]
    row("geometric mean over kriging", *means, means[1], f"median {statistics.median(coverages):.2f}",
        f"{statistics.geometric_mean(scores):.2f}")

    heading("Hold-out RMSE with a covariate", "set", "`z=covariate`", "kriging with it", "ratio")
    ratios = []
    for peer in peers():
        if peer["kriging_with_covariate"]:
            load(server, peer["set"])
            ours = score(server, "ST_AIDWFit(geom, value, 'z=covariate')",
                         "ST_MakePoint(x, y, covariate)").rmse
            theirs = float(peer["kriging_with_covariate"])
            ratios.append(ours / theirs)
            row(peer["set"], f"{ours:.4g}", f"{theirs:.4g}", f"{ratios[-1]:.3f}")
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.3f}")
