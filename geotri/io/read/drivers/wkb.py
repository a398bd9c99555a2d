"""Decoding of points from an Arrow array of well-known binary, without an object for each."""

from typing import Any

import numpy as np
import pyarrow as pa

from geotri.arrays import Rows
from geotri.data.faces import are_faces, corners_of
from geotri.data.wkb_points import uniform_points
from geotri.io.read.arrow import buffer_view, pieces, validity
from geotri.io.read.source import Geometry, Source

NOT_POINTS = "with lines or polygons"
_LARGEST_POINT = 37  # bytes, with Z and M
_COLLECTION = 7  # the code of a type that may hold anything; those of curves follow


def decode_wkb(array: Any, rows: Rows, source: Source) -> Geometry:
    """Decode points and multipoints. A null or empty geometry gives NaN."""
    parts = list(pieces(array))
    if not source.holds_contours and len(parts) == 1 and (geometry := _uniform_points(parts[0])):
        source.declare_shapes(contours=False)
        return geometry
    import shapely

    try:
        with np.errstate(invalid="ignore"):  # an empty point is NaN
            shapes = shapely.from_wkb(np.array(array.to_pylist(), dtype=object))
    except (shapely.errors.ShapelyError, NotImplementedError, TypeError) as error:
        raise source.error(f"a geometry cannot be read: {error}.") from None
    return from_shapes(shapes, rows, source)


def has_curves(array: Any) -> bool:
    """Whether any geometry is of a type that may hold arcs, such as a CompoundCurve."""
    for piece in pieces(array):
        large = pa.types.is_large_binary(piece.type)
        offsets = buffer_view(piece, "i8" if large else "i4", len(piece) + 1)
        starts = offsets[:-1][np.diff(offsets) > _LARGEST_POINT]
        if len(starts):
            data = np.frombuffer(piece.buffers()[2], np.uint8)
            order = np.where(data[starts, None] == 1, [1, 2], [4, 3])  # by the byte order
            codes = data[starts[:, None] + order] @ [1, 256] % 1000
            if (codes >= _COLLECTION).any():
                return True
    return False


def from_shapes(shapes: Any, rows: Rows, source: Source) -> Geometry:
    """Take the points of shapely geometries. Other shapes are counted and left out.

    If an input's first shapes have lines but no points, they are contours, and give their vertices.
    If they are all triangles with heights, they are a TIN, and give their corners.
    """
    import shapely

    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    dimensions = np.where(absent, -1, shapely.get_dimensions(shapes))
    if not absent.all():
        is_tin = (dimensions[~absent] == 2).all() and are_faces(_rings(shapes[~absent])[2])
        source.declare_shapes(contours=1 in dimensions and 0 not in dimensions, faces=is_tin)
    if source.holds_faces and not source.keeps_every_row and 0 not in dimensions:
        return _corners(shapes, rows, source)
    as_contours = source.holds_contours and not source.keeps_every_row
    other = dimensions > (1 if as_contours else 0)
    if source.keeps_every_row:
        absent |= other
    elif other.any():
        source.skip(NOT_POINTS, int(rows[other][0]), int(other.sum()))
    parts, feature = shapely.get_parts(np.where(absent | other, None, shapes), return_index=True)
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    owners, lines = feature[part], np.full(len(part), -1)
    if source.holds_contours:
        first = source.number_parts(len(parts))
        lines = np.where(shapely.get_dimensions(parts)[part] == 1, first + part, -1)
    if absent.any():
        places = np.searchsorted(owners, np.flatnonzero(absent))
        xyz, lines = np.insert(xyz, places, np.nan, axis=0), np.insert(lines, places, -1)
        owners = np.insert(owners, places, np.flatnonzero(absent))
    x, y, z = np.ascontiguousarray(xyz.T)
    return Geometry(x, y, None if np.isnan(z).all() else z, owners, lines if as_contours else None)


def _rings(shapes: Any) -> tuple[Any, Rows, Rows]:
    """Return the parts, their rows, and their sizes; 0 for any but a plain polygon with Z."""
    import shapely

    parts, feature = shapely.get_parts(shapes, return_index=True)
    is_plain = shapely.has_z(parts) & (shapely.get_dimensions(parts) == 2)
    return parts, feature, np.where(is_plain, shapely.get_num_coordinates(parts), 0)


def _corners(shapes: Any, rows: Rows, source: Source) -> Geometry:
    """Take the corners of a TIN's faces. Other shapes are counted and left out."""
    import shapely

    parts, feature, sizes = _rings(shapes)
    is_face = np.isin(sizes, (4, 5))
    if len(others := np.unique(feature[~is_face])):
        source.skip(NOT_POINTS, int(rows[others[0]]), len(others))
    xyz, part = shapely.get_coordinates(parts[is_face], include_z=True, return_index=True)
    corners = corners_of(sizes[is_face])
    faces = source.number_parts(len(corners) // 3) + np.arange(len(corners)) // 3
    x, y, z = np.ascontiguousarray(xyz[corners].T)
    return Geometry(x, y, z, feature[is_face][part[corners]], faces)


def _uniform_points(piece: Any) -> Geometry | None:
    """Decode by strides, if every geometry is one little-endian point of the same kind."""
    large = pa.types.is_large_binary(piece.type)
    if not (large or pa.types.is_binary(piece.type)) or piece.null_count == len(piece):
        return None
    offsets = buffer_view(piece, "i8" if large else "i4", len(piece) + 1)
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
