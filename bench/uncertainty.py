"""The time of quantiles, probabilities, realisations and intervals, beside that of gstat."""
import subprocess
import tempfile
from pathlib import Path

from harness import Server, duration, heading, row
from peers import template

SAMPLES = 1000
PIXELS_ACROSS = 500
PARCELS_ACROSS, PARCELS_DOWN, PARCEL_SIDE = 40, 25, 25
# time_gstat_areas.R has the same variogram.
KRIGING = "ST_AIDWKrige(geom, value, 'variogram=exponential sill=400 range=150 nugget=8')"
MODELS = {"kriging": KRIGING, "`ST_AIDWFit`": "ST_AIDWFit(geom, value)", "`ST_AIDWModel`": "ST_AIDWModel(geom, value)"}


def raster(output: str) -> str:
    return f"SELECT ST_Width(ST_AIDWRaster({output}, {template(PIXELS_ACROSS, PIXELS_ACROSS)})) FROM timed_model"


def over_parcels(call: str) -> str:
    return f"""SELECT count({call}(model, ST_Expand(
                   ST_Point((i - 0.5) * 1000 / {PARCELS_ACROSS}, (j - 0.5) * 1000 / {PARCELS_DOWN}),
                   {PARCEL_SIDE / 2})))
               FROM timed_model, generate_series(1, {PARCELS_ACROSS}) i, generate_series(1, {PARCELS_DOWN}) j"""


def store_model(server: Server, fit: str, samples: str) -> None:
    server.run("DROP TABLE IF EXISTS timed_model")
    server.run(f"CREATE TEMP TABLE timed_model AS SELECT {fit} AS model FROM {samples}")


def gstat_times(server: Server, samples: str) -> list[float]:
    with tempfile.NamedTemporaryFile() as file, server.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY (SELECT ST_X(geom) AS x, ST_Y(geom) AS y, value FROM {samples}) TO STDOUT"
                           " (FORMAT csv, HEADER)", file)
        file.flush()
        printed = subprocess.run(
            ["Rscript", Path(__file__).with_name("time_gstat_areas.R"), file.name,
             *map(str, [PIXELS_ACROSS, PARCELS_ACROSS, PARCELS_DOWN, PARCEL_SIDE])],
            check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(seconds) for seconds in printed.split()]


def speeds(server: Server) -> None:
    samples = server.table("samples", SAMPLES)
    heading(f"{PIXELS_ACROSS} x {PIXELS_ACROSS} pixels from {SAMPLES:,} samples, with calibration", "model", "margin",
            "quantile over margin", "probability over margin")
    for name, fit in MODELS.items():
        store_model(server, fit, samples)
        margin, *others = server.race([raster(output) for output in [
            "ST_AIDWMargin(model)", "ST_AIDWQuantile(model, 0.95)", "ST_AIDWProbability(model, 120)"]], 5)
        row(name, duration(margin), *(f"{seconds / margin:.2f}" for seconds in others))

    store_model(server, KRIGING, samples)
    estimate, realisation, averages, intervals = server.race([
        raster("model"), raster("ST_AIDWSimulate(model, 1)"),
        over_parcels("ST_AIDWAverage"), over_parcels("ST_AIDWInterval")], 5)
    heading("Simulation and block kriging", "work", "time", "over that of the estimates", "gstat's time")
    for name, ours, plain, theirs in zip(["a realisation of those pixels", "intervals of 1,000 parcels"],
                                         [realisation, intervals], [estimate, averages], gstat_times(server, samples)):
        row(name, duration(ours), f"{ours / plain:.2f}", duration(theirs))
