#!/usr/bin/env python3
"""Prints columns of a spreadsheet's or a logger's text file as plain CSV with a header, for COPY.

Usage: tidy_csv.py FILE COLUMN... [--decimal point|comma] [--dates dmy|mdy] [--encoding NAME]

A column is a name from the header, in any case. Its unit, as in "Rain (mm)", may be left out if no other column has
that name. NAME:date holds dates or timestamps, NAME:text holds text, and any other holds
numbers. Where a file can be read in two ways, this stops and names the option that decides.
"""
import argparse
import codecs
import csv
import datetime
import io
import math
import re
import sys
import unicodedata
from typing import Callable, Iterable, Sequence

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
PLAIN: dict[int, str] = {0xFEFF: "", 0x200B: "", 0x1A: "", 0x2212: "-", 0x2013: "-", 0x2019: "'"}
NAMED_MONTHS = ["%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"]
CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?$", re.IGNORECASE)
COORDINATES = 2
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
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*[(\[]\s*(.*?)\s*[)\]]", r"(\1)", plain(cell).lower()))


def places_of(name: str, header: list[str]) -> list[int]:
    """The columns with this very heading; or else those that differ by a unit which only one of the two has."""
    return ([place for place, own in enumerate(header) if own == name]
            or [place for place, own in enumerate(header) if name == own.split("(")[0] or own == name.split("(")[0]])


def is_number(cell: str) -> bool:
    return bool(re.match(r"[-+.]?\d", plain(cell)))


def adds_up(cell: str, above: list[str]) -> bool:
    """Whether a number is the sum of several above it, as near as rounding allows."""
    for decimal in ["point", "comma"]:
        own, *others = (float(read_number(plain(each), decimal) or 0) for each in [cell, *above])
        if sum(map(bool, others)) > 1 and math.isclose(own, sum(others), rel_tol=1e-4):
            return True
    return False


def is_data(cells: list[str], chosen: list[str], kinds: Sequence[str], above: list[Row]) -> bool:
    """Not an empty row, a comment, a total or, just under the header, the units.

    A station may be called Sum or # 4 Bridge. Its row has its coordinates, and they are no sums."""
    if not any(map(plain, cells)):
        return False
    if re.match(r"#( |$)|```|(grand )?(total|sum)s?:?$", plain(cells[0]), re.IGNORECASE):
        places = [place for place, kind in enumerate(kinds) if kind != "text"]
        numbers = [place for place in places if is_number(chosen[place])]
        return (len(numbers) >= max(min(len(places), COORDINATES), 1) and all(cells[0] != chosen[p] for p in places)
                and not all(adds_up(chosen[place], [row[place] for _, row in above]) for place in numbers))
    return bool(above) or any(map(is_number, cells))


def find_table(text: str, names: list[str], kinds: Sequence[str]) -> list[Row]:
    """The separator is the one that gives a header with every name. Titles above it are passed over."""
    for separator in ",;\t| ":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        header = next((header for header in (list(map(heading, cells)) for cells in reader)
                       if all(places_of(name, header) for name in names)), None)
        if header is None:
            continue
        places = [places_of(name, header) for name in names]
        for name, found in zip(names, places):
            if len(found) > 1:
                sys.exit(f"Line {reader.line_num}: {name} could be {' or '.join(header[place] for place in found)}."
                         " Give the whole heading of one column.")
        rows: list[Row] = []
        for cells in reader:
            chosen = [(cells + [""] * len(header))[place] for place, in places]
            if is_data(cells, chosen, kinds, rows) and list(map(heading, cells)) != header:
                if any(map(plain, cells[len(header):])):
                    sys.exit(f"Line {reader.line_num} has more fields than the header.")
                rows.append((reader.line_num, chosen))
            elif rows and any(map(is_number, chosen)):
                print(f"Line {reader.line_num} is left out, as it looks like a total or a comment.", file=sys.stderr)
        return rows
    sys.exit(f"No line has the columns {', '.join(names)}.")


def read_number(cell: str, decimal: str) -> str | None:
    point, group = (r"\.", "[,' ]") if decimal == "point" else (",", "[.' ]")
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    if not re.fullmatch(rf"[-+]?(?={point}?\d){whole}({point}\d*)?([eE][-+]?\d+)?", cell, re.ASCII):
        return None
    return re.sub(group, "", cell).replace(",", ".")


def read_date(cell: str, order: str) -> str | None:
    """A date, and its time of day unless that is midnight. A time zone is kept, for PostgreSQL to apply."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):  # a spreadsheet's own count of days
        moment = datetime.datetime(1899, 12, 30) + datetime.timedelta(0, round(86400 * float(cell.replace(",", "."))))
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    clock = CLOCK.search(cell)
    day = read_day(cell[:clock.start()] if clock else cell, order)
    if not day or not clock:
        return day
    hour, minute, seconds, half, zone = clock.groups("")
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    if int(hour) > (12 if half else 24) or int(minute) > 59:
        return None
    time = f" {hours:02}:{minute}{seconds.replace(',', '.') or ':00'}{zone.upper()}"
    return day + ("" if re.fullmatch(r" 00:00:00(\.0+)?", time) else time)


def read_day(cell: str, order: str) -> str | None:
    words = re.sub(r"[-/., ]+", " ", cell)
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
    rows = find_table(decode(given.file.read(), given.encoding, "text" in kinds), list(map(heading, names)), kinds)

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
