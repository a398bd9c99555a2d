"""What a table of readings says of its stations above its data.

a file for each station      rows of positions
Site:       0284             ID,0284,0501
Latitude:   39.7             LON,-105.1,-104.6
Longitude:  -105.1           LAT,39.7,38.3
date,rain                    1990-01,8,12
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from geotri.points import column_names as names
from geotri.read.cell_parsing import Profile
from geotri.read.columns.header import cell_text, coordinate_places, count_numbers
from geotri.read.table import Batch, Table, row_range

ID = "station id"
_LONGEST_CAPTION = 500
_LABELLED = re.compile(
    r"""(?P<label>[^\W\d_][^\d:=,;\t]{0,40}?)[\s:=,;]+
    (?P<number>(?:[nsew]\ ?)?[-+\u2212]?(?:\d+[°º:'\u2032\ ]\ ?){0,2}
        \d+(?:[.,]\d+)?[°º'"\u2032\u2033]*)
    (?:[\s,;(]*(?:°|deg[a-z]*+)?[\s_]*(?P<side>north|south|east|west|[nsew])\b(?!\s*[:=]))?""",
    re.IGNORECASE | re.VERBOSE,
)


class Captions(Table):
    """The stations that a table states, as a table of their own."""

    row_name = "station"

    def __init__(self, of: Table, columns: Mapping[str, list[object]]) -> None:
        super().__init__(of.name)
        self._columns, self.separator, self.crs = columns, of.separator, of.crs
        self.declare_columns({name: Profile.of(c) for name, c in columns.items()}, named=True)
        self.declare_decimal(of.decimal)

    @property
    def is_one(self) -> bool:
        return len(self._columns[ID]) == 1

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        yield Batch(row_range(1, len(self._columns[ID])), self._columns)


def stations_above(table: Table, station: str | None) -> Captions | None:
    """Return the positions of a table's columns, or that of its one `station`, if it states any."""
    columns = list(table.profiles)
    rows: dict[str, list[object]] = {
        cell_text(row[0]).strip("#: "): [*row[1:], *[None] * len(columns)][: len(columns) - 1]
        for row in table.preamble
        if sum(map(count_numbers, row[1:])) > max(2, (len(columns) - 1) / 2)
    }
    if coordinate_places(list(rows)):
        return Captions(table, rows | {ID: [*columns[1:]]})
    stated = {label: cell for label, cell in _numbers(table) if names.axis_of(label)}
    if not coordinate_places(list(stated)):
        return None
    stated[ID] = station or f"({', '.join(map(cell_text, stated.values()))})"
    return Captions(table, {label: [cell] for label, cell in stated.items()})


def id_above(table: Table, label: str | None) -> str | None:
    """Return the text after this label, or else after one such as "Station"."""
    for row in table.preamble:
        text = " ".join(map(cell_text, row)).strip("#/%! ")
        own, *rest = re.split(r"\s*[:=]\s*", text, maxsplit=1)
        if not rest:
            own, *rest = filter(None, [*map(cell_text, row), " "])
        if names.named(label, [own]) if label else names.is_id(own):
            return "".join(rest[:1]).strip() or None
    return None


def _numbers(table: Table) -> Iterator[tuple[str, object]]:
    """Yield the numbers and angles above a table with their labels, before them or over them."""
    for row, below in pairwise([*table.preamble, []]):
        if coordinate_places(row) and not any(map(count_numbers, row)) and len(below) == len(row):
            yield from zip(map(cell_text, row), below, strict=True)
        text = (table.separator or ";").join(filter(None, map(cell_text, row)))
        for label, number, side in _LABELLED.findall(text[:_LONGEST_CAPTION]):
            yield label, f"{number} {side[:1]}".strip()
