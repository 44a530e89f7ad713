"""What covariates gain on held-out rows, what useless ones lose, and what they cost in time."""
import csv
import statistics
from typing import NamedTuple

from accuracy import DATA, DataSet, Score, load, overall, sets_in
from harness import MILLION, Server, heading, row

NOISE_COLUMNS = 5


class CovariateSet(NamedTuple):
    data: DataSet
    columns: list[str]
    external_drift: float
    forest: float


def sets_with_covariates() -> list[CovariateSet]:
    folder = DATA / "accuracy_covariates"
    found = []
    for data in sets_in(folder):
        with open(folder / "peers.csv") as peers, open(data.path) as file:
            peer = next(line for line in csv.DictReader(peers) if line["set"] == data.path.stem)
            columns = [name for name in next(csv.reader(file)) if name.startswith("c")]
        if columns:
            found.append(CovariateSet(data, columns, float(peer["kriging_with_covariates"]), float(peer["forest"])))
    return found


def score(server: Server, data: DataSet, columns: list[str], seed: float = 0.5) -> Score:
    """The RMSE and the interval score as shares of those of gstat's ordinary kriging. A column is an expression."""
    load(server, data.path)
    server.run(f"""SELECT setseed({seed});
                   DROP TABLE IF EXISTS placed;
                   CREATE TEMP TABLE placed AS
                   SELECT ST_Point(x, y) AS geom, value, fold, ARRAY[{", ".join(columns)}] AS covariates FROM points""")
    rmse, coverage, interval_score = server.run("""
        WITH fitted AS MATERIALIZED (
            SELECT fold, (SELECT ST_AIDWKrige(geom, value, covariates, 'transform=auto')
                          FROM placed p WHERE p.fold <> f.fold) AS model
            FROM (SELECT DISTINCT fold FROM placed WHERE fold > 0) f)
        SELECT sqrt(avg((p.value - i.value) ^ 2)), avg((p.value BETWEEN low AND high)::int)::float8,
               avg(high - low + 20 * greatest(low - p.value, p.value - high, 0))
        FROM fitted JOIN placed p USING (fold), ST_AIDWInterval(model, geom, 0.9, covariates) i""")
    return Score(rmse / data.gstat.rmse, coverage, interval_score / data.gstat.interval_score)


def with_noise(server: Server, each: CovariateSet) -> float:
    """The RMSE with columns of pure noise added, as a mean over three draws."""
    return statistics.fmean(score(server, each.data, each.columns + ["random()"] * NOISE_COLUMNS, seed).rmse
                            for seed in [0.1, 0.2, 0.3])


def compare_accuracy(server: Server, sets: list[CovariateSet]) -> None:
    heading("With all covariates and transform=auto: hold-out scores over those of gstat's ordinary kriging",
            "set", "covariates", "RMSE", f"with {NOISE_COLUMNS} more of noise", "gstat's external drift",
            "forest and kriging", "interval score", "coverage")
    scores = [score(server, each.data, each.columns) for each in sets]
    others = [[with_noise(server, each), each.external_drift / each.data.gstat.rmse, each.forest / each.data.gstat.rmse]
              for each in sets]
    names = [(each.data.path.stem, str(len(each.columns))) for each in sets] + [("**all**", "")]
    means = [statistics.geometric_mean(column) for column in zip(*others)]
    for name, ours, errors in zip(names, scores + [overall(scores)], others + [means]):
        row(*name, *(f"{figure:.3f}" for figure in [ours.rmse, *errors, ours.interval_score]), f"{ours.coverage:.2f}")


def table_with_covariates(server: Server, role: str) -> str:
    name = f"{role}_with_covariates"
    server.run(f"""
        DROP TABLE IF EXISTS {name};
        CREATE UNLOGGED TABLE {name} AS
        SELECT geom, value + 8 * c1 - 5 * c2 + 3 * c3 AS value, c1, c2, c3, c4
        FROM (SELECT *, sin(ST_X(geom) / 3) AS c1, cos(ST_Y(geom) / 40) AS c2, random() AS c3, random() AS c4
              FROM {server.table(role, MILLION)}) every""")
    server.run(f"VACUUM ANALYZE {name}")
    return name


def compare_speed(server: Server) -> None:
    samples, targets = (table_with_covariates(server, role) for role in ["samples", "targets"])
    plain, with_four = server.race([
        f"""SELECT count(value) FROM (
                SELECT ST_AIDWEstimate((SELECT ST_AIDWKrige(geom, value{more}) FROM {samples}), geom{more}) OVER ()
                FROM {targets}) every (value)""" for more in ["", ", ARRAY[c1, c2, c3, c4]"]], rounds=5)
    print(f"\nFour covariates make the fit and {MILLION:,} rows take {with_four / plain:.2f} times as long.")


def gains_and_costs(server: Server) -> None:
    if sets := sets_with_covariates():
        compare_accuracy(server, sets)
    compare_speed(server)
