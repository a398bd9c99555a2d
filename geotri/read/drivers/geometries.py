"""The points, contour vertices or TIN corners of shapely geometries."""

from collections.abc import Callable, Sequence

import numpy as np

from geotri.arrays import Objects, Rows
from geotri.points.faces import are_faces, corners_of
from geotri.read.table import Geometry, Table

NOT_POINTS = "with lines or polygons"
COLLECTION = 7  # the code of a type that may hold anything; those of curves follow


def decoded(parse: Callable[..., Objects], cells: Sequence[object], **options: str) -> Objects:
    """Parse WKB or WKT with shapely. An arc is a `ValueError`, also deep in a collection."""
    import shapely

    try:
        with np.errstate(all="ignore"):  # an empty point is NaN
            shapes = parse(np.array(cells, dtype=object), **options)
        simple_parts(shapes[shapely.get_type_id(shapes) == COLLECTION])
    except NotImplementedError:
        raise ValueError(
            "it has arcs, which are not read from this format. Save the layer as a GeoPackage"
        ) from None
    return shapes


def simple_parts(shapes: Objects) -> tuple[Objects, Rows]:
    """Return the single points, lines and polygons, however nested, and the shape of each."""
    import shapely

    parts, feature = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, outer = shapely.get_parts(parts, return_index=True)
        feature = feature[outer]
    return parts, feature


def from_shapes(shapes: Objects, rows: Rows, source: Table) -> Geometry:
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
    parts, feature = simple_parts(np.where(absent | other, np.array(None), shapes))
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


def _rings(shapes: Objects) -> tuple[Objects, Rows, Rows]:
    """Return the parts, their rows, and their sizes; 0 for any but a plain polygon with Z."""
    import shapely

    parts, feature = simple_parts(shapes)
    is_plain = shapely.has_z(parts) & (shapely.get_dimensions(parts) == 2)
    return parts, feature, np.where(is_plain, shapely.get_num_coordinates(parts), 0)


def _corners(shapes: Objects, rows: Rows, source: Table) -> Geometry:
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
