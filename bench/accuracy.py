"""Hold-out error and the quality of margins on public data, beside those of gstat's kriging."""
import csv
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from psycopg2.extensions import quote_ident

from harness import Server, heading, row

DATA = Path(os.environ.get("AIDW_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
KRIGE, FIT, ADAPTIVE = (f"{name}(geom, value)" for name in ["ST_AIDWKrige", "ST_AIDWFit", "ST_AIDWModel"])


class Score(NamedTuple):
    rmse: float
    coverage: float
    interval_score: float


class DataSet(NamedTuple):
    path: Path
    gstat: Score
    gstat_with_covariate: float | None
    is_skewed: bool


def sets_in(folder: Path) -> list[DataSet]:
    """A folder has a CSV file for each set, and gstat's results in peers.csv."""
    if not (folder / "peers.csv").exists():
        return []
    with open(folder / "peers.csv") as file:
        return [DataSet(folder / f"{peer['set']}.csv",
                        Score(*(float(peer[f"kriging{end}"]) for end in ["", "_coverage", "_interval_score"])),
                        float(peer["kriging_with_covariate"]) if peer.get("kriging_with_covariate") else None,
                        bool(peer.get("log_kriging")))
                for peer in csv.DictReader(file)]


def write_public_data(folder: Path) -> None:
    subprocess.run(["Rscript", Path(__file__).with_name("public_data.R"), folder], check=True,
                   stdout=subprocess.DEVNULL)


def load(server: Server, path: Path) -> None:
    with open(path) as file, server.connection.cursor() as cursor:
        columns = ", ".join(f"{quote_ident(name, cursor)} {'int' if name == 'fold' else 'float8'}"
                            for name in next(csv.reader([file.readline()])))
        server.run(f"DROP TABLE IF EXISTS points; CREATE TEMP TABLE points ({columns})")
        cursor.copy_expert("COPY points FROM STDIN (FORMAT csv)", file)


def models_of(fit: str, place: str = "ST_Point(x, y)") -> str:
    """A WITH list in which `fitted` has a model for each fold, made of the other rows."""
    return f"""placed AS (SELECT {place} AS geom, value, fold FROM points),
               fitted AS MATERIALIZED (
                   SELECT fold, (SELECT {fit} FROM placed p WHERE p.fold <> f.fold) AS model
                   FROM (SELECT DISTINCT fold FROM points WHERE fold > 0) f)"""


def score(server: Server, fit: str, place: str = "ST_Point(x, y)", level: float = 0.9) -> Score:
    return Score(*server.run(f"""
        WITH {models_of(fit, place)}
        SELECT sqrt(avg(error ^ 2)), avg((error <= h)::int)::float8,
               avg(2 * h + 2 / (1 - {level}) * greatest(error - h, 0))
        FROM fitted, LATERAL (SELECT array_agg(geom) AS geoms, array_agg(value) AS truths
                              FROM placed p WHERE p.fold = fitted.fold) held,
             unnest(truths, ST_AIDWInterpolate(model, geoms),
                    ST_AIDWInterpolate(ST_AIDWMargin(model, {level}), geoms)) AS r (truth, estimate, h),
             abs(truth - estimate) AS error"""))


def scores(server: Server, sets: list[DataSet], fit: str) -> list[Score]:
    """Each set's RMSE and interval score as shares of gstat's, with its own coverage."""
    found = []
    for data in sets:
        load(server, data.path)
        ours = score(server, fit)
        found.append(Score(ours.rmse / data.gstat.rmse, ours.coverage,
                           ours.interval_score / data.gstat.interval_score))
    return found


def overall(found: list[Score]) -> Score:
    errors, coverages, interval_scores = zip(*found)
    return Score(statistics.geometric_mean(errors), statistics.median(coverages),
                 statistics.geometric_mean(interval_scores))


def errors_with_covariate(server: Server, sets: list[DataSet], fit: str) -> dict[str, float]:
    """As shares of the error of gstat's kriging with external drift."""
    errors = {}
    for data in sets:
        if data.gstat_with_covariate:
            load(server, data.path)
            ours = score(server, fit.replace("value)", "value, 'z=covariate')"), "ST_MakePoint(x, y, covariate)")
            errors[data.path.stem] = ours.rmse / data.gstat_with_covariate
    return errors


def estimated_errors(server: Server, sets: list[DataSet], fit: str) -> dict[str, float]:
    """ST_AIDWScore's RMSE on the training rows, as a share of the RMSE on the held-out rows."""
    shares = {}
    for data in sets:
        load(server, data.path)
        shares[data.path.stem] = server.run(f"""
            WITH {models_of(fit)}
            SELECT sqrt((SELECT avg(rmse ^ 2) FROM fitted, ST_AIDWScore(model)) / avg((value - estimate) ^ 2))
            FROM fitted, LATERAL (SELECT array_agg(geom) AS geoms, array_agg(value) AS truths
                                  FROM placed p WHERE p.fold = fitted.fold) held,
                 unnest(truths, ST_AIDWInterpolate(model, geoms)) AS r (value, estimate)""")[0]
    return shares


def compare_estimates(server: Server, sets: list[DataSet]) -> None:
    heading("ST_AIDWScore's RMSE over the hold-out RMSE", "call", "sets within a factor of 1.5", "the others")
    for fit in [KRIGE, FIT]:
        far = {name: share for name, share in estimated_errors(server, sets, fit).items()
               if not 1 / 1.5 <= share <= 1.5}
        row(fit.split("(")[0], f"{len(sets) - len(far)} of {len(sets)}",
            ", ".join(f"{name} {share:.2f}" for name, share in far.items()))


def compare(server: Server, title: str, sets: list[DataSet]) -> None:
    heading(f"{title}: hold-out RMSE over gstat's, and 90% margins", "set", "gstat's RMSE", "Krige", "Fit", "Model",
            "Krige's coverage", "Fit's coverage", "Krige's interval score over gstat's")
    columns = [scores(server, sets, fit) for fit in [KRIGE, FIT, ADAPTIVE]]
    names = [(data.path.stem, f"{data.gstat.rmse:.4g}") for data in sets] + [("**all**", "")]
    for name, found in zip(names, zip(*(column + [overall(column)] for column in columns))):
        row(*name, *(f"{one.rmse:.3f}" for one in found), *(f"{one.coverage:.2f}" for one in found[:2]),
            f"{found[0].interval_score:.2f}")


def compare_with_covariate(server: Server, sets: list[DataSet]) -> None:
    heading("With z=covariate: hold-out RMSE over that of gstat's external drift", "set", "Krige", "Fit")
    columns = [errors_with_covariate(server, sets, fit) for fit in [KRIGE, FIT]]
    for name in columns[0]:
        row(name, *(f"{column[name]:.3f}" for column in columns))
    row("**all**", *(f"{statistics.geometric_mean(column.values()):.3f}" for column in columns))


def public_sets(server: Server) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_public_data(Path(folder))
        sets = sets_in(Path(folder) / "accuracy")
        compare(server, "Sets from R's packages", sets)
        compare_with_covariate(server, sets)


def further_sets(server: Server) -> None:
    first, wider = sets_in(DATA / "accuracy"), sets_in(DATA / "accuracy_wider")
    if not first:
        print("\nThe further data sets are not in AIDW_TEST_DATA.")
        return
    compare(server, "The first sets", first)
    compare(server, "The wider sets", wider)
    compare_with_covariate(server, first + wider)
    compare_estimates(server, first + wider)
    heading("Satellite temperatures, with 95% margins", "call", "RMSE", "coverage", "interval score")
    load(server, DATA / "heaton_satellite.csv")
    for fit in [KRIGE, FIT]:
        row(fit.split("(")[0], *(f"{figure:.3f}" for figure in score(server, fit, level=0.95)))
