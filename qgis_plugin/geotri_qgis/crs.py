"""The CRS that a job works in, and moving coordinates to it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from geotri import InputError

from .gdal_errors import gdal_errors
from .geometry import Floats, line_through, vertices


def crs_text(crs: Any) -> str | None:
    """An EPSG code, or else WKT."""
    if not crs.isValid():
        return None
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def _reference(crs: Any) -> Any:
    with gdal_errors():
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs_text(crs))
    return reference


def _height_unit(crs: Any) -> float | None:
    """The metres in one unit of height, if `crs` states it."""
    if not crs.isValid() or not _reference(crs).IsCompound():
        return None
    return float(_reference(crs).GetTargetLinearUnits("VERT_CS"))


def _length_unit(crs: Any) -> float:
    return 1.0 if crs.isGeographic() else float(_reference(crs).GetLinearUnits())


@dataclass(frozen=True)
class Frame:
    """`crs` is the job's. `assumed`, that of the points, serves for layers that have none."""

    crs: Any
    assumed: Any
    transform_context: Any

    def __post_init__(self) -> None:
        if not self.crs.isGeographic():
            return
        reference = _reference(self.crs)
        if not math.isclose(reference.GetAngularUnits(), math.radians(1), rel_tol=1e-6):
            raise InputError(
                f"{self.crs.description()} measures angles in {reference.GetAngularUnitsName()}s. "
                "For --dst-crs, choose a projected CRS or one in degrees."
            )

    def assumptions(self, name: str, crs: Any) -> list[str]:
        if self.assumed.isValid() and not crs.isValid():
            return [f"{name} has no CRS, so it was taken to be in that of the points."]
        if crs.isValid() and not self.crs.isValid():
            return [f"The points have no CRS, so {name} was used as it is."]
        return []

    def z_factor(self) -> float | None:
        """The job's lengths in a unit of height, which is the points' own unless it is stated."""
        if not self.assumed.isValid():
            return None
        factor = (_height_unit(self.assumed) or _length_unit(self.assumed)) / _length_unit(self.crs)
        return None if math.isclose(factor, 1, rel_tol=1e-4) else factor

    def require_height_unit(self, name: str, crs: Any) -> None:
        a, b = _height_unit(self.assumed), _height_unit(crs)
        if a and b and not math.isclose(a, b, rel_tol=1e-4):
            raise InputError(
                f"{name} and the points have heights in different units. Convert one of them first."
            )

    def label(self, holds_heights: bool) -> str | None:
        """The job's CRS, without a vertical part that would be untrue of the cells."""
        unit = _height_unit(self.crs)
        if unit is None or (holds_heights and _height_unit(self.assumed) in (None, unit)):
            return crs_text(self.crs)
        reference = _reference(self.crs)
        reference.StripVertical()
        return str(reference.ExportToWkt())

    def moves(self, crs: Any) -> bool:
        source = crs if crs.isValid() else self.assumed
        return bool(source.isValid() and self.crs.isValid() and source != self.crs)

    def moved(self, xy: Floats, name: str, crs: Any) -> Floats:
        """Return the (n, 2) coordinates of a layer in the job's CRS. NaN stays NaN."""
        placed = np.isfinite(xy).all(axis=1)
        if not self.moves(crs) or not placed.any():
            return xy
        source = crs if crs.isValid() else self.assumed
        transform = QgsCoordinateTransform(source, self.crs, self.transform_context)
        line, result = line_through(xy[placed]), xy.copy()
        try:
            line.transform(transform)
            result[placed] = vertices(line.constGet())[:, :2]
        except QgsCsException:
            result[placed] = np.inf
        if not transform.isValid() or not np.isfinite(result[placed]).all():
            raise InputError(
                f"{name} cannot be converted from {source.description()} to "
                f"{self.crs.description()}. Check --src-crs."
            )
        return result
