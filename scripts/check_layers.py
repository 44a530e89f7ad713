#!/usr/bin/env python3
"""Fails on an include against the layers of docs/architecture.md, and on folders that include each
other in a circle.

Usage: check_layers.py [ROOT]
"""
import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ENGINE = {"core", "simd", "space", "index", "plan"}
MAY_INCLUDE = {
    "core": set[str](),
    "simd": {"core"},
    "space": {"core"},
    "index": {"core", "space"},
    "plan": {"core", "simd", "space", "index"},
    "cpu": ENGINE,
    "cuda": ENGINE,
    "fit": ENGINE | {"cpu"},
    "methods": ENGINE | {"cpu", "fit"},
    "uncertainty": ENGINE | {"cpu"},
    "validate": ENGINE | {"cpu", "fit"},
    "formats": {"core", "space"},
    "pg": ENGINE | {"cpu", "cuda", "fit", "uncertainty", "validate", "formats"},
}


def layer_of(path: Path, root: Path) -> str:
    parts = path.resolve().relative_to(root).parts
    return parts[1] if parts[0] == "src" else parts[0]


def circles_in(uses: dict[Path, set[Path]], root: Path) -> list[str]:
    try:
        TopologicalSorter({folder: used - {folder} for folder, used in uses.items()}).prepare()
    except CycleError as error:
        return ["these folders include each other in a circle: "
                + ", ".join(str(folder.relative_to(root)) for folder in error.args[1])]
    return []


def faults_in(root: Path) -> list[str]:
    faults = []
    uses: dict[Path, set[Path]] = defaultdict(set)
    for path in sorted(path for top in ["src", "cuda"] for path in (root / top).rglob("*.*")):
        layer = layer_of(path, root)
        for name in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', path.read_text(), re.MULTILINE):
            found = [folder / name for folder in [path.parent, root / "src", root / "cuda"]
                     if (folder / name).is_file()]
            uses[path.parent].update(each.resolve().parent for each in found[:1])
            included = layer_of(found[0], root) if found else "pg" if name == "postgres.h" else layer
            if included != layer and included not in MAY_INCLUDE[layer]:
                faults.append(f"{path.relative_to(root)}: {layer} may not include {name}")
    return faults + circles_in(uses, root)


if __name__ == "__main__":
    sys.exit("\n".join(faults_in(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1]).resolve()))
             or None)
