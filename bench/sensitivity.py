"""Shows how much the accuracy depends on tuned constants, by building aidw with each halved and doubled.

Usage: scripts/with-server /usr/bin/python3 bench/sensitivity.py Krige|Fit FILE:NAME[=VALUE,VALUE...]...

NAME is a #define of FILE. The sets are those of `make bench BENCH=further`. Each figure is a change
from the unchanged build: of the geometric mean over the sets, and of the set that loses most.
"""
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import accuracy
from harness import Server, heading, row

ROOT = Path(__file__).resolve().parents[1]
CALLS = {"Krige": accuracy.KRIGE, "Fit": accuracy.FIT}


def scores_of_build(tree: Path, call: str) -> list[accuracy.Score]:
    """A new connection loads the library that was installed last."""
    subprocess.run(["make", "-s", f"-j{os.cpu_count()}", "-C", tree, "WITH_CUDA=0", "install",
                    f"DESTDIR={os.environ['PGHOST']}/stage"], check=True)
    server = Server()
    sets = accuracy.sets_in(accuracy.DATA / "accuracy") + accuracy.sets_in(accuracy.DATA / "accuracy_wider")
    found = accuracy.scores(server, sets, call)
    server.connection.close()
    return found


def changes(found: list[accuracy.Score], usual: list[accuracy.Score]) -> list[str]:
    errors = [one.rmse / other.rmse for one, other in zip(found, usual)]
    intervals = [one.interval_score / other.interval_score for one, other in zip(found, usual)]
    return [f"{ratio - 1:+.1%}" for ratios in [errors, intervals]
            for ratio in [statistics.geometric_mean(ratios), max(ratios)]]


def vary(tree: Path, constant: str, call: str, usual: list[accuracy.Score]) -> None:
    file, name, *listed = re.split("[:=,]", constant)
    source = (tree / file).read_text()
    definition = re.search(rf"^#define {name} (\S+)", source, re.MULTILINE)
    if not definition:
        sys.exit(f"{file} does not define {name}")
    for value in listed or [f"{float(definition[1]) * factor:g}" for factor in [0.5, 2]]:
        (tree / file).write_text(source[:definition.start(1)] + value + source[definition.end(1):])
        row(name, value, *changes(scores_of_build(tree, call), usual))
    (tree / file).write_text(source)


def main(call: str, *constants: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(shutil.copytree(ROOT, Path(folder) / "aidw", ignore=shutil.ignore_patterns("build", ".git")))
        usual = scores_of_build(tree, CALLS[call])
        heading(f"ST_AIDW{call}", "constant", "value", "RMSE", "its worst", "interval score", "its worst")
        for constant in constants:
            vary(tree, constant, CALLS[call], usual)


if __name__ == "__main__":
    main(*sys.argv[1:])
