"""A layer of zones, as the polygons that geotri averages over."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCurvePolygon, QgsGeometry, QgsMultiPolygon

from geotri.errors import count

from .crs import Frame
from .geometry import parts, rings
from .layers import Layer
from .shapes import densified


def read_zones(layer: Layer, features: Sequence[Any], frame: Frame) -> tuple[Any, list[Any]]:
    """Return each feature's multipolygon: as QGIS has it, and as coordinates in the frame."""
    geometries = [each.geometry() for each in features]
    crossed = [not (each.isNull() or each.isGeosValid()) for each in geometries]
    if any(crossed):
        layer.notes.append(f"Mended {count(sum(crossed), 'zone')} whose outlines cross.")
    outlines = [
        _multipolygon(_mended(each) if is_crossed else each)
        for each, is_crossed in zip(geometries, crossed, strict=True)
    ]
    if all(each.isEmpty() for each in outlines):
        raise layer.error("it holds no polygons, so it gives no zones.")
    dense = densified(outlines, layer, frame)
    found = [[rings(part) for part in parts(each, QgsCurvePolygon)] for each in dense]
    paths = [ring[:, :2] for polygons in found for polygon in polygons for ring in polygon]
    ends = np.cumsum([len(path) for path in paths])[:-1]
    moved = iter(np.split(frame.moved(np.concatenate(paths), layer), ends))
    shapes = [[[next(moved) for _ in polygon] for polygon in each] for each in found]
    return outlines, [{"type": "MultiPolygon", "coordinates": each} for each in shapes]


def _mended(geometry: Any) -> Any:
    """Parts that overlap are joined; mending them together would cut out what they share."""
    return QgsGeometry.unaryUnion([each.makeValid() for each in geometry.asGeometryCollection()])


def _multipolygon(geometry: Any) -> Any:
    polygons = QgsMultiPolygon()
    for part in parts(geometry, QgsCurvePolygon):
        polygons.addGeometry(part.toPolygon())
    polygons.dropZValue()
    polygons.dropMValue()
    return QgsGeometry(polygons)
