"""Between QGIS's geometries and arrays, by way of well-known binary."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCurve, QgsCurvePolygon, QgsGeometry

from geotri.arrays import Floats

_LITTLE_ENDIAN, _LINE_STRING, _LINE_STRING_Z, _POLYGON_Z = 1, 2, 1002, 1003


def vertices(shape: Any) -> Floats:
    """Return the (n, 3) vertices of a curve. z is NaN where there is none."""
    line = shape.curveToLine()
    numbers = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9)
    numbers = numbers.reshape(-1, 2 + line.is3D() + line.isMeasure())
    xyz, axes = np.full((len(numbers), 3), np.nan), 2 + line.is3D()
    xyz[:, :axes] = numbers[:, :axes]
    return xyz


def parts(geometry: Any, *kinds: Any) -> list[Any]:
    """Return the parts of those kinds that are not empty. They live as long as `geometry` does."""
    found = () if geometry.isNull() else geometry.constParts()
    return [part for part in found if isinstance(part, kinds) and not part.isEmpty()]


def rings(polygon: Any) -> list[Floats]:
    holes = map(polygon.interiorRing, range(polygon.numInteriorRings()))
    return [vertices(ring) for ring in (polygon.exteriorRing(), *holes)]


def outlines(geometry: Any) -> Iterator[Floats]:
    """Yield the lines of a geometry, and the rings of its polygons."""
    for part in parts(geometry, QgsCurve, QgsCurvePolygon):
        yield from [vertices(part)] if isinstance(part, QgsCurve) else rings(part)


def line_through(places: Floats) -> QgsGeometry:
    """Return a line through rows of (x, y) or of (x, y, z)."""
    kind = _LINE_STRING if places.shape[1] == 2 else _LINE_STRING_Z
    header = struct.pack("<BII", _LITTLE_ENDIAN, kind, len(places))
    return _from_wkb(header + places.astype("<f8").tobytes())


def triangles(facets: Floats) -> Iterator[QgsGeometry]:
    """Yield a polygon with Z for each of the (m, 3, 3) facets."""
    header = struct.pack("<BIII", _LITTLE_ENDIAN, _POLYGON_Z, 1, 4)
    for corners in facets.astype("<f8", copy=False):
        ring = corners.tobytes()
        yield _from_wkb(header + ring + ring[:24])


def _from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry
