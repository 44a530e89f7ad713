"""Seeded surveys of waters whose values follow the water, and not the straight line."""
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surveys import Array, Random

Mask = NDArray[np.bool_]

SAMPLES, TARGETS = 200, 2000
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


def is_wet(rings: list[Array], points: Array, clearance: float = 0) -> Mask:
    """Whether each point is in the water, and so are those at the clearance all round it."""
    found = np.ones(len(points), dtype=bool)
    for eighth in range(8 if clearance else 1):
        turn = eighth * np.pi / 4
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


def diffuse(field: Array, wet: Mask, steps: int) -> Array:
    """Nothing flows into a dry cell."""
    for _ in range(steps):
        down, across = np.diff(field, axis=0) * (wet[1:] & wet[:-1]), np.diff(field) * (wet[:, 1:] & wet[:, :-1])
        field = field + 0.2 * (np.diff(down, axis=0, prepend=0, append=0) + np.diff(across, prepend=0, append=0))
    return field


def among_islands(random: Random) -> list[Array]:
    return [np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float), *long_islands(random, 9)]


def survey_of(random: Random, rings: list[Array], places: Array, field: Array) -> Waters:
    """The field gets a deviation of 1, and the samples a noise of 0.05."""
    field = field / field.std()
    return Waters(rings, places[:SAMPLES], field[:SAMPLES] + random.normal(0, 0.05, SAMPLES),
                  places[SAMPLES:], field[SAMPLES:])


def straight_ways(islands: list[Array], starts: Array, ends: Array) -> Array:
    """Returns the distance of each pair, or infinity where a shore is between them."""
    a, b = starts[:, None], ends[None]
    lengths = np.linalg.norm(b - a, axis=2)
    for ring in islands:
        for c, d in zip(ring, ring[1:]):
            apart = np.cross(d - c, a - c) * np.cross(d - c, b - c) < 0
            lengths[apart & (np.cross(b - a, c - a) * np.cross(b - a, d - a) < 0)] = np.inf
    return np.asarray(lengths)


def ways_by_water(islands: list[Array], starts: Array, ends: Array) -> Array:
    """Returns the shortest path of each pair, by brute force. The islands are convex."""
    corners = np.vstack([ring[1:] + 1e-6 * (ring[1:] - ring[1:].mean(axis=0)) for ring in islands])
    between = straight_ways(islands, corners, corners)
    for corner in range(len(corners)):
        between = np.minimum(between, between[:, corner, None] + between[corner])
    to_corners = (straight_ways(islands, starts, corners)[:, :, None] + between).min(axis=1)
    by_corners = (to_corners[:, :, None] + straight_ways(islands, corners, ends)).min(axis=1)
    return np.asarray(np.minimum(by_corners, straight_ways(islands, starts, ends)))


def plumes(random: Random) -> Waters:
    """Ten sources among nine islands. Each fades with the distance through the water."""
    rings = among_islands(random)
    places = random.random((4000, 2))
    places = places[is_wet(rings, places, 0.01)][:SAMPLES + TARGETS]
    ways = ways_by_water(rings[1:], places[-10:], places) / random.uniform(0.15, 0.35, (10, 1))
    return survey_of(random, rings, places, random.normal(size=10) @ np.exp(-ways ** 2))


def diffusion(random: Random) -> Waters:
    """Noise that has diffused through the water among nine islands."""
    rings = among_islands(random)
    cells = lattice(rings, 1 / CELLS)
    field = diffuse(random.normal(size=(CELLS, CELLS)), is_wet(rings, cells).reshape(CELLS, CELLS), 1500).ravel()
    chosen = random.permutation(np.flatnonzero(is_wet(rings, cells, 0.01)))[:SAMPLES + TARGETS]
    return survey_of(random, rings, cells[chosen], field[chosen])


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
    points, targets = places[:SAMPLES], places[SAMPLES:SAMPLES + TARGETS]
    return Waters(rings, points, along_horseshoe(points) + random.normal(0, 0.1, len(points)),
                  targets, along_horseshoe(targets))
