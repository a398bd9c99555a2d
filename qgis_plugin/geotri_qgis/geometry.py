"""QGIS's geometries as arrays."""

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    QgsAbstractGeometry,
    QgsCurve,
    QgsCurvePolygon,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
)

from geotri.arrays import Floats
from geotri.read.drivers.parts import Parts


def vertices(shape: QgsCurve) -> Floats:
    """Return the (n, 3) vertices of a curve. z is NaN where there is none."""
    line = shape.curveToLine()
    numbers = np.frombuffer(bytes(line.asWkb()), "<f8", offset=9)
    numbers = numbers.reshape(-1, 2 + line.is3D() + line.isMeasure())
    xyz, axes = np.full((len(numbers), 3), np.nan), 2 + line.is3D()
    xyz[:, :axes] = numbers[:, :axes]
    return xyz


def parts(geometry: QgsGeometry, *kinds: type) -> list[QgsAbstractGeometry]:
    """Return the parts of those kinds that are not empty. They live as long as `geometry` does."""
    found = () if geometry.isNull() else geometry.constParts()
    return [part for part in found if isinstance(part, kinds) and not part.isEmpty()]


def paths(part: QgsCurve | QgsCurvePolygon) -> list[Floats]:
    """Return the vertices of a line, or those of each ring of a polygon."""
    if isinstance(part, QgsCurve):
        return [vertices(part)]
    holes = map(part.interiorRing, range(part.numInteriorRings()))
    return [vertices(ring) for ring in (part.exteriorRing(), *holes)]


def parts_of(features: Sequence[QgsFeature]) -> Parts:
    """Return the points, lines and polygons of the features. A polygon's rings run together."""
    xyz: list[float] = []
    found = []
    for place, feature in enumerate(features):
        geometry = feature.geometry()
        shape = geometry.constGet()
        is_point = isinstance(shape, QgsPoint)  # which is far quicker to take as it is
        for part in [shape] if is_point else parts(geometry, QgsPoint, QgsCurve, QgsCurvePolygon):
            if isinstance(part, QgsPoint):
                numbers = [part.x(), part.y(), part.z()]
            else:
                numbers = np.concatenate(paths(part)).ravel().tolist()
            xyz += numbers
            found.append((len(numbers) // 3, part.dimension(), place))
    return Parts(np.reshape(xyz, (-1, 3)), *np.array(found, np.int64).reshape(-1, 3).T)
