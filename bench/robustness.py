"""Fits seeded surveys with and without a change that should hardly matter, and compares the results."""
import os
from typing import Callable, NamedTuple

import numpy as np

import surveys
from harness import Server, heading, row
from surveys import Array, Survey

CALLS = ["ST_AIDWKrige", "ST_AIDWFit"]
# A sentinel stays in the model, and spoils the map as far as a neighbourhood reaches it.
SAMPLES_NEAR_SENTINEL = {"ST_AIDWKrige": 64, "ST_AIDWFit": 256}


class Outcome(NamedTuple):
    rmse: float
    coverage: float
    width: float  # the median margin
    score: float
    false_outliers: int
    missed_sentinels: int


class Draw(NamedTuple):
    name: str
    samples: int
    before: Outcome
    after: Outcome
    change: str


def literal(numbers: Array) -> str:
    return "'{" + ",".join(map(repr, numbers.tolist())) + "}'::float8[]"


def judge(server: Server, call: str, survey: Survey, judged: Array) -> Outcome:
    """`judged` has the numbers of the targets that count."""
    unit, chosen = survey.value_unit, judged.astype(int)
    values, margins, score, listed = server.run(f"""
        WITH fitted AS MATERIALIZED (
            SELECT {call}(ST_MakePoint(x, y, z, {survey.weight!r}), value, '{survey.options}') AS model
            FROM unnest({", ".join(map(literal, survey.points.T))}, {literal(survey.values * unit)})
                 AS s (x, y, z, value))
        SELECT ST_AIDWInterpolate(model, geoms), ST_AIDWInterpolate(ST_AIDWMargin(model), geoms),
               (SELECT rmse FROM ST_AIDWScore(model)), ARRAY(SELECT observed FROM ST_AIDWOutliers(model))
        FROM fitted, (SELECT array_agg(ST_MakePoint(x, y, z)) AS geoms
                      FROM unnest({", ".join(map(literal, survey.targets[chosen].T))}) AS t (x, y, z)) t""")
    values, margins, found = np.array(values) / unit, np.array(margins) / unit, listed.count(surveys.SENTINEL)
    return Outcome(np.sqrt(np.mean((values - survey.truths[chosen]) ** 2)),
                   np.mean(np.abs(values - survey.readings[chosen]) <= margins), float(np.median(margins)),
                   score / unit, len(listed) - found, int(np.sum(survey.values == surveys.SENTINEL)) - found)


def away_from_sentinels(survey: Survey, call: str) -> Array:
    """Returns the targets with no sentinel among their nearest samples, or else the tenth that is farthest from one."""
    is_sentinel = survey.values == surveys.SENTINEL
    if not is_sentinel.any():
        return np.arange(len(survey.targets), dtype=float)
    distances = np.linalg.norm(survey.targets[:, None, :2] - survey.points[:, :2], axis=2)
    nearer = np.sum(distances < distances[:, is_sentinel].min(axis=1, keepdims=True), axis=1)
    return np.flatnonzero(nearer >= min(SAMPLES_NEAR_SENTINEL[call], np.quantile(nearer, 0.9))).astype(float)


def draw(server: Server, call: str, seed: int) -> Draw:
    """Any 252 seeds in a row give every field, layout and change together once."""
    random = np.random.default_rng(seed)
    field, layout, change = (list(kinds)[seed % len(kinds)]
                             for kinds in [surveys.FIELDS.keys(), surveys.LAYOUTS.keys(), surveys.CHANGES.keys()])
    survey = surveys.take_survey(random, field, layout)
    changed = surveys.CHANGES[change](random, survey)
    judged = away_from_sentinels(changed, call)
    return Draw(f"{seed}: {field}, {layout}, {change}, {len(survey.values)} samples, noise {survey.noise}",
                len(changed.values), judge(server, call, survey, judged), judge(server, call, changed, judged), change)


def is_near(ratio: float) -> bool:
    return 0.5 <= ratio <= 2


# A single reading is noisier than a mean of several, and an honest score counts a sentinel's error.
FAULTS: dict[str, Callable[[Draw], bool]] = {
    "RMSE over 1.5 times": lambda one: one.after.rmse > 1.5 * one.before.rmse,
    "coverage under 0.7": lambda one: one.after.coverage < 0.7,
    "margin off by over 2 times": lambda one: not (one.change == "repeats"
                                                   or is_near(one.after.width / one.before.width)),
    "score off by over 2 times": lambda one: not (one.change in ["repeats", "sentinels"]
                                                  or is_near(one.after.score / one.before.score)),
    "over 2% more listed": lambda one: one.after.false_outliers > one.before.false_outliers + 2 + 0.02 * one.samples,
    "a sentinel not listed": lambda one: one.after.missed_sentinels > 0,
}


def print_worst(title: str, draws: list[Draw], badness: Callable[[Draw], float]) -> None:
    heading(title, "draw", "RMSE over the unchanged survey's", "coverage", "unchanged coverage")
    for one in sorted(draws, key=badness, reverse=True)[:5]:
        row(one.name, f"{one.after.rmse / one.before.rmse:.2f}", f"{one.after.coverage:.2f}",
            f"{one.before.coverage:.2f}")


def changed_surveys(server: Server) -> None:
    count = int(os.environ.get("AIDW_DRAWS", 2016))
    for call in CALLS:
        draws = [draw(server, call, seed) for seed in range(count)]
        heading(f"{call} on {count} changed surveys", "fault", "draws")
        for name, has_fault in FAULTS.items():
            row(name, sum(map(has_fault, draws)))
        print_worst("The largest errors", draws, lambda one: one.after.rmse / one.before.rmse)
        print_worst("The least coverage", draws, lambda one: -one.after.coverage)
