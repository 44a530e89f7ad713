#!/usr/bin/env python3
"""Draws the figures of fast-sum.md, beside this file."""
import math
import random
from pathlib import Path
from typing import Iterable, Iterator

Point = tuple[float, float]
INK, BLUE, ORANGE, GREY = "#222", "#2171b5", "#d95f02", "#aaa"
WIDTH, HEIGHT = 640, 320
ALPHA = 2.5


def dot(x: float, y: float, radius: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{colour}"/>'


def square(x: float, y: float, side: float, colour: str, fill: str = "none") -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{side:g}" height="{side:g}" stroke="{colour}" fill="{fill}"/>'


def label(x: float, y: float, words: str, colour: str = INK) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="{colour}">{words}</text>'


def curve(points: Iterable[Point], colour: str) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points if 0 <= y <= HEIGHT - 40)
    return f'<polyline points="{path}" stroke="{colour}" stroke-width="1.5" fill="none"/>'


def near_and_far() -> Iterator[str]:
    left, top, leaf = 100, 170, 10

    def walk(x: float, y: float, side: float) -> Iterator[str]:
        gap = math.hypot(max(x - left - leaf, left - x - side, 0), max(y - top - leaf, top - y - side, 0))
        if gap >= 0.9 * side:
            yield square(x, y, side, BLUE)
        elif side == leaf:
            yield square(x, y, side, "white", ORANGE)
        else:
            for across, down in [(0, 0), (1, 0), (0, 1), (1, 1)]:
                yield from walk(x + across * side / 2, y + down * side / 2, side / 2)

    yield from walk(0, 0, HEIGHT)
    yield square(left, top, leaf, INK, INK)
    yield label(345, 130, "a box of targets")
    yield label(345, 160, "near: summed in pairs", ORANGE)
    yield label(345, 190, "far: a few proxies for each box", BLUE)


def proxies_of(samples: list[Point], order: int) -> list[tuple[Point, float]]:
    """Of samples in the square from -1 to 1, each with a count of 1."""
    nodes = [math.cos(math.pi * (i + 0.5) / order) for i in range(order)]

    def share(node: float, x: float) -> float:
        return math.prod((x - other) / (node - other) for other in nodes if other != node)

    return [((u, v), sum(share(u, x) * share(v, y) for x, y in samples)) for u in nodes for v in nodes]


def crowd() -> list[Point]:
    draw = random.Random(1)
    return [(draw.triangular(-1, 1, -0.8), draw.uniform(-1, 1)) for _ in range(300)]


def proxies() -> Iterator[str]:
    yield square(20, 10, 270, GREY) + square(350, 10, 270, GREY)
    yield from (dot(155 + 135 * x, 145 + 135 * y, 2, INK) for x, y in crowd())
    yield from (dot(485 + 135 * x, 145 + 135 * y, 2 * math.sqrt(abs(count)), BLUE)
                for (x, y), count in proxies_of(crowd(), 4))
    yield label(20, 305, "300 samples") + label(350, 305, "16 proxies; the area is the count", BLUE)


def error() -> Iterator[str]:
    def weight(sources: list[tuple[Point, float]], place: Point) -> float:
        return sum(count * math.pow(math.dist(point, place), -ALPHA) for point, count in sources)

    def height(share: float) -> float:
        return 15 - 26 * math.log10(share)

    exact = [(point, 1.0) for point in crowd()]
    for order, colour in [(2, ORANGE), (4, BLUE), (6, INK)]:
        stand_ins, points = proxies_of(crowd(), order), []
        for step in range(17):
            distance = math.sqrt(2) * 2 ** (1 + step / 4)
            ring = [(distance * math.cos(turn / 4), distance * math.sin(turn / 4)) for turn in range(25)]
            worst = max(abs(weight(stand_ins, place) / weight(exact, place) - 1) for place in ring)
            points.append((70 + 30.0 * step, height(worst)))
        yield curve(points, colour) + label(points[8][0], points[8][1] - 10, f"{order} x {order} proxies", colour)
    yield from (label(10, height(10.0 ** -digits) + 5, f"1e-{digits}") for digits in [2, 4, 6, 8, 10])
    yield from (label(65 + 120 * step, 295, str(2 << step)) for step in range(5))
    yield label(110, 315, "the worst relative error of a weight, by distance in radii of the box")


def gaussians() -> Iterator[str]:
    def term(level: int, distance: float) -> float:
        """The trapezoid rule on the integral that defines the gamma function."""
        rate = 2.0 ** -level
        return math.log(2) * math.pow(rate, ALPHA / 2) * math.exp(-rate * distance ** 2) / math.gamma(ALPHA / 2)

    def plotted(levels: range) -> Iterator[Point]:
        for step in range(0, 560, 4):
            total = sum(term(level, 2 ** (step / 112)) for level in levels)
            yield 50 + step, 15 - 58 * math.log10(max(total, 1e-9))

    yield from (curve(plotted(range(level, level + 1)), ORANGE if level < 3 else BLUE) for level in range(12))
    yield curve(plotted(range(-9, 40)), INK) + label(330, 100, f"their sum: distance to the power -{ALPHA}")
    yield label(330, 40, "narrow Gaussians: pairs", ORANGE) + label(330, 70, "wide Gaussians: blurs", BLUE)
    yield label(170, 310, "weight by distance, both on logarithmic scales")


if __name__ == "__main__":
    for figure in [near_and_far, proxies, error, gaussians]:
        Path(__file__).with_name(figure.__name__.replace("_", "-") + ".svg").write_text(
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif"'
            f' font-size="14"><rect width="100%" height="100%" fill="white"/>{"".join(figure())}</svg>\n')
