"""Tables of readings. A row holds one, or one for each station, or one for each date.

long                   wide                   dates in the header
station,date,rain      date,0284,0501,0507    station,year,Jan,Feb,Mar

The positions are in the rows, in a station table, or above the data.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Indices, Offsets
from geotri.errors import InputError, OptionError, spell
from geotri.log import note, silenced
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.origin import Origin
from geotri.points.points import Points
from geotri.points.series.pivot import Pivot, Places, When
from geotri.points.source import each_part
from geotri.read.captions import ID, id_above, stations_above
from geotri.read.cell_parsing import is_gap, tidy
from geotri.read.columns.fields import coordinate_pairs, find_column, value_columns
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.columns.times import TimeColumns, day_counts
from geotri.read.conform import FirstInput
from geotri.read.distinct import distinct
from geotri.read.extract import ValueReader
from geotri.read.formats import Inputs
from geotri.read.inputs import Input
from geotri.read.locate import BatchPoints, Locator
from geotri.read.stations import StationTable, id_text
from geotri.read.table import Table


def read_archive(
    source: Inputs, options: ArchiveOptions, duplicates: str, kind: str | None
) -> Points:
    """Return a point for each station. With dates, it has a field for each step."""
    archive = _Archive(options, duplicates, kind)
    if options.stations is not None:  # these are then about the station table
        options = replace(options, x=None, y=None, src_crs=None)
    return archive.read(Input.plan(source, options))


class _Readings(NamedTuple):
    """Clean readings, with the number of each one's station and date, and the days it covers."""

    points: Points
    station: Indices
    date: Indices
    days: Floats | None


class _Layout(NamedTuple):
    """Where a table's readings have their stations and their dates.

    Attributes:
        column: The column of ids, if each row names its station.
        ids: Otherwise the id of the whole table or, if it is `wide`, of each of these columns.
    """

    times: TimeColumns
    stations: StationTable | None
    column: str | None = None
    ids: Sequence[str | None] = (None,)
    wide: Sequence[str] = ()


class _Archive:
    """A reader of readings, which numbers their stations and dates as they come."""

    def __init__(self, options: ArchiveOptions, duplicates: str, kind: str | None) -> None:
        self._options, self._pivot = options, Pivot(options, duplicates, kind, self._differences)
        self._stations = None if options.stations is None else StationTable.given(options)
        self._places = Places()
        self._first: FirstInput | None = None
        self._inputs: dict[Origin, tuple[Input, list[str]]] = {}  # with the columns that were read

    def read(self, inputs: list[Input]) -> Points:
        try:
            for readings in each_part(inputs, self._readings):
                self._pivot.add(*readings)
        except NoPoints:
            if self._stations:
                self._stations.refuse_unknown()
            raise
        assert self._first is not None
        if self._stations:
            self._stations.finish()
            places, since = self._stations.points, self._stations.since
        else:
            places, since = self._places.stations(self._first.crs, self._first.geographic), None
        units = tuple(zip(self._first.fields, self._first.units, strict=True))
        return self._pivot.finish(replace(places, units=units), self._first.fields, since)

    def _readings(self, given: Input) -> Iterator[_Readings]:
        table, options = given.open(), given.options
        layout = self._layout(table, options)
        times, stations = layout.times, layout.stations
        reader = stations.rows_of(table, options) if stations else Locator(table, options)
        counts = day_counts(table, options.field or ()) if times.parts else None
        keys = [*times.parts, *filter(None, [table.ends, layout.column, counts])]
        across, labels, name = list(layout.wide), [""], "value"
        if times.header is not None:
            taken = [*keys, *reader.position.columns]
            name, dated = times.labels(table, options.field or (), taken)
            across, labels = list(dated), list(dated.values())
            note("columns as dates", f"Took {len(across):,} columns as dates, from {across[0]!r}.")
        if across:
            fields = {each: each for each in across}
            values = ValueReader(table, options, fields, reader, (_one_name(options, name),))
        else:
            values = ValueReader(
                table, options, value_columns(table, options, reader.position, keys), reader
            )
        self._inputs[table.origin] = given, [*keys, *values.columns]
        self._pivot.stamps.add(table.stamp or times.stamp)
        self._pivot.calendars.add(table.calendar)
        self._pivot.stated |= table.totals
        self._pivot.in_utc = given.kind == "dataset"
        for found in reader.locate([*keys, *values.columns], verbatim=True):
            if found.lines is not None:
                raise table.error(f"{spell('time')} needs points, but these are contours.")
            if len(found.x) and (
                readings := self._batch(table, found, layout, values, labels, counts)
            ):
                yield readings
        values.finish()

    def _batch(
        self,
        table: Table,
        found: BatchPoints,
        layout: _Layout,
        values: ValueReader,
        labels: list[str],
        counts: str | None,
    ) -> _Readings | None:
        """Return a batch's readings. `labels` are the parts of dates that its columns stand for."""
        dates, date = _dates(table, found, layout.times)
        named = distinct(found, [layout.column] if layout.column else [], id_text)
        ids = [cells[0] for cells in named.cells] if layout.column else layout.ids
        site = layout.stations.places(ids) if layout.stations else None
        is_placed = ~np.isnan(found.x + found.y) if site is None else site[named.of_row] >= 0
        columns = values.read(found, (date >= 0) & is_placed)
        row = np.flatnonzero(date >= 0)
        column = np.zeros(len(row), np.intp)
        if layout.wide or layout.times.header is not None:
            cells = np.column_stack(columns)
            row, column = np.nonzero(~np.isnan(cells) & (date >= 0)[:, None])
            columns = [cells[row, column]]
        else:
            columns = [each[row] for each in columns]
        own = column if layout.wide else named.of_row[row]
        x, y = found.x[row], found.y[row]
        if layout.stations and site is not None:
            x, y = layout.stations.positions(site[own])
        points, kept = values.clean(x, y, columns, found.rows[row])
        row, column, own = row[kept], column[kept], own[kept]
        if layout.times.header is None:  # a date without values is still a step
            when = self._numbered(table, layout.times, dates, range(len(dates)), labels)[date[row]]
        else:  # but 30 February is only an empty cell
            used, which = np.unique(date[row] * len(labels) + column, return_inverse=True)
            when = self._numbered(table, layout.times, dates, used.tolist(), labels)[which]
        if not len(points):
            return None
        points, days = self._conformed(points), None
        if counts:
            reader = NumberReader(table, counts, self._options.missing_words)
            days = found.spread(reader.attempt(found.batch.columns[counts], found.batch.rows)[0])[
                row
            ]
        if self._stations and site is not None:
            return _Readings(points, site[own], when, days)
        return _Readings(points, self._places.of_points(points, ids, own), when, days)

    def _numbered(
        self,
        table: Table,
        times: TimeColumns,
        dates: list["_Date"],
        wanted: Sequence[int],
        labels: list[str],
    ) -> Indices:
        """Number some pairs of a date and a label, which are counted label by label."""
        if self._options.time is None:
            return np.zeros(len(wanted), np.int32)
        pairs = [(dates[k // len(labels)], labels[k % len(labels)]) for k in wanted]
        cells = (When(times.date(date.cells, label), date.end) for date, label in pairs)
        return self._pivot.dates.of(cells, table.origin, (date.row for date, _ in pairs))

    def _layout(self, table: Table, options: ReadOptions) -> _Layout:
        times, wanted = TimeColumns.of(table, self._options), self._options.id
        stations, stated = self._stations, id_text(id_above(table, wanted))
        is_placed = table.has_geometry or options.x or coordinate_pairs(list(table.profiles))
        if not (stations or is_placed) and (above := stations_above(table, stated)):
            stations = StationTable(above, replace(options, where=None), ID, None)
            note("positions above", "Took the stations' positions from above the data.")
            if above.is_one:
                return _Layout(times, stations, ids=stations.ids)
            return _wide_layout(table, times, stations)
        try:
            column = None if wanted is None else find_column(table, wanted, "id")
        except InputError as error:
            if not stations:
                raise
            if times.header is None and any(id_text(name) in stations for name in table.profiles):
                return _wide_layout(table, times, stations)
            return _Layout(times, stations, ids=[_own_id(table, stations, stated, error)])
        return _Layout(times, stations, column)

    def _differences(self, origin: Origin, rows: Sequence[int]) -> list[str]:
        """Name the unread columns in which two rows differ, but for a row's number."""
        given, read = self._inputs[origin]
        with silenced():
            table = given.open()
            others = [n for n, p in table.profiles.items() if n not in read and not p.counts_up]
            cells: dict[str, set[str]] = {name: set() for name in others}
            for batch in table.batches(others, verbatim=True) if others else ():
                places = np.flatnonzero(np.isin(batch.rows, rows))
                for name in others if len(places) else ():
                    column = as_cells(batch.columns[name])
                    cells[name].update(tidy(column[k]) for k in places)
                if len(batch.rows) and batch.rows[-1] >= max(rows):
                    break
        return [name for name in others if len(cells[name]) > 1]

    def _conformed(self, points: Points) -> Points:
        """Bring readings to the CRS of the first, whose variables they must have, and no more."""
        first = self._first = self._first or FirstInput.of(points)
        conformed = first.conform(points, self._options.field or ())
        if conformed.fields != first.fields:
            raise first.refusal(FirstInput.of(points))
        return conformed


class _Date(NamedTuple):
    """The cells that date some rows, and the first of those rows."""

    cells: tuple[Hashable, ...]
    end: Hashable
    row: int


def _dates(table: Table, found: BatchPoints, times: TimeColumns) -> tuple[list[_Date], Offsets]:
    """Return a batch's distinct dates, and the place of each point's, or -1 if it has none."""
    columns, parts = [*times.parts, *filter(None, [table.ends])], len(times.parts)
    cells, first, of_row = distinct(found, columns, lambda cell: None if is_gap(cell) else cell)
    is_dated = np.array([None not in each[:parts] for each in cells])
    dates = [
        _Date(each[:parts], each[-1] if table.ends else None, row)
        for each, row, is_kept in zip(cells, found.rows[first].tolist(), is_dated, strict=True)
        if is_kept
    ]
    date = np.where(is_dated, is_dated.cumsum() - 1, -1)[of_row]
    if (undated := date < 0).any():
        table.skip("with no date", int(found.rows[undated][0]), int(undated.sum()))
    return dates, date


def _one_name(options: ReadOptions, otherwise: str) -> str:
    """Name the values that many columns hold."""
    given = [each for each in options.field or () if not re.search(r"[*?[]", each)]
    if len(given) > 1:
        raise OptionError(
            f"A column for each station or date makes one {spell('field')}. Give one name."
        )
    return given[0] if given else otherwise


def _wide_layout(table: Table, times: TimeColumns, stations: StationTable) -> _Layout:
    profiles = table.profiles.items()
    others = [n for n, p in profiles if n not in times.parts and (n in stations or p.plain)]
    places = stations.places([id_text(name) for name in others])
    wide = [name for name, place in zip(others, places, strict=True) if place >= 0]
    if not wide:
        raise table.error("no column of readings has a position above it.")
    note("columns as stations", f"Took {len(wide):,} columns as stations.")
    return _Layout(times, stations, ids=list(map(id_text, wide)), wide=wide)


def _own_id(table: Table, stations: StationTable, stated: str | None, error: InputError) -> str:
    """Return the station that a whole file is about: as it states it, or as its name has it."""
    stem = PurePath(table.name).name.partition(".")[0]
    for candidates in ([stated], [stem], re.split(r"[\W_]+", stem)):
        if len(found := [each for each in candidates if each and each in stations]) == 1:
            note("file for each station", "Took the file for the readings of one station.")
            return found[0]
    raise InputError(
        f"{error} Nor is the file, or any column, named after a station, such as "
        f"{listing(stations.ids[:3])}."
    ) from None
