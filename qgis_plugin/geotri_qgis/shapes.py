"""Layers of masks and breaklines, as the geometries that `geotri.Job` takes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import QgsCurvePolygon, QgsRectangle

from geotri import InputError

from .crs import Frame
from .geometry import Floats, outlines, parts, rings
from .layers import HEIGHT, Layer
from .run import Run

_PARTS_OF_MASK = 200  # a straight edge bends in another CRS, so long ones are divided


def read_mask(layer: Layer, frame: Frame, run: Run) -> dict[str, Any]:
    geometries = [feature.geometry() for feature in layer.features([])]
    usable = [each for each in geometries if parts(each, QgsCurvePolygon)]
    _report(layer, "--mask", "polygon", len(usable), len(geometries), frame, run)
    if frame.moves(layer.crs):
        box = QgsRectangle(usable[0].boundingBox())
        for geometry in usable:
            box.combineExtentWith(geometry.boundingBox())
        longest = max(box.width(), box.height()) / _PARTS_OF_MASK
        usable = [geometry.densifyByDistance(longest) for geometry in usable]
    polygons = [rings(part) for each in usable for part in parts(each, QgsCurvePolygon)]
    _move([ring for polygon in polygons for ring in polygon], layer, frame)
    return {"type": "MultiPolygon", "coordinates": polygons}


def read_breaklines(
    layer: Layer, option: str, field: str | None, missing: Sequence[str], frame: Frame, run: Run
) -> list[Floats]:
    """Lines of (x, y, z). Where z is NaN, geotri drapes them."""
    field = layer.field(field, "--breakline-field") if field else _default_heights(layer, run)
    if field or layer.has_z:
        frame.require_height_unit(layer.name, layer.crs)
    lines: list[Floats] = []
    usable = total = 0
    for feature in layer.features([field] if field else []):
        found = list(outlines(feature.geometry()))
        for line in found if field else ():
            line[:, 2] = layer.number(feature, str(field), missing)
        lines += found
        usable, total = usable + bool(found), total + 1
        run.check()
    _report(layer, option, "line", usable, total, frame, run)
    for word in missing:
        with suppress(ValueError):
            sentinel = np.float32(word.replace(",", "."))  # as a field may have rounded it
            for line in lines:
                line[line[:, 2].astype(np.float32) == sentinel, 2] = np.nan
    if (field or layer.has_z) and (draped := sum(np.isnan(line[:, 2]).any() for line in lines)):
        run.tell(f"Draped {draped:,} of the lines of {layer.name}, which have no {field or 'Z'!r}.")
    _move(lines, layer, frame)
    return lines


def _default_heights(layer: Layer, run: Run) -> str | None:
    if layer.has_z:
        return None
    field = next((name for name in layer.numeric_fields if HEIGHT.fullmatch(name)), None)
    origin = f"take their heights from {field!r}" if field else "have no heights, so are draped"
    run.tell(f"The lines of {layer.name} {origin}.")
    return field


def _report(
    layer: Layer, option: str, kind: str, usable: int, total: int, frame: Frame, run: Run
) -> None:
    if not usable:
        raise InputError(f"{layer.name}, given for {option}, holds no {kind}s.")
    if usable < total:
        run.tell(f"Skipped {total - usable:,} of the features of {layer.name}, without a {kind}.")
    run.tell(*frame.assumptions(layer.name, layer.crs))


def _move(paths: list[Floats], layer: Layer, frame: Frame) -> None:
    """Convert the paths in place, and all in one call."""
    moved = frame.moved(np.concatenate(paths)[:, :2], layer.name, layer.crs)
    ends = np.cumsum([len(path) for path in paths])
    for path, xy in zip(paths, np.split(moved, ends[:-1]), strict=True):
        path[:, :2] = xy
