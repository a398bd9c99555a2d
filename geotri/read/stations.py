"""The table of an archive's stations, which gives each id a position."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.errors import InputError, count, spell
from geotri.log import about, note, warn
from geotri.options.declaration import pick
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points import column_names as names
from geotri.points.checks import OutlierCheck
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.points import Points
from geotri.read.columns.fields import find_column
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import as_cells
from geotri.read.inputs import Input
from geotri.read.locate import Locator, RowReader
from geotri.read.table import Table


def id_text(cell: object) -> str | None:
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
        ).spelled_as(options)
        with about(given.name, "table", among=2):  # it, and the readings
            table = given.open()
            self._name, self._column = table.name, _id_column(table, str(options.id))
            self.points, self.ids = _read_stations(table, given.options, self._column)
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

    def positions(self, places: Indices) -> tuple[Floats, Floats]:
        """Return x and y for each place among the points; NaN for -1."""
        return np.append(self.points.x, np.nan)[places], np.append(self.points.y, np.nan)[places]

    def rows_of(self, readings: Table, options: ReadOptions) -> RowReader:
        """Return a reader of readings that have no positions but those of these stations."""
        readings.keep_every_row()
        reader = RowReader(readings, options)
        reader.crs, reader.space = self.points.crs, self.points.schema.space
        return reader

    def refuse_unknown(self) -> None:
        """Blame the ids for a lack of readings, if any were not found."""
        if self._unknown:
            raise InputError(
                f"None of the stations {listing(self._unknown, 3)} is in {self._name}, whose "
                f"{self._column!r} has {listing(self.ids, 3)}. Check {spell('id')}."
            )

    def finish(self) -> None:
        """Tell of the ids that were not found, or only in another spelling."""
        if self._unknown:
            warn(
                "unknown stations",
                f"Left out the readings of {count(len(self._unknown), 'station')} without a "
                f"position in {self._name}: {listing(self._unknown, 10)}.",
            )
        for place, written in list(self._respelled.items())[:1]:
            text = f"Took the station {written!r} for {self.ids[place]!r}, and the like."
            note("ids respelled", text)

    def _place(self, station: str) -> int:
        if station in self._exact:
            return self._exact[station]
        if (place := self._loose.get(names.loose_id(station), -1)) < 0:
            self._unknown[station] = None
        else:
            self._respelled.setdefault(place, station)
        return place


def _id_column(table: Table, wanted: str) -> str:
    """The two tables may name their ids differently."""
    try:
        return find_column(table, wanted, "id")
    except InputError:
        found = [n for n in table.profiles if names.is_id(n) and "name" not in names.words_of(n)]
        if len(found) != 1:
            raise
    note("id column", f"Took the stations' ids from {found[0]!r}.")
    return found[0]


def _read_stations(table: Table, options: ReadOptions, column: str) -> tuple[Points, list[str]]:
    locator = Locator(table, options)
    found: dict[str, tuple[float, float, int]] = {}
    for part in locator.locate([column], verbatim=True):
        cells = np.array(list(map(id_text, as_cells(part.batch.columns[column]))), object)
        placed, columns = locator.placed(part), (part.spread(cells), part.x, part.y, part.rows)
        for station, x, y, row in zip(*(each[placed].tolist() for each in columns), strict=True):
            if station is None:
                continue
            first = found.setdefault(station, (x, y, row))
            if first[:2] != (x, y):
                raise table.error(
                    f"the station {station!r} has another position in {table.row_name} "
                    f"{first[2]}. Keep one, or put the positions beside the readings.",
                    row,
                )
    if not found:
        raise NoPoints(f"{table.name} gives no station with an id and a position.")
    x, y, rows = map(np.array, zip(*found.values(), strict=True))
    table.finish()
    outliers = OutlierCheck((), locator.space, table.origin)
    outliers.add(x, y, [], rows)
    outliers.finish()
    locator.check_area(outliers.places)
    return replace(locator.points(x, y, rows), stations=np.array(list(found), object)), list(found)
