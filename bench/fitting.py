"""The three calls that make a model, and kriging beside gstat's."""
import subprocess
import tempfile
from pathlib import Path

import accuracy
from harness import SIZES, Server, duration, heading, row

# These are the neighbours of gstat.R, which also gives a variance with each value.
LIKE_GSTAT = """
    SELECT cardinality(ST_AIDWInterpolate(model, geoms) || ST_AIDWInterpolate(ST_AIDWVariance(model), geoms))
    FROM (SELECT ST_AIDWKrige(ST_Point(x, y), value, 'max_points=48') AS model FROM points WHERE fold = 0) m,
         (SELECT array_agg(ST_Point(x, y)) AS geoms FROM points WHERE fold = 1) t"""


def fitted(call: str, samples: str) -> str:
    return f"(SELECT {call}(geom, value) FROM {samples})"


def fitted_points(call: str, samples: str, targets: str) -> str:
    return f"SELECT cardinality(ST_AIDWInterpolate({fitted(call, samples)}, array_agg(geom))) FROM {targets}"


def three_calls(server: Server) -> None:
    heading("From tables to values", "samples, and targets", "`ST_AIDWModel`", "`ST_AIDWFit`", "its fit alone",
            "`ST_AIDWKrige`", "its fit alone")
    for count in [100, 1000, *SIZES]:
        samples, targets = server.table("samples", count), server.table("targets", count)
        jobs = [fitted_points("ST_AIDWModel", samples, targets)]
        for call in ["ST_AIDWFit", "ST_AIDWKrige"]:
            jobs += [fitted_points(call, samples, targets), f"SELECT {fitted(call, samples)} IS NULL"]
        row(f"{count:,}", *map(duration, server.race(jobs, 15 if count <= 1000 else 5)))


def race_with_gstat(server: Server, name: str, path: Path) -> None:
    """Fold 0 of the file has the samples, and fold 1 the targets."""
    accuracy.load(server, path)
    one_thread, two_threads = server.race([f"SET aidw.threads = {count}; {LIKE_GSTAT}" for count in [1, 2]])
    theirs = float(subprocess.run(["Rscript", Path(__file__).with_name("time_gstat.R"), path],
                                  check=True, stdout=subprocess.PIPE, text=True).stdout)
    row(name, duration(theirs), duration(one_thread), f"{theirs / one_thread:.1f}", duration(two_threads),
        f"{theirs / two_threads:.1f}")


def against_gstat(server: Server) -> None:
    heading("Kriging: the fit, values and variances", "samples, and targets", "gstat", "aidw, 1 thread", "ratio",
            "aidw, 2 threads", "ratio")
    for count in [1000, *SIZES]:
        with tempfile.NamedTemporaryFile() as file, server.connection.cursor() as cursor:
            cursor.copy_expert(f"""
                COPY (SELECT ST_X(geom) AS x, ST_Y(geom) AS y, value, fold
                      FROM (SELECT *, 0 AS fold FROM {server.table("samples", count)}
                            UNION ALL SELECT *, 1 FROM {server.table("targets", count)}) both_folds)
                TO STDOUT (FORMAT csv, HEADER)""", file)
            file.flush()
            race_with_gstat(server, f"{count:,}", Path(file.name))
