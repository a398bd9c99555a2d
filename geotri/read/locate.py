"""The rows of a table that are wanted, and their positions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Rows
from geotri.errors import spell
from geotri.geometry.space import DEGREES, PLANE, space_of
from geotri.log import announce, note
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import has_position
from geotri.points.origin import Origins
from geotri.points.outliers import Extremes
from geotri.points.points import Points
from geotri.read.area import check_area
from geotri.read.cell_parsing import is_gap, tidy
from geotri.read.columns.choose import choose_crs, choose_position
from geotri.read.columns.coordinates import CoordinateReader
from geotri.read.columns.fields import Position
from geotri.read.columns.header import OTHER_TABLE
from geotri.read.columns.numbers import as_cells
from geotri.read.columns.where import RowFilter
from geotri.read.crs import WGS84, is_geographic, odd_angular_unit, transform
from geotri.read.drivers.geometries import decoded, from_shapes
from geotri.read.table import Batch, Geometry, Table

Scalar = TypeVar("Scalar", bound=np.generic)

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
            self._filter = RowFilter(table, options)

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
                dropped = batch.rows[~keep]  # the vertices of a line share their row
                number = 1 + np.count_nonzero(np.diff(dropped))
                table.skip(f"by {spell('where')}", int(dropped[0]), int(number))
                chosen = keep if owners is None else keep[owners]
                x, y, z = x[chosen], y[chosen], None if z is None else z[chosen]
                lines = None if lines is None else lines[chosen]
                owners = np.flatnonzero(keep) if owners is None else owners[chosen]
            yield BatchPoints(*self._converted(x, y), z, owners, lines, batch=batch)

    def afresh(self) -> "RowReader":
        """Return a second reader, from the table's first row. This one keeps its place."""
        table = self._table.reopened()
        if self._table.keeps_every_row:
            table.keep_every_row()
        return type(self)(table, self._options)

    @property
    def table(self) -> Table:
        return self._table

    def points(
        self,
        x: Floats,
        y: Floats,
        rows: Rows,
        z: Floats | None = None,
        fields: tuple[str, ...] = (),
    ) -> Points:
        """Return points in this CRS that come from these rows. They need not have values."""
        return Points(
            x,
            y,
            np.empty((len(x), 0)) if z is None else z,
            fields=fields,
            crs=self.crs,
            geographic=self.space.geographic,
            rows=rows,
            origins=Origins((self._table.name,), (self._table.row_name,)),
        )

    def check_area(self, places: Extremes) -> None:
        """Refuse places outside the area of the CRS, unless both came with a geometry."""
        is_by_hand = self.position.x is not None or self._options.src_crs is not None
        if self.crs is not None and is_by_hand:
            axes = places.values.real, places.values.imag
            x, y = (float(np.sort(axis)[len(axis) // 2]) for axis in axes)
            check_area(self._table.name, x, y, self.crs, self.position.columns)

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
        origin, missing = self._table.origin, self._options.missing
        return has_position(found.x, found.y, found.rows, self.space, origin, missing)

    def _converted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return (x, y) if self.crs == self._file_crs else transform(x, y, self._file_crs, WGS84)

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
