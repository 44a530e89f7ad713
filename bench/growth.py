"""Jobs whose time could grow faster than their size, and forms that could repeat work."""
from harness import Server, duration, heading, model, row

WALL = """(SELECT ST_Collect(ST_MakeLine(ST_Point(1010, -200 + 1400.0 * i / {0}),
                                         ST_Point(1010, -200 + 1400.0 * (i + 1) / {0})))
           FROM generate_series(0, {0} - 1) i)"""


def validate(source: str, gap: str = "") -> str:
    return f"SELECT count(predicted) FROM ST_AIDWCrossValidate({source}{gap})"


def jobs_of_size(server: Server, count: int) -> dict[str, str]:
    samples = server.table("samples", count)
    server.run(f"""CREATE TEMP TABLE fields_{count} AS SELECT ST_Collect(geom) AS geom
                   FROM ST_SquareGrid(1000 / sqrt({count} / 10), ST_MakeEnvelope(1, 1, 999, 999))""")
    in_time = f"(SELECT ST_Force3D(geom, 10.0 * row_number() OVER ()) AS geom, value FROM {samples}) timed"
    return {
        "validation among enclosures of ten samples each":
            validate(f"ST_AIDWBarriers({model(samples)}, (TABLE fields_{count}))"),
        "validation with time as Z, `z=distance max_points=12`": validate(model(in_time, "z=distance max_points=12")),
        "validation with a gap of 1% of the side": validate(model(samples), ", 10"),
        "validation with a gap of 5% of the side": validate(model(samples), ", 50"),
        "the same with `trend=quadratic`": validate(model(samples, "trend=quadratic"), ", 50")}


def growth(server: Server) -> None:
    heading("Ten times the samples", "job", "10,000", "100,000", "ratio")
    small, large = jobs_of_size(server, 10000), jobs_of_size(server, 100000)
    for name in small:
        times = server.race([small[name], large[name]])
        row(name, *map(duration, times), f"{times[1] / times[0]:.1f}")

    heading("The same job in another form", "form", "time", "plain", "ratio")
    samples = server.table("samples", 100000)
    behind_wall = f"""SELECT count(*) FROM ST_AIDWGrid(ST_AIDWBarriers({model(samples)}, {{}}),
                                                       ST_MakeEnvelope(1050, 450, 1150, 550), 0.5)"""
    tuned = f"""SELECT ST_AIDWInterpolate(ST_AIDWTune({model(server.table("samples", 1000))}), geom)
                FROM {samples} LIMIT 300"""
    for name, plain, other in [
            ("40,000 cells behind a coast in 1,000 pieces; against one piece",
             behind_wall.format(WALL.format(1)), [behind_wall.format(WALL.format(1000))]),
            ("three FETCHes from an inline `ST_AIDWTune`; against one statement",
             tuned, [f"BEGIN; DECLARE c CURSOR FOR {tuned}", *["MOVE 100 c"] * 3, "COMMIT"])]:
        before, after = server.race([plain, other])
        row(name, duration(after), duration(before), f"{after / before:.2f}")
