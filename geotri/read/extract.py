"""Extraction of clean points from the batches of one input."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Offsets, Rows
from geotri.errors import spell
from geotri.geometry.space import DEGREES, PLANE, space_of
from geotri.log import Log, announce, note, warn
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import is_date, is_plain_value, is_z, listing
from geotri.points.field_choice import Position, choose_fields, value_candidates, warn_of_zero_z
from geotri.points.points import Origins, Points
from geotri.read.area import doubt_area
from geotri.read.cell_parsing import Profile, is_gap, tidy
from geotri.read.columns.choose import choose_crs, choose_position
from geotri.read.columns.coordinates import CoordinateReader
from geotri.read.columns.header import OTHER_TABLE
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.columns.where import RowFilter
from geotri.read.crs import WGS84, is_geographic, odd_angular_unit, transform
from geotri.read.drivers.geometries import decoded, from_shapes
from geotri.read.drivers.parts import NOT_POINTS
from geotri.read.table import SAMPLE_ROWS, Batch, Geometry, Table

Scalar = TypeVar("Scalar", bound=np.generic)

_MOST_STATIONS = 200_000
_STARTS_AS_NUMBER = re.compile(r"[-+(.]?\d")


@dataclass(kw_only=True)
class BatchPoints(Geometry):
    """The points in those rows of a batch that the option `where` keeps."""

    batch: Batch

    @property
    def rows(self) -> Rows:
        return self.spread(self.batch.rows)

    def spread(self, per_row: NDArray[Scalar]) -> NDArray[Scalar]:
        """Turn an entry for each row into one for each point."""
        return per_row if self.owners is None else per_row[self.owners]


class RowReader:
    """A reader of the rows that the option `where` keeps. It gives each the position NaN."""

    position = Position()
    crs: str | None = None
    space = PLANE

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._filter = None
        if options.where and not table.applies_where:
            words = options.missing_words, options.replaced_words
            self._filter = RowFilter(table, options.where, *words)

    def locate(self, columns: Sequence[str], *, verbatim: bool = False) -> Iterator[BatchPoints]:
        """Yield the points of each batch, with these columns. `verbatim` leaves text as it is."""
        table = self._table
        wanted = [*self.position.columns, *columns, *(self._filter.names if self._filter else ())]
        announce(f"Reading {table.name}")
        for batch in table.batches(list(dict.fromkeys(wanted)), verbatim=verbatim):
            if len(batch.rows):
                announce(f"Reading {table.name}, {table.row_name} {batch.rows[-1]:,}")
            keep = self._filter.matches(batch) if self._filter else None
            found = self._geometry(batch, keep)
            x, y, z, owners, lines = found.x, found.y, found.z, found.owners, found.lines
            if keep is not None and not keep.all():
                table.skip(f"by {spell('where')}", int(batch.rows[~keep][0]), int((~keep).sum()))
                chosen = keep if owners is None else keep[owners]
                x, y, z = x[chosen], y[chosen], None if z is None else z[chosen]
                lines = None if lines is None else lines[chosen]
                owners = np.flatnonzero(keep) if owners is None else owners[chosen]
            yield BatchPoints(*self._converted(x, y), z, owners, lines, batch=batch)

    def _geometry(self, batch: Batch, keep: Flags | None) -> Geometry:
        return Geometry(*np.full((2, len(batch.rows)), np.nan))

    def _converted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return x, y


class Locator(RowReader):
    """A reader of rows with their positions, from columns of coordinates, WKT or the geometry."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.position = position = choose_position(table, options)
        self.crs = self._file_crs = choose_crs(table, options, position)
        if unit := odd_angular_unit(self.crs):
            note("angles converted", f"Converted the coordinates from {unit}s to {WGS84}.")
            self.crs = WGS84
        self.space = space_of(is_geographic(self.crs))
        super().__init__(table, options)
        self._axes = {
            name: CoordinateReader(table, name, axis, options, self.space)
            for axis, name in (("x", position.x), ("y", position.y))
            if name is not None
        }
        if self._axes and all(table.profiles[name].angles for name in self._axes):
            self._take_as_degrees()

    @property
    def has_z(self) -> bool:
        wkt = self.position.wkt
        return self._table.has_z if wkt is None else self._table.profiles[wkt].shapes_with_z

    def placed(self, found: BatchPoints) -> Flags:
        """Tell which points have a position, and refuse positions that cannot be."""
        cleaner = Cleaner((), self.space, self._table.origin, self._options.missing)
        return cleaner.placed(found.x, found.y, found.rows)

    def places(self, x: Floats, y: Floats, rows: Rows) -> Points:
        """Return positions of this table as points without fields."""
        return _points(self._table, self, x, y, np.empty((len(x), 0)), (), rows)

    def _converted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return (x, y) if self.crs == self._file_crs else transform(x, y, self._file_crs, self.crs)

    def _geometry(self, batch: Batch, keep: Flags | None) -> Geometry:
        if self.position.wkt is not None:
            return self._from_wkt(batch, self.position.wkt)
        if not self._axes:
            assert batch.geometry is not None
            return batch.geometry
        (x, bad_x), (y, bad_y) = (reader.coordinates(batch) for reader in self._axes.values())
        for index in bad_x.keys() & bad_y.keys():
            self._refuse_other_table([bad_x[index], bad_y[index]], batch.rows[index])
        for reader, unread, other in zip(self._axes.values(), (bad_x, bad_y), (y, x), strict=True):
            for index, cell in unread.items():
                # Words in both places make a row of remarks; anything else is a broken position.
                broken = not np.isnan(other[index]) or (
                    index in bad_x and index in bad_y and _STARTS_AS_NUMBER.match(tidy(cell))
                )
                if broken and (keep is None or keep[index]):
                    raise reader.refusal(cell, batch.rows[index])
        shape = batch.geometry
        if shape is None or shape.z is None:
            return Geometry(x, y)
        owners = slice(None) if shape.owners is None else shape.owners
        return Geometry(x[owners], y[owners], shape.z, shape.owners)

    def _refuse_other_table(self, cells: list[object], row: int) -> None:
        texts = [str(cell).strip() for cell in cells]
        if texts != list(self._axes) and all(text in self._table.profiles for text in texts):
            raise self._table.error(OTHER_TABLE, row)

    def _from_wkt(self, batch: Batch, name: str) -> Geometry:
        import shapely

        cells = as_cells(batch.columns[name])
        texts = [
            None if is_gap(cell) else re.sub(r"(?i)srid=\d+;", "", str(cell)) for cell in cells
        ]
        try:
            shapes = decoded(shapely.from_wkt, texts, on_invalid="ignore")
        except ValueError as error:
            raise self._table.error(f"a geometry in {name!r} cannot be read: {error}.") from None
        for text, shape, row in zip(texts, shapes, batch.rows, strict=True):
            if text is not None and shape is None:
                raise self._table.error(f"{text[:60]!r} in {name!r} is not a WKT geometry.", row)
        return from_shapes(shapes, batch.rows, self._table)

    def _take_as_degrees(self) -> None:
        if self.crs is not None and not self.space.geographic:
            raise self._table.error(
                f"the coordinates are angles, but the CRS is projected. Check {spell('src_crs')}; "
                f"for a raster in that CRS, use {spell('dst_crs')}."
            )
        self.space = DEGREES


class ValueReader:
    """A reader of a table's fields, which makes clean points of them, batch by batch.

    `fields` gives the column of each field; None is the geometry's Z. `frame` has the CRS.
    `names` are those of the points' fields, where the columns are regrouped before `clean`.
    """

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        fields: Mapping[str, str | None],
        frame: RowReader,
        names: tuple[str, ...] = (),
    ) -> None:
        words, replaced = options.missing_words, options.replaced_words
        self.columns = [name for name in fields.values() if name is not None]
        self.cleaner = Cleaner(
            names or tuple(fields), frame.space, table.origin, options.missing, options.replace
        )
        self._readers = {
            name: NumberReader(table, name, words, replaced=replaced) for name in self.columns
        }
        self._table, self._options, self._fields, self._frame = table, options, fields, frame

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
        return _points(self._table, self._frame, x, y, z, self.cleaner.fields, rows[kept]), kept

    def finish(self) -> None:
        """Tell what was skipped, replaced and suspect. Raises NoPoints if nothing was usable."""
        table = self._table
        if not self.cleaner.saw_rows and (cause := _why_empty(table, self._options)):
            raise NoPoints(f"{table.name} gives no points: {cause}")
        self.cleaner.replaced += sum(reader.replacements for reader in self._readers.values())
        table.finish()
        self.cleaner.finish()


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
    _check_places(table, options, locator, values.cleaner)
    if all_zero:
        warn_of_zero_z(table, locator.position)
    if has_contours:
        note("contours", "Took the lines as contours.")


def point_chunks(table: Table, options: ReadOptions) -> Iterator[Points]:
    """Yield chunks of which the last carries the notes."""
    log = Log()
    chunks = log.during(table_points(table, options))
    latest = next(chunks)
    for each in chunks:
        yield latest
        latest = each
    yield replace(latest, notes=tuple(log.notes))


def _points(
    table: Table,
    frame: RowReader,
    x: Floats,
    y: Floats,
    z: Floats,
    fields: tuple[str, ...],
    rows: Rows,
) -> Points:
    origins, degrees = Origins((table.name,), (table.row_name,)), frame.space.geographic
    return Points(
        x, y, z, fields=fields, crs=frame.crs, geographic=degrees, rows=rows, origins=origins
    )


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


def _check_places(table: Table, options: ReadOptions, locator: Locator, cleaner: Cleaner) -> None:
    places, position = cleaner.outliers.places, locator.position
    if locator.crs is not None and (position.x is not None or options.src_crs is not None):
        x, y = (
            float(np.sort(axis)[len(axis) // 2])
            for axis in (places.values.real, places.values.imag)
        )
        doubt_area(table.name, x, y, locator.crs, position.columns)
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
