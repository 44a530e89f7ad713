"""This build against an earlier one, each on a server of its own, in turns.

Usage: make bench-earlier [REVISION=COMMIT] [BENCH="JOB..."]"""
import os
import sys
from dataclasses import dataclass
from typing import Callable

from features import PARCEL_MEANS, make_parcels
from fitting import fitted, fitted_points
from harness import MILLION, Server, heading, row, to_array
from peers import template

ROUNDS = 7


@dataclass
class Job:
    name: str
    # Makes the job's tables on a server, and returns its statement.
    prepare: Callable[[Server], str]


def points(server: Server, count: int) -> tuple[str, str]:
    return server.table("samples", count), server.table("targets", count)


def kriged_raster(server: Server, output: str) -> str:
    server.run(f"""CREATE TEMP TABLE IF NOT EXISTS kriged AS
                   SELECT {fitted("ST_AIDWKrige", server.table("samples", 1000))} AS model""")
    return f"SELECT ST_Width(ST_AIDWRaster({output}, {template(1012, 1012)})) FROM kriged"


def parcel_means(server: Server) -> str:
    server.run("RESET aidw.cache_size")
    make_parcels(server)
    return f"SELECT sum(mean) FROM ({PARCEL_MEANS}) m"


JOBS = {
    "headline": Job("1,024,000 samples and 1,024,000 targets, with `ST_AIDWModel`",
                    lambda server: to_array(*points(server, MILLION))),
    "kriging": Job("the same with `ST_AIDWKrige`, its fit included",
                   lambda server: fitted_points("ST_AIDWKrige", *points(server, MILLION))),
    "raster": Job("1,012 x 1,012 pixels kriged from 1,000 samples", lambda server: kriged_raster(server, "model")),
    "margin": Job("their margins", lambda server: kriged_raster(server, "ST_AIDWMargin(model)")),
    "means": Job("the means of 10,000 polygons", parcel_means),
}


def main(names: list[str]) -> None:
    if not set(names) <= set(JOBS):
        sys.exit("The jobs are: " + " ".join(JOBS))
    servers = [Server(), Server(os.environ["AIDW_EARLIER_HOST"])]
    heading("Against an earlier build", "job", "the earlier build's time over this one's")
    for name in names or JOBS:
        for server in servers:
            server.reset()
        statements = [JOBS[name].prepare(server) for server in servers]
        turns = [[server.race([statement], 1)[0] for server, statement in zip(servers, statements)]
                 for _ in range(ROUNDS)]
        ours, earlier = (min(times) for times in zip(*turns))
        row(JOBS[name].name, f"{earlier / ours:.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
