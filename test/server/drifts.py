"""Made-up surveys whose values have a drift on covariates, and the SQL that makes models of them."""
from typing import NamedTuple

import numpy as np

from layouts import store

SLOPES = np.array([-0.0065, 1.0])
KRIGE = "(SELECT ST_AIDWKrige(geom, value, covariates, %s) FROM samples)"


class Survey(NamedTuple):
    points: np.ndarray
    values: np.ndarray
    covariates: np.ndarray


def covariates_at(points):
    """A height and a forecast, which both vary faster than the samples can follow."""
    x, y = points[:, 0], points[:, 1]
    return np.column_stack([900 + 500 * np.sin(x / 30) * np.cos(y / 35), 15 + 3 * np.sin(x / 40 + 1) * np.sin(y / 25)])


def truth_at(points):
    return 5 + covariates_at(points) @ SLOPES + 0.3 * np.sin(points[:, 0] / 200)


def survey(count, seed=1, noise=0.2):
    random = np.random.default_rng(seed)
    points = 1000 * random.random((count, 2))
    return Survey(points, truth_at(points) + noise * random.normal(size=count), covariates_at(points))


def store_survey(db, table, rows):
    """The table has the columns id, geom, value and covariates."""
    points, values, covariates = rows
    store(db, table, points, values)
    db.run(f"""ALTER TABLE {table} ADD covariates float8[];
               UPDATE {table} SET covariates = c::float8[] FROM unnest(%s) WITH ORDINALITY given (c, n) WHERE id = n""",
           ["{" + ",".join(map(repr, each)) + "}" for each in covariates.tolist()])


def at_targets(db, model, *arguments):
    """A model's values at the rows of the table `targets`, with NaN for NULL."""
    return np.array(db.rows(f"SELECT ST_AIDWEstimate({model}, geom, covariates) OVER () FROM"
                            " (SELECT * FROM targets ORDER BY id) t", *arguments), dtype=float)[:, 0]


def slopes_of(db, model, *arguments):
    """The slopes, and their deviations."""
    return np.array(db.rows(f"SELECT slope, deviation FROM ST_AIDWSlopes({model})", *arguments), dtype=float).T
