"""Models of format 4 that are written here from docs/architecture.md, and not by aidw."""
import base64
import hashlib
import math
import struct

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


def test_a_model_keeps_its_bytes_and_what_is_made_from_it_takes_the_oldest_format(db):
    model = stored(2, [EXPONENTIAL], [ROWS])
    db.run("CREATE TABLE models AS SELECT %s::aidw_model AS model", base64.b64encode(model).decode())
    kept, derived = db.one("SELECT model::text::aidw_model::bytea, ST_AIDWVariance(model)::bytea FROM models")
    assert bytes(kept) == model and bytes(derived[:4]) == struct.pack("<I", 3)


@pytest.mark.parametrize("settings, arrays, words", [
    ([], [ROWS, (b"WAVE", bytes(80000))], 'section "WAVE" is unknown'),
    ([(b"\xff\x01Q%", bytes(8))], [ROWS], 'section "??Q%" is unknown'),
    ([(b"OPTS", option("transform", 1))], [ROWS], 'option "transform" is unknown'),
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
    ([(b"OUTP", struct.pack("<I", 1))], [ROWS], "its margin has no level")])
def test_a_sound_digest_does_not_excuse_unsound_sections(db, settings, arrays, words):
    error = error_of(db, AT, stored(2, settings, arrays), 1)
    assert error.pgcode == "22P03" and words in error.pgerror
