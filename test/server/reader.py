"""Follows the pages of the manual as a reader does: each block in order, with nothing else set up."""
import os
import re
import subprocess
from contextlib import contextmanager
from decimal import Decimal

from conftest import ROOT

STEP = re.compile(r"^```(sql|sh|python|r)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
INTERPRETERS = {"sh": ["sh", "-e"], "python": ["/usr/bin/python3", "-"], "r": ["Rscript", "-"]}
END = "end of the block"
DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]\d+)?)")
# These come from PostgreSQL and PostGIS, and depend on their releases.
CHATTER = re.compile(r'NOTICE:  (installing required|extension "\w+" already exists|Adding )')


class Reader:
    def __init__(self, folder, environment):
        self.options = {"cwd": folder, "env": {**os.environ, **environment}, "text": True,
                        "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.psql = subprocess.Popen(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off"],
                                     stdin=subprocess.PIPE, **self.options)

    def sql(self, statements):
        self.psql.stdin.write(f"{statements}\n\\echo {END}\n")
        self.psql.stdin.flush()
        printed = []
        for line in self.psql.stdout:
            if line.strip() == END:
                return "".join(printed)
            if not CHATTER.search(line):
                printed.append(line)
        raise AssertionError(statements + "".join(printed))

    def run(self, language, code):
        if language == "sql":
            return self.sql(code)
        result = subprocess.run(INTERPRETERS[language], input=code, **self.options)
        assert result.returncode == 0, code + result.stdout
        return result.stdout

    def check(self, language, code, shown):
        printed = self.run(language, code)
        assert agrees(printed, shown), f"{code}\nprinted\n{printed}\nbut the page shows\n{shown}"

    def follow(self, page):
        for step in steps_of(page):
            self.check(*step)


def steps_of(page):
    """The language, the code and the output that is shown, for each block of a page."""
    steps = STEP.findall((ROOT / page).read_text())
    assert steps, page
    return steps


def agrees(printed, shown):
    """Rounding may go either way on another processor, so the last decimal may differ by one."""
    ours, theirs = (DECIMAL.split(" ".join(re.sub(r"-{2,}", "-", text).split())) for text in [printed, shown])
    return ours[::2] == theirs[::2] and all(
        abs(Decimal(found) - Decimal(wanted)).scaleb(-Decimal(wanted).as_tuple().exponent) <= 1
        for found, wanted in zip(ours[1::2], theirs[1::2]))


@contextmanager
def reading(folder, **environment):
    """The reader works in `folder`, which stands for the root of a clone, so that no file is left in the real one."""
    if not (folder / "docs").exists():
        (folder / "docs").symlink_to(ROOT / "docs")
    reader = Reader(folder, environment)
    with reader.psql:
        yield reader
