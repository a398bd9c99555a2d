"""Extraction of clean points from the batches of one input."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, Rows
from geotri.errors import spell
from geotri.log import note, warn
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import is_date, is_plain_value, is_z, listing
from geotri.points.points import Points
from geotri.read.cell_parsing import Profile, is_gap, tidy
from geotri.read.columns.fields import choose_fields, value_candidates, warn_of_zero_z
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.drivers.parts import NOT_POINTS
from geotri.read.locate import BatchPoints, Locator, RowReader
from geotri.read.table import SAMPLE_ROWS, Table

_MOST_STATIONS = 200_000


class ValueReader:
    """A reader of a table's fields, which makes clean points of them, batch by batch.

    `fields` gives the column of each field; None is the geometry's Z. `reader` has the CRS.
    `names` are those of the points' fields, where the columns are regrouped before `clean`.
    """

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        fields: Mapping[str, str | None],
        reader: RowReader,
        names: tuple[str, ...] = (),
    ) -> None:
        words, replaced = options.missing_words, options.replaced_words
        self.columns = [name for name in fields.values() if name is not None]
        self.cleaner = Cleaner(
            names or tuple(fields), reader.space, table.origin, options.missing, options.replace
        )
        self._readers = {
            name: NumberReader(table, name, words, replaced=replaced) for name in self.columns
        }
        self._table, self._options, self._fields, self._reader = table, options, fields, reader

    def read(self, found: BatchPoints, needed: Flags) -> list[Floats]:
        """Return each field's value at each point. Those not `needed` may have any text."""
        batch = found.batch
        if found.owners is not None:
            needed = np.bincount(found.owners[needed], minlength=len(batch.rows)) > 0
        return [
            found.spread(self._readers[name].read(batch.columns[name], batch.rows, needed))
            if name is not None
            else (np.full(len(found.x), np.nan) if found.z is None else found.z)
            for name in self._fields.values()
        ]

    def clean(
        self, x: Floats, y: Floats, columns: list[Floats], rows: Rows
    ) -> tuple[Points, Offsets | slice]:
        """Return the usable points, and which of the given ones they are."""
        x, y, z, kept = self.cleaner.clean(x, y, columns, rows)
        points = self._reader.points(x, y, rows[kept], z, self.cleaner.fields)
        stated = (self._table.units.get(k) or each.unit for k, each in self._readers.items())
        names = [field for field, column in self._fields.items() if column is not None]
        if len(self._fields) != len(points.fields):  # all the columns make one field
            names = [points.fields[0]] * len(names)
        units = {name: unit for name, unit in zip(names, stated, strict=False) if unit}
        if self._options.units:
            units = dict.fromkeys(points.fields, self._options.units)
        return replace(points, units=tuple(units.items())), kept

    def finish(self) -> None:
        """Tell what was skipped, replaced and suspect. Raises NoPoints if nothing was usable."""
        table = self._table
        if not self.cleaner.saw_rows and (cause := _why_empty(table, self._options)):
            raise NoPoints(f"{table.name} gives no points: {cause}")
        self.cleaner.replaced += sum(reader.replacements for reader in self._readers.values())
        table.finish()
        self.cleaner.finish()
        self._reader.check_area(self.cleaner.outliers.places)


def table_points(table: Table, options: ReadOptions) -> Iterator[Points]:
    """Yield the usable points of each batch that has any, and check them all at the end."""
    locator = Locator(table, options)
    if not options.field and not locator.has_z:
        _look_past_gaps(table, options)
    fields = choose_fields(table, options, locator.position, locator.has_z)
    values = ValueReader(table, options, fields, locator)
    all_zero, has_contours = not options.field and not values.columns, False
    for found in locator.locate(values.columns):
        columns = values.read(found, ~(np.isnan(found.x) | np.isnan(found.y)))
        points, kept = values.clean(found.x, found.y, columns, found.rows)
        if not len(points):
            continue
        if found.lines is not None and table.holds_faces:
            points = replace(points, faces=found.lines[kept])
        elif found.lines is not None:
            points, has_contours = replace(points, contours=found.lines[kept]), True
        all_zero = all_zero and not points.z.any()
        yield points
    values.finish()
    _check_dates(table, options, locator, values.cleaner)
    if all_zero:
        warn_of_zero_z(table, locator.position)
    if has_contours:
        note("contours", "Took the lines as contours.")


def _look_past_gaps(table: Table, options: ReadOptions) -> None:
    """Find out if a likely column of values that starts empty is so throughout."""
    for name, profile in list(table.profiles.items()):
        if profile.empty and (is_z(name) or is_plain_value(name)):
            for batch in table.batches([name]):
                cells = (cell for cell in as_cells(batch.columns[name]) if not is_gap(cell))
                found = Profile.of(islice(cells, SAMPLE_ROWS), options.declared_words)
                if not found.empty:
                    table.declare_columns({name: found}, named=table.has_header)
                    break
            table.forget_skipped()


def _check_dates(table: Table, options: ReadOptions, locator: Locator, cleaner: Cleaner) -> None:
    """Warn of an archive that is read as plain points."""
    places, position = cleaner.outliers.places, locator.position
    is_repeated = 2 * (places.counts > 1).sum() > len(places.counts)
    if is_repeated and (dates := _varying_dates(table, locator, cleaner.fields)):
        others = [
            name
            for name in value_candidates(table, position)
            if name not in cleaner.fields and not is_date(name)
        ]
        message = (
            f"{table.name}: the same positions come again with other dates in {listing(dates)}, "
            f"and one map will merge them all. For a map of each date, add "
            f"{spell('time', dates[0])}; or choose one with {spell('where')}."
        )
        if others and not options.field:
            message += (
                f" The values were taken from {listing(cleaner.fields)}; {spell('field')} chooses "
                f"among the others: {listing(others)}."
            )
        warn("dates merged", message)


def _varying_dates(table: Table, locator: Locator, fields: Sequence[str]) -> list[str]:
    """Find the columns of dates that differ at one position, reading only as far as that takes."""
    names = [
        name
        for name, profile in table.profiles.items()
        if is_date(name) or 2 * profile.dates > profile.words + len(profile.values)
    ]
    if not names or set(names) & set(fields):
        return []
    seen: dict[tuple[float, float], tuple[object, ...]] = {}
    varying: set[str] = set()
    for found in locator.locate(names, verbatim=True):
        owners = found.spread(np.arange(len(found.batch.rows)))
        cells = list(zip(*(as_cells(found.batch.columns[name]) for name in names), strict=True))
        for x, y, owner in zip(found.x.tolist(), found.y.tolist(), owners, strict=True):
            if (first := seen.setdefault((x, y), cells[owner])) != cells[owner]:
                pairs = zip(names, first, cells[owner], strict=True)
                varying.update(name for name, a, b in pairs if tidy(a) != tidy(b))
        if varying or len(seen) > _MOST_STATIONS:
            break
    return [name for name in names if name in varying]


def _why_empty(table: Table, options: ReadOptions) -> str | None:
    if cause := table.why_empty():
        return cause
    if table.skipped(NOT_POINTS):
        return "it holds only polygons."
    return (
        f"no {table.row_name} matches {spell('where', repr(options.where))}."
        if options.where
        else None
    )
