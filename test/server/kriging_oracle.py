"""Kriging as docs/method.md defines it, in plain float8 linear algebra and with no index."""
import itertools
from dataclasses import dataclass

import numpy as np

CORRELATIONS = {
    "exponential": lambda r: np.exp(-r),
    "matern32": lambda r: (1 + r) * np.exp(-r),
    "matern52": lambda r: (1 + r + r * r / 3) * np.exp(-r),
    "spherical": lambda r: np.where(r < 1, 1 - 1.5 * r + 0.5 * r ** 3, 0),
    "gaussian": lambda r: np.exp(-r * r),
}


def levels_of(points, is_usual):
    """How many times the root cube is halved before a cell chooses each sample; 4 more for an unusual one."""
    levels = np.full(len(points), -1)
    root = np.ptp(points, axis=0).max()

    def visit(members, low, level):
        if len(members) <= 4 or level == 48:
            levels[members[levels[members] < 0]] = level
            return
        half = root / 2 ** (level + 1)
        usual = members[is_usual[members]]
        if (levels[members] < 0).all() and len(usual) > 0:
            distances = ((points[usual] - (low + half)) ** 2).sum(axis=1)
            levels[usual[np.lexsort((points[usual, 1], points[usual, 0], distances))[0]]] = level
        for upper in itertools.product([False, True], repeat=points.shape[1]):
            inside = ((points[members] >= low + half) == upper).all(axis=1)
            visit(members[inside], low + half * np.array(upper), level + 1)

    visit(np.arange(len(points)), points.min(axis=0), 0)
    return levels + 4 * ~is_usual


def stretch(points, anisotropy, angle):
    """Coordinates across the azimuth and along it."""
    sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    return points @ np.array([[anisotropy * cosine, sine], [-anisotropy * sine, cosine]])


@dataclass
class Kriging:
    """`points` are in the space where distance is Euclidean."""
    points: np.ndarray
    values: np.ndarray
    structures: list  # of (name, sill, range)
    nugget: float
    max_points: int = 40
    spread: bool = True
    taper: bool = True
    radius: float = np.inf
    weights: np.ndarray = None
    noise_floor: float = 0
    usual: tuple = (-np.inf, np.inf)

    def __post_init__(self):
        self.total = self.nugget + sum(sill for _, sill, _ in self.structures)
        is_usual = (self.usual[0] <= self.values) & (self.values <= self.usual[1])
        self.factors = 2.0 ** levels_of(self.points, is_usual) if self.spread else np.ones(len(self.points))
        self.weights = np.ones(len(self.points)) if self.weights is None else self.weights

    def options(self):
        names, sills, ranges = (",".join(map(str, column)) for column in zip(*self.structures))
        return (f"variogram={names} sill={sills} range={ranges} nugget={self.nugget} max_points={self.max_points}"
                f" neighbors={'spread' if self.spread else 'nearest'} taper={'on' if self.taper else 'off'}"
                + (f" radius={self.radius}" if self.radius < np.inf else ""))

    def covariance(self, distances):
        return sum(sill * CORRELATIONS[name](distances / reach) for name, sill, reach in self.structures)

    def neighbors(self, distances2, visible):
        """The samples that are taken, and how near each is to the edge of the neighbourhood, from 0 to 1."""
        ranks2 = distances2 * self.factors
        order = [i for i in np.argsort(ranks2, kind="stable") if visible[i] and distances2[i] <= self.radius ** 2]
        taken = np.array(order[:self.max_points], dtype=int)
        if not self.taper:
            return taken, np.zeros(len(taken))
        reach2 = ranks2[order[self.max_points]] if len(order) > self.max_points else np.inf
        edges = np.maximum(ranks2[taken] / reach2, distances2[taken] / self.radius ** 2)
        return taken[edges < 1], edges[edges < 1]

    def among(self, taken):
        """The covariances of some samples, with their noise."""
        near = self.points[taken]
        return (self.covariance(np.linalg.norm(near[:, None] - near[None], axis=2))
                + np.diag(self.nugget / self.weights[taken] + 1e-13 * self.total))

    def shares_of(self, taken, edges, towards):
        """The weights of the samples that are taken, from their covariances with a target."""
        fading = 0.01 * (self.total - towards) * (edges / np.maximum(1 - edges, 1e-4)) ** 2
        fading += self.noise_floor * (self.total - self.nugget - towards)
        ones = np.ones((len(taken), 1))
        system = np.block([[(self.among(taken) + np.diag(fading)) / self.total, ones], [ones.T, np.zeros((1, 1))]])
        return np.linalg.solve(system, np.append(towards / self.total, 1))[:-1]

    def at(self, target, visible=None):
        """The value and the variance, or NaN without a neighbour."""
        distances2 = ((self.points - target) ** 2).sum(axis=1)
        taken, edges = self.neighbors(distances2, np.ones(len(self.points), bool) if visible is None else visible)
        if len(taken) == 0:
            return np.nan, np.nan
        if distances2[taken].min() == 0:
            return self.values[taken[distances2[taken].argmin()]], 0
        towards = self.covariance(np.sqrt(distances2[taken]))
        shares = self.shares_of(taken, edges, towards)
        return shares @ self.values[taken], self.total - 2 * shares @ towards + shares @ self.among(taken) @ shares

    def shares_at(self, target):
        """The weight of every sample."""
        distances2 = ((self.points - target) ** 2).sum(axis=1)
        taken, edges = self.neighbors(distances2, np.ones(len(self.points), bool))
        shares = np.zeros(len(self.points))
        shares[taken] = self.shares_of(taken, edges, self.covariance(np.sqrt(distances2[taken])))
        return shares

    def error_covariances(self, targets):
        """Among the errors at some targets, which have no noise of their own."""
        shares = np.array([self.shares_at(target) for target in targets])
        towards = shares @ self.covariance(np.linalg.norm(self.points[:, None] - targets[None], axis=2))
        return (self.covariance(np.linalg.norm(targets[:, None] - targets[None], axis=2)) - towards - towards.T
                + shares @ self.among(np.arange(len(self.points))) @ shares.T)

    def draw(self, random):
        """Values at the samples' places, of a field that has this variogram."""
        return np.linalg.cholesky(self.among(np.arange(len(self.points)))) @ random.normal(size=len(self.points))
