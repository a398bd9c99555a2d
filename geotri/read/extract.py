"""Extraction of clean points from the batches of one input."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from geotri.arrays import Flags, Floats, Rows
from geotri.errors import spell, warn
from geotri.log import announce
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.points.column_names import is_date, is_plain_value, is_z, listing
from geotri.points.field_choice import choose_fields, value_candidates, warn_of_zero_z
from geotri.points.points import Origins, Points
from geotri.read.area import doubt_area
from geotri.read.cell_parsing import Profile, is_gap, tidy
from geotri.read.columns.choose import choose_crs, choose_position
from geotri.read.columns.coordinates import CoordinateReader
from geotri.read.columns.header import OTHER_TABLE
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.columns.where import RowFilter
from geotri.read.crs import WGS84, is_geographic, odd_angular_unit, transform
from geotri.read.drivers.geometries import NOT_POINTS, decoded, from_shapes
from geotri.read.table import SAMPLE_ROWS, Batch, Geometry, Table

_MOST_STATIONS = 200_000
_STARTS_AS_NUMBER = re.compile(r"[-+(.]?\d")


@dataclass
class Located:
    """The positions in a batch. `owners` gives the row of each, unless there is one to a row."""

    batch: Batch
    x: Floats
    y: Floats
    z: Floats | None
    owners: Rows | None
    lines: Rows | None

    def spread(self, per_row: Any) -> Any:
        return per_row if self.owners is None else per_row[self.owners]


class Locator:
    """A reader of the position of every row that the option `where` keeps."""

    def __init__(self, source: Table, options: ReadOptions) -> None:
        self.position = position = choose_position(source, options)
        self.crs = self._file_crs = choose_crs(source, options, position)
        if unit := odd_angular_unit(self.crs):
            source.note(f"Converted the coordinates from {unit}s to {WGS84}.")
            self.crs = WGS84
        self.geographic = is_geographic(self.crs)
        self._source = source
        self._options = options
        self._filter = None
        if options.where and not source.applies_where:
            words = options.missing_words, options.replaced_words
            self._filter = RowFilter(source, options.where, *words)
        self._axes = {
            name: CoordinateReader(source, name, axis, options, self.geographic)
            for axis, name in (("x", position.x), ("y", position.y))
            if name is not None
        }
        if self._axes and all(source.profiles[name].angles for name in self._axes):
            self._take_as_degrees()

    @property
    def has_z(self) -> bool:
        wkt = self.position.wkt
        return self._source.has_z if wkt is None else self._source.profiles[wkt].shapes_with_z

    def locate(self, columns: Sequence[str], *, verbatim: bool = False) -> Iterator[Located]:
        source = self._source
        wanted = [*self.position.columns, *columns, *(self._filter.names if self._filter else ())]
        announce(f"Reading {source.name}")
        for batch in source.batches(list(dict.fromkeys(wanted)), verbatim=verbatim):
            if len(batch.rows):
                announce(f"Reading {source.name}, {source.row_name} {batch.rows[-1]:,}")
            keep = self._filter.matches(batch) if self._filter else None
            found = self._geometry(batch, keep)
            x, y, z, owners, lines = found.x, found.y, found.z, found.owners, found.lines
            if keep is not None and not keep.all():
                source.skip(f"by {spell('where')}", int(batch.rows[~keep][0]), int((~keep).sum()))
                chosen = keep if owners is None else keep[owners]
                x, y, z = x[chosen], y[chosen], None if z is None else z[chosen]
                lines = None if lines is None else lines[chosen]
                owners = np.flatnonzero(keep) if owners is None else owners[chosen]
            if self.crs != self._file_crs:
                x, y = transform(x, y, self._file_crs, self.crs)
            yield Located(batch, x, y, z, owners, lines)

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

    def _refuse_other_table(self, cells: list[Any], row: int) -> None:
        texts = [str(cell).strip() for cell in cells]
        if texts != list(self._axes) and all(text in self._source.profiles for text in texts):
            raise self._source.error(OTHER_TABLE, row)

    def _from_wkt(self, batch: Batch, name: str) -> Geometry:
        import shapely

        cells = as_cells(batch.columns[name])
        texts = [
            None if is_gap(cell) else re.sub(r"(?i)srid=\d+;", "", str(cell)) for cell in cells
        ]
        try:
            shapes = decoded(shapely.from_wkt, texts, on_invalid="ignore")
        except ValueError as error:
            raise self._source.error(f"a geometry in {name!r} cannot be read: {error}.") from None
        for text, shape, row in zip(texts, shapes, batch.rows, strict=True):
            if text is not None and shape is None:
                raise self._source.error(f"{text[:60]!r} in {name!r} is not a WKT geometry.", row)
        return from_shapes(shapes, batch.rows, self._source)

    def _take_as_degrees(self) -> None:
        if self.crs is not None and not self.geographic:
            raise self._source.error(
                f"the coordinates are angles, but the CRS is projected. Check {spell('src_crs')}; "
                f"for a raster in that CRS, use {spell('dst_crs')}."
            )
        self.geographic = True


def point_chunks(source: Table, options: ReadOptions) -> Iterator[Points]:
    """Yield the usable points of each batch. The last chunk carries the notes."""
    locator = Locator(source, options)
    if not options.field and not locator.has_z:
        _look_past_gaps(source, options)
    fields = choose_fields(source, options, locator.position, locator.has_z)
    readers = {
        name: NumberReader(source, name, options.missing_words, replaced=options.replaced_words)
        for name in fields.values()
        if name is not None
    }
    cleaner = Cleaner(
        tuple(fields),
        locator.geographic,
        options.missing,
        source.name,
        source.row_name,
        options.replace,
    )
    latest = None
    all_zero = not options.field and not readers
    for found in locator.locate(list(readers)):
        columns = [
            _values(found, readers[name], name)
            if name is not None
            else (np.full(len(found.x), np.nan) if found.z is None else found.z)
            for name in fields.values()
        ]
        rows = found.spread(found.batch.rows)
        x, y, z, kept = cleaner.clean(found.x, found.y, columns, rows)
        if not len(x):
            continue
        all_zero = all_zero and not z.any()
        if latest is not None:
            yield latest
        parts = None if found.lines is None else found.lines[kept]
        latest = Points(
            x,
            y,
            z,
            fields=cleaner.fields,
            crs=locator.crs,
            geographic=locator.geographic,
            rows=rows[kept],
            contours=None if source.holds_faces else parts,
            faces=parts if source.holds_faces else None,
        )
        latest = replace(latest, origins=Origins((source.name,), (source.row_name,)))
    if latest is None and not cleaner.saw_rows and (cause := _why_empty(source, options)):
        raise NoPoints(f"{source.name} gives no points: {cause}")
    cleaner.replaced += sum(reader.replacements for reader in readers.values())
    notes = (*source.closing_notes(), *cleaner.finish())
    _doubt_places(source, options, locator, cleaner)
    if all_zero:
        warn_of_zero_z(source, locator.position)
    assert latest is not None
    if latest.contours is not None:
        notes += ("Took the lines as contours.",)
    yield replace(latest, notes=notes)


def _look_past_gaps(source: Table, options: ReadOptions) -> None:
    """Find out if a likely column of values that starts empty is so throughout."""
    for name, profile in list(source.profiles.items()):
        if profile.empty and (is_z(name) or is_plain_value(name)):
            for batch in source.batches([name]):
                cells = (cell for cell in as_cells(batch.columns[name]) if not is_gap(cell))
                found = Profile.of(islice(cells, SAMPLE_ROWS), options.declared_words)
                if not found.empty:
                    source.declare_columns({name: found}, named=source.has_header)
                    break
            source.forget_skipped()


def _doubt_places(source: Table, options: ReadOptions, locator: Locator, cleaner: Cleaner) -> None:
    places, position = cleaner.inspector.places, locator.position
    if locator.crs is not None and (position.x is not None or options.src_crs is not None):
        x, y = (
            float(np.sort(axis)[len(axis) // 2])
            for axis in (places.values.real, places.values.imag)
        )
        doubt_area(source.name, x, y, locator.crs, position.columns)
    is_repeated = 2 * (places.counts > 1).sum() > len(places.counts)
    if is_repeated and (dates := _varying_dates(source, locator, cleaner.fields)):
        others = [
            name
            for name in value_candidates(source, position)
            if name not in cleaner.fields and not is_date(name)
        ]
        message = (
            f"{source.name}: the same positions come again with other dates in {listing(dates)}, "
            f"and one map will merge them all. For a map of each date, add "
            f"{spell('time', dates[0])}; or choose one with {spell('where')}."
        )
        if others and not options.field:
            message += (
                f" The values were taken from {listing(cleaner.fields)}; {spell('field')} chooses "
                f"among the others: {listing(others)}."
            )
        warn(message)


def _varying_dates(source: Table, locator: Locator, fields: Sequence[str]) -> list[str]:
    """Find the columns of dates that differ at one position, reading only as far as that takes."""
    names = [
        name
        for name, profile in source.profiles.items()
        if is_date(name) or 2 * profile.dates > profile.words + len(profile.values)
    ]
    if not names or set(names) & set(fields):
        return []
    seen: dict[tuple[float, float], tuple[Any, ...]] = {}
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


def _values(found: Located, reader: NumberReader, name: str) -> Floats:
    rows = found.batch.rows
    needed = ~(np.isnan(found.x) | np.isnan(found.y))
    if found.owners is not None:
        needed = np.bincount(found.owners[needed], minlength=len(rows)) > 0
    return found.spread(reader.read(found.batch.columns[name], rows, needed))


def _why_empty(source: Table, options: ReadOptions) -> str | None:
    if cause := source.why_empty():
        return cause
    if source.skipped(NOT_POINTS):
        return "it holds only polygons."
    return (
        f"no {source.row_name} matches {spell('where', repr(options.where))}."
        if options.where
        else None
    )
