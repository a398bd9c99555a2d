"""Detection of the header and the data among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from geotri.errors import count, spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.points import column_names as names
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import UNITS
from geotri.points.series.dates import is_period
from geotri.read.cell_parsing import (
    Profile,
    is_gap,
    is_wkt_point,
    parse_angle,
    parse_number,
    tidy,
)
from geotri.read.table import COMMENTED_OUT, Table

Row = Sequence[Any]

TAIL_ROWS = 8  # where totals and notes may follow the data
OTHER_TABLE = "a second table starts here, with other columns. Put it in a file of its own."
_HEADER_SEARCH = 300
_COMMENT = re.compile(
    r"\s*(?:#+(?!n/?a\b|nv\b|\w+[!?]|div/0)|//+|/(?=[\s=-]|$)|%+|!)\s*", re.IGNORECASE
)
_RULE = re.compile(r"[-=_*~+|:/# ]*")
_SUMMARY = re.compile(
    r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|min|max|count):?"
)
_UNIT = re.compile(rf"[(\[].*[)\]]|{UNITS}|deg\w*|°.?|units?")


@dataclass
class TableLayout:
    """The layout of a table: its header, its first row of data and its coordinate columns.

    Attributes:
        header: The header's cells, tidied, to know it when it is repeated.
        start: The index of the first row of data.
        comments: Whether rows that start with # and the like are comments, rather than data.
        coordinates: The places of the columns that are named as coordinates.
        numeric: The places of the columns that hold numbers.
        labels: The profile of the first column, if that may hold names.
    """

    header: list[str]
    start: int
    comments: bool
    coordinates: list[int]
    numeric: set[int]
    labels: Profile | None = None

    def repeats_header(self, row: Row) -> bool:
        pairs = zip(row, self.header, strict=False)
        return len(row) == len(self.header) and all(tidy(cell) == name for cell, name in pairs)

    def is_marked_row(self, row: Row) -> bool:
        """Tell whether a row that starts like a comment would as well be data, named so."""
        places = self.coordinates or self.numeric - {0}
        if self.labels is None or len(row) <= max(self.numeric | {*places}, default=0):
            return False
        return len(places) >= 2 and all(count_numbers(row[place]) for place in places)

    def explains_mark(self, name: str) -> bool:
        """Tell whether a name is like "#3 Pump", rather than a usual name that is commented out."""
        if self.labels is None or self.labels.numeric or not re.match(r"\s*#\d", name):
            return False
        return not self.labels.values and not any(w[:1].isdigit() for w in self.labels.vocabulary)


def is_rule(row: Row) -> bool:
    """Tell whether a row is a ruled line, such as ----- or ==== ====."""
    if not row or not isinstance(row[0], str) or row[0][:1].isalnum():
        return False
    text = " ".join(map(str, row[:50]))
    return _RULE.fullmatch(text) is not None and re.search(r"([-=_*~])\1\1", text) is not None


def is_comment(row: Row) -> bool:
    return bool(row) and isinstance(row[0], str) and _COMMENT.match(row[0]) is not None


def is_blank(row: Row) -> bool:
    return not any(cell is not None and str(cell).strip(" \t\x1a\ufeff") for cell in row)


def summary_rows(rows: Sequence[Row]) -> list[int]:
    """Find the rows at the end that start with "Total", "Mean" or the like, last first."""
    labels = {
        index: next((text for text in map(tidy, rows[index]) if text), "")
        for index in reversed(range(max(0, len(rows) - TAIL_ROWS), len(rows)))
    }
    found = [index for index, label in labels.items() if _SUMMARY.fullmatch(label)]
    # Max alone may be a place.
    return [] if [labels[index] for index in found] in (["max"], ["min"]) else found


def count_numbers(cell: object) -> int:
    """Count the numbers that a cell holds."""
    if isinstance(cell, str) and _is_decimal(cell):
        return 1  # by far the commonest case
    return 1 if parse_number(cell) or parse_angle(cell) else 2 * is_wkt_point(cell)


def _is_decimal(text: str) -> bool:
    return text.removeprefix("-").replace(".", "", 1).isdecimal()


def is_data(row: Row, *, dated: bool = False) -> bool:
    """Tell whether a row has two numbers. In a `dated` table, a date counts as one."""
    total = int(dated and any(map(_is_date, row[:8])))
    return any((total := total + count_numbers(cell)) >= 2 for cell in row)


def _is_date(cell: object) -> bool:
    return not count_numbers(cell) and is_period(cell_text(cell))


def cell_text(cell: object) -> str:
    """Return a header cell as a name. A sheet holds the year 1990 as 1990.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).replace("\ufeff", "").strip()


def coordinate_places(row: Row) -> list[int]:
    """Return the places of the cells that name coordinates, if both x and y are among them."""
    axes = {
        place: axis.name
        for place, cell in enumerate(row)
        if isinstance(cell, str) and len(cell) < 60 and not _is_decimal(cell)
        if (axis := names.axis_of(cell))
    }
    return list(axes) if len(set(axes.values())) == 2 else []


def has_name(row: Row, wanted: Sequence[str]) -> bool:
    """Tell whether a row of several cells has one of these names."""
    bare = set(map(names.without_unit, wanted))
    return _filled_width(row) > 1 and any(names.without_unit(cell_text(c)) in bare for c in row)


def _named_row(rows: list[Row], wanted: Sequence[str]) -> int | None:
    """Return the fullest row with one of these names. Any others are lines of a title."""
    found = [index for index, row in enumerate(rows if wanted else ()) if has_name(row, wanted)]
    return max(found, key=lambda index: _filled_width(rows[index]), default=None)


def _has_digits(row: Row) -> bool:
    return any(re.search(r"\b\d", str(cell)) for cell in row)


def find_layout(
    table: Table, rows: list[Row], options: ReadOptions, top: int | None = None
) -> TableLayout:
    """Find the data and, unless it is at `top`, the header; and give `table` its columns."""
    rows = [[] if is_rule(row) else row for row in rows]
    named = _named_row(rows, options.header_names)
    if named is None:
        data = [i for i, row in enumerate(rows) if is_data(row, dated=options.has_dates)]
    else:  # a row of readings may hold one number or none, and its header many
        data = [index for index in range(named + 1, len(rows)) if _has_digits(rows[index])]
    comments = 2 * sum(is_comment(rows[index]) for index in data[-50:]) <= len(data[-50:])
    data = [index for index in data if not (comments and is_comment(rows[index]))]
    if not data:
        cause = "it is empty" if all(map(is_blank, rows)) else "it holds no rows of numbers"
        raise NoPoints(f"{table.name} gives no points: {cause}.")
    body = [rows[index] for index in data[len(data) // 2 :][:50]]
    numeric = {
        place
        for place in range(max(map(len, body)))
        if 2 * sum(count_numbers(row[place]) > 0 for row in body if place < len(row)) > len(body)
    }
    above = [_uncommented(row, table.separator) for row in rows[: data[0] + _HEADER_SEARCH]]
    width = Counter(map(_filled_width, body)).most_common(1)[0][0]
    if top is None:
        top = _header_index(above, data, numeric, width) if named is None else named
        if top is not None and table.separator == " " and _is_title(rows[top], width, options):
            top = None
        if top is None and options.has_dates:
            top = _ids_above_dates(rows, data[0], body)
    if top is not None and options.has_dates:
        last = _last_position_row(rows, top)
        data = [index for index in data if index > last]
    else:
        last = top or 0
    start = next((index for index in data if top is None or index > top), None)
    if start is None:
        raise NoPoints(f"{table.name} gives no points: it holds no rows below its header.")
    if top is None:
        start = next(index for index in data if _filled_width(rows[index]) >= min(width, 3))
        header = []
    else:
        header = _full_header(above, top, start, numeric)
        while start - 1 > last and _is_sparse_data(rows[start - 1], header):
            start -= 1
    written = above[top] if top is not None else []
    layout = TableLayout(
        list(map(tidy, written)), start, comments, coordinate_places(header), numeric
    )
    sample = [rows[index] for index in data if index >= start]
    sample = [row for row in sample if not layout.repeats_header(row)]
    for index in summary_rows(sample):
        del sample[index]
    _name_columns(table, header, sample or body, options)
    name, first = next(iter(table.profiles.items()))
    may_be_x = names.axis_of(name) or (not table.has_header and first.numeric)
    if not may_be_x:
        layout.labels = first
    for index in reversed(range(0 if top is None else top + 1, start)):
        if is_comment(rows[index]) and layout.is_marked_row(rows[index]):
            layout.start = index
    preamble = [row for k, row in enumerate(rows[: layout.start]) if k != top and not is_blank(row)]
    if preamble:
        note(
            "text above", f"Skipped {count(len(preamble), table.row_name)} of text above the data."
        )
    table.declare_header_row(None if top is None else top + 1, preamble)
    return layout


def is_aside(
    table: Table, layout: TableLayout, row: Row, number: int, *, quoted: bool = False
) -> bool:
    """Tell whether a row among the data is a blank, a comment or the header again."""
    if is_blank(row) or is_rule(row):
        return True
    if layout.comments and is_comment(row):
        if not layout.is_marked_row(row):
            table.skip("of comments", number)
        elif quoted or layout.explains_mark(row[0]):
            return False
        else:
            table.skip(COMMENTED_OUT, number)
    elif layout.repeats_header(row):
        table.skip("repeating the header", number)
    elif _starts_other_table(layout, row):
        raise table.error(OTHER_TABLE, number)
    else:
        return False
    return True


def _header_index(rows: list[Row], data: list[int], numeric: set[int], width: int) -> int | None:
    """Prefer a row that names the coordinates; else the fullest row of words above the data."""
    found = None
    data_rows = set(data)

    def misfit(index: int) -> int:
        return abs(_filled_width(rows[index]) - width)

    for index, row in enumerate(rows):
        places = coordinate_places(row)
        if sum(p in numeric or p + 1 in numeric for p in places) >= 2 and not (
            index in data_rows
            and all(count_numbers(c) or is_gap(c) for c in _cells_at(row, numeric))
        ):
            # Of several such rows, the header is the one nearest in length to the data.
            if found is None or (misfit(index) <= misfit(found) and not _is_units(row)):
                found = index
        elif found is not None and index in data_rows:
            break
    if found is not None:
        return found

    def words(index: int) -> int:
        return sum(not count_numbers(c) and not is_gap(c) for c in _cells_at(rows[index], numeric))

    # A header may hold numbers, such as years, but not in all the columns of numbers.
    first = next((index for index in data if index >= len(rows) or words(index) < 2), data[0])
    candidates = [
        index
        for index in range(min(first, len(rows)))
        if words(index) >= min(2, len(numeric)) and len(rows[index]) >= max(numeric, default=0)
    ]
    named = [index for index in candidates if not _is_units(rows[index])] or candidates
    return named[-1] if named else None


def _ids_above_dates(rows: list[Row], first: int, body: list[Row]) -> int | None:
    """A row of numbers is a header of ids if it alone has no date at its start."""
    is_dated = all(is_period(cell_text(row[0])) for row in body[-1:])
    return first if is_dated and not _has_digits(rows[first][:1]) else None


def _last_position_row(rows: list[Row], top: int) -> int:
    """Return the last of the rows under a header that describe its stations, or else the header."""
    labels = list(takewhile(lambda row: not _has_digits(row[:1]), rows[top + 1 : top + 30]))
    is_placed = coordinate_places([cell_text(row[0]) for row in labels if row])
    return top + len(labels) if is_placed and not coordinate_places(rows[top]) else top


def _full_header(rows: list[Row], top: int, start: int, numeric: set[int]) -> list[str]:
    """Complete a header whose names are spread over two rows, as merged cells leave them."""
    header = [cell_text(cell) for cell in rows[top]]
    if top + 1 < start:
        header += [""] * (max(numeric, default=0) + 1 - len(header))
    if all(header[place] for place in numeric if place < len(header)):
        return header
    if top + 1 < start and not _is_units(rows[top + 1]):
        below = [cell_text(cell) for cell in rows[top + 1]] + [""] * len(header)
        if not any(below[place] for place in coordinate_places(header)):
            return [low or high for high, low in zip(header, below, strict=False)]
    if top and len(rows[top - 1]) == len(header) and sum(map(bool, rows[top - 1])) > 1:
        return [low or cell_text(high) for high, low in zip(rows[top - 1], header, strict=True)]
    return header


def _name_columns(table: Table, header: list[str], sample: list[Row], options: ReadOptions) -> None:
    widths = Counter(map(_filled_width, sample))
    usual = widths.most_common(1)[0][0]
    header = header[: max(_filled_width(header), min(len(header), max(widths)))]
    if header and set(widths) == {len(header) + 1} and _has_row_names(header, sample):
        header = ["", *header]  # R writes row names without a name above them
    if options.columns:
        if len(options.columns) > max(widths) + 1:
            raise table.error(
                f"{spell('columns')} names {len(options.columns)} columns, but there are "
                f"{max(widths)}."
            )
        if header:
            note("header replaced", f"{spell('columns')} replaces the names in the header.")
        whole = all(count_numbers(cell) == 0 or "." not in str(cell) for r in sample for cell in r)
        if table.separator == "," and usual >= len(options.columns) + 2 and whole:
            raise table.error(
                f"{spell('columns')} names {len(options.columns)} columns, but there are {usual}, "
                "all whole numbers. Name them all (_ for unused), unless the commas are also "
                "decimal marks: then save the file with semicolons."
            )
        header = [*options.columns, *[""] * (usual - len(options.columns))]
    profiles = {}
    for place, name in enumerate(names.distinct_names(header or [""] * usual)):
        cells = (row[place] for row in sample if place < len(row))
        profiles[name] = Profile.of(cells, options.declared_words)
    table.declare_columns(profiles, named=bool(header))


def _has_row_names(header: list[str], sample: list[Row]) -> bool:
    """Tell whether the one cell too many is a row's number, rather than part of a closing text."""
    first = Profile.of(row[0] for row in sample)
    shifted = (row[place + 1] for row in sample for place in coordinate_places(header))
    keeps_numbers = all(count_numbers(cell) or is_gap(cell) for cell in shifted)
    return first.counts_up and not first.padded and keeps_numbers


def _uncommented(row: Row, separator: str | None) -> Row:
    """A header may be written as a comment."""
    if not is_comment(row):
        return row
    first = _COMMENT.sub("", row[0], count=1)
    if separator == " " and not first:
        return row[1:]
    return [first or row[0], *row[1:]]


def _starts_other_table(layout: TableLayout, row: Row) -> bool:
    """Tell whether a row names the coordinates, and has none of its own."""
    if any(place < len(row) and count_numbers(row[place]) for place in layout.coordinates):
        return False
    exact = [p for p in coordinate_places(row) if (a := names.axis_of(row[p])) and not a.rest]
    return len(exact) >= 2 and (bool(layout.coordinates) or not is_data(row))


def _cells_at(row: Row, places: set[int]) -> list[Any]:
    return [row[place] for place in places if place < len(row)]


def _is_title(row: Row, width: int, options: ReadOptions) -> bool:
    """Between spaces, any sentence looks like a header."""
    if coordinate_places(row) or options.x is not None:
        return False
    return is_comment(row) or len(row) != width


def _is_units(row: Row) -> bool:
    texts = [text for text in map(tidy, row) if not is_gap(text)]
    return 2 * sum(_UNIT.fullmatch(text) is not None for text in texts) > len(texts)


def _is_sparse_data(row: Row, header: list[str]) -> bool:
    """Tell whether a row just above the first full one is data with cells missing."""
    return len(row) >= len(header) - 1 and not is_comment(row) and any(map(count_numbers, row))


def _filled_width(row: Row) -> int:
    width = len(row)
    while width and (row[width - 1] is None or not str(row[width - 1]).strip()):
        width -= 1
    return width
