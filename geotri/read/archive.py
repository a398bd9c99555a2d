"""Tables of readings, in three layouts.

long, with positions      long, with a station table      wide, with a station table
lon,lat,date,rain         station,date,rain               date,0284,0501,0507
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geotri.arrays import Floats, Indices, Rows
from geotri.errors import InputError, OptionError, spell
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points import column_names as names
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import listing
from geotri.points.field_choice import Position, find_column
from geotri.points.points import Points
from geotri.points.series.columns import time_columns, value_columns
from geotri.points.series.pivot import Origin, Pivot, Places
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.numbers import NumberReader
from geotri.read.columns.where import RowFilter
from geotri.read.combine import named_notes
from geotri.read.crs import same_crs, transform
from geotri.read.distinct import distinct
from geotri.read.extract import Located, Locator
from geotri.read.inputs import Input
from geotri.read.stations import StationTable, id_text
from geotri.read.table import Table


def read_archive(source: Any, options: ArchiveOptions, duplicates: str) -> Points:
    """Read every input, and return a point for each station: a `Series`, if there are dates."""
    archive = _Archive(options, duplicates)
    if options.stations is not None:  # these are then about the station table
        options = replace(options, x=None, y=None, src_crs=None)
    inputs = Input.plan(source, options)
    notes: dict[str, list[str]] = {}
    for given in inputs:
        opened = given.open()
        for note in archive.read(opened, given.options):
            notes.setdefault(note, []).append(opened.name)
    return archive.finish(list(notes) if len(inputs) == 1 else named_notes(notes))


class _Archive:
    """The readings of the inputs so far."""

    def __init__(self, options: ArchiveOptions, duplicates: str) -> None:
        self._options, self._pivot = options, Pivot(options, duplicates)
        self._table = None if options.stations is None else StationTable(options)
        self._places = Places()
        self._first: tuple[str, tuple[str, ...]] | None = None  # an input's name and variables
        self._frame: tuple[str | None, bool] | None = None  # its CRS, and whether it is degrees
        self._has_readings = False
        self._why_empty = "there are no rows"

    def read(self, source: Table, options: ReadOptions) -> list[str]:
        """Take the readings of one input, and return its notes."""
        dates, table = time_columns(source, self._options.time), self._table
        if table is None:
            cleaner = self._read_located(source, options, dates)
        elif dates and self._is_wide(source, table):
            cleaner = self._read_wide(source, options, dates, table)
        else:
            cleaner = self._read_joined(source, options, dates, table)
        try:
            return [*source.closing_notes(), *cleaner.finish()]
        except NoPoints as error:
            self._why_empty = str(error)
            if source.skipped(f"by {spell('where')}") and not cleaner.saw_rows:
                cause = f"no {source.row_name} matches {spell('where', repr(options.where))}"
                self._why_empty = f"{source.name} gives no points: {cause}."
            return [*source.closing_notes(), self._why_empty]

    def finish(self, notes: list[str]) -> Points:
        if self._table is not None:
            notes = [*self._table.finish(any_found=self._has_readings), *notes]
        if not self._has_readings or self._first is None:
            raise NoPoints(self._why_empty)
        if self._table is not None:
            stations, ids = self._table.points, self._table.ids
        else:
            stations, ids = self._places.stations(*self._frame or (None, False))
        return self._pivot.finish(replace(stations, notes=tuple(notes)), ids, self._first[1])

    def _read_located(self, source: Table, options: ReadOptions, dates: list[str]) -> Cleaner:
        locator = Locator(source, options)
        ids = [find_column(source, self._options.id, "id")] if self._options.id else []
        values = _Values(
            source, options, value_columns(source, options, locator.position, dates + ids)
        )
        cleaner = self._cleaner(source, options, values.names, locator.geographic)
        self._frame = self._frame or (locator.crs, locator.geographic)
        crs = self._frame[0]
        if (crs is None) != (locator.crs is None):
            raise source.error(
                f"only some of the inputs have a CRS. If all share one, give {spell('src_crs')}."
            )
        for found in locator.locate([*dates, *ids, *values.columns], verbatim=True):
            if found.lines is not None:
                raise source.error(f"{spell('time')} needs points, but these are contours.")
            date = self._dates(source, found, dates)
            rows = found.spread(found.batch.rows)
            dated = np.flatnonzero(date >= 0)
            columns = [each[dated] for each in values.read(found, date >= 0)]
            x, y, z, kept = cleaner.clean(found.x[dated], found.y[dated], columns, rows[dated])
            if not len(x):
                continue
            kept = dated[kept]
            if crs and locator.crs and not same_crs(crs, locator.crs):
                x, y = transform(x, y, locator.crs, crs)
            named = distinct(found, ids, id_text)
            station = self._places.of_rows(
                x, y, named.cells, named.of_row[kept], _origin(source), rows[kept]
            )
            self._add(station, date[kept], z, rows[kept], source)
        return values.counted(cleaner)

    def _read_joined(
        self, source: Table, options: ReadOptions, dates: list[str], table: StationTable
    ) -> Cleaner:
        ids = [find_column(source, str(self._options.id), "id")]
        values = _Values(source, options, value_columns(source, options, Position(), dates + ids))
        cleaner = self._cleaner(source, options, values.names, table.points.geographic)
        for found in _rows(source, options, [*dates, *ids, *values.columns]):
            date, named = self._dates(source, found, dates), distinct(found, ids, id_text)
            station, rows = table.places(named.cells)[named.of_row], found.spread(found.batch.rows)
            dated = date >= 0
            columns = [each[dated] for each in values.read(found, dated & (station >= 0))]
            self._add_at(table, station[dated], date[dated], columns, rows[dated], cleaner, source)
        return values.counted(cleaner)

    def _read_wide(
        self, source: Table, options: ReadOptions, dates: list[str], table: StationTable
    ) -> Cleaner:
        if len(options.field or ()) > 1:
            raise OptionError(
                f"A column for each station makes one {spell('field')}. Give one name."
            )
        others = [
            n for n, p in source.profiles.items() if n not in dates and (n in table or p.plain)
        ]
        places = table.places([id_text(name) for name in others])
        known = {name: name for name, place in zip(others, places, strict=True) if place >= 0}
        values, places = _Values(source, options, known), places[places >= 0]
        cleaner = self._cleaner(
            source, options, options.field or ("value",), table.points.geographic
        )
        source.note(f"Took {len(known):,} columns as stations.")
        for found in _rows(source, options, [*dates, *known]):
            date, rows = self._dates(source, found, dates), found.spread(found.batch.rows)
            cells = np.column_stack(values.read(found, date >= 0))
            row, column = np.nonzero(~np.isnan(cells) & (date >= 0)[:, None])
            readings = [cells[row, column]]
            self._add_at(table, places[column], date[row], readings, rows[row], cleaner, source)
        return values.counted(cleaner)

    def _is_wide(self, source: Table, table: StationTable) -> bool:
        try:
            find_column(source, str(self._options.id), "id")
        except InputError as error:
            if any(id_text(name) in table for name in source.profiles):
                return True
            hint = f"Nor are its columns named after stations, such as {listing(table.ids[:3])}."
            raise InputError(f"{error} {hint}") from None
        return False

    def _cleaner(
        self, source: Table, options: ReadOptions, variables: tuple[str, ...], geographic: bool
    ) -> Cleaner:
        """Return the filter of an input's readings, unless they differ in kind from the first's."""
        name, first = self._first = self._first or (source.name, variables)
        if list(map(names.folded, first)) != list(map(names.folded, variables)):
            raise InputError(
                f"{name} gives {listing(first)}, but {source.name} gives {listing(variables)}. "
                f"Name a column that both have with {spell('field')}."
            )
        return Cleaner(
            variables, geographic, options.missing, source.name, source.row_name, options.replace
        )

    def _dates(self, source: Table, found: Located, columns: list[str]) -> Indices:
        """Return the number of each row's date, or -1 if it has none."""
        rows = found.spread(found.batch.rows)
        if not columns:
            return np.zeros(len(rows), np.int32)
        dates = distinct(found, columns, lambda cell: None if is_gap(cell) else cell)
        date = self._pivot.dates.of(dates.cells, _origin(source), rows[dates.first])[dates.of_row]
        if (undated := date < 0).any():
            source.skip("with no date", int(rows[undated][0]), int(undated.sum()))
        return date

    def _add_at(
        self,
        table: StationTable,
        station: Indices,
        date: Indices,
        columns: list[Floats],
        rows: Rows,
        cleaner: Cleaner,
        source: Table,
    ) -> None:
        x, y = (np.append(axis, np.nan)[station] for axis in (table.points.x, table.points.y))
        *_, z, kept = cleaner.clean(x, y, columns, rows)
        self._add(station[kept], date[kept], z, rows[kept], source)

    def _add(self, station: Indices, date: Indices, z: Floats, rows: Rows, source: Table) -> None:
        self._has_readings |= bool(len(rows))
        self._pivot.add(station, date, z, rows, _origin(source))


class _Values:
    """A reader of the columns of values. The column None is the geometry's Z."""

    def __init__(self, source: Table, options: ReadOptions, chosen: dict[str, Any]) -> None:
        self.names, self._chosen = tuple(chosen), list(chosen.values())
        self.columns = [name for name in self._chosen if name is not None]
        words, replaced = options.missing_words, options.replaced_words
        self._readers = {
            name: NumberReader(source, name, words, replaced=replaced) for name in self.columns
        }

    def read(self, found: Located, wanted: Any) -> list[Floats]:
        """Return each column. Rows that are not `wanted` may hold anything."""
        batch, needed = found.batch, wanted
        if found.owners is not None:
            needed = np.bincount(found.owners[wanted], minlength=len(batch.rows)) > 0
        heights = np.full(len(found.x), np.nan) if found.z is None else found.z
        return [
            heights
            if name is None
            else found.spread(self._readers[name].read(batch.columns[name], batch.rows, needed))
            for name in self._chosen
        ]

    def counted(self, cleaner: Cleaner) -> Cleaner:
        """Tell the cleaner of the words that were replaced."""
        cleaner.replaced += sum(each.replacements for each in self._readers.values())
        return cleaner


def _rows(source: Table, options: ReadOptions, columns: Sequence[str]) -> Iterator[Located]:
    """Yield the rows that the option `where` keeps, of a table that needs no positions."""
    source.keep_every_row()
    condition = None
    if options.where and not source.applies_where:
        condition = RowFilter(source, options.where, options.missing_words, options.replaced_words)
    wanted = dict.fromkeys([*columns, *(condition.names if condition else ())])
    for batch in source.batches(list(wanted), verbatim=True):
        keep = condition.matches(batch) if condition else np.ones(len(batch.rows), bool)
        if not keep.all():
            source.skip(f"by {spell('where')}", int(batch.rows[~keep][0]), int((~keep).sum()))
        if keep.any():
            nowhere = np.full(int(keep.sum()), np.nan)
            owners = None if keep.all() else np.flatnonzero(keep)
            yield Located(batch, nowhere, nowhere, None, owners, None)


def _origin(source: Table) -> Origin:
    return Origin(source.name, source.row_name)
