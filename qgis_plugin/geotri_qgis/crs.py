"""The CRS that a job works in, and moving coordinates to it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDatumTransform,
    QgsPointXY,
    QgsProviderRegistry,
)

from geotri.arrays import Floats
from geotri.errors import InputError, spell, warn
from geotri.geometry.axes import Axes
from geotri.points import conversion_doubts as doubts
from geotri.points.height_rules import CrsFacts, require_same_unit
from geotri.points.placement import in_one_piece, is_degree, notes_on_crs, refusal_of_angles

from .gdal_errors import gdal_errors
from .geometry import line_through, vertices
from .layers import Layer

_DIRECTIONS = {
    osr.OAO_East: "east",
    osr.OAO_West: "west",
    osr.OAO_North: "north",
    osr.OAO_South: "south",
    osr.OAO_Up: "up",
    osr.OAO_Down: "down",
}


def crs_text(crs: Any) -> str | None:
    """Return an EPSG code, or else WKT."""
    if not crs.isValid():
        return None
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def reference_of(text: str | None) -> Any:
    with gdal_errors():
        reference = osr.SpatialReference()
        reference.SetFromUserInput(text)
    return reference


def facts_of(crs: Any, map_layer: Any = None) -> CrsFacts | None:
    """Older QGIS drops the vertical part of a CRS, so that is sought in the layer's own file."""
    if not crs.isValid():
        return None
    reference = reference_of(crs_text(crs))
    if not reference.IsCompound() and (stated := _stated_in_file(map_layer)):
        reference = stated
    length = None if crs.isGeographic() else reference.GetLinearUnits()
    numbers = range(reference.GetAxesCount())
    directions = [_DIRECTIONS.get(reference.GetAxisOrientation(None, n), "") for n in numbers]
    axes = Axes.of(directions)
    if not {"up", "down"}.intersection(directions):
        return CrsFacts(length, axes=axes)
    height = reference.GetTargetLinearUnits("VERT_CS") if reference.IsCompound() else 1.0
    datum = reference.GetAttrValue("VERT_DATUM" if reference.IsCompound() else "DATUM")
    reference.DemoteTo2D(None)
    return CrsFacts(length, height, (datum, height, axes.z), reference.ExportToWkt, axes)


def _stated_in_file(layer: Any) -> Any:
    """Return the compound CRS in a layer's file, unless the user has given the layer another."""
    if layer is None or layer.providerType() != "ogr" or layer.crs() != layer.dataProvider().crs():
        return None
    uri = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if not Path(uri.get("path") or "").exists():
        return None
    with suppress(RuntimeError, InputError), gdal_errors():
        dataset = gdal.OpenEx(uri["path"], gdal.OF_VECTOR)
        table = dataset and dataset.GetLayer(uri.get("layerName") or uri.get("layerId") or 0)
        reference = None if table is None else table.GetSpatialRef()
        if reference is not None and reference.IsCompound():
            return reference.Clone()
    return None


@dataclass(frozen=True)
class Frame:
    """The job's `crs`, and that of the points, which is `assumed` of layers that have none."""

    crs: Any
    assumed: Any
    transform_context: Any
    facts: CrsFacts | None  # of the points
    _warned: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        reference = self.crs.isGeographic() and reference_of(crs_text(self.crs))
        if reference and not is_degree(reference.GetAngularUnits()):
            raise refusal_of_angles(self.crs.description(), reference.GetAngularUnitsName())

    def admit(self, layer: Layer, has_heights: bool = False) -> list[str]:
        """Check that a second layer can join the points, and say what is assumed of it."""
        if has_heights:
            both = f"{layer.name} and the points"
            require_same_unit(facts_of(layer.crs, layer.origin), self.facts, both)
        own, points, output = (each.isValid() for each in (layer.crs, self.assumed, self.crs))
        return notes_on_crs(layer.name, layer=own, points=points, output=output)

    def moves(self, layer: Layer) -> bool:
        source = layer.crs if layer.crs.isValid() else self.assumed
        return bool(source.isValid() and self.crs.isValid() and source != self.crs)

    def moved(self, xy: Floats, layer: Layer, *, is_data: bool = False) -> Floats:
        """Return the (n, 2) coordinates of a layer in the job's CRS. NaN stays NaN.

        `is_data` tells that a surface will span them. Other shapes stay whole across 180°.
        """
        placed = np.isfinite(xy).all(axis=1)
        if not self.moves(layer) or not placed.any():
            return xy
        source = layer.crs if layer.crs.isValid() else self.assumed
        transform = QgsCoordinateTransform(source, self.crs, self.transform_context)
        result = xy.copy()
        result[placed] = _converted(xy[placed], transform)
        if not transform.isValid() or not np.isfinite(result[placed]).all():
            raise InputError(
                f"{layer.name} cannot be converted from {source.description()} to "
                f"{self.crs.description()}. Check {spell('src_crs')}."
            )
        for doubt in set(_doubts(xy[placed], transform, is_data)) - self._warned:
            self._warned.add(doubt)
            warn(doubt)
        if self.crs.isGeographic() and not is_data:
            result[placed, 0] = in_one_piece(result[placed, 0])
        return result


def _converted(xy: Floats, transform: Any) -> Floats:
    line = line_through(xy)
    try:
        line.transform(transform)
    except QgsCsException:
        return np.full_like(xy, np.inf)
    return vertices(line.constGet())[:, :2]


def _doubts(xy: Floats, transform: Any, is_data: bool) -> Iterator[str]:
    """Warn of the edge of the map, and of a poor datum shift that the user has not chosen."""
    source, target, context = transform.sourceCrs(), transform.destinationCrs(), transform.context()
    names = [each.description() or "a custom CRS" for each in (source, target)]
    line = np.column_stack(doubts.line_across(xy[:, 0], xy[:, 1], source.isGeographic()))
    if is_data and not target.isGeographic() and doubts.jumps(*_converted(line, transform).T):
        yield doubts.doubt_of_edge(names[1])
    if context.hasTransform(source, target):
        return
    to_degrees = QgsCoordinateTransform(source, QgsCoordinateReferenceSystem("EPSG:4326"), context)
    place = QgsPointXY(*_converted(xy[[len(xy) // 2]], to_degrees)[0])
    known = [each for each in QgsDatumTransform.operations(source, target) if each.isAvailable]
    real = [each for each in known if not doubts.is_ballpark(each.name)]
    local = [each for each in real if each.bounds.isEmpty() or each.bounds.contains(place)]
    if local:
        best = min(local, key=lambda each: each.accuracy if each.accuracy >= 0 else np.inf)
        if best.accuracy >= doubts.POOR_METRES and doubts.is_shift(best.proj):
            yield doubts.doubt_of_shift(names[0], names[1], best.accuracy)
    elif not real and source.authid() and target.authid():
        yield doubts.doubt_of_shift(names[0], names[1], None)
