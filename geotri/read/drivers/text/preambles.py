"""The formats that the first lines of a text file give away."""

import re

from geotri.points.column_names import UNITS
from geotri.read.columns.header import count_numbers

_EXPORT = "Export the points as CSV or PNEZD."
_OTHER_FORMATS = {
    rb"\s*(ncols\s+\d+\s+nrows|DSAA\s)": "this is a raster (an ASCII grid), not a table of points.",
    rb"\s*\*?\d\d[\d.]{4}[+-]\w{8,16} +\d\d[\d.]{4}[+-]\w{8}": (
        f"this is a Leica GSI file, which is not read. {_EXPORT}"
    ),
    rb"\s*00..SDR(2x|20|33)": f"this is a Sokkia SDR file, which is not read. {_EXPORT}",
    rb"[A-Z]{2}[A-Z0-9-]{9}\d{6}[A-Z0-9]{4}(?:[ \d-]{5}[^\n]{3}){30}": (
        "this is GHCN-Daily's .dly layout, which is not read. Take the same station's CSV file "
        "from NOAA, which has a row for each day."
    ),
    rb"\s*For M5\|Adr": f"this is a Trimble M5 file, which is not read. {_EXPORT}",
}
_COUNT = re.compile(r"\s*([1-9]\d{0,2})(?:[\s,]+[-+\d.eE]+)*[\s,]*")  # a grid's size may follow


def other_format(head: bytes) -> str | None:
    """Say what a file is, if it is a known kind of text that is no table."""
    return next((says for form, says in _OTHER_FORMATS.items() if re.match(form, head, re.I)), None)


def listed_names(lines: list[str]) -> tuple[list[str], int]:
    """Return the names in a GSLIB or Geo-EAS header, and its number of lines; else none and 0.

    Such a header has a title, the number of columns, and a line for the name of each.
    """
    if len(lines) < 5 or len(lines[1]) > 200 or not (match := _COUNT.fullmatch(lines[1])):
        return [], 0
    number = int(match[1])
    names, first = lines[2 : 2 + number], "".join(lines[2 + number : 3 + number])
    cells = first.replace(",", " ").split()
    is_listed = all(name.strip() and not count_numbers(name.split()[0]) for name in names)
    if number < 2 or not is_listed or len(cells) != number or not count_numbers(cells[0]):
        return [], 0
    return list(map(_name, names)), 2 + number


def _name(line: str) -> str:
    """Take "Thick m     net sand" as "Thick (m)"."""
    name = re.split(r"\s{2,}|\t| - |: ", line.strip())[0].rstrip(",")
    return re.sub(rf" ({UNITS})$", r" (\1)", name)
