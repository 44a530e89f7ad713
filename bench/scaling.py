"""aidw against itself: sizes, layouts, threads, methods, tuning and cancels."""
import random
import threading
import time

import psycopg2

from ground import coast
from harness import (MILLION, SQUARE, Server, array_results, duration, heading, model, row,
                     to_array)

STAGES = "SELECT read_ms, index_ms, knn_ms, weight_ms FROM aidw_last_run()"


def stages(server: Server) -> None:
    heading("Where the time goes", "scans and model", "read", "index", "kNN", "sum")
    statement = to_array(server.table("samples", MILLION), server.table("targets", MILLION))
    total, milliseconds = min((server.race([statement], 1)[0], server.run(STAGES)) for _ in range(5))
    shares = [each / 1000 / total for each in milliseconds]
    row(*(f"{share:.0%}" for share in [1 - sum(shares), *shares]))
    small, large = (to_array(server.table("samples", count), server.table("targets", count))
                    for count in [MILLION, 10 * MILLION])
    # The best of several short runs would catch a fast spell of the machine, which a long run cannot.
    ten_small, one_large = server.race([[small] * 10, large])
    print(f"\nTen times the samples and targets take {10 * one_large / ten_small:.1f} times as long.")


def layouts(server: Server) -> None:
    heading("Layouts, 1,024,000 to 1,024,000", "layout", "options", "time over that of uniform", "error")
    names = ["uniform", "clustered", "stray", "geography"]
    tables = [(server.table("samples", MILLION, name), server.table("targets", MILLION, name))
              for name in names]
    for options in ["", "max_points=12"]:
        times = server.race([to_array(*pair, options) for pair in tables])
        for name, pair, seconds in zip(names, tables, times):
            row(name, f"`{options}`" if options else "defaults", f"{seconds / times[0]:.2f}",
                server.error(array_results(*pair, options), pair[0], options))


def threads(server: Server) -> None:
    statement = to_array(server.table("samples", MILLION), server.table("targets", MILLION))
    best = {1: float("inf"), 2: float("inf")}
    for count in [1, 2] * 4:
        server.run(f"SET aidw.threads = {count}; {statement}")
        best[count] = min(best[count], sum(server.run(STAGES)[1:]) / 1000)
    print(f"\nA second thread makes the index, the kNN and the sum {best[1] / best[2]:.2f} times as fast.")


def tolerances(server: Server) -> None:
    heading("Tolerances, 1,024,000 to 1,024,000", "tolerance", "time of the sum over that of the default", "error")
    samples, targets = server.table("samples", MILLION), server.table("targets", MILLION)
    best = dict.fromkeys(["1e-5", "1e-3", "1e-2"], float("inf"))
    for tolerance in list(best) * 4:
        server.run(to_array(samples, targets, f"tolerance={tolerance}"))
        best[tolerance] = min(best[tolerance], server.run(STAGES)[-1] / 1000)
    for tolerance, seconds in best.items():
        row(tolerance, f"{seconds / best['1e-5']:.2f}",
            server.error(array_results(samples, targets, f"tolerance={tolerance}"), samples, ""))


def methods(server: Server) -> None:
    counts = [1, 100, 1000, 10000, 100000]
    heading("The time of auto over that of the better method, and its choice", "samples",
            *(f"{count:,} to interpolate" for count in counts))
    for size in [100, 1000, 10000, 100000, 1000000]:
        cells = []
        for count in counts:
            call = f"""SELECT cardinality(ST_AIDWInterpolate(array_agg(geom), array_agg(value),
                           (SELECT array_agg(geom) FROM {server.table("targets", count)})))
                       FROM {server.table("samples", size)}"""
            # Beyond this the direct sum takes seconds, and is far behind.
            tried = ["direct", "tree", "auto"] if size * count <= 1e9 else ["tree", "auto"]
            times = server.race([f"SET aidw.method = {method}; {call}" for method in tried],
                                rounds=3 if size >= 1000000 else 9 if size + count > 50000 else 45)
            cells.append(f"{times[-1] / min(times[:-1]):.2f} "
                         + server.run("SELECT method FROM aidw_last_run()")[0])
        row(f"{size:,}", *cells)


def validation(server: Server) -> None:
    heading("Checking a model of 1,024,000 samples", "call", "time")
    samples = server.table("samples", MILLION)
    calls = {"`ST_AIDWCrossValidate`": f"SELECT avg(residual) FROM ST_AIDWCrossValidate({model(samples)})",
             "`ST_AIDWScore`": f"SELECT rmse FROM ST_AIDWScore({model(samples)})",
             "`ST_AIDWOutliers`": f"SELECT count(*) FROM ST_AIDWOutliers({model(samples)})"}
    for name, seconds in zip(calls, server.race(list(calls.values()))):
        row(name, duration(seconds))


def cancel_latency(server: Server, statement: str, delay: float) -> float:
    sent: list[float] = []

    def cancel() -> None:
        sent.append(time.perf_counter())
        server.connection.cancel()

    timer = threading.Timer(delay, cancel)
    timer.start()
    try:
        server.run(statement + "; SELECT pg_sleep(60)")
    except psycopg2.errors.QueryCanceled:
        return time.perf_counter() - sent[0]
    raise RuntimeError("the cancel was lost")


def cancels(server: Server) -> None:
    heading("From a cancel to its error, at 12 random moments of each call on 1,024,000 samples",
            "call", "longest")
    samples, targets = server.table("samples", MILLION), server.table("targets", MILLION)
    kriged, widely_kriged = (model(samples, f"variogram=auto max_points={count}") for count in [40, 256])
    calls = {
        "array, defaults": to_array(samples, targets),
        "array, `tolerance=0`": to_array(samples, targets, "tolerance=0"),
        "array, `max_points=500000`": to_array(samples, targets, "max_points=500000"),
        "raster": f"SELECT ST_Width(ST_AIDWRaster({model(samples)}, {SQUARE}, 0.2))",
        "cross-validation": f"SELECT count(*) FROM ST_AIDWCrossValidate({model(samples)})",
        "tuning": f"SELECT ST_AIDWTune({model(samples)}) IS NULL",
        "kriging": f"SELECT ST_Width(ST_AIDWRaster({kriged}, {SQUARE}, 0.2))",
        "kriging's margin, `max_points=256`":
            f"SELECT ST_Width(ST_AIDWRaster(ST_AIDWMargin({widely_kriged}), {SQUARE}, 0.2))",
        "score": f"SELECT (ST_AIDWScore({kriged}, gap)).rmse FROM generate_series(1, 99) gap",
        "outliers": f"SELECT count(*) FROM ST_AIDWOutliers({model(samples)})",
        "array, `trend=quadratic`": to_array(samples, targets, "trend=quadratic"),
        "array, `sectors=8 max_points=4`": to_array(samples, targets, "sectors=8 max_points=4"),
        "window": f"SELECT count(v) FROM (SELECT ST_AIDWEstimate(geom, value) OVER () FROM {samples}) e (v)",
        "cross-validation with a gap": f"SELECT count(*) FROM ST_AIDWCrossValidate({model(samples)}, 50)",
        "margin": f"SELECT ST_Width(ST_AIDWRaster(ST_AIDWMargin({model(samples)}), {SQUARE}, 0.2))",
        "barriers":
            f"SELECT ST_Width(ST_AIDWRaster(ST_AIDWBarriers({model(samples)}, {coast(100000)}), {SQUARE}, 0.2))",
        "paths round barriers":
            f"SELECT ST_Width(ST_AIDWRaster(ST_AIDWBarriers({model(samples)}, {coast(100000)}, true), {SQUARE}, 0.2))",
        "averages": f"SELECT sum(ST_AIDWAverage({model(samples)}, ST_Buffer(geom, 300))) FROM {targets}",
        "raster in another SRID": f"""SELECT ST_Width(ST_AIDWRaster(
            {model(server.table("samples", MILLION, "geography"))}, ST_TileEnvelope(5, 16, 11), 200))"""}
    moments = random.Random(1)
    for name, statement in calls.items():
        row(name, duration(max(cancel_latency(server, statement, moments.uniform(0.05, 1.2))
                               for _ in range(12))))
