"""Each way of getting aidw, installed outside the checkout, runs the README's example."""
import json
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
README = (ROOT / "README.md").read_text()


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp("clone")
    run("sh", "-ec", re.search("^git clone .*", README, re.M)[0].replace("URL", '"$0"'), ROOT.as_uri(), cwd=folder)
    return folder / "aidw"


def check_example(stage):
    example, shown = re.search(r"```sql\n(.*?)```\s+```text\n(.*?)```", README, re.DOTALL).groups()
    printed = run(ROOT / "scripts/with-server", "--stage", stage,
                  "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", input=example, cwd=stage)
    assert printed.split() == shown.split()


def test_from_a_clone(clone, tmp_path):
    run("make", "WITH_CUDA=0", "install", f"DESTDIR={tmp_path}", cwd=clone)
    check_example(tmp_path)


def test_the_demo_draws_its_picture(clone):
    """Its psql also takes the tutorial's first steps, from the folder that it starts in."""
    steps = re.findall(r"```sql\n(.*?)```", README + (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[:3]
    output = run("env", "WITH_CUDA=0", "scripts/demo", "--psql", cwd=clone, input="".join(steps))
    assert re.search(r"Hilltop +\| +1\d\d\.", output) and " 1000000\n" in output and "COPY 240" in output
    assert len(ElementTree.parse(clone / "aidw-demo.svg").findall(".//{*}image")) == 3


def test_from_the_debian_package(clone, tmp_path):
    run("make", "-C", clone, "WITH_CUDA=0", "deb",
        env={**os.environ, "MAKEFLAGS": "w", "DEBFULLNAME": "aidw test build", "DEBEMAIL": "build@aidw.test"})
    (package,) = clone.glob("build/*.deb")
    assert run("dpkg-deb", "--field", package, "Maintainer") == "aidw test build <build@aidw.test>\n"
    run("lintian", "--fail-on", "error", package)
    assert "libssl" in run("dpkg-deb", "--field", package, "Depends")
    run("apt-get", "install", "--simulate", package)
    run("dpkg-deb", "--extract", package, tmp_path)
    check_example(tmp_path)


def test_from_the_pgxn_archive(clone, tmp_path):
    run("make", "dist", cwd=clone)
    (archive,) = clone.glob("build/*.zip")
    run("unzip", "-q", archive, "-d", tmp_path)
    source = tmp_path / archive.stem
    meta = json.loads((source / "META.json").read_text())
    assert archive.stem == f"{meta['name']}-{meta['version']}" and meta["license"] == "postgresql"
    for name, extension in meta["provides"].items():
        assert (source / extension["file"]).exists() and (source / extension["docfile"]).exists()
        assert f"'{extension['version']}'" in (source / f"{name}.control").read_text()

    # From another folder, and with a packager's flags.
    (tmp_path / "objects").mkdir()
    flags = {"CFLAGS": "-frecord-gcc-switches -fstack-clash-protection", "LDFLAGS": "-Wl,-soname,packaged"}
    run("make", "-f", source / "Makefile", "WITH_CUDA=0", "OPTIMIZE=-O1 -g0", "install",
        f"DESTDIR={tmp_path / 'stage'}", cwd=tmp_path / "objects", env={**os.environ, **flags})
    assert not (source / "build").exists()
    objects = list((tmp_path / "objects").rglob("*.o"))
    assert len(objects) > 50 and all(b"-fstack-clash-protection" in path.read_bytes() for path in objects)
    linked = run("readelf", "-Wd", "--dyn-syms", tmp_path / "objects/aidw.so")
    assert "[packaged]" in linked and "BIND_NOW" in linked and "__stack_chk_fail" in linked
    check_example(tmp_path / "stage")
