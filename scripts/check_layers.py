#!/usr/bin/env python3
"""Fails on an include against the layers of docs/architecture.md, or a folder of too many modules.

Usage: check_layers.py [ROOT]
"""
import re
import sys
from collections import defaultdict
from pathlib import Path

MOST_MODULES = 12
ENGINE = {"core", "simd", "space", "plan"}
MAY_INCLUDE = {
    "core": set[str](),
    "simd": {"core"},
    "space": {"core"},
    "plan": {"core", "simd", "space"},
    "cpu": ENGINE,
    "cuda": ENGINE,
    "tune": ENGINE | {"cpu"},
    "formats": {"core", "space"},
    "pg": ENGINE | {"cpu", "cuda", "tune", "formats"},
}


def layer_of(path: Path, root: Path) -> str:
    parts = path.resolve().relative_to(root).parts
    return parts[1] if parts[0] == "src" else parts[0]


def faults_in(root: Path) -> list[str]:
    faults = []
    modules = defaultdict(set)
    for path in sorted(path for top in ["src", "cuda"] for path in (root / top).rglob("*.*")):
        modules[path.parent].add(path.stem)
        layer = layer_of(path, root)
        for name in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', path.read_text(), re.MULTILINE):
            found = [folder / name for folder in [path.parent, root / "src", root / "cuda"]
                     if (folder / name).is_file()]
            included = layer_of(found[0], root) if found else "pg" if name == "postgres.h" else layer
            if included != layer and included not in MAY_INCLUDE[layer]:
                faults.append(f"{path.relative_to(root)}: {layer} may not include {name}")
    return faults + [f"{folder.relative_to(root)} has {len(names)} modules, and the most is {MOST_MODULES}"
                     for folder, names in modules.items() if len(names) > MOST_MODULES]


if __name__ == "__main__":
    sys.exit("\n".join(faults_in(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1]).resolve()))
             or None)
