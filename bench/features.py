"""What each feature costs, against the same job without it."""
from ground import coast
from harness import MILLION, Server, heading, model, row, to_array

TAPERED = "max_points=32 taper=on"
PARCEL_MEANS = "SELECT id, ST_AIDWAverage(model, geom) AS mean FROM field, parcels"


def compare(server: Server, name: str, plain: str, featured: str, rounds: int = 3) -> None:
    before, after = server.race([plain, featured], rounds)
    row(name, f"{after / before:.2f}")


def interpolate(source: str, targets: str) -> str:
    return f"SELECT cardinality(ST_AIDWInterpolate({source}, array_agg(geom))) FROM {targets}"


def options(server: Server, samples: str, targets: str) -> None:
    for table in [samples, targets]:
        server.run(f"""CREATE UNLOGGED TABLE IF NOT EXISTS zm_{table} AS
                       SELECT ST_MakePoint(ST_X(geom), ST_Y(geom), z, random()) AS geom, value - z / 9 AS value
                       FROM (SELECT *, 99 * random() AS z FROM {table} OFFSET 0) t""")
        server.run(f"VACUUM zm_{table}")
    for option in ["z=covariate", "m=weight"]:
        compare(server, f"`{option}`; against the same points without it",
                to_array(f"zm_{samples}", f"zm_{targets}"), to_array(f"zm_{samples}", f"zm_{targets}", option))

    server.run(f"""CREATE TEMP TABLE coast AS SELECT {coast(100000)} AS geom;
                   CREATE TEMP TABLE at_sea AS SELECT s.* FROM {samples} s, coast c
                                               WHERE NOT ST_Intersects(c.geom, s.geom)""")
    for name, table in [("samples on both sides", samples), ("samples at sea only", "at_sea")]:
        compare(server, f"a coast of 100,000 segments, {name}; against `{TAPERED}`",
                to_array(table, targets, TAPERED),
                interpolate(f"(SELECT ST_AIDWBarriers({model(table)}, geom) FROM coast)", targets))


def web_tile(server: Server) -> None:
    server.run(f"""
        CREATE TEMP TABLE utm AS
        SELECT ST_AIDWModel(ST_SetSRID(ST_Affine(geom, 4, 0, 0, 4, 398500, 5698500), 32632), value) AS model
        FROM {server.table("samples", 20000)}""")
    tile = "ST_TileEnvelope(14, 8536, 5451)"
    own = f"ST_Expand(ST_Transform(ST_Centroid({tile}), 32632), 760)"
    plain, projected = (f"""SELECT ST_Width(ST_AIDWRaster(model, box, (ST_XMax(box) - ST_XMin(box)) / 256))
                            FROM utm, (SELECT {box} AS box) b""" for box in [own, tile])
    compare(server, "a 256 x 256 tile in web Mercator; against one in the model's UTM", plain, projected, 15)


def make_parcels(server: Server) -> str:
    """Makes the tables of PARCEL_MEANS, and returns the name of the samples' table."""
    samples = server.table("samples", 20000)
    server.run(f"""
        CREATE TEMP TABLE field AS SELECT {model(samples)} AS model;
        CREATE TEMP TABLE parcels AS
        SELECT x * 100 + y AS id, ST_Buffer(ST_Point(10 * x + 5 + sin(x * y), 10 * y + 5), 4.9, 2) AS geom
        FROM generate_series(0, 99) x, generate_series(0, 99) y;
        CREATE INDEX ON parcels USING gist (geom); ANALYZE parcels""")
    return samples


def polygon_means(server: Server) -> None:
    """The raster is the coarsest of a few whose means are within 1e-3 of the range too."""
    samples = make_parcels(server)
    server.run("""
        CREATE TEMP TABLE truth AS
        SELECT id, (SELECT avg(value) FROM ST_AIDWGrid(model, geom, 0.02)) AS mean
        FROM field, parcels WHERE id % 101 = 0""")

    def by_raster(cell_size: float) -> str:
        return f"""SELECT id, (ST_SummaryStatsAgg(ST_Clip(tile, geom), 1, true)).mean
                   FROM field, ST_AIDWTiles(model, ST_MakeEnvelope(0, 0, 1001, 1001), {cell_size}, 128) tile
                        JOIN parcels ON ST_Envelope(tile) && geom GROUP BY id"""

    def error(query: str) -> float:
        return float(server.run(f"""
            SELECT max(abs(m.mean - truth.mean)) / (SELECT max(value) - min(value) FROM {samples})
            FROM ({query}) m JOIN truth USING (id)""")[0])

    cell_size = next(size for size in [1, 0.5, 0.25, 0.125] if error(by_raster(size)) <= 1e-3)
    compare(server, f"the means of 10,000 polygons (error {error(PARCEL_MEANS):.0e}); against tiles of"
                    f" {1000 / cell_size:,.0f} pixels square, `ST_Clip` and `ST_SummaryStatsAgg`",
            f"SELECT sum(mean) FROM ({by_raster(cell_size)}) m", f"SELECT sum(mean) FROM ({PARCEL_MEANS}) m", 2)


def costs(server: Server) -> None:
    heading("Forms and features", "job", "ratio of the times")
    samples, targets = server.table("samples", MILLION), server.table("targets", MILLION)
    compare(server, "`ST_AIDWEstimate(model, geom) OVER ()`; against the array form", to_array(samples, targets),
            f"SELECT count(v) FROM (SELECT ST_AIDWEstimate({model(samples)}, geom) OVER () FROM {targets}) e (v)", 5)
    compare(server, "`ST_AIDWEstimate(geom, value) OVER ()`; against `ST_AIDWCrossValidate`",
            f"SELECT count(*) FROM ST_AIDWCrossValidate({model(samples)})",
            f"SELECT count(v) FROM (SELECT ST_AIDWEstimate(geom, value) OVER () FROM {samples}) e (v)")
    trend = model(samples, "trend=quadratic")
    compare(server, "a margin, with its calibration; against the value, with `trend=quadratic`",
            interpolate(trend, targets), interpolate(f"ST_AIDWMargin({trend})", targets))
    options(server, samples, targets)
    server.run("RESET aidw.cache_size")
    web_tile(server)
    polygon_means(server)
