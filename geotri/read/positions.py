"""Rows to sample a surface at: their positions, and their columns as they were."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from geotri.arrays import Floats, Rows
from geotri.errors import InputError
from geotri.points.cleaning import Cleaner, NoPoints
from geotri.read.cell_parsing import is_gap
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import NumberReader, as_cells
from geotri.read.extract import Locator
from geotri.read.inputs import Input
from geotri.read.table import Column, Table

_BARE_NUMBER = re.compile(r"-?(?!0\d)[\d.,]+")


@dataclass(frozen=True, eq=False)
class Positions:
    """Every row of an input, in order. A multipoint gives a row for each of its points.

    Attributes:
        x, y: The coordinates; NaN where a row has no position.
        table: The input's columns, without its geometry, as a pyarrow Table.
        coordinate_columns: The columns that x and y came from; empty for a geometry.
    """

    x: Floats
    y: Floats
    crs: str | None
    geographic: bool
    table: Any
    rows: Rows
    coordinate_columns: tuple[str, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.x)


def read_positions(given: Input) -> Positions:
    if given.kind == "lidar":
        given = replace(given, options=replace(given.options, classes="all"))
    source, options = given.open(), given.options
    source.keep_every_row()
    locator = Locator(source, options)
    found = [part for part in locator.locate(list(source.profiles), verbatim=True) if len(part.x)]
    if not found:
        raise NoPoints(f"{source.name} gives no positions.")
    x, y = np.concatenate([p.x for p in found]), np.concatenate([p.y for p in found])
    rows = np.concatenate([part.spread(part.batch.rows) for part in found])
    cleaner = Cleaner((), locator.geographic, options.missing, source.name, source.row_name)
    placed = cleaner.placed(x, y, rows)
    x[~placed] = y[~placed] = np.nan
    notes = tuple(source.closing_notes())
    columns = {
        name: _joined(source, name, [_taken(p.batch.columns[name], p.owners) for p in found], rows)
        for name in source.profiles
    }
    # A table with no columns has a length only if it is cut from one that had some.
    table = pa.table(columns) if columns else pa.table({"row": rows}).select([])
    coordinates = tuple(locator.position.columns)
    return Positions(x, y, locator.crs, locator.geographic, table, rows, coordinates, notes)


def _taken(column: Column, owners: Rows | None) -> Column:
    if owners is None:
        return column
    return [column[i] for i in owners] if isinstance(column, list) else column.take(owners)


def _joined(source: Table, name: str, parts: list[Column], rows: Rows) -> Any:
    if source.separator is None and not any(isinstance(part, list) for part in parts):
        arrays = [pa.array(part) if isinstance(part, np.ndarray) else part for part in parts]
        return pa.chunked_array([c for a in arrays for c in getattr(a, "chunks", [a])])
    cells = [cell for part in parts for cell in as_cells(part)]
    if (numbers := _as_numbers(source, name, cells, rows)) is not None:
        return numbers
    return pa.array([cell_text(cell) or None for cell in cells], pa.string())


def _as_numbers(source: Table, name: str, cells: list[Any], rows: Rows) -> Any:
    """Type a column as numbers only if nothing is lost: 007, 12 ft and long ids stay text."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str) and not is_gap(cell))
    if not source.profiles[name].plain or not all(map(_BARE_NUMBER.fullmatch, texts)):
        return None
    try:
        values, unread = NumberReader(source, name, frozenset()).attempt(cells, rows)
    except InputError:
        return None
    gaps = np.isnan(values)
    if unread or (np.abs(values) >= 2**53).any():
        return None
    whole = (values[~gaps] % 1 == 0).all() and not source.profiles[name].marks
    return pa.array(np.where(gaps, 0, values).astype(np.int64) if whole else values, mask=gaps)
