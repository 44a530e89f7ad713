"""Models of format 4 that are written here from docs/architecture.md, and not by aidw."""
import base64
import hashlib
import math
import struct
from statistics import NormalDist

import pytest

from conftest import error_of


def floats(*numbers):
    return struct.pack(f"<{len(numbers)}d", *numbers)


def option(name, *values, given=True):
    return struct.pack("<16sII", name.encode(), given, len(values)) + floats(*values)


def stored(samples, settings, arrays):
    """Each section is a tag and its bytes."""
    header = struct.pack("<iIQQQQ", 2056, 0, samples, 0, 0, len(settings) + len(arrays))
    header += b"".join(struct.pack("<4sI", tag, len(content)) for tag, content in settings + arrays)
    header += b"".join(content + bytes(-len(content) % 8) for _, content in settings)
    body = b"".join(content for _, content in arrays)
    return struct.pack("<I", 4) + hashlib.sha256(header + hashlib.sha256(body).digest()).digest() + header + body


ROWS = (b"ROWS", floats(0, 0, 10, 4, 0, 30))
EXPONENTIAL = (b"OPTS", option("max_points", 40, given=False) + option("variogram", 2, 0) + option("sill", 3, -1)
               + option("range", 5, -1) + option("nugget", 1))
VARIANCE = (b"OUTP", struct.pack("<I", 2))
AT = "SELECT ST_AIDWInterpolate(%s::bytea::aidw_model, ST_Point(%s, 0, 2056))"


def test_values_and_variances(db):
    assert db.one(AT, stored(2, [(b"OPTS", option("alphas", 2, 2, 2, 2, 2))], [ROWS]), 1) == (
        pytest.approx((10 + 30 / 9) / (1 + 1 / 9)))
    # Midway, each sample has a weight of a half.
    assert db.one(AT, stored(2, [EXPONENTIAL, VARIANCE], [ROWS]), 2) == (
        pytest.approx(4 - 2 * 3 * math.exp(-2 / 5) + (4 + 3 * math.exp(-4 / 5)) / 2))
    wall = (b"BARR", floats(3, -1, 3, 1, math.nan, math.nan))
    assert db.one(AT, stored(2, [EXPONENTIAL], [ROWS, wall]), 2) == 10


def output(number):
    return b"OUTP", struct.pack("<I", number)


def draw(has_noise):
    return b"DRAW", struct.pack("<iId", 7, has_noise, 0.25)


def splitmix(state):
    bits = (state + 0x9e3779b97f4a7c15) % 2 ** 64
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9 % 2 ** 64
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb % 2 ** 64
    return bits ^ bits >> 31


def normal_number(state):
    first, second = ((splitmix(state + step * 0x9e3779b97f4a7c15) >> 11) / 2 ** 53 for step in range(2))
    return math.sqrt(-2 * math.log(1 - first)) * math.cos(2 * math.pi * second)


# Errors are normal, and their size is twice the root of the variance's share of the sill. There is no floor.
NORMAL = (b"DIST", floats(1, 0, 0, 0, 1, *[math.log(2)] * 16, *[0] * 16, *[step / 5 for step in range(-20, 21)] * 16,
                          0, 0, 0, -math.inf, 0, 0, 0, 0))
MIDWAY_SHARE = (4 - 2 * 3 * math.exp(-2 / 5) + (4 + 3 * math.exp(-4 / 5)) / 2) / 4
WAVE = (b"WAVE", floats(0.1, 0.3, 0.7, 0.2, 0.9))


def test_quantiles_and_probabilities(db):
    reading = NormalDist(20, 2 * math.sqrt(MIDWAY_SHARE))
    assert db.one(AT, stored(2, [EXPONENTIAL, output(3), (b"QSTN", floats(0.9, 0, 0))], [ROWS, NORMAL]), 2) == (
        pytest.approx(reading.inv_cdf(0.9), rel=1e-12))
    assert db.one(AT, stored(2, [EXPONENTIAL, output(4), (b"QSTN", floats(0, 21, 0))], [ROWS, NORMAL]), 2) == (
        pytest.approx(1 - reading.cdf(21), rel=1e-12))


def test_a_realisation(db):
    """The target is in the cell (8, 0) of the noise, and the nugget is a quarter of the sill."""
    waves = [0.9 * math.cos(2 * math.pi * (0.1 * x + 0.2)) for x in [0, 2, 4]]
    of_samples = [normal_number(splitmix(splitmix(7) ^ row)) for row in range(2)]
    state = splitmix(1 << 32 | 7)
    for cell in [8, 0]:
        state = splitmix(state ^ int.from_bytes(floats(cell), "little"))
    error = waves[1] - (waves[0] + waves[2]) / 2 - 0.5 * sum(of_samples) / 2
    for has_noise in [False, True]:
        assert db.one(AT, stored(2, [EXPONENTIAL, output(5), draw(has_noise)], [ROWS, NORMAL, WAVE]), 2) == (
            pytest.approx(20 + 2 * (error + has_noise * 0.5 * normal_number(state)), rel=1e-8))


# The covariates are 1 and 3, and the slope is 2, so 8 and 24 are left to krige.
DRIFTING = (b"OPTS", EXPONENTIAL[1] + option("slopes", 2, given=False))
DRIFTING_ROWS = (b"ROWS", floats(0, 0, 10, 1, 4, 0, 30, 3))


def slope_errors(deviation):
    """The second sample's covariate counts as 2."""
    return b"SERR", floats(*[0] * 17, 2, *[0] * 16, deviation, *[0] * (17 * 17 - 1))


def test_a_drift_and_the_error_of_its_slope(db):
    at = "SELECT ST_AIDWInterpolate(%s::bytea::aidw_model, ST_Point(2, 0, 2056), '{5}')"
    assert db.one(at, stored(2, [DRIFTING], [DRIFTING_ROWS])) == pytest.approx(16 + 2 * 5)
    reading = NormalDist(26, math.hypot(2 * math.sqrt(MIDWAY_SHARE), 0.3 * (5 - 1.5)))
    settings = [DRIFTING, output(3), (b"QSTN", floats(0.9, 0, 0))]
    assert db.one(at, stored(2, settings, [DRIFTING_ROWS, NORMAL, slope_errors(0.3)])) == (
        pytest.approx(reading.inv_cdf(0.9), rel=1e-12))


def test_a_model_keeps_its_bytes_and_what_is_made_from_it_takes_the_oldest_format(db):
    model = stored(2, [EXPONENTIAL], [ROWS])
    db.run("CREATE TABLE models AS SELECT %s::aidw_model AS model", base64.b64encode(model).decode())
    kept, derived = db.one("SELECT model::text::aidw_model::bytea, ST_AIDWVariance(model)::bytea FROM models")
    assert bytes(kept) == model and bytes(derived[:4]) == struct.pack("<I", 3)


@pytest.mark.parametrize("settings, arrays, words", [
    ([], [ROWS, (b"NEXT", bytes(80000))], 'section "NEXT" is unknown'),
    ([(b"\xff\x01Q%", bytes(8))], [ROWS], 'section "??Q%" is unknown'),
    ([(b"OPTS", option("novelty", 1))], [ROWS], 'option "novelty" is unknown'),
    ([(b"OUTP", struct.pack("<I", 99))], [ROWS], "output 99 is unknown")])
def test_what_a_newer_release_may_add_is_named(db, settings, arrays, words):
    error = error_of(db, AT, stored(2, settings, arrays), 1)
    assert error.pgcode == "22P03" and words in error.pgerror and "newer release" in error.diag.message_hint


@pytest.mark.parametrize("settings, arrays, words", [
    ([VARIANCE, EXPONENTIAL], [ROWS], "malformed"),
    ([EXPONENTIAL, EXPONENTIAL], [ROWS], "malformed"),
    ([(b"OPTS", option("k", 1e30))], [ROWS], "malformed"),
    ([(b"OPTS", option("k", 0))], [ROWS], "k must be from"),
    ([], [(b"ROWS", floats(0, 0, 10))], "malformed"),
    ([VARIANCE], [ROWS], "only a kriging model has a variance"),
    ([output(1)], [ROWS], "its margin has no level"),
    ([output(3), (b"QSTN", floats(0.9, 0, 0))], [ROWS], "do not suit its output"),
    ([output(3), (b"QSTN", floats(0.9, 0, 0))], [ROWS, (b"DIST", bytes(len(NORMAL[1])))], "distribution is out of"),
    ([output(5), draw(True)], [ROWS, NORMAL, WAVE], "only a kriging model has realisations"),
    ([DRIFTING], [ROWS], "malformed"),
    ([DRIFTING], [DRIFTING_ROWS, slope_errors(1)], "do not suit its output"),
    ([DRIFTING, output(3), (b"QSTN", floats(0.9, 0, 0))], [DRIFTING_ROWS, NORMAL, slope_errors(math.nan)],
     "errors of its slopes"),
    ([EXPONENTIAL], [ROWS, WAVE], "header is out of range"),
    ([EXPONENTIAL, output(5), draw(True)], [ROWS, NORMAL, (b"WAVE", floats(math.nan, 0, 0, 0, 1))], "waves are out")])
def test_a_sound_digest_does_not_excuse_unsound_sections(db, settings, arrays, words):
    error = error_of(db, AT, stored(2, settings, arrays), 1)
    assert error.pgcode == "22P03" and words in error.pgerror
