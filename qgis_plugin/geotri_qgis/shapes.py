"""Layers of masks and breaklines, as the geometries that `geotri.Job` takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsCurvePolygon, QgsGeometry

from geotri.arrays import Floats
from geotri.options.declaration import pick
from geotri.options.reading import ReadOptions
from geotri.points import placement

from .crs import Frame
from .geometry import outlines, parts, rings
from .layers import Layer
from .run import Run


def read_polygons(layer: Layer, option: str, values: dict[str, Any], frame: Frame, run: Run) -> Any:
    """Return a multipolygon. Its z is NaN, unless the option takes heights and there are some."""
    field = _height_field(layer, option, values)
    features = list(layer.features([field] if field else []))
    usable = [each for each in features if parts(each.geometry(), QgsCurvePolygon)]
    layer.notes += placement.notes_on_skipped(
        layer.name, option, "polygon", len(usable), len(features)
    )
    geometries = [each.geometry() for each in usable]
    if not field and not layer.has_z:
        geometries = densified(geometries, layer, frame)
    found = [[rings(part) for part in parts(each, QgsCurvePolygon)] for each in geometries]
    paths = [[ring for polygon in polygons for ring in polygon] for polygons in found]
    moved = iter(_placed(layer, option, field, zip(usable, paths, strict=True), values, frame, run))
    polygons = [[next(moved) for _ in polygon] for each in found for polygon in each]
    return {"type": "MultiPolygon", "coordinates": polygons}


def densified(geometries: list[Any], layer: Layer, frame: Frame) -> list[Any]:
    """Add vertices to polygons that change their CRS, in which straight edges bend."""
    if not frame.moves(layer):
        return geometries
    box = QgsGeometry.collectGeometry(geometries).boundingBox()
    longest = placement.longest_mask_edge(box.width(), box.height())
    return [each.densifyByDistance(longest) for each in geometries]


def read_lines(layer: Layer, option: str, values: dict[str, Any], frame: Frame, run: Run) -> Any:
    """Return lines of (x, y, z). Where z is NaN, geotri drapes them."""
    field = _height_field(layer, option, values)
    features = run.counted(layer.features([field] if field else []), 0)
    found = [(feature, list(outlines(feature.geometry()))) for feature in features]
    usable = sum(bool(lines) for _, lines in found)
    layer.notes += placement.notes_on_skipped(layer.name, option, "line", usable, len(found))
    return _placed(layer, option, field, found, values, frame, run)


def _height_field(layer: Layer, option: str, values: dict[str, Any]) -> str | None:
    if option not in placement.HEIGHT_FIELDS:
        return None
    wanted, names = values.get(placement.HEIGHT_FIELDS[option]), layer.fields.names()
    return placement.height_field(layer.name, option, wanted, layer.has_z, names, layer.notes)


def _placed(
    layer: Layer,
    option: str,
    field: str | None,
    found: Iterable[tuple[Any, list[Floats]]],
    values: dict[str, Any],
    frame: Frame,
    run: Run,
) -> list[Floats]:
    """Give each feature's paths their heights, and convert them all in one call."""
    reading, paths = pick(ReadOptions, values), []
    layer.gap_words = reading.missing_words
    for feature, own in found:
        for path in own if field else ():
            path[:, 2] = layer.number(feature, str(field))
        paths += own
    xyz, sizes = np.concatenate(paths), [len(path) for path in paths]
    owner = np.arange(len(paths)).repeat(sizes)
    has_heights = option in placement.HEIGHT_FIELDS and placement.drape_gaps(
        layer.name, option, field, xyz[:, 2], owner, reading.missing, layer.notes
    )
    run.tell(*layer.notes, *frame.admit(layer, has_heights))
    xyz[:, :2] = frame.moved(xyz[:, :2], layer)
    return np.split(xyz, np.cumsum(sizes)[:-1])
