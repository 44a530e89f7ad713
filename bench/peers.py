"""aidw beside ST_InterpolateRaster and a LATERAL query."""
import subprocess
from pathlib import Path

from harness import CHECKED, MILLION, SIZES, Server, duration, heading, model, row


def template(width: int, height: int) -> str:
    return (f"ST_AddBand(ST_MakeEmptyRaster({width}, {height}, 0, 1000, {1000 / width},"
            f" {-1000 / height}, 0, 0), '32BF'::text)")


def gdal(samples: str, algorithm: str, width: int, height: int) -> str:
    return f"""(SELECT ST_InterpolateRaster(ST_Collect(ST_Force3D(geom, value)), '{algorithm}',
                                            {template(width, height)}) FROM {samples})"""


def raster(samples: str, options: str, width: int, height: int) -> str:
    return f"ST_AIDWRaster({model(samples, options)}, {template(width, height)})"


def pixel_results(raster: str) -> str:
    return f"""SELECT ST_PixelAsCentroid(rast, x, y), ST_Value(rast, x, y)
               FROM (SELECT {raster} AS rast OFFSET 0) r, generate_series(1, {CHECKED}) i,
                    LATERAL (SELECT 1 + i * 7919 % ST_Width(rast), 1 + i * 104729 % ST_Height(rast))
                        AS pixel (x, y)"""


def nearest_by_size(server: Server) -> None:
    """The radius holds about 29 samples at every size, as GDAL's search needs one."""
    heading("Inverse distance on 12 neighbours, with as many pixels as samples", "samples", "ST_InterpolateRaster",
            "aidw, the same job", "ratio", "aidw's default, on all samples", "ratio")
    points = []
    for count in SIZES:
        samples, side, radius = server.table("samples", count), round(count ** 0.5), 3 * (MILLION / count) ** 0.5
        options = f"power=2.5 radius={radius} max_points=12"
        rasters = [gdal(samples, "invdistnn:" + options.replace(" ", ":"), side, side),
                   raster(samples, options, side, side), raster(samples, "", side, side)]
        peer, same, default = server.race([f"SELECT ST_Width({each})" for each in rasters], 5)
        row(f"{count:,}", duration(peer), duration(same), f"{peer / same:.1f}", duration(default),
            f"{peer / default:.1f}")
        points.append(f"{count} {peer} {same} {default}\n")
    print("\nThe errors of the last row are",
          *(server.error(pixel_results(each), samples, given) for each, given in zip(rasters, [options, options, ""])))
    Path("build/sizes.dat").write_text("".join(points))
    subprocess.run(["gnuplot", "bench/sizes.gnuplot"], check=True)


def all_samples(server: Server) -> None:
    heading("Inverse distance on all samples", "job", "ST_InterpolateRaster", "aidw", "ratio", "its error",
            "aidw's error")
    for count, width, height, power, summation in [(1000, 3700, 3700, 2, "auto"), (20000, 200, 100, 2.5, "direct")]:
        samples, options = server.table("samples", count), f"power={power}"
        rasters = [gdal(samples, f"invdist:{options}", width, height), raster(samples, options, width, height)]
        server.run(f"SET aidw.method = {summation}")
        peer, ours = server.race([f"SELECT ST_Width({each})" for each in rasters])
        row(f"{count:,} samples, {width:,} x {height:,} pixels, `{options}`, `aidw.method = {summation}`",
            duration(peer), duration(ours), f"{peer / ours:.1f}",
            *(server.error(pixel_results(each), samples, options) for each in rasters))


def against_gdal(server: Server) -> None:
    nearest_by_size(server)
    all_samples(server)


def row_by_row(server: Server) -> None:
    heading("Row by row, 1,024,000 samples and targets", "query", "a target", "ratio", "error")
    samples, targets = server.table("samples", MILLION), server.table("targets", MILLION)
    lateral_rows = 60000  # about as long as the slowest run of ours, so that noise is alike
    server.run(f"""
        CREATE UNLOGGED TABLE indexed AS TABLE {samples}; CREATE INDEX ON indexed USING gist (geom);
        ANALYZE indexed; CREATE TABLE stored AS SELECT {model(samples, "max_points=12")} AS model""")
    lateral = f"""
        SELECT geom, (SELECT sum(value / d ^ 2.5) / sum(1 / d ^ 2.5)
                      FROM LATERAL (SELECT value, s.geom <-> t.geom AS d FROM indexed s
                                    ORDER BY s.geom <-> t.geom LIMIT 12) nearest)
        FROM (SELECT geom FROM {targets} LIMIT {lateral_rows}) t"""

    def ours(source: str) -> str:
        return f"SELECT geom, ST_AIDWInterpolate({source}, geom) FROM {targets}"

    entries = [("`LATERAL`, 12 neighbours, GiST index", lateral, "power=2.5 max_points=12"),
               ("`max_points=12`, model in a subquery", ours(model(samples, "max_points=12")),
                "max_points=12"),
               ("`max_points=12`, model in a table", ours("model") + ", stored", "max_points=12"),
               ("defaults (all samples), model in a subquery", ours(model(samples)), "")]
    times = server.race([f"SELECT sum(value) FROM ({query}) r (geom, value)"
                         for _, query, _ in entries], rounds=2)
    each = [times[0] / lateral_rows] + [seconds / MILLION for seconds in times[1:]]
    for (name, query, options), seconds in zip(entries, each):
        row(name, duration(seconds), f"{each[0] / seconds:.1f}x", server.error(query, samples, options))

    # Here the executor copies the whole model for every row.
    small, rows = server.table("samples", 102400), 2000
    (copied,) = server.race([f"""
        WITH m AS MATERIALIZED (SELECT {model(small)} AS model)
        SELECT sum(ST_AIDWInterpolate(model, geom)) FROM (SELECT geom FROM {targets} LIMIT {rows}) t
        LEFT JOIN m ON true"""])
    row("102,400 samples, model in a CTE on the inner side of a join", duration(copied / rows), "", "")
