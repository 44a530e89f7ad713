#!/usr/bin/env python3
"""Prints columns of a spreadsheet's or a logger's text file as plain CSV with a header, for COPY.

Usage: tidy_csv.py FILE COLUMN... [--decimal point|comma] [--dates dmy|mdy] [--encoding NAME]

A column is a name from the header, in any case; NAME:date holds dates, NAME:text text, and any other
numbers. Where a file can be read in two ways, this stops and names the option that decides.
"""
import argparse
import codecs
import csv
import datetime
import io
import re
import sys
import unicodedata
from typing import Callable, Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
PLAIN: dict[int, str] = {0xFEFF: "", 0x200B: "", 0x1A: "", 0x2212: "-", 0x2013: "-", 0x2019: "'"}
NAMED_MONTHS = ["%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"]
Row = tuple[int, list[str]]


def decode(data: bytes, encoding: str | None, has_text: bool) -> str:
    encoding = encoding or next((name for mark, name in MARKS if data.startswith(mark)), None)
    if not encoding and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or has_text:
            sys.exit(f"The file is not in {encoding or 'UTF-8'}. Name its code page with --encoding.")
        return data.decode("cp1252", "replace")  # digits are the same in every code page


def plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(PLAIN).strip()


def heading(cell: str) -> str:
    """Without a unit, as in 'Rain (mm)'."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*[(\[].*", "", plain(cell).lower()))


def is_data(cells: list[str], is_first: bool) -> bool:
    """Not an empty row, a comment, a total or, just under the header, the units."""
    words = [plain(cell) for cell in cells]
    if not any(words) or re.match(r"#( |$)|```|(grand )?(total|sum)s?:?$", words[0], re.IGNORECASE):
        return False
    return not is_first or any(re.match(r"[-+.]?\d", word) for word in words)


def find_table(text: str, names: list[str]) -> list[Row]:
    """The separator is the one that gives a header with every name. Titles above it are passed over."""
    for separator in ",;\t| ":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        header: list[str] = []
        rows: list[Row] = []
        for cells in reader:
            if not header:
                header = [heading(cell) for cell in cells] if set(names) <= set(map(heading, cells)) else []
            elif is_data(cells, not rows) and list(map(heading, cells)) != header:
                if any(map(plain, cells[len(header):])):
                    sys.exit(f"Line {reader.line_num} has more fields than the header.")
                cells += [""] * len(header)
                rows.append((reader.line_num, [cells[header.index(name)] for name in names]))
        if header:
            return rows
    sys.exit(f"No line has the columns {', '.join(names)}.")


def read_number(cell: str, decimal: str) -> str | None:
    point, group = (r"\.", "[,' ]") if decimal == "point" else (",", "[.' ]")
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    if not re.fullmatch(rf"[-+]?(?={point}?\d){whole}({point}\d*)?([eE][-+]?\d+)?", cell, re.ASCII):
        return None
    return re.sub(group, "", cell).replace(",", ".")


def read_date(cell: str, order: str) -> str | None:
    if re.fullmatch(r"\d{5}", cell):  # a spreadsheet's own number for a day
        return (datetime.date(1899, 12, 30) + datetime.timedelta(int(cell))).isoformat()
    words = re.sub(r"[-/., ]+", " ", re.sub(r"[ T]0?0:00(:00)?(\.0+)?Z?$", "", cell))
    numeric = ["%d %m %Y", "%d %m %y"] if order == "dmy" or "." in cell else ["%m %d %Y", "%m %d %y"]
    for form in ["%Y %m %d", "%Y%m%d", *numeric, *NAMED_MONTHS]:
        try:
            return datetime.datetime.strptime(words, form).date().isoformat()
        except ValueError:
            continue
    return None


def only_reading(cells: list[tuple[int, str]], read: Callable[[str, str], str | None], ways: Iterable[str],
                 option: str) -> dict[str, str | None]:
    """Reads all cells in the one way that fits them all."""
    readings = [{cell: read(cell, way) for _, cell in cells} for way in ways]
    fitting = [reading for reading in readings if None not in reading.values()]
    best = min(readings, key=lambda reading: list(reading.values()).count(None))
    for line, cell in cells:
        if best[cell] is None:
            sys.exit(f'Line {line}: "{cell}" cannot be read like the rest of its kind.')
        if any(reading[cell] != best[cell] for reading in fitting):
            sys.exit(f'Line {line}: "{cell}" can be read in two ways. Say which with {option}.')
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=argparse.FileType("rb"))
    parser.add_argument("columns", nargs="+")
    parser.add_argument("--decimal", choices=["point", "comma"])
    parser.add_argument("--dates", choices=["dmy", "mdy"])
    parser.add_argument("--encoding")
    given = parser.parse_args()
    names, _, kinds = zip(*(column.partition(":") for column in given.columns))
    rows = find_table(decode(given.file.read(), given.encoding, "text" in kinds), list(map(heading, names)))

    def cells_of(kind: str) -> list[tuple[int, str]]:
        return [(line, plain(cell)) for line, cells in rows for cell, own in zip(cells, kinds)
                if own == kind and plain(cell).lower() not in MISSING]

    readings = {
        "": only_reading(cells_of(""), read_number, [given.decimal] if given.decimal else ["point", "comma"],
                         "--decimal point or --decimal comma"),
        "date": only_reading(cells_of("date"), read_date, [given.dates] if given.dates else ["dmy", "mdy"],
                             "--dates dmy or --dates mdy")}
    writer = csv.writer(io.TextIOWrapper(sys.stdout.buffer, "utf-8", write_through=True), lineterminator="\n")
    writer.writerow(names)
    for _, cells in rows:
        writer.writerow(readings[kind].get(plain(cell)) if kind in readings else cell.strip()
                        for cell, kind in zip(cells, kinds))


if __name__ == "__main__":
    main()
