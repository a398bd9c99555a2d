"""The points, contour vertices or TIN corners of shapely geometries."""

from collections.abc import Callable, Sequence

import numpy as np

from geotri.arrays import Objects, Rows
from geotri.read.drivers.parts import Parts, from_parts
from geotri.read.table import Geometry, Table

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


def from_shapes(shapes: Objects, rows: Rows, table: Table) -> Geometry:
    """Take the points of shapely geometries, as `from_parts` does."""
    import shapely

    parts, feature = simple_parts(shapes)
    xyz, sizes = shapely.get_coordinates(parts, include_z=True), shapely.get_num_coordinates(parts)
    dimensions = shapely.get_dimensions(parts)
    return from_parts(Parts(xyz, sizes.astype(np.int64), dimensions, feature), rows, table)
