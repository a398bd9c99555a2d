"""The table of an archive's stations, which gives each id a position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.errors import InputError, count, spell
from geotri.log import about, note, warn
from geotri.options.declaration import pick
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions, StationOptions
from geotri.points import column_names as names
from geotri.points.checks import PositionCheck
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.points import Points
from geotri.points.series.dates import parse_dates
from geotri.points.steps import Times
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.fields import find_column
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import as_cells
from geotri.read.inputs import Input
from geotri.read.locate import Locator, RowReader
from geotri.read.table import Table

_EVER: np.datetime64 = np.datetime64("0001", "s")


def id_text(cell: object) -> str | None:
    """Return an id as written, without a spreadsheet's marks of text. "NA" may be a station."""
    text = cell_text(cell.decode(errors="replace") if isinstance(cell, bytes) else cell)
    return re.sub(r"""^(?:="|')(.*?)"?$""", r"\1", text) or None


class _Site(NamedTuple):
    """A row of a station table. `since` is the cell that says when the station came there."""

    x: float
    y: float
    row: int
    since: object


def station_input(options: ArchiveOptions) -> Input:
    own = {"x": options.x, "y": options.y, "src_crs": options.src_crs}
    own |= {"layer": options.station_layer, "accept": options.accept}
    return Input.single(options.stations, pick(StationOptions, own)).spelled_as(options)


class StationTable:
    """The positions of stations, by their ids.

    Attributes:
        points: The sites of the stations, without values. Those of one station are in order.
        ids: The id of each.
        since: When each site came into use, if any station has several.
    """

    def __init__(self, table: Table, options: ReadOptions, column: str, order: str | None) -> None:
        self._table, self._column = table, column
        self._disputed: dict[str, InputError] = {}
        self.points, self.since = self._read(options, order)
        assert self.points.stations is not None
        self.ids: list[str] = self.points.stations.tolist()
        self._exact = {each: place for place, each in reversed(list(enumerate(self.ids)))}
        self._loose: dict[str, int] = {}
        for each, place in self._exact.items():
            key = names.loose_id(each)
            self._loose[key] = -1 if key in self._loose else place
        self._unknown: dict[str, None] = {}
        self._respelled: dict[int, str] = {}

    @classmethod
    def given(cls, options: ArchiveOptions) -> "StationTable":
        """Read the table of the option `stations`."""
        given = station_input(options)
        with about(given.name, "table", among=2):  # it, and the readings
            table = given.open()
            return cls(table, given.options, _id_column(table, options), options.date_order)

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
                f"None of the stations {listing(self._unknown, 3)} is in {self._table.name}, whose "
                f"{self._column!r} has {listing(self.ids, 3)}. Check {spell('id')}."
            )

    def finish(self) -> None:
        """Tell of the ids that were not found, or only in another spelling."""
        if self._unknown:
            warn(
                "unknown stations",
                f"Left out the readings of {count(len(self._unknown), 'station')} without a "
                f"position in {self._table.name}: {listing(self._unknown, 10)}.",
            )
        for place, written in list(self._respelled.items())[:1]:
            text = f"Took the station {written!r} for {self.ids[place]!r}, and the like."
            note("ids respelled", text)

    def _place(self, station: str) -> int:
        place = self._exact.get(station, self._loose.get(names.loose_id(station), -1))
        if place < 0:
            self._unknown[station] = None
        elif self.ids[place] in self._disputed:
            raise self._disputed[self.ids[place]]
        elif station not in self._exact:
            self._respelled.setdefault(place, station)
        return place

    def _read(self, options: ReadOptions, order: str | None) -> tuple[Points, Times | None]:
        table, locator = self._table, Locator(self._table, options)
        sites: list[tuple[str, _Site]] = []
        since: list[np.datetime64] = []
        for station, own in _sites(table, locator, self._column).items():
            try:
                history = _history(table, station, own, order)
            except InputError as error:  # which matters only if the station has readings
                history, self._disputed[station] = {_EVER: own[0]}, error
            for start, site in sorted(history.items()):
                sites.append((station, site))
                since.append(start)
        if not sites:
            raise NoPoints(f"{table.name} gives no station with an id and a position.")
        ids, x, y, rows = zip(*((station, *site[:3]) for station, site in sites), strict=True)
        table.finish()
        points = locator.points(np.array(x), np.array(y), np.array(rows))
        positions = PositionCheck(locator.space, table.origin)
        positions.add(points.x, points.y, points.row_numbers)
        positions.finish()
        locator.check_area(positions.places)
        has_moves = len(set(ids)) < len(ids)
        return replace(points, stations=np.array(ids, object)), np.array(
            since
        ) if has_moves else None


def _id_column(table: Table, options: ArchiveOptions) -> str:
    """The two tables may name their ids differently, and one without a header starts with them."""
    if table.has_header:
        try:
            return find_column(table, str(options.id), "id")
        except InputError:
            found = [
                n for n in table.profiles if names.is_id(n) and "name" not in names.words_of(n)
            ]
            if len(found) != 1:
                raise
    else:
        found = [n for n in table.profiles if n.split()[-1] not in (options.x, options.y)]
        if None in (options.x, options.y) or not found:
            raise table.error(
                f"there is no header. Give the places of the coordinates, as in {spell('x', 3)} "
                f"{spell('y', 2)}; the first other column is taken for the ids."
            )
    note("id column", f"Took the stations' ids from {found[0]!r}.")
    return found[0]


def _sites(table: Table, locator: Locator, column: str) -> dict[str, list[_Site]]:
    history = [name for name in table.profiles if names.edge_of(name) == "start"][:1]
    found: dict[str, list[_Site]] = {}
    for part in locator.locate([column, *history], verbatim=True):
        ids, *dates = (as_cells(part.batch.columns[name]) for name in (column, *history))
        owners = part.spread(np.arange(len(ids)))
        placed, columns = locator.placed(part), (owners, part.x, part.y, part.rows)
        for owner, x, y, row in zip(*(each[placed].tolist() for each in columns), strict=True):
            if station := id_text(ids[owner]):
                since = dates[0][owner] if dates else None
                found.setdefault(station, []).append(_Site(x, y, row, since))
    return found


def _history(
    table: Table, station: str, sites: list[_Site], order: str | None
) -> dict[np.datetime64, _Site]:
    """Return a station's sites by when they came into use. One without a date always was."""
    if len({each[:2] for each in sites}) == 1:
        return {_EVER: sites[0]}
    dated = [each for each in sites if not is_gap(each.since)]
    starts = dict.fromkeys(sites, _EVER)
    if dated:
        cells = [each.since for each in dated]
        times = parse_dates(cells, order, lambda place, text: table.error(text, dated[place].row))
        starts |= dict(zip(dated, times.astype(_EVER.dtype), strict=True))
    history: dict[np.datetime64, _Site] = {}
    for site, start in starts.items():
        if (first := history.setdefault(start, site))[:2] != site[:2]:
            raise table.error(
                f"the station {station!r} has another position in {table.row_name} {first.row}. "
                "Keep one, or say when each began in a column named 'from'.",
                site.row,
            )
    return history
