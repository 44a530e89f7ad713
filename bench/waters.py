"""Seeded surveys of waters whose values follow the water, and not the straight line."""
from typing import NamedTuple

import numpy as np

from surveys import Array, Random

CELLS = 200  # across the sea among islands, which is a unit square


class Waters(NamedTuple):
    """Points are rows of x and y. The first ring is the outer shore, and each ring is closed."""
    rings: list[Array]
    points: Array
    values: Array
    targets: Array
    truths: Array

    def shores(self) -> str:
        lines = ("(" + ", ".join(f"{x} {y}" for x, y in ring) + ")" for ring in self.rings)
        return f"MULTILINESTRING({', '.join(lines)})"


def is_wet(rings: list[Array], points: Array, clearance: float = 0) -> Array:
    """Whether each point is in the water, and so are those at the clearance all round it."""
    found = np.ones(len(points), dtype=bool)
    for turn in np.arange(8) * np.pi / 4 if clearance else [0.0]:
        x, y = (points + clearance * np.array([np.cos(turn), np.sin(turn)])).T
        crossings = np.zeros(len(points), dtype=int)
        for ring in rings:
            for (x1, y1), (x2, y2) in zip(ring, ring[1:]):
                crossings += ((y1 > y) != (y2 > y)) & (((x - x1) * (y2 - y1) - (x2 - x1) * (y - y1)) * (y2 - y1) < 0)
        found &= crossings % 2 == 1
    return found


def lattice(rings: list[Array], step: float) -> Array:
    low, high = rings[0].min(axis=0), rings[0].max(axis=0)
    xs, ys = (np.arange(low[axis] + step / 2, high[axis], step) for axis in range(2))
    return np.array([(x, y) for y in ys for x in xs])


def long_islands(random: Random, count: int) -> list[Array]:
    """None is nearer to another, or to the edge of the square, than a channel's width."""
    islands: list[Array] = []
    turns = 2 * np.pi * (np.arange(25) % 24) / 24
    while len(islands) < count:
        outline = random.uniform(0.1, 0.22) * np.cos(turns) + 0.025j * np.sin(turns)
        outline = outline * np.exp(1j * np.pi * random.random()) + complex(*random.random(2))
        ring = np.column_stack([outline.real, outline.imag])
        gaps = [np.linalg.norm(ring[:, None] - other, axis=2).min() for other in islands]
        if min(ring.min(), 1 - ring.max(), *gaps) > 0.05:
            islands.append(ring)
    return islands


def diffuse(field: Array, wet: Array, steps: int) -> Array:
    """Nothing flows into a dry cell."""
    for _ in range(steps):
        down, across = np.diff(field, axis=0) * (wet[1:] & wet[:-1]), np.diff(field) * (wet[:, 1:] & wet[:, :-1])
        field = field + 0.2 * (np.diff(down, axis=0, prepend=0, append=0) + np.diff(across, prepend=0, append=0))
    return field


def archipelago(random: Random) -> Waters:
    """Noise that has spread through the water among nine islands. Its deviation is 1."""
    rings = [np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float), *long_islands(random, 9)]
    cells = lattice(rings, 1 / CELLS)
    wet = is_wet(rings, cells)
    field = diffuse(random.normal(size=(CELLS, CELLS)), wet.reshape(CELLS, CELLS), 1500).ravel()
    field /= field[wet].std()
    chosen = random.permutation(np.flatnonzero(is_wet(rings, cells, 0.01)))
    samples, targets = chosen[:200], chosen[200:2200]
    return Waters(rings, cells[samples], field[samples] + random.normal(0, 0.05, len(samples)),
                  cells[targets], field[targets])


def along_horseshoe(points: Array) -> Array:
    """Ramsay's test function, as mgcv has it: the way along the middle line, plus the square of the way off it."""
    x, y = points.T
    along = np.where(x < 0, 0.5 * np.arctan2(y, -x), np.sign(y) * (np.pi / 4 + x))
    return np.asarray(along + (np.where(x < 0, np.hypot(x, y), np.abs(y)) - 0.5) ** 2)


def horseshoe(random: Random) -> Waters:
    def half_circle(centre: complex, radius: float, start: float, way: int) -> Array:
        return np.asarray(centre + radius * np.exp(1j * np.pi * (start + way * np.linspace(0, 1, 20))))

    outline = np.concatenate([half_circle(0, 0.9, 0.5, 1), half_circle(3 - 0.5j, 0.4, -0.5, 1),
                              half_circle(0, 0.1, -0.5, -1), half_circle(3 + 0.5j, 0.4, -0.5, 1)])
    ring = np.column_stack([outline.real, outline.imag])
    rings = [np.vstack([ring, ring[:1]])]
    places = random.uniform((-0.9, -0.9), (3.4, 0.9), (4000, 2))
    places = places[is_wet(rings, places, 0.025)]
    points, targets = places[:200], places[200:2200]
    return Waters(rings, points, along_horseshoe(points) + random.normal(0, 0.1, len(points)),
                  targets, along_horseshoe(targets))
