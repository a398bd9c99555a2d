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
_LABELLED = re.compile(r"([^\W\d_][^\d:=]{0,40}?)\s*(?:[:=]\s*|\s)([-+]?\d\S*(?: [NSEW]\b)?)")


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


def stations_above(table: Table, station: str) -> Captions | None:
    """Return the positions of a table's columns, or that of its one `station`, if it states any."""
    columns = list(table.profiles)
    rows: dict[str, list[object]] = {
        cell_text(row[0]).strip("#: "): [*row[1:], *[None] * len(columns)][: len(columns) - 1]
        for row in table.preamble
        if sum(count_numbers(cell) for cell in row[1:]) > 2
    }
    if coordinate_places(list(rows)):
        return Captions(table, rows | {ID: [*columns[1:]]})
    stated: dict[str, list[object]] = {
        label: [cell]
        for label, cell in labelled(table).items()
        if names.axis_of(label) and count_numbers(cell)
    }
    return Captions(table, stated | {ID: [station]}) if coordinate_places(list(stated)) else None


def labelled(table: Table) -> dict[str, object]:
    """Return the cells above a table by their labels, which stand before them or over them."""
    found: dict[str, object] = {}
    for row, below in pairwise([*table.preamble, []]):
        cells = [text for text in map(cell_text, row) if text]
        text = " ".join(cells).lstrip("#/%! ")
        if coordinate_places(row) and not any(map(count_numbers, row)) and len(below) == len(row):
            found |= dict(zip(map(cell_text, row), below, strict=True))
        elif len(pairs := _LABELLED.findall(text)) > 1 and coordinate_places([a for a, _ in pairs]):
            found |= {label: cell.rstrip(",;") for label, cell in pairs}
        elif len(cells) == 2 and ":" not in cells[0].rstrip(": "):
            found[cells[0].strip("#/%!:= ")] = cells[1]
        elif match := re.fullmatch(r"([^:=]+?)\s*[:=]\s*(.+)", text):
            found[match[1]] = re.sub(r"(?<=\d) (?=\d+$)", table.separator or " ", match[2])
        elif pairs:
            found[pairs[0][0]] = pairs[0][1]
    return found
