"""Prints the tables of docs/performance.md and docs/accuracy.md.

Usage: make bench [BENCH="SECTION..."]"""
import sys

import accuracy
import covariates
import distributions
import features
import fitting
import ground
import growth
import peers
import robustness
import scaling
import uncertainty
from harness import Server

SECTIONS = {
    "gdal": peers.against_gdal,
    "rows": peers.row_by_row,
    "gstat": fitting.against_gstat,
    "calls": fitting.three_calls,
    "stages": scaling.stages,
    "layouts": scaling.layouts,
    "threads": scaling.threads,
    "tolerances": scaling.tolerances,
    "methods": scaling.methods,
    "validation": scaling.validation,
    "features": features.costs,
    "uncertainty": uncertainty.speeds,
    "growth": growth.growth,
    "paths": ground.speeds,
    "waters": ground.accuracy,
    "accuracy": accuracy.public_sets,
    "further": accuracy.further_sets,
    "distributions": distributions.quantiles_and_probabilities,
    "covariates": covariates.gains_and_costs,
    "robustness": robustness.changed_surveys,
    "cancels": scaling.cancels,
}


def main(names: list[str]) -> None:
    if not set(names) <= set(SECTIONS):
        sys.exit("The sections are: " + " ".join(SECTIONS))
    server = Server()
    print(*server.run("""SELECT 'PostgreSQL ' || current_setting('server_version') || ', PostGIS '
                                || postgis_lib_version() || ', ' || postgis_gdal_version() || ';', detail
                         FROM aidw_backends() WHERE name = 'cpu'"""))
    for name in names or SECTIONS:
        server.reset()
        SECTIONS[name](server)


if __name__ == "__main__":
    main(sys.argv[1:])
