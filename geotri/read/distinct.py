"""The distinct cells of a batch's columns, such as its dates, so that each is parsed only once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from geotri.arrays import Offsets
from geotri.read.arrow import buffer_view, pieces
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import as_cells
from geotri.read.extract import Located
from geotri.read.table import Column


class Distinct(NamedTuple):
    """The distinct cells of some rows, the first row with each, and which one each row has."""

    cells: list[Any]
    first: Offsets
    of_row: Offsets


def distinct(found: Located, columns: list[str], tidy: Callable[[Any], Any]) -> Distinct:
    """Find the distinct cells. Several columns are joined with spaces, or give None if one does."""
    encoded = [_encoded(found.batch.columns[name]) for name in columns]
    key = np.zeros(len(found.x), np.int64)
    for cells, codes in encoded:
        key = key * len(cells) + found.spread(codes)
    _, first, of_row = np.unique(key, return_index=True, return_inverse=True)
    parts = [[tidy(cells[k]) for k in found.spread(codes)[first]] for cells, codes in encoded]
    if len(parts) == 1:
        return Distinct(parts[0], first, of_row)
    rows = zip(*parts, strict=True) if parts else [(None,)]
    joined = [None if None in row else " ".join(map(cell_text, row)) for row in rows]
    return Distinct(joined, first, of_row)


def _encoded(column: Column) -> tuple[list[Any], Offsets]:
    """Return a column's distinct cells, and the place of each row's among them."""
    if isinstance(getattr(column, "type", None), pa.ExtensionType):  # such as pandas's periods
        column = column.to_pandas().tolist()
    if isinstance(column, list | np.ndarray):
        places: dict[Any, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in as_cells(column)]
        return list(places), np.array(codes, np.intp)
    whole = pa.concat_arrays(list(pieces(column)))
    if pa.types.is_dictionary(whole.type):
        whole = whole.dictionary_decode()
    encoded = whole.dictionary_encode(null_encoding="encode")
    return as_cells(encoded.dictionary), buffer_view(encoded.indices, "i4", len(encoded))
