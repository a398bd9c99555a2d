"""Arrow arrays as NumPy arrays.

These read the buffers directly: Arrow's own conversions import pandas where it is installed,
which takes longer than reading a million points.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats
from geotri.read.cell_parsing import Profile


def pieces(array: pa.Array) -> Iterator[pa.Array]:
    """Yield the non-empty plain arrays of a plain, chunked or extension array."""
    for piece in array.chunks if isinstance(array, pa.ChunkedArray) else [array]:
        if len(piece):
            yield piece.storage if isinstance(piece, pa.ExtensionArray) else piece


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def arrow_floats(array: pa.Array) -> Floats | None:
    """Return integers or floats as float64 with NaN for nulls; None for other types."""
    kind = array.type
    if not _is_numeric(kind):
        return None
    letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
    result = np.empty(len(array))
    start = 0
    for piece in pieces(array):
        part = result[start : start + len(piece)]
        with np.errstate(invalid="ignore"):  # null slots may hold any bits
            part[:] = buffer_view(piece, f"{letter}{kind.bit_width // 8}", len(piece))
        if piece.null_count:
            part[~validity(piece)] = np.nan
        start += len(piece)
    return result


def buffer_view(piece: pa.Array, dtype: str, length: int) -> NDArray[Any]:
    """View the values of a numeric array, or the offsets of a binary one."""
    return np.frombuffer(piece.buffers()[1], dtype, piece.offset + length)[piece.offset :]


def validity(piece: pa.Array) -> Flags:
    if not piece.null_count:
        return np.ones(len(piece), dtype=bool)
    bits = np.unpackbits(np.frombuffer(piece.buffers()[0], np.uint8), bitorder="little")
    return bits[piece.offset : piece.offset + len(piece)].astype(bool)


def arrow_profile(array: pa.Array, gap_words: frozenset[str]) -> Profile:
    if (floats := arrow_floats(array)) is not None:
        return Profile(values=floats[~np.isnan(floats)].tolist())
    kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
    if "string" in str(kind) or pa.types.is_decimal(kind) or _is_numeric(kind):
        try:
            return Profile.of(array.to_pylist(), gap_words)
        except UnicodeDecodeError:
            pass
    filled = len(array) - array.null_count
    dated = pa.types.is_date(kind) or pa.types.is_timestamp(kind)
    return Profile(words=filled, dates=filled if dated else 0)
