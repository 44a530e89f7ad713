"""aidw beside ST_InterpolateRaster and a LATERAL query."""
from harness import (CHECKED, MILLION, SQUARE, Server, array_results, duration, heading, model,
                     row, to_array)

NEAREST_12 = "invdistnn:power=2.5:radius=3:max_points=12"
NEAREST_12_AS_OPTIONS = "power=2.5 radius=3 max_points=12"


def template(width: int, height: int) -> str:
    return (f"ST_AddBand(ST_MakeEmptyRaster({width}, {height}, 0, 1000, {1000 / width},"
            f" {-1000 / height}, 0, 0), '32BF'::text)")


def gdal(samples: str, algorithm: str, width: int, height: int) -> str:
    return f"""(SELECT ST_InterpolateRaster(ST_Collect(ST_Force3D(geom, value)), '{algorithm}',
                                            {template(width, height)}) FROM {samples})"""


def pixel_results(raster: str) -> str:
    return f"""SELECT ST_PixelAsCentroid(rast, x, y), ST_Value(rast, x, y)
               FROM (SELECT {raster} AS rast OFFSET 0) r, generate_series(1, {CHECKED}) i,
                    LATERAL (SELECT 1 + i * 7919 % ST_Width(rast), 1 + i * 104729 % ST_Height(rast))
                        AS pixel (x, y)"""


def against_gdal(server: Server) -> None:
    heading("Against ST_InterpolateRaster", "work", "aidw", "peer", "ratio", "aidw's error",
            "peer's error")
    few, some = server.table("samples", 1000), server.table("samples", 20000)
    many, targets = server.table("samples", MILLION), server.table("targets", MILLION)

    def raster(samples: str, side: int) -> str:
        return f"ST_AIDWRaster({model(samples)}, {template(side, side)})"

    def compare(samples: str, peer: str, peer_options: str,
                entries: list[tuple[str, str, str, str]]) -> None:
        *times, peer_time = server.race([entry[1] for entry in entries] + [f"SELECT ST_Width({peer})"])
        peer_error = server.error(pixel_results(peer), samples, peer_options)
        for (name, _, results, options), seconds in zip(entries, times):
            row(name, duration(seconds), duration(peer_time), f"{peer_time / seconds:.1f}x",
                server.error(results, samples, options), peer_error)

    compare(many, gdal(many, NEAREST_12, 1012, 1012), NEAREST_12_AS_OPTIONS, [
        ("1,024,000 to 1,024,000 points, all samples; peer: 12 neighbours",
         to_array(many, targets), array_results(many, targets), ""),
        ("the same to 1,012 x 1,012 pixels", f"SELECT ST_Width({raster(many, 1012)})",
         pixel_results(raster(many, 1012)), ""),
        ("the same to points with `max_points=12`", to_array(many, targets, "max_points=12"),
         array_results(many, targets, "max_points=12"), "max_points=12"),
        ("the same to points with `trend=quadratic`", to_array(many, targets, "trend=quadratic"),
         array_results(many, targets, "trend=quadratic"), "trend=quadratic")])
    from_bounds = f"ST_AIDWRaster({model(few)}, {SQUARE}, 1000.0 / 3700, '32BF')"
    compare(few, gdal(few, "invdist:power=2", 3700, 3700), "power=2", [
        ("1,000 to 3,700 x 3,700 pixels; peer: its float32 path for power 2",
         f"SELECT ST_Width({raster(few, 3700)})", pixel_results(raster(few, 3700)), ""),
        ("the same from bounds and a cell size, with no template to build",
         f"SELECT ST_Width({from_bounds})", pixel_results(from_bounds), "")])
    server.run("SET aidw.method = direct")
    places = server.table("targets", 20000)
    compare(some, gdal(some, "invdist:power=2.5", 200, 100), "power=2.5", [
        ("20,000 to 20,000, every pair (`aidw.method = direct`); peer: power 2.5",
         to_array(some, places), array_results(some, places), "")])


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
