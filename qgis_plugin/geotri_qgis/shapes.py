"""Layers of masks and breaklines, as the geometries that `geotri.Job` takes."""

from typing import Any

import numpy as np
from qgis.core import QgsCurvePolygon, QgsGeometry

from geotri.arrays import Floats
from geotri.data import placement
from geotri.options.reading import ReadOptions

from .crs import Frame
from .geometry import outlines, parts, rings
from .layers import Layer
from .run import Run


def read_mask(layer: Layer, option: str, frame: Frame, run: Run) -> dict[str, Any]:
    geometries = [feature.geometry() for feature in layer.features([])]
    usable = [each for each in geometries if parts(each, QgsCurvePolygon)]
    notes = placement.notes_on_skipped(layer.name, option, "polygon", len(usable), len(geometries))
    run.tell(*notes, *frame.admit(layer))
    if frame.moves(layer):
        box = QgsGeometry.collectGeometry(usable).boundingBox()
        longest = placement.longest_mask_edge(box.width(), box.height())
        usable = [geometry.densifyByDistance(longest) for geometry in usable]
    polygons = [rings(part) for each in usable for part in parts(each, QgsCurvePolygon)]
    moved = iter(_moved([ring for polygon in polygons for ring in polygon], layer, frame))
    return {"type": "MultiPolygon", "coordinates": [[next(moved) for _ in p] for p in polygons]}


def read_breaklines(
    layer: Layer, option: str, field: str | None, reading: ReadOptions, frame: Frame, run: Run
) -> list[Floats]:
    """Return lines of (x, y, z). Where z is NaN, geotri drapes them."""
    layer.gap_words, notes = reading.missing_words, layer.notes
    field = placement.height_field(layer.name, field, layer.has_z, layer.fields.names(), notes)
    found = []
    for feature in layer.features([field] if field else []):
        found.append(list(outlines(feature.geometry())))
        for line in found[-1] if field else ():
            line[:, 2] = layer.number(feature, str(field))
        run.check()
    usable, lines = sum(map(bool, found)), [line for each in found for line in each]
    notes += placement.notes_on_skipped(layer.name, option, "line", usable, len(found))
    xyz, sizes = np.concatenate(lines), [len(line) for line in lines]
    owner = np.arange(len(lines)).repeat(sizes)
    has_heights = placement.drape_gaps(layer.name, field, xyz[:, 2], owner, reading.missing, notes)
    run.tell(*notes, *frame.admit(layer, has_heights))
    return _moved(np.split(xyz, np.cumsum(sizes)[:-1]), layer, frame)


def _moved(paths: list[Floats], layer: Layer, frame: Frame) -> list[Floats]:
    """Convert the paths, all in one call."""
    xyz = np.concatenate(paths)
    xyz[:, :2] = frame.moved(xyz[:, :2], layer)
    return np.split(xyz, np.cumsum([len(path) for path in paths])[:-1])
