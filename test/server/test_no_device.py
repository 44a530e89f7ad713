"""A build for real devices, or with no CUDA at all, on a machine where CUDA cannot run."""
import os

import pytest

from conftest import error_of

CALL = "SELECT ST_AIDWInterpolate(array_agg(geom), array_agg(value), array_agg(geom)) FROM samples"


def test_the_cause_is_named_and_auto_uses_the_cpu(db):
    available, detail = db.one("SELECT available, detail FROM aidw_backends() WHERE name = 'cuda'")
    if available:
        pytest.skip("this machine has a device")
    causes = ("no NVIDIA driver", "no CUDA device") if os.environ["WITH_CUDA"] == "1" else (
        "aidw was built without CUDA",)
    assert detail.startswith(causes)

    # Large enough that auto tries the device, in a connection that has not yet found it missing.
    session = db.another()
    session.scatter("samples", 40000)
    session.run("SET aidw.method = direct; SET aidw.threads = 1; SET client_min_messages = debug1")
    assert session.one(CALL) == session.one("SELECT array_agg(value) FROM samples")
    assert session.one("SELECT backend FROM aidw_last_run()") == "cpu"
    tried = any("using the CPU" in notice for notice in session.connection.notices)
    assert tried == (os.environ["WITH_CUDA"] == "1")

    error = error_of(session, "SET aidw.backend = cuda;" + CALL)
    assert error.pgcode == "53000" and detail in error.pgerror and "aidw.backend" in error.pgerror
