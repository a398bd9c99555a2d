"""The distinct cells of a batch's columns, such as its dates, so that each is parsed only once."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from geotri.arrays import Offsets
from geotri.read.columns.numbers import as_cells
from geotri.read.locate import BatchPoints
from geotri.read.table import Column

Cell = TypeVar("Cell")


class Distinct(NamedTuple, Generic[Cell]):
    """The distinct cells of some rows, the first row with each, and which one each row has."""

    cells: list[tuple[Cell, ...]]
    first: Offsets
    of_row: Offsets


def distinct(
    found: BatchPoints, columns: list[str], tidy: Callable[[object], Cell]
) -> Distinct[Cell]:
    """Find the distinct combinations of the cells of some columns, in the order that they come."""
    encoded = [_encoded(found.batch.columns[name]) for name in columns]
    key = np.zeros(len(found.x), np.int64)
    for cells, codes in encoded:
        key = key * len(cells) + found.spread(codes)
    _, first, of_row = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(first)
    first, of_row = first[order], np.argsort(order)[of_row]
    parts = [[tidy(cells[k]) for k in found.spread(codes)[first]] for cells, codes in encoded]
    return Distinct(list(zip(*parts, strict=True)) or [()], first, of_row)


def _encoded(column: Column) -> tuple[list[object], Offsets]:
    """Return a column's distinct cells, and the place of each row's among them."""
    if isinstance(column, list | np.ndarray):
        places: dict[object, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in as_cells(column)]
        return list(places), np.array(codes, np.intp)
    import pyarrow as pa

    from geotri.read.arrow import buffer_view, pieces

    if isinstance(column.type, pa.ExtensionType):  # such as pandas's periods
        return _encoded(column.to_pandas().tolist())
    whole = pa.concat_arrays(list(pieces(column)))
    if pa.types.is_dictionary(whole.type):
        whole = whole.dictionary_decode()
    encoded = whole.dictionary_encode(null_encoding="encode")
    return as_cells(encoded.dictionary), buffer_view(encoded.indices, "i4", len(encoded))
