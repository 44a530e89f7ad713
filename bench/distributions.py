"""Quantiles and probabilities on held-out rows, beside those of gstat's kriging."""
import csv
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accuracy import DATA, KRIGE, DataSet, load, models_of, sets_in, write_public_data
from harness import Server, heading, row

TRANSFORMED = "ST_AIDWKrige(geom, value, 'transform=auto')"
# A set's thresholds are these quantiles of its values. Where many values are 0, the first is 0.
THRESHOLD_SHARES = [0.1, 0.25, 0.5, 0.75, 0.9]

Numbers = NDArray[np.float64]


class Bounds(NamedTuple):
    """How the 5% and 95% quantiles do. The first two are shares of gstat's."""
    rmse: float
    interval_score: float
    below: float
    above: float
    lowest: float


class Forecasts(NamedTuple):
    chances: Numbers
    outcomes: Numbers

    def brier_score(self) -> float:
        return float(np.mean((self.chances - self.outcomes) ** 2))


class Tenth(NamedTuple):
    forecasts: int
    predicted: float
    observed: float


def held_out(server: Server, fit: str, outputs: list[str]) -> Numbers:
    """The held-out values of the loaded set, and then each output of `model` at those rows."""
    arrays = ", ".join(f"ST_AIDWInterpolate({output}, geoms)" for output in outputs)
    names = ["truth"] + [f"output{number}" for number in range(len(outputs))]
    return np.array(server.run(f"""
        WITH {models_of(fit)}
        SELECT {", ".join(f"array_agg({name})" for name in names)}
        FROM fitted, LATERAL (SELECT array_agg(geom) AS geoms, array_agg(value) AS truths
                              FROM placed p WHERE p.fold = fitted.fold) held,
             unnest(truths, {arrays}) AS r ({", ".join(names)})"""))


def bounds_on(server: Server, data: DataSet, fit: str) -> Bounds:
    load(server, data.path)
    truth, value, low, high = held_out(server, fit, ["model", "ST_AIDWQuantile(model, 0.05)",
                                                     "ST_AIDWQuantile(model, 0.95)"])
    score = np.mean(high - low + 20 * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0)))
    return Bounds(np.sqrt(np.mean((truth - value) ** 2)) / data.gstat.rmse, score / data.gstat.interval_score,
                  np.mean(truth < low), np.mean(truth > high), low.min())


def overall_bounds(found: list[Bounds]) -> Bounds:
    errors, scores, below, above, lowest = zip(*found)
    return Bounds(statistics.geometric_mean(errors), statistics.geometric_mean(scores),
                  statistics.median(below), statistics.median(above), min(lowest))


def thresholds_of(data: DataSet) -> Numbers:
    with open(data.path) as file:
        values = [float(line["value"]) for line in csv.DictReader(file)]
    return np.array(sorted(set(np.quantile(values, THRESHOLD_SHARES))))


def forecasts_on(server: Server, data: DataSet, fit: str) -> Forecasts:
    load(server, data.path)
    thresholds = thresholds_of(data)
    found = held_out(server, fit, [f"ST_AIDWProbability(model, {limit})" for limit in thresholds])
    return Forecasts(found[1:].ravel(), (found[0] > thresholds[:, None]).ravel().astype(float))


def gstat_forecasts_on(data: DataSet) -> Forecasts:
    printed = subprocess.run(["Rscript", Path(__file__).with_name("gstat_chances.R"), data.path,
                              *map(str, thresholds_of(data))], check=True, capture_output=True, text=True).stdout
    return Forecasts(*np.array([line.split() for line in printed.splitlines()], dtype=float).T)


def tenths_of(forecasts: list[Forecasts]) -> list[Tenth]:
    chances, outcomes = (np.concatenate(column) for column in zip(*forecasts))
    members = [np.minimum(np.floor(10 * chances), 9) == tenth for tenth in range(10)]
    return [Tenth(int(member.sum()), chances[member].mean(), outcomes[member].mean()) for member in members]


def compare_bounds(server: Server, title: str, sets: list[DataSet]) -> None:
    heading(f"{title}: the 5% and 95% quantiles, with scores over gstat's", "set", "RMSE", "with transform=auto",
            "interval score", "with transform=auto", "rows below", "rows above", "lowest bound")
    plain, transformed = ([bounds_on(server, data, fit) for data in sets] for fit in [KRIGE, TRANSFORMED])
    for name, before, after in zip([data.path.stem for data in sets] + ["**all**"],
                                   plain + [overall_bounds(plain)], transformed + [overall_bounds(transformed)]):
        row(name, f"{before.rmse:.3f}", f"{after.rmse:.3f}", f"{before.interval_score:.3f}",
            f"{after.interval_score:.3f}", f"{after.below:.1%}", f"{after.above:.1%}", f"{after.lowest:.3g}")


def compare_probabilities(server: Server, title: str, sets: list[DataSet]) -> None:
    heading(f"{title}: Brier scores", "set", "gstat", "transform=auto", "ratio")
    ours = [forecasts_on(server, data, TRANSFORMED) for data in sets]
    theirs = [gstat_forecasts_on(data) for data in sets]
    ratios = [own.brier_score() / other.brier_score() for own, other in zip(ours, theirs)]
    for data, own, other, ratio in zip(sets, ours, theirs, ratios):
        row(data.path.stem, f"{other.brier_score():.4f}", f"{own.brier_score():.4f}", f"{ratio:.3f}")
    row("**all**", "", "", f"{statistics.geometric_mean(ratios):.3f}")
    heading(f"{title}: reliability", "forecasts", "mean probability", "observed share", "gstat's probability",
            "its observed share")
    for tenth, peer in zip(tenths_of(ours), tenths_of(theirs)):
        row(tenth.forecasts, *(f"{share:.3f}" for share in tenth[1:] + peer[1:]))


def quantiles_and_probabilities(server: Server) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_public_data(Path(folder))
        sets = sets_in(Path(folder) / "accuracy")
        compare_bounds(server, "Sets from R's packages", sets)
        compare_probabilities(server, "Sets from R's packages", sets)
    further = sets_in(DATA / "accuracy_covariates")
    if further:
        compare_bounds(server, "Skewed sets", [data for data in further if data.is_skewed])
        compare_probabilities(server, "Skewed sets and two others", further)
        every = further + sets_in(DATA / "accuracy") + sets_in(DATA / "accuracy_wider")
        heading(f"All {len(every)} further sets: reliability", "forecasts", "mean probability", "observed share")
        for tenth in tenths_of([forecasts_on(server, data, TRANSFORMED) for data in every]):
            row(tenth.forecasts, f"{tenth.predicted:.3f}", f"{tenth.observed:.3f}")
