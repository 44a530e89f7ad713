#!/usr/bin/env python3
"""Prints columns of a spreadsheet's or a logger's text file as plain CSV with a header, for COPY.

Usage: tidy_csv.py FILE COLUMN... [--decimal point|comma] [--dates dmy|mdy|ymd] [--encoding NAME] [--pad]

A column is a name from the header, in any case. Its unit, as in "Rain (mm)", may be left out if no other column has
that name. NAME:date holds dates or timestamps, NAME:text holds text, and any other holds
numbers. Where a file can be read in two ways, this stops and names the option that decides.
With --pad, the fields that a short row lacks are taken to be its last ones, and empty.
"""
import argparse
import codecs
import contextlib
import csv
import datetime
import io
import math
import re
import sys
import unicodedata
from typing import Callable, Iterable, Iterator, NamedTuple, Sequence

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
PLAIN: dict[int, str] = {0xFEFF: "", 0x200B: "", 0x1A: "", 0x2212: "-", 0x2013: "-", 0x2019: "'"}
SURE_DATES = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d"]
DATES_IN_ORDER = {"dmy": ["%d %m %Y", "%d %m %y", "%d %b %y"], "mdy": ["%m %d %Y", "%m %d %y", "%d %b %y"],
                  "ymd": ["%y %m %d", "%y %b %d"]}
CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?$", re.IGNORECASE)
COORDINATES = 2
REMEDIES = [  # for a cell that cannot be read: its kind, a pattern and what to do
    ("", r"^[<>\u2264\u2265]", "Replace a detection limit by a number, such as half of it, or by NA."),
    ("", r"\d ?[\u00b0o:] ?\d|[NSEW]$|^[NSEW] ?\d", "Write decimal degrees, with a minus sign for south and west."),
    ("", r"", "Write a number as in the other rows, with no unit, or NA if it is missing."),
    ("date", r"^\d{7}$", "If it is a year and a day of the year, convert it to a date such as 2024-05-01."),
    ("date", r"", "Write all dates in one way, such as 2024-05-01.")]
Row = tuple[int, list[str]]


class Cell(NamedTuple):
    line: int
    column: str
    text: str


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


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True), [])


def find_header(lines: list[str], names: list[str]) -> tuple[int, str, list[str]]:
    """Returns its last line, the separator and the headings. Titles above it are passed over.

    The separator is the one that gives every name. A quoted heading may hold line breaks."""
    for separator in ",;\t| ":
        for first in range(len(lines)):
            rest = (lines[line] for line in range(first, len(lines)))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
            with contextlib.suppress(csv.Error):
                header = list(map(heading, next(reader)))
                if all(places_of(name, header) for name in names):
                    while not header[-1]:
                        header.pop()
                    return first + reader.line_num, separator, header
    sys.exit(f"No line has the columns {', '.join(names)}.")


def read_records(lines: list[str], start: int, separator: str, header: list[str],
                 numbers: list[int]) -> Iterator[Row]:
    """Yields the records after a line. A quoted field may hold line breaks, but not rows of the table."""
    def looks_like_row(line: str) -> bool:
        cells = split_line(line, separator)
        return len(cells) > max(numbers, default=0) and any(is_number(cells[place]) for place in numbers)

    reader = csv.reader((line.strip(" \n") + "\n" for line in lines[start:]), delimiter=separator,
                        skipinitialspace=True)
    while (first := start + reader.line_num) < len(lines):
        cells = next(reader)
        if any(map(looks_like_row, lines[first + 1:start + reader.line_num])):
            column = header[min(len(split_line(lines[first], separator)), len(header)) - 1]
            sys.exit(f'Line {first + 1}, column {column}: a quotation mark (") opens a field that swallows the next'
                     " rows. Remove it, or write it twice inside a quoted field.")
        yield first + 1, cells


def find_table(text: str, names: list[str], kinds: Sequence[str], pads: bool) -> list[Row]:
    """Returns the chosen cells of each row of data."""
    lines = io.StringIO(text, newline=None).readlines()
    csv.field_size_limit(len(text) + len(lines))
    start, separator, header = find_header(lines, names)
    places = []
    for name in names:
        found = places_of(name, header)
        if len(found) > 1:
            sys.exit(f"Line {start}: {name} could be {' or '.join(header[place] for place in found)}."
                     " Give the whole heading of one column.")
        places += found
    numbers = [place for place, kind in zip(places, kinds) if kind != "text"]
    rows: list[Row] = []
    for line, cells in read_records(lines, start, separator, header, numbers):
        chosen = [(cells + [""] * len(header))[place] for place in places]
        if not is_data(cells, chosen, kinds, rows) or list(map(heading, cells[:len(header)])) == header:
            if any(map(is_number, chosen)):
                print(f"Line {line} is left out, as it looks like a total or a comment.", file=sys.stderr)
        elif any(map(plain, cells[len(header):])):
            sys.exit(f"Line {line} has more fields than the header, after column {header[-1]}."
                     " Put quotation marks round a field that holds the separator.")
        elif len(cells) < len(header) and not pads:
            sys.exit(f"Line {line} ends before column {header[len(cells)]}, so one of its fields is missing."
                     " Write NA for it, or give --pad if only the last columns are ever left out.")
        else:
            rows.append((line, chosen))
    if not rows:
        sys.exit(f"No row of data follows the header in line {start}.")
    return rows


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
    words = re.sub(r"[-/., ]+", " ", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", cell))
    for form in SURE_DATES + DATES_IN_ORDER[order]:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(words, form).date().isoformat()
    return None


def only_reading(cells: list[Cell], kind: str, read: Callable[[str, str], str | None], ways: Iterable[str],
                 option: str) -> dict[str, str | None]:
    """Reads all cells in the one way that fits them all."""
    readings = {way: {cell.text: read(cell.text, way) for cell in cells} for way in ways}
    fitting = [way for way, reading in readings.items() if None not in reading.values()]
    best = min(readings.values(), key=lambda reading: list(reading.values()).count(None))
    for line, column, text in cells:
        if best[text] is None:
            remedy = next(remedy for own, pattern, remedy in REMEDIES if own == kind and re.search(pattern, text))
            sys.exit(f'Line {line}, column {column}: "{text}" cannot be read. {remedy}')
        if any(readings[way][text] != best[text] for way in fitting):
            choices = " or ".join(f"{option} {way} ({readings[way][text]})" for way in fitting)
            sys.exit(f'Line {line}, column {column}: "{text}" can be read in more than one way.'
                     f" Say which, with {choices}.")
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=argparse.FileType("rb"))
    parser.add_argument("columns", nargs="+")
    parser.add_argument("--decimal", choices=["point", "comma"])
    parser.add_argument("--dates", choices=DATES_IN_ORDER)
    parser.add_argument("--encoding")
    parser.add_argument("--pad", action="store_true")
    given = parser.parse_args()
    names, _, kinds = zip(*(column.partition(":") for column in given.columns))
    if unknown := set(kinds) - {"", "date", "text"}:
        sys.exit(f'A column cannot be of the kind "{unknown.pop()}". Write NAME, NAME:date or NAME:text.')
    text = decode(given.file.read(), given.encoding, "text" in kinds)
    rows = find_table(text, list(map(heading, names)), kinds, given.pad)

    def cells_of(kind: str) -> list[Cell]:
        return [Cell(line, name, plain(cell)) for line, cells in rows for cell, name, own in zip(cells, names, kinds)
                if own == kind and plain(cell).lower() not in MISSING]

    readings = {
        "": only_reading(cells_of(""), "", read_number, [given.decimal] if given.decimal else ["point", "comma"],
                         "--decimal"),
        "date": only_reading(cells_of("date"), "date", read_date, [given.dates] if given.dates else DATES_IN_ORDER,
                             "--dates")}
    writer = csv.writer(io.TextIOWrapper(sys.stdout.buffer, "utf-8", write_through=True), lineterminator="\n")
    writer.writerow(names)
    for _, cells in rows:
        writer.writerow(readings[kind].get(plain(cell)) if kind in readings else cell.strip()
                        for cell, kind in zip(cells, kinds))


if __name__ == "__main__":
    main()
