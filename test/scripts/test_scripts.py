"""The checks and helpers that are scripts."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.parametrize("path, line, words", [
    ("cuda/evaluate.c", '#include "cpu/evaluate.h"', "cuda may not include"),
    ("src/cpu/evaluate.c", '#include "../../cuda/device.h"', "cpu may not include"),
    ("src/core/model.c", '#include "space/box.h"', "core may not include"),
    ("src/fit/fitting.c", '#include "postgres.h"', "fit may not include"),
    ("src/pg/backend.c", '#include "methods/kriging/kriging.h"', "pg may not include"),
    ("src/cpu/direct/sources.c", '#include "cpu/mesh/mesh.h"', "in a circle"),
    ("src/pg/call.c", '#include "pg/input/srid.h"', "in a circle")], ids=lambda value: value.strip()[:40])
def test_the_layers_are_checked(tmp_path, path, line, words):
    for top in ["src", "cuda"]:
        shutil.copytree(ROOT / top, tmp_path / top)
    assert run(ROOT / "scripts/check_layers.py", tmp_path).returncode == 0
    with open(tmp_path / path, "a") as file:
        print(line, file=file)
    result = run(ROOT / "scripts/check_layers.py", tmp_path)
    assert result.returncode == 1 and words in result.stderr


@pytest.mark.parametrize("offered, wanted", [
    ("15.20-1 15.9-1 15.8-1", "postgresql-server-dev-15=15.9-1"), ("15.20-1 15.8-1", "=15.8-1"), ("15.20-1", None)])
def test_headers_are_never_newer_than_the_server(tmp_path, offered, wanted):
    """Against stand-ins for apt, with server 15.9 installed."""
    for name, body in {
            "pg_config": "echo PostgreSQL 15.9",
            "dpkg-query": 'case "$*" in *server-dev*) exit 1;; *Version*) echo 15.9-1;; *) echo installed;; esac',
            "apt-cache": f'for version in {offered}; do echo "$2 | $version | mirror"; done',
            "apt-get": f'case "$*" in update* | *--simulate) ;; *) echo "$*" >{tmp_path}/installed;; esac',
            "sudo": 'exec "$@"', "mkdir": "", "rm": "", "tee": "cat"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    result = run(ROOT / "scripts/install-packages", "run",
                 env={"PATH": f"{tmp_path}:{os.environ['PATH']}", "PG_CONFIG": "pg_config"})
    if wanted:
        assert (tmp_path / "installed").read_text().strip().endswith(wanted)
    else:
        assert result.returncode == 1 and "newer than your server" in result.stderr
        assert not (tmp_path / "installed").exists()


@pytest.mark.parametrize("version, words", [("11.8", "12.0 or later"), ("12.0", "unsupported GNU version")])
def test_an_unusable_nvcc_is_passed_over_unless_it_is_asked_for(tmp_path, version, words):
    nvcc = tmp_path / "nvcc"
    nvcc.write_text(f"""#!/bin/sh
        [ "$1" != --version ] || exec echo "Cuda compilation tools, release {version}, V{version}.1"
        echo "#error -- unsupported GNU version!" >&2; exit 1""")
    nvcc.chmod(0o755)
    make = ["make", "-n", "-f", ROOT / "Makefile", f"NVCC={nvcc}"]
    options = {"cwd": tmp_path, "env": {"PATH": os.environ["PATH"]}}
    result = run(*make, **options)
    assert result.returncode == 0 and "CPU only" in result.stderr and words in result.stderr
    assert "cuda/absent.o" in result.stdout
    result = run(*make, "WITH_CUDA=1", **options)
    assert result.returncode != 0 and words in result.stderr


def tidy(tmp_path, content, *options):
    (tmp_path / "file").write_bytes(content)
    return run(ROOT / "docs/tidy_csv.py", tmp_path / "file", "day:date", "x", "rain", *options)


@pytest.mark.parametrize("text, encoding", [
    ("day,x,rain\n2024-05-13,519430,-6.2\n2024-05-14,7,\n", "ascii"),
    ("Day;X;Rain (mm)\r\n13.05.2024;519.430;-6,2\r\n;;\r\n14.05.2024;7;n/a\r\n\r\n", "utf-8-sig"),
    ("rain\tnote\tDAY\tx\r\n\u22126.2\t\t5/13/2024\t519,430\r\n\t\t5/14/2024\t7\r\n", "utf-16"),
    ("Niederschl\u00e4ge\n\nday; x; rain\n-;m;mm\n13-May-2024; 519\u00a0430; -6,2\n45426; 7;\nTotal;;1\n", "cp1252"),
    ('sep=,\r"day","x","rain",\r"2024/05/13 00:00:00","519430","-6.2",\r20240514,7,NA,', "mac-roman")])
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert tidy(tmp_path, text.encode(encoding)).stdout == "day,x,rain\n2024-05-13,519430,-6.2\n2024-05-14,7,\n"


@pytest.mark.parametrize("row, words, option, wanted", [
    ("2024-05-01;1;1,234", "--decimal", "--decimal=comma", "2024-05-01,1,1.234\n"),
    ("01/05/2024;1;2", "--dates", "--dates=dmy", "2024-05-01,1,2\n"),
    ("05.01.2024;1;2", "column day", "--dates=mdy", "2024-05-01,1,2\n"),
    ("24-05-01;1;2", "--dates ymd (2024-05-01)", "--dates=ymd", "2024-05-01,1,2\n"),
    ("2024-05-01;1", "before column rain", "--pad", "2024-05-01,1,\n"),
    ("2024122;1;2", "day of the year", None, None), ("2024-05-01;1;<0.5", "column rain: \"<0.5\"", None, None),
    ("2024-05-01;47\u00b012'30N;2", "decimal degrees", None, None),
    ("2024-05-01;1;about 2", "cannot be read", None, None), ("2024-05-01;1;2;5", "more fields", None, None)])
def test_a_doubtful_file_is_not_guessed_at(tmp_path, row, words, option, wanted):
    content = f"day;x;rain\n{row}\n".encode()
    result = tidy(tmp_path, content)
    assert result.returncode == 1 and "Line 2" in result.stderr and words in result.stderr and not result.stdout
    assert not option or tidy(tmp_path, content, option).stdout == "day,x,rain\n" + wanted


@pytest.mark.parametrize("text, columns, wanted", [
    ("x,Rain (in),Rain [mm]\n1,0.24,6.2\n", ["x", "Rain (mm)"], "1,6.2"),
    ("x,rain,Rain (mm)\n1,0.24,6.2\n", ["x", "rain"], "1,0.24"),
    ("x,Rain (in),Rain (mm)\n1,0.24,6.2\n", ["x", "rain"], None), ("x,Rain (in)\n1,0.24\n", ["x", "Rain (mm)"], None),
    ("name,x,y,v\nSum,1,2,\n# 4 Bridge,5,6,7\n# checked\nTotal,,,7\n", ["name:text", "x", "y", "v"],
     "Sum,1,2,\n# 4 Bridge,5,6,7"),
    ("name,x,y\nA,1,2\nB,5,6\nSum,6,8\n", ["x", "y"], "1,2\n5,6"),
    ("day\n2024-05-01 07:00\n13/5/2024 12:30:15 am\n45413.75\n2024-05-01T00:00:00+02:00\n", ["day:date"],
     "2024-05-01 07:00:00\n2024-05-13 00:30:15\n2024-05-01 18:00:00\n2024-05-01 00:00:00+02:00"),
    ("day\n2024-05-01 25:00\n", ["day:date"], None)])
def test_units_odd_names_and_timestamps(tmp_path, text, columns, wanted):
    (tmp_path / "file").write_text(text)
    result = run(ROOT / "docs/tidy_csv.py", tmp_path / "file", *columns)
    assert (result.returncode, result.stdout.partition("\n")[2].strip()) == ((0, wanted) if wanted else (1, ""))


@pytest.mark.parametrize("notes", [['"5 cm of snow', "", ""], ['"', "", '"'], ["", '"', '"']])
def test_a_stray_quotation_mark_swallows_no_rows(tmp_path, notes):
    rows = "".join(f"2024-05-01,{x},2,{note}\n" for x, note in enumerate(notes))
    result = tidy(tmp_path, f"day,x,rain,notes\n{rows}".encode())
    assert result.returncode == 1 and f"Line {2 if notes[0] else 3}, column notes" in result.stderr


def test_quoted_line_breaks_and_a_stray_mark_in_the_title(tmp_path):
    content = b'"Rain, May\nday,x,"rain\n(mm)",notes\n2024-05-01,1,2,"wet,\nand cold"\n2024-05-01,3,4,5" deep\n'
    assert tidy(tmp_path, content).stdout == "day,x,rain\n2024-05-01,1,2\n2024-05-01,3,4\n"


def test_a_missing_field_among_spaces_shifts_no_column(tmp_path):
    result = tidy(tmp_path, b"day x rain wind\n2024-05-01 1   2  9 \n2024-05-01 3      8 \n")
    assert result.returncode == 1 and "Line 3 ends before column wind" in result.stderr
