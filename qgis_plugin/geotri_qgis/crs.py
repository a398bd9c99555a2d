"""The CRS that a job works in, and moving coordinates to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from geotri.arrays import Floats
from geotri.data.height_rules import CrsFacts, require_same_unit
from geotri.data.placement import is_degree, notes_on_crs, refusal_of_angles
from geotri.errors import InputError, spell

from .gdal_errors import gdal_errors
from .geometry import line_through, vertices
from .layers import Layer


def crs_text(crs: Any) -> str | None:
    """An EPSG code, or else WKT."""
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


def facts_of(crs: Any) -> CrsFacts | None:
    if not crs.isValid():
        return None
    reference = reference_of(crs_text(crs))
    length = 1.0 if crs.isGeographic() else reference.GetLinearUnits()
    if reference.GetAxesCount() < 3 or reference.GetAxisOrientation(None, 2) != osr.OAO_Up:
        return CrsFacts(length)
    height = reference.GetTargetLinearUnits("VERT_CS") if reference.IsCompound() else 1.0
    datum = reference.GetAttrValue("VERT_DATUM" if reference.IsCompound() else "DATUM")
    reference.DemoteTo2D(None)
    return CrsFacts(length, height, (datum, height), reference.ExportToWkt)


@dataclass(frozen=True)
class Frame:
    """The job's `crs`, and that of the points, which is `assumed` of layers that have none."""

    crs: Any
    assumed: Any
    transform_context: Any

    def __post_init__(self) -> None:
        reference = self.crs.isGeographic() and reference_of(crs_text(self.crs))
        if reference and not is_degree(reference.GetAngularUnits()):
            raise refusal_of_angles(self.crs.description(), reference.GetAngularUnitsName())

    def admit(self, layer: Layer, has_heights: bool = False) -> list[str]:
        """Check that a second layer can join the points, and say what is assumed of it."""
        if has_heights:
            both = f"{layer.name} and the points"
            require_same_unit(facts_of(layer.crs), facts_of(self.assumed), both)
        own, points, output = (each.isValid() for each in (layer.crs, self.assumed, self.crs))
        return notes_on_crs(layer.name, layer=own, points=points, output=output)

    def moves(self, layer: Layer) -> bool:
        source = layer.crs if layer.crs.isValid() else self.assumed
        return bool(source.isValid() and self.crs.isValid() and source != self.crs)

    def moved(self, xy: Floats, layer: Layer) -> Floats:
        """Return the (n, 2) coordinates of a layer in the job's CRS. NaN stays NaN."""
        placed = np.isfinite(xy).all(axis=1)
        if not self.moves(layer) or not placed.any():
            return xy
        source = layer.crs if layer.crs.isValid() else self.assumed
        transform = QgsCoordinateTransform(source, self.crs, self.transform_context)
        line, result = line_through(xy[placed]), xy.copy()
        try:
            line.transform(transform)
            result[placed] = vertices(line.constGet())[:, :2]
        except QgsCsException:
            result[placed] = np.inf
        if not transform.isValid() or not np.isfinite(result[placed]).all():
            raise InputError(
                f"{layer.name} cannot be converted from {source.description()} to "
                f"{self.crs.description()}. Check {spell('src_crs')}."
            )
        return result
