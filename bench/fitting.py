"""Fitting and kriging, beside ST_InterpolateRaster and gstat."""
import shutil
import subprocess
from pathlib import Path

import accuracy
from harness import MILLION, Server, duration, heading, row
from peers import NEAREST_12, gdal, template


def fitted(call: str, samples: str) -> str:
    return f"(SELECT {call}(geom, value) FROM {samples})"


def kriged_points(samples: str, targets: str) -> str:
    return f"SELECT cardinality(ST_AIDWInterpolate({fitted('ST_AIDWKrige', samples)}, array_agg(geom))) FROM {targets}"


def against_gdal(server: Server) -> None:
    many, few = server.table("samples", MILLION), server.table("samples", 1000)
    targets = server.table("targets", MILLION)
    server.run(f"CREATE TEMP TABLE few_models AS SELECT {fitted('ST_AIDWFit', few)} AS fit,"
               f" {fitted('ST_AIDWKrige', few)} AS krige")
    jobs = {
        "`ST_AIDWFit` of 1,024,000 samples": f"SELECT {fitted('ST_AIDWFit', many)} IS NULL",
        "`ST_AIDWKrige` of them": f"SELECT {fitted('ST_AIDWKrige', many)} IS NULL",
        "that fit, and kriging to as many points": kriged_points(many, targets),
        **{f"1,012 x 1,012 pixels from `ST_AIDW{name.title()}` of 1,000 samples":
           f"SELECT ST_Width(ST_AIDWRaster({name}, {template(1012, 1012)})) FROM few_models"
           for name in ["fit", "krige"]}}
    *times, peer = server.race([*jobs.values(), f"SELECT ST_Width({gdal(many, NEAREST_12, 1012, 1012)})"])
    heading(f"Fitting and kriging; ST_InterpolateRaster takes {duration(peer)}", "work", "time", "times as fast")
    for name, seconds in zip(jobs, times):
        row(name, duration(seconds), f"{peer / seconds:.1f}")


def by_size(server: Server) -> None:
    heading("By the number of samples", "samples", "`ST_AIDWFit`", "`ST_AIDWKrige`",
            "`ST_AIDWKrige`, and as many points")
    for count in [100, 1000, MILLION // 10, MILLION]:
        samples = server.table("samples", count)
        times = server.race([*(f"SELECT {fitted(call, samples)} IS NULL" for call in ["ST_AIDWFit", "ST_AIDWKrige"]),
                             kriged_points(samples, server.table("targets", count))], 15 if count <= 1000 else 3)
        row(f"{count:,}", *map(duration, times))


def against_gstat(server: Server) -> None:
    path = accuracy.DATA / "heaton_satellite.csv"
    if not path.exists() or not shutil.which("Rscript"):
        print("\nThe race with gstat needs R, and heaton_satellite.csv in AIDW_TEST_DATA.")
        return
    accuracy.load(server, path)
    (ours,) = server.race(["""
        SELECT cardinality(ST_AIDWInterpolate(model, geoms) || ST_AIDWInterpolate(ST_AIDWMargin(model, 0.95), geoms))
        FROM (SELECT ST_AIDWKrige(ST_Point(x, y), value) AS model FROM points WHERE fold = 0) m,
             (SELECT array_agg(ST_Point(x, y)) AS geoms FROM points WHERE fold = 1) t"""])
    theirs = float(subprocess.run(["Rscript", Path(__file__).with_name("time_gstat.R"), path],
                                  check=True, stdout=subprocess.PIPE, text=True).stdout)
    heading("Fit, values and margins of the satellite temperatures", "aidw", "gstat", "times as fast")
    row(duration(ours), duration(theirs), f"{theirs / ours:.1f}")


def speeds(server: Server) -> None:
    against_gdal(server)
    by_size(server)
    against_gstat(server)
