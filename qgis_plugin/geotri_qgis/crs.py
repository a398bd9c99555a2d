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


@dataclass(frozen=True)
class Frame:
    """`crs` is the job's. `assumed`, that of the points, serves for layers that have none."""

    crs: Any
    assumed: Any
    transform_context: Any

    def __post_init__(self) -> None:
        if not self.crs.isGeographic():
            return
        with gdal_errors():
            reference = osr.SpatialReference()
            reference.SetFromUserInput(crs_text(self.crs))
        if not math.isclose(reference.GetAngularUnits(), math.radians(1), rel_tol=1e-6):
            raise InputError(
                f"{self.crs.description()} measures angles in {reference.GetAngularUnitsName()}s. "
                "For --dst-crs, choose a projected CRS or one in degrees."
            )

    def assumptions(self, name: str, crs: Any) -> list[str]:
        if self.assumed.isValid() and not crs.isValid():
            return [f"{name} has no CRS, so it was taken to be in that of the points."]
        if crs.isValid() and not self.crs.isValid():
            return [f"The points have no CRS, so they were taken to be in that of {name}."]
        return []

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
