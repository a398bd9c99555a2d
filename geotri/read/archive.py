"""Tables of readings, in three layouts.

long, with positions      long, with a station table      wide, with a station table
lon,lat,date,rain         station,date,rain               date,0284,0501,0507
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Indices
from geotri.errors import InputError, OptionError, spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.points import Points
from geotri.points.series.pivot import Pivot, Places
from geotri.points.source import each_part
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.fields import find_column, time_columns, value_columns
from geotri.read.conform import FirstInput
from geotri.read.distinct import distinct
from geotri.read.extract import ValueReader
from geotri.read.formats import Inputs
from geotri.read.inputs import Input
from geotri.read.locate import BatchPoints, Locator
from geotri.read.stations import StationTable, id_text
from geotri.read.table import Table


def read_archive(source: Inputs, options: ArchiveOptions, duplicates: str) -> Points:
    """Return a point for each station. With dates, it has a field for each step."""
    archive = _Archive(options, duplicates)
    if options.stations is not None:  # these are then about the station table
        options = replace(options, x=None, y=None, src_crs=None)
    return archive.read(Input.plan(source, options))


class _Readings(NamedTuple):
    """Clean readings, with the number of each one's station and date."""

    points: Points
    station: Indices
    date: Indices


class _Archive:
    """A reader of readings, which numbers their stations and dates as they come."""

    def __init__(self, options: ArchiveOptions, duplicates: str) -> None:
        self._options, self._pivot = options, Pivot(options, duplicates)
        self._stations = None if options.stations is None else StationTable(options)
        self._places = Places()
        self._first: FirstInput | None = None

    def read(self, inputs: list[Input]) -> Points:
        try:
            for points, station, date in each_part(inputs, self._readings):
                self._pivot.add(points, station, date)
        except NoPoints:
            if self._stations:
                self._stations.refuse_unknown()
            raise
        assert self._first is not None
        if self._stations:
            self._stations.finish()
            places = self._stations.points
        else:
            places = self._places.stations(self._first.crs, self._first.geographic)
        units = tuple(zip(self._first.fields, self._first.units, strict=True))
        return self._pivot.finish(replace(places, units=units), self._first.fields)

    def _readings(self, given: Input) -> Iterator[_Readings]:
        table, stations = given.open(), self._stations
        dates = time_columns(table, self._options.time)
        if stations and dates and self._is_wide(table, stations):
            yield from self._wide(table, given.options, dates, stations)
        else:
            yield from self._long(table, given.options, dates)

    def _long(self, table: Table, options: ReadOptions, dates: list[str]) -> Iterator[_Readings]:
        stations = self._stations
        reader = stations.rows_of(table, options) if stations else Locator(table, options)
        ids = [find_column(table, self._options.id, "id")] if self._options.id else []
        fields = value_columns(table, options, reader.position, dates + ids)
        values = ValueReader(table, options, fields, reader)
        for found in reader.locate([*dates, *ids, *values.columns], verbatim=True):
            if found.lines is not None:
                raise table.error(f"{spell('time')} needs points, but these are contours.")
            if not len(found.x):
                continue
            date, named = self._dates(table, found, dates), distinct(found, ids, id_text)
            x, y = found.x, found.y
            if stations:
                station = stations.places(named.cells)[named.of_row]
                x, y = stations.positions(station)
            dated = np.flatnonzero(date >= 0)
            columns = values.read(found, (date >= 0) & ~np.isnan(x) & ~np.isnan(y))
            columns = [each[dated] for each in columns]
            points, kept = values.clean(x[dated], y[dated], columns, found.rows[dated])
            if len(points):
                points, kept = self._conformed(points), dated[kept]
                if stations:
                    yield _Readings(points, station[kept], date[kept])
                else:
                    places = self._places.of_points(points, named.cells, named.of_row[kept])
                    yield _Readings(points, places, date[kept])
        values.finish()

    def _wide(
        self, table: Table, options: ReadOptions, dates: list[str], stations: StationTable
    ) -> Iterator[_Readings]:
        if len(options.field or ()) > 1:
            raise OptionError(
                f"A column for each station makes one {spell('field')}. Give one name."
            )
        others = [
            n for n, p in table.profiles.items() if n not in dates and (n in stations or p.plain)
        ]
        places = stations.places([id_text(name) for name in others])
        known = [name for name, place in zip(others, places, strict=True) if place >= 0]
        note("columns as stations", f"Took {len(known):,} columns as stations.")
        reader, places = stations.rows_of(table, options), places[places >= 0]
        fields = options.field or ("value",)
        values = ValueReader(table, options, {name: name for name in known}, reader, fields)
        for found in reader.locate([*dates, *known], verbatim=True):
            if not len(found.x):
                continue
            date = self._dates(table, found, dates)
            cells = np.column_stack(values.read(found, date >= 0))
            row, column = np.nonzero(~np.isnan(cells) & (date >= 0)[:, None])
            x, y = stations.positions(places[column])
            points, kept = values.clean(x, y, [cells[row, column]], found.rows[row])
            if len(points):
                yield _Readings(self._conformed(points), places[column][kept], date[row][kept])
        values.finish()

    def _is_wide(self, table: Table, stations: StationTable) -> bool:
        try:
            find_column(table, str(self._options.id), "id")
        except InputError as error:
            if any(id_text(name) in stations for name in table.profiles):
                return True
            hint = f"Nor are its columns named after stations, such as {listing(stations.ids[:3])}."
            raise InputError(f"{error} {hint}") from None
        return False

    def _conformed(self, points: Points) -> Points:
        """Bring readings to the CRS of the first, whose variables they must have, and no more."""
        first = self._first = self._first or FirstInput.of(points)
        conformed = first.conform(points, self._options.field or ())
        if conformed.fields != first.fields:
            raise first.refusal(FirstInput.of(points))
        return conformed

    def _dates(self, table: Table, found: BatchPoints, columns: list[str]) -> Indices:
        """Return the number of each point's date, or -1 if it has none."""
        rows = found.rows
        if not columns:
            return np.zeros(len(rows), np.int32)
        dates = distinct(found, columns, lambda cell: None if is_gap(cell) else cell)
        date = self._pivot.dates.of(dates.cells, table.origin, rows[dates.first])[dates.of_row]
        if (undated := date < 0).any():
            table.skip("with no date", int(rows[undated][0]), int(undated.sum()))
        return date
