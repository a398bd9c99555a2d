"""The table of an archive's stations, which gives each id a position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geotri.arrays import Indices
from geotri.errors import InputError, count, spell, warn
from geotri.options.declaration import pick
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points import column_names as names
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import listing
from geotri.points.field_choice import find_column
from geotri.points.points import Points
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import as_cells
from geotri.read.extract import Locator
from geotri.read.formats import options_for
from geotri.read.inputs import Input
from geotri.read.table import Table


def id_text(cell: Any) -> str | None:
    """Return an id as written, without a spreadsheet's marks of text. "NA" may be a station."""
    text = cell_text(cell.decode(errors="replace") if isinstance(cell, bytes) else cell)
    return re.sub(r"""^(?:="|')(.*?)"?$""", r"\1", text) or None


class StationTable:
    """The positions of stations, by their ids.

    Attributes:
        points: The stations that have a position, without values.
        ids: The id of each.
    """

    def __init__(self, options: ArchiveOptions) -> None:
        own = {"x": options.x, "y": options.y, "src_crs": options.src_crs}
        given = Input.single(
            options.stations, pick(ReadOptions, own | {"layer": options.station_layer})
        )
        shared = {name: getattr(options, name) for name in ("decimal", "encoding", "missing")}
        reading = options_for(given.kind, replace(given.options, **shared))
        self._source = source = replace(given, options=reading).open()
        self.column = _id_column(source, str(options.id))
        self.points, self.ids = _read_stations(source, reading, self.column)
        self._exact = {each: place for place, each in enumerate(self.ids)}
        self._loose: dict[str, int] = {}
        for place, key in enumerate(map(names.loose_id, self.ids)):
            self._loose[key] = -1 if key in self._loose else place
        self._unknown: dict[str, None] = {}
        self._respelled: dict[int, str] = {}

    def __contains__(self, station: str | None) -> bool:
        return station in self._exact or self._loose.get(names.loose_id(station or ""), -1) >= 0

    def places(self, stations: Sequence[str | None]) -> Indices:
        """Return each one's place among the points, or -1."""
        return np.array([-1 if each is None else self._place(each) for each in stations], np.int32)

    def finish(self, *, any_found: bool) -> list[str]:
        """Warn of stations that have no position, and return the notes."""
        table = self._source.name
        if self._unknown and not any_found:
            raise InputError(
                f"None of the stations {listing(self._unknown, 3)} is in {table}, whose "
                f"{self.column!r} has {listing(self.ids, 3)}. Check {spell('id')}."
            )
        if self._unknown:
            warn(
                f"Left out the readings of {count(len(self._unknown), 'station')} without a "
                f"position in {table}: {listing(self._unknown, 10)}."
            )
        notes = [f"{table}: {note}" for note in self.points.notes]
        for place, written in list(self._respelled.items())[:1]:
            notes.append(f"Took the station {written!r} for {self.ids[place]!r}, and the like.")
        return notes

    def _place(self, station: str) -> int:
        if station in self._exact:
            return self._exact[station]
        if (place := self._loose.get(names.loose_id(station), -1)) < 0:
            self._unknown[station] = None
        else:
            self._respelled.setdefault(place, station)
        return place


def _id_column(source: Table, wanted: str) -> str:
    """The two tables may name their ids differently."""
    try:
        return find_column(source, wanted, "id")
    except InputError:
        found = [n for n in source.profiles if names.is_id(n) and "name" not in names.words_of(n)]
        if len(found) != 1:
            raise
    source.note(f"Took the stations' ids from {found[0]!r}.")
    return found[0]


def _read_stations(source: Table, options: ReadOptions, column: str) -> tuple[Points, list[str]]:
    locator = Locator(source, options)
    cleaner = Cleaner((), locator.geographic, options.missing, source.name, source.row_name)
    found: dict[str, tuple[float, float, int]] = {}
    for part in locator.locate([column], verbatim=True):
        cells = np.array(list(map(id_text, as_cells(part.batch.columns[column]))), object)
        rows = part.spread(part.batch.rows)
        placed = cleaner.placed(part.x, part.y, rows)
        columns = part.spread(cells), part.x, part.y, rows
        for station, x, y, row in zip(*(each[placed].tolist() for each in columns), strict=True):
            if station is None:
                continue
            first = found.setdefault(station, (x, y, row))
            if first[:2] != (x, y):
                raise source.error(
                    f"the station {station!r} has another position in {source.row_name} "
                    f"{first[2]}. Keep one, or put the positions beside the readings.",
                    row,
                )
    if not found:
        raise NoPoints(f"{source.name} gives no station with an id and a position.")
    x, y, rows = map(np.array, zip(*found.values(), strict=True))
    points = Points.from_columns(
        x,
        y,
        {"z": np.zeros(len(x))},
        crs=locator.crs,
        geographic=locator.geographic,
        rows=rows,
        source=source.name,
        row_name=source.row_name,
    )
    return replace(points, notes=tuple(source.closing_notes())), list(found)
