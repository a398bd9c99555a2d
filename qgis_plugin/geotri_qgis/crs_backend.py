"""What QGIS knows of CRSs, in place of pyproj. Conversions keep the project's datum shifts."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from qgis import core
from qgis.core import QgsCoordinateReferenceSystem as Crs

from geotri.arrays import Bounds, Floats
from geotri.errors import OptionError
from geotri.geometry.axes import Axes
from geotri.geometry.scale import Ellipsoid
from geotri.points.units import CrsUnits
from geotri.read.crs import WGS84
from geotri.read.datums import Operation, is_ballpark

from .gdal_errors import gdal_errors

_DIRECTIONS = {
    getattr(osr, f"OAO_{name}"): name.lower()
    for name in ("East", "West", "North", "South", "Up", "Down")
}


def crs_text(crs: Crs, layer: core.QgsMapLayer | None = None) -> str | None:
    """Return an EPSG code or WKT. Older QGIS drops the vertical part that a `layer`'s file has."""
    if not crs.isValid() or re.match("Undefined .*SRS", crs.description()):  # GeoPackage's none
        return None
    is_coded = crs.authid().startswith("EPSG:")
    text = str(crs.authid() if is_coded else crs.toWkt(Crs.WktVariant.WKT_PREFERRED))
    return text if reference_of(text).IsCompound() else _compound_in_file(layer) or text


def reference_of(text: str) -> osr.SpatialReference:
    try:
        with gdal_errors():
            reference = osr.SpatialReference()
            reference.SetFromUserInput(text)
    except RuntimeError:
        raise OptionError(f"{text[:60]!r} is not a known CRS.") from None
    return reference


def _compound_in_file(layer: core.QgsMapLayer | None) -> str | None:
    """Return the compound CRS in a layer's file, unless the user has given the layer another."""
    if layer is None or layer.crs() != layer.dataProvider().crs():
        return None
    uri = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if layer.providerType() not in ("ogr", "gdal") or not Path(uri.get("path") or "").exists():
        return None
    with suppress(RuntimeError), gdal_errors():
        holder = dataset = gdal.OpenEx(uri["path"])
        if dataset and layer.providerType() == "ogr":
            holder = dataset.GetLayer(uri.get("layerName") or uri.get("layerId") or 0)
        reference = None if holder is None else holder.GetSpatialRef()
        if reference is not None and reference.IsCompound():
            return str(reference.ExportToWkt(["FORMAT=WKT2"]))
    return None


def qgis_crs(text: str) -> Crs:
    return Crs(text) if text.startswith("EPSG:") else Crs.fromWkt(text)


@dataclass(frozen=True)
class QgisBackend:
    """The backend to install with `geotri.read.crs.using`."""

    context: core.QgsCoordinateTransformContext

    def text(self, crs: object) -> str:
        if isinstance(crs, Crs):
            return str(crs_text(crs))
        reference_of(str(crs))
        return str(crs)

    def name(self, crs: str) -> str:
        return str(reference_of(crs).GetName() or "a custom CRS")

    def same(self, a: str, b: str) -> bool:
        return bool(qgis_crs(self.horizontal(a)) == qgis_crs(self.horizontal(b)))

    def units(self, crs: str) -> CrsUnits:
        known = reference_of(crs)
        length, angle = known.GetLinearUnits(), None
        if known.IsGeographic():
            length, angle = None, (known.GetAngularUnitsName(), known.GetAngularUnits())
        numbers = range(known.GetAxesCount())
        directions = [_DIRECTIONS.get(known.GetAxisOrientation(None, n), "") for n in numbers]
        axes = Axes.of(directions)
        if not {"up", "down"}.intersection(directions):
            return CrsUnits(length, angle, axes=axes)
        height = known.GetTargetLinearUnits("VERT_CS") if known.IsCompound() else 1.0
        datum = known.GetAttrValue("VERT_DATUM" if known.IsCompound() else "DATUM")
        return CrsUnits(length, angle, height, (datum, height, axes.z), axes, datum)

    def horizontal(self, crs: str) -> str:
        if (reference := reference_of(crs)).GetAxesCount() < 3:
            return crs
        reference.DemoteTo2D(None)
        return str(crs_text(Crs.fromWkt(reference.ExportToWkt(["FORMAT=WKT2"]))))

    def area(self, crs: str) -> Bounds | None:
        box = reference_of(self.horizontal(crs)).GetAreaOfUse()
        west, east = (box.west_lon_degree, box.east_lon_degree) if box else (0, 0)
        return (west, box.south_lat_degree, east, box.north_lat_degree) if box else None

    def globe(self, crs: str) -> tuple[str, Ellipsoid] | None:
        if not (reference := reference_of(self.horizontal(crs))).IsProjected():
            return None
        base = reference.CloneGeogCS()
        shape = Ellipsoid(base.GetSemiMajor(), base.GetSemiMinor(), base.GetAngularUnits())
        return str(base.ExportToWkt(["FORMAT=WKT2"])), shape

    def conversion(self, source: str, target: str) -> "_Conversion | None":
        ends = qgis_crs(source), qgis_crs(target)
        if not self.context.hasTransform(*ends):
            ends = qgis_crs(self.horizontal(source)), qgis_crs(self.horizontal(target))
        is_known = core.QgsCoordinateTransform(*ends, self.context).isValid()
        return _Conversion(*ends, self.context) if is_known else None


@dataclass(frozen=True)
class _Conversion:
    source: Crs
    target: Crs
    context: core.QgsCoordinateTransformContext

    def __call__(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        xy, moved = np.column_stack([x, y]), np.full((len(x), 2), np.inf)
        if (known := np.isfinite(xy).all(axis=1)).any():
            transform = core.QgsCoordinateTransform(self.source, self.target, self.context)
            moved[known] = _converted(xy[known], transform)
        return moved[:, 0], moved[:, 1]

    def operations(self, x: float, y: float) -> list[Operation]:
        if self.context.hasTransform(self.source, self.target):
            return []  # the user has chosen the shift
        to_degrees = core.QgsCoordinateTransform(self.source, Crs(WGS84), self.context)
        place = core.QgsPointXY(*_converted(np.array([[x, y]]), to_degrees)[0])
        known = core.QgsDatumTransform.operations(self.source, self.target)
        real = [each for each in known if each.isAvailable and not is_ballpark(each.name)]
        if local := [each for each in real if each.bounds.isEmpty() or each.bounds.contains(place)]:
            best = min(local, key=lambda each: each.accuracy if each.accuracy >= 0 else np.inf)
            return [Operation(best.name, best.proj, best.accuracy)]
        has_datums = self.source.authid() and self.target.authid()
        return [Operation("Ballpark", "", -1)] if has_datums and not real else []

    def advice(self, x: float, y: float, metres: float) -> str:
        return ""  # QGIS itself offers to install a missing grid


def _converted(xy: Floats, transform: core.QgsCoordinateTransform) -> Floats:
    """QGIS refuses a whole line for one bad vertex, which halving then finds."""
    line = core.QgsLineString(*xy.T.tolist())
    try:
        line.transform(transform)
    except core.QgsCsException:
        if len(xy) == 1:
            return np.full((1, 2), np.inf)
        return np.vstack([_converted(half, transform) for half in np.array_split(xy, 2)])
    return np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)
