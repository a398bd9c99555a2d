"""Rows to sample a surface at: their positions, and their columns as they were."""

import re
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Floats, Rows
from geotri.errors import InputError
from geotri.log import silenced
from geotri.points.cleaning import NoPoints
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.inputs import Input
from geotri.read.locate import Locator
from geotri.read.table import Column, Table

_BARE_NUMBER = re.compile(r"-?(?!0\d)[\d.,]+")


@dataclass(frozen=True, eq=False)
class Positions:
    """Every row of an input, in order. A multipoint gives a row for each of its points.

    Attributes:
        x, y: The coordinates; NaN where a row has no position.
        columns: The input's columns, without its geometry. Those that came without a type are
            masked arrays of numbers, or lists of text with None for a gap.
        coordinate_columns: The columns that x and y came from; empty for a geometry.
    """

    x: Floats
    y: Floats
    crs: str | None
    geographic: bool
    columns: dict[str, Column]
    rows: Rows
    coordinate_columns: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.x)


def read_positions(given: Input) -> Positions:
    if given.kind == "lidar":
        given = replace(given, options=replace(given.options, classes="all"))
    table, options = given.open(), given.options
    table.keep_every_row()
    locator = Locator(table, options)
    found = [part for part in locator.locate(list(table.profiles), verbatim=True) if len(part.x)]
    if not found:
        raise NoPoints(f"{table.name} gives no positions.")
    x, y = np.concatenate([p.x for p in found]), np.concatenate([p.y for p in found])
    rows = np.concatenate([part.rows for part in found])
    placed = np.concatenate([locator.placed(part) for part in found])
    x[~placed] = y[~placed] = np.nan
    table.finish()
    with silenced():  # a column that is only copied needs no remarks
        columns = {
            name: _joined(
                table, name, [taken(p.batch.columns[name], p.owners) for p in found], rows
            )
            for name in table.profiles
        }
    coordinates = tuple(locator.position.columns)
    return Positions(x, y, locator.crs, locator.space.geographic, columns, rows, coordinates)


def taken(column: Column, owners: Rows | None) -> Column:
    """Return the cells of these rows; None stands for all."""
    if owners is None:
        return column
    return [column[i] for i in owners] if isinstance(column, list) else column.take(owners)


def _joined(table: Table, name: str, parts: list[Column], rows: Rows) -> Column:
    if table.separator is None and not any(isinstance(part, list) for part in parts):
        if all(isinstance(part, np.ndarray) for part in parts):
            return np.concatenate(parts)
        import pyarrow as pa

        arrays = [pa.array(part) if isinstance(part, np.ndarray) else part for part in parts]
        return pa.chunked_array([c for a in arrays for c in getattr(a, "chunks", [a])])
    cells = [cell for part in parts for cell in as_cells(part)]
    if (numbers := _as_numbers(table, name, cells, rows)) is not None:
        return numbers
    return [cell_text(cell) or None for cell in cells]


def _as_numbers(table: Table, name: str, cells: list[object], rows: Rows) -> "Column | None":
    """Type a column as numbers only if nothing is lost: 007, 12 ft and long ids stay text."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str) and not is_gap(cell))
    if not table.profiles[name].plain or not all(map(_BARE_NUMBER.fullmatch, texts)):
        return None
    try:
        values, unread = NumberReader(table, name, frozenset()).attempt(cells, rows)
    except InputError:
        return None
    gaps = np.isnan(values)
    if unread or (np.abs(values) >= 2**53).any():
        return None
    whole = (values[~gaps] % 1 == 0).all() and not table.profiles[name].marks
    return np.ma.array(np.where(gaps, 0, values).astype(np.int64) if whole else values, mask=gaps)
