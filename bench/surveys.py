"""Seeded surveys of fields whose truth is known, and changes to them that should hardly matter."""
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Field = Callable[[Array], Array]
Random = np.random.Generator

SIDE = 1e4  # of a site, in metres
GRID_STEP = 125.0  # of the terrain model that contours are traced from
TARGETS = 400
SENTINEL = -9999.0


class Survey(NamedTuple):
    """Points are rows of x, y and Z. A reading is what a new sample at a target would be."""
    points: Array
    values: Array
    noise: float
    targets: Array
    truths: Array
    readings: Array
    options: str = ""
    weight: float = 1
    value_unit: float = 1


def waves(random: Random, wavelengths: Array, amplitudes: Array) -> Field:
    """Returns a sum of plane waves, with a variance of 1."""
    angles, phases = 2 * np.pi * random.random((2, len(wavelengths)))
    vectors = 2 * np.pi / wavelengths * np.array([np.cos(angles), np.sin(angles)])
    amplitudes = amplitudes * np.sqrt(2 / np.sum(amplitudes ** 2))
    return lambda points: np.asarray(np.cos(points[:, :2] @ vectors + phases) @ amplitudes)


def smooth(random: Random) -> Field:
    wavelengths = SIDE * random.uniform(0.5, 2.5, 12)
    return waves(random, wavelengths, wavelengths)


def rough(random: Random) -> Field:
    wavelengths = SIDE * 10 ** random.uniform(-2.5, 0.3, 150)
    return waves(random, wavelengths, np.sqrt(wavelengths))


def skewed(random: Random) -> Field:
    wavelengths = SIDE * 10 ** random.uniform(-1, 0.3, 40)
    logarithm = waves(random, wavelengths, wavelengths)
    return lambda points: np.asarray(np.exp(0.8 * logarithm(points)))


def cliff(random: Random) -> Field:
    ground, tilt = smooth(random), random.uniform(-0.5, 0.5)
    return lambda points: ground(points) + 2 * (points[:, 0] + tilt * (points[:, 1] - SIDE / 2) > 0.55 * SIDE)


def inside(random: Random, count: int = TARGETS) -> Array:
    return SIDE * random.uniform(0.05, 0.95, (count, 2))


def scattered(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    return SIDE * random.random((count, 2)), inside(random)


def lattice(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    steps = np.linspace(0, SIDE, round(count ** 0.5))
    return np.array([(x, y) for x in steps for y in steps]), inside(random)


def clusters(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    centres = inside(random, 12)
    points, targets = (centres[random.integers(12, size=size)] + 0.04 * SIDE * random.normal(size=(size, 2))
                       for size in [count, TARGETS])
    return points, targets


def sites(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    corners = SIDE * 10 ** random.uniform(0.5, 2.5) * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    points, targets = scattered(random, 2 * count, field)
    return points + np.resize(corners, points.shape), targets + np.resize(corners, targets.shape)


def tracks(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    lines = int(random.integers(8, 16))
    along = np.linspace(0, SIDE, 40 + count // 3)
    points = [np.column_stack([along, (line + 0.5) * SIDE / lines
                               + 60 * np.sin(along / random.uniform(700, 3000) + 6 * random.random())])
              for line in range(lines)]
    return np.vstack(points), inside(random)


def gridded(field: Field) -> Field:
    """Returns a field that is bilinear between the nodes of a grid, as a terrain model is."""
    def heights(points: Array) -> Array:
        corners, shares = np.divmod(points[:, :2] / GRID_STEP, 1)
        return np.asarray(sum(field(GRID_STEP * (corners + corner)) * np.prod(np.abs(1 - corner - shares), axis=1)
                              for corner in np.array([[0, 0], [0, 1], [1, 0], [1, 1]])))
    return heights


def contours(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    """The samples are where the grid's edges cross a level, and have that level as their Z."""
    steps = np.arange(0, SIDE + 1, GRID_STEP)
    grid = np.stack(np.meshgrid(steps, steps), axis=2)
    heights = field(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    points = []
    for level in np.linspace(heights.min(), heights.max(), random.integers(10, 20))[1:-1]:
        for ends, rises in [(grid, heights - level), (grid.swapaxes(0, 1), heights.T - level)]:
            crossed = rises[:-1] * rises[1:] < 0
            share = rises[:-1][crossed] / (rises[:-1][crossed] - rises[1:][crossed])
            places = ends[:-1][crossed] + share[:, None] * (ends[1:][crossed] - ends[:-1][crossed])
            points.append(np.column_stack([places, np.full(len(places), level)]))
    return np.vstack(points), inside(random)


def profiles(random: Random, count: int, field: Field) -> tuple[Array, Array]:
    places = SIDE * random.random((30 + count // 20, 2))
    points = np.array([(x, y, -depth) for x, y in places for depth in np.linspace(0, 100, 21)])
    return points, np.column_stack([inside(random), -100 * random.random(TARGETS)])


FIELDS = {field.__name__: field for field in [smooth, rough, skewed, cliff]}
LAYOUTS = {layout.__name__: layout for layout in [scattered, lattice, clusters, sites, tracks, contours, profiles]}


def with_z(points: Array) -> Array:
    return np.column_stack([points[:, :2], np.zeros(len(points))])


def take_survey(random: Random, field_name: str, layout: str) -> Survey:
    field = FIELDS[field_name](random)
    points, targets = LAYOUTS[layout](random, int(10 ** random.uniform(1.9, 3)), field)
    if layout == "contours":
        truths = gridded(field)(targets)
        return Survey(with_z(points), points[:, 2], 0, with_z(targets), truths, truths)
    if layout != "profiles":
        points, targets = with_z(points), with_z(targets)
    noise = float(random.choice([0.01, 0.05, 0.3]))
    values, truths = (field(places) + np.tanh(places[:, 2] / 40) for places in [points, targets])
    return Survey(points, values + noise * random.normal(size=len(values)), noise, targets, truths,
                  truths + noise * random.normal(size=len(truths)),
                  "z=distance z_scale=50" if layout == "profiles" else "")


def with_samples(survey: Survey, points: Array, values: Array) -> Survey:
    return survey._replace(points=np.vstack([survey.points, points]), values=np.concatenate([survey.values, values]))


def strays(random: Random, survey: Survey) -> Survey:
    """One or two samples have an ordinary value, and a place 10 to 1,000 widths away."""
    chosen = random.choice(len(survey.points), random.integers(1, 3))
    reach = np.ptp(survey.points[:, 0]) * 10 ** random.uniform(1, 3)
    angles = 2 * np.pi * random.random(len(chosen))
    steps = reach * with_z(np.column_stack([np.cos(angles), np.sin(angles)]))
    return with_samples(survey, survey.points[chosen] + steps, survey.values[chosen])


def copies(random: Random, survey: Survey) -> Survey:
    """A second feed repeats some or all of the samples, with their places rounded differently."""
    chosen = random.random(len(survey.points)) < random.choice([0.1, 0.5, 1])
    return with_samples(survey, survey.points[chosen] + 0.05 * with_z(random.normal(size=(np.sum(chosen), 2))),
                        survey.values[chosen])


def twin(random: Random, survey: Survey) -> Survey:
    """One more sample is 1 m from another, and is off by three times what neighbours usually miss by."""
    chosen = random.choice(len(survey.points), 1)
    return with_samples(survey, survey.points[chosen] + [1, 0, 0], survey.values[chosen] + 0.05 + 3 * survey.noise)


def repeats(random: Random, survey: Survey) -> Survey:
    """Each sample is read several times. The mean of its readings is as it was."""
    times = int(random.choice([2, 5, 12]))
    errors = survey.noise * np.sqrt(times) * random.normal(size=(len(survey.values), times))
    values = survey.values[:, None] + errors - errors.mean(axis=1, keepdims=True)
    readings = survey.truths + (survey.readings - survey.truths) * np.sqrt(times)
    return survey._replace(points=np.repeat(survey.points, times, axis=0), values=values.ravel(), readings=readings,
                           noise=survey.noise * np.sqrt(times), options=survey.options + " duplicates=keep")


def sentinels(random: Random, survey: Survey) -> Survey:
    """Up to 1% more samples have no value, which is stored as -9999."""
    chosen = random.choice(len(survey.points), random.integers(1, 2 + len(survey.points) // 400), replace=False)
    return with_samples(survey, survey.points[chosen] + 30 * with_z(random.normal(size=(len(chosen), 2))),
                        np.full(len(chosen), SENTINEL))


def coordinate_unit(random: Random, survey: Survey) -> Survey:
    unit = 10 ** random.uniform(-5, 3)
    return survey._replace(points=(survey.points + [5e5, 5e6, 0]) * unit,
                           targets=(survey.targets + [5e5, 5e6, 0]) * unit)


def value_unit(random: Random, survey: Survey) -> Survey:
    return survey._replace(value_unit=10 ** random.uniform(-12, 12))


def weight_unit(random: Random, survey: Survey) -> Survey:
    return survey._replace(weight=10 ** random.uniform(-9, 9), options=survey.options + " m=weight")


def one_fewer(random: Random, survey: Survey) -> Survey:
    kept = np.arange(len(survey.points)) != random.integers(len(survey.points))
    return survey._replace(points=survey.points[kept], values=survey.values[kept])


CHANGES = {change.__name__: change for change in [strays, copies, twin, repeats, sentinels, coordinate_unit,
                                                  value_unit, weight_unit, one_fewer]}
