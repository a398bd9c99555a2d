"""Extraction of clean points from the batches of one input."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, Rows
from geotri.errors import spell
from geotri.log import note, silenced, within
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import is_plain_value, is_z
from geotri.points.lines import are_level
from geotri.points.points import Points
from geotri.read.cell_parsing import Profile, is_gap
from geotri.read.columns.fields import choose_fields, refuse_zero_z
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.drivers.parts import NOT_POINTS
from geotri.read.locate import BatchPoints, Locator, RowReader
from geotri.read.repeats import check_repeats
from geotri.read.table import SAMPLE_ROWS, Table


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
            names or tuple(fields),
            reader.space,
            table.origin,
            self._again,
            options.missing,
            options.replace,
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

    def finish(self, *, seeks_blunders: bool = False) -> None:
        """Tell what was skipped, and refuse what is suspect. Raises NoPoints if none was usable."""
        table = self._table
        if not self.cleaner.saw_rows and (cause := _why_empty(table, self._options)):
            raise NoPoints(f"{table.name} gives no points: {cause}")
        self.cleaner.replaced += sum(reader.replacements for reader in self._readers.values())
        table.finish()
        self.cleaner.finish(seeks_blunders=seeks_blunders)
        self._reader.check_area(self.cleaner.positions.places)

    def _again(self) -> Iterator[tuple[Floats, Floats, list[Floats]]]:
        def chunks() -> Iterator[tuple[Floats, Floats, list[Floats]]]:
            reader = self._reader.afresh()
            values = ValueReader(reader.table, self._options, self._fields, reader)
            for found in reader.locate(self.columns):
                columns = values.read(found, np.zeros(len(found.x), bool))
                is_one_field = len(columns) != len(self.cleaner.fields)
                yield found.x, found.y, [np.concatenate(columns)] if is_one_field else columns

        return within(silenced, chunks())


def table_points(table: Table, options: ReadOptions) -> Iterator[Points]:
    """Yield the usable points of each batch that has any, and check them all at the end."""
    locator = Locator(table, options)
    if not options.field and not locator.has_z:
        _look_past_gaps(table, options)
    fields = choose_fields(table, options, locator.position, locator.has_z)
    values = ValueReader(table, options, fields, locator)
    all_zero, has_contours = not options.field and not values.columns, False
    is_level = True
    for found in locator.locate(values.columns):
        columns = values.read(found, ~(np.isnan(found.x) | np.isnan(found.y)))
        points, kept = values.clean(found.x, found.y, columns, found.rows)
        if not len(points):
            continue
        if found.lines is not None and table.holds_faces:
            points = replace(points, faces=found.lines[kept])
        elif found.lines is not None:
            points, has_contours = replace(points, contours=found.lines[kept]), True
            is_level = is_level and are_level(points.z, found.lines[kept])
        all_zero = all_zero and not points.z.any()
        yield points
    are_readings = not (table.holds_returns or table.holds_faces or has_contours)
    counts = values.cleaner.positions.places.counts
    if are_readings and 2 * (counts > 1).sum() > len(counts):
        check_repeats(locator, options, fields)
    values.finish(seeks_blunders=are_readings)
    if all_zero:
        refuse_zero_z(table, locator.position)
    if has_contours:
        kind = "contours" if is_level else "breaklines, since not all are level"
        note("contours", f"Took the lines as {kind}.")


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
