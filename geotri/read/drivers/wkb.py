"""Decoding of points from an Arrow array of well-known binary, without an object for each."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from geotri.arrays import Rows
from geotri.read.arrow import buffer_view, pieces, validity
from geotri.read.drivers.geometries import COLLECTION, decoded, from_shapes
from geotri.read.drivers.wkb_points import uniform_points
from geotri.read.table import Geometry, Table

_LARGEST_POINT = 37  # bytes, with Z and M


def decode_wkb(array: pa.Array, rows: Rows, table: Table) -> Geometry:
    """Decode points and multipoints. A null or empty geometry gives NaN."""
    parts = list(pieces(array))
    if not table.holds_contours and len(parts) == 1 and (geometry := _uniform_points(parts[0])):
        table.declare_shapes(contours=False)
        return geometry
    import shapely

    try:
        array.validate(full=True)  # a damaged file can give offsets at which Arrow aborts
        shapes = decoded(shapely.from_wkb, array.to_pylist())
    except (shapely.errors.ShapelyError, ValueError, TypeError) as error:
        raise table.error(f"a geometry cannot be read: {error}.") from None
    return from_shapes(shapes, rows, table)


def has_curves(array: pa.Array) -> bool:
    """Tell whether any geometry is of a type that may hold arcs, such as a CompoundCurve."""
    for piece in pieces(array):
        offsets = _offsets(piece)
        starts = offsets[:-1][np.diff(offsets) > _LARGEST_POINT]
        if len(starts):
            data = np.frombuffer(piece.buffers()[2], np.uint8)
            order = np.where(data[starts, None] == 1, [1, 2], [4, 3])  # by the byte order
            codes = data[starts[:, None] + order] @ [1, 256] % 1000
            if (codes >= COLLECTION).any():
                return True
    return False


def _offsets(piece: pa.Array) -> NDArray[np.int32 | np.int64]:
    large = pa.types.is_large_binary(piece.type)
    return buffer_view(piece, "i8" if large else "i4", len(piece) + 1)


def _uniform_points(piece: pa.Array) -> Geometry | None:
    """Decode by strides, if every geometry is one little-endian point of the same kind."""
    is_binary = pa.types.is_large_binary(piece.type) or pa.types.is_binary(piece.type)
    if not is_binary or piece.null_count == len(piece):
        return None
    offsets = _offsets(piece)
    valid = validity(piece)
    sizes = np.diff(offsets)
    size = int(sizes.max())
    if size < 21 or not np.array_equal(sizes, valid * size):
        return None
    data = np.frombuffer(piece.buffers()[2], np.uint8)[offsets[0] : offsets[-1]].reshape(-1, size)
    if (columns := uniform_points(data)) is None:
        return None
    if piece.null_count:
        columns, stored = [np.full(len(piece), np.nan) for _ in columns], columns
        for column, values in zip(columns, stored, strict=True):
            column[valid] = values
    return Geometry(columns[0], columns[1], columns[2] if len(columns) > 2 else None)
