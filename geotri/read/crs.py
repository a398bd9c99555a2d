"""Coordinate reference systems: naming them, comparing them and moving points between them.

A CRS is text: an authority code or WKT. The rules are here, and a `Backend` looks up the facts.
"""

import math
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Bounds, Floats, as_columns
from geotri.errors import InputError, OptionError, set_to, spell
from geotri.geometry.grid import given_name
from geotri.geometry.scale import Ellipsoid, TrueScale
from geotri.log import note
from geotri.options.refusals import refuse
from geotri.points.column_names import is_height
from geotri.points.measures import Heights, Measures
from geotri.points.points import Points, Schema
from geotri.points.units import CrsUnits, Units, name_of
from geotri.read.datums import Conversion, poor_shift

WGS84 = "EPSG:4326"
# Web Mercator and the UTM zones of WGS 84, which need no look-up and so no import of pyproj.
_COMMON_PROJECTED = re.compile(r"EPSG:(3857|32[67](0[1-9]|[1-5]\d|60))")
_TRUE_IN_UTM = 800_000  # metres from the central meridian, where the scale is 0.75% off


class Backend(Protocol):
    """A library that knows CRSs. It is pyproj, unless `using` installs another."""

    def text(self, crs: object) -> str:
        """Return an authority code if one is exact, else WKT. Refuse what is not a map's CRS."""

    def name(self, crs: str) -> str: ...

    def same(self, a: str, b: str) -> bool:
        """Tell whether x and y mean the same in both. Axis order and heights are not compared."""

    def units(self, crs: str) -> CrsUnits: ...

    def horizontal(self, crs: str) -> str:
        """Return a CRS without its vertical part."""

    def area(self, crs: str) -> Bounds | None:
        """Return the west, south, east and north of the area that a CRS is made for, if known."""

    def globe(self, crs: str) -> tuple[str, Ellipsoid] | None:
        """Return the geographic CRS that a projection is made from, and its shape."""

    def conversion(self, source: str, target: str) -> Conversion | None:
        """Return the conversion of x and y, if there is any."""


_installed: ContextVar[Backend | None] = ContextVar("crs backend", default=None)


def using(library: Backend) -> AbstractContextManager[None]:
    """Let `library` answer all questions about CRSs in this block."""
    return set_to(_installed, library)


def backend() -> Backend:
    if installed := _installed.get():
        return installed
    from geotri.read.proj import Proj

    return Proj()


def is_common(crs: object) -> bool:
    return isinstance(crs, str) and (crs == WGS84 or _COMMON_PROJECTED.fullmatch(crs) is not None)


def crs_text(crs: object) -> str:
    """Return an authority code if one is exact, else WKT.

    Takes a code, WKT, a PROJ string, a .prj file, or a CRS object of the backend or of rasterio.
    """
    if isinstance(crs, str) and is_common(crs.strip().upper()):
        return crs.strip().upper()
    if isinstance(crs, str | Path) and str(crs).lower().endswith((".prj", ".wkt")):
        try:
            crs = Path(crs).read_text(encoding="utf-8-sig", errors="replace")
        except OSError as error:
            raise OptionError(f"Cannot read the CRS in {crs}: {error.strerror}.") from None
    return backend().text(crs)


def crs_name(crs: str, *, full: bool = False) -> str:
    """Name a CRS in a few words: by its code if it has one, and with `full` also in words."""
    if len(crs) > 30:
        return given_name(backend().name(crs))
    return f"{crs} ({given_name(backend().name(crs))})" if full else crs


def units_of(crs: str | None) -> CrsUnits | None:
    if crs is None:
        return None
    if is_common(crs):
        return CrsUnits(None, ("degree", math.radians(1))) if crs == WGS84 else CrsUnits(1.0)
    return backend().units(crs)


def map_unit(crs: str | None) -> str:
    """Name the unit of a projected CRS, such as "ft"; "" if there is none, or it is rare."""
    units = units_of(crs)
    return (units and name_of(units.length_unit or 0)) or ""


def measures_of(source: str | None, target: str | None) -> Measures:
    """Return how to measure points that came in one CRS on a map in another."""
    projection = None if target is None else partial(_projection, target)
    return Measures(units_of(source or target), units_of(target), projection)


def _projection(crs: str, bounds: Bounds) -> TrueScale | None:
    is_utm = is_common(crs) and crs.startswith("EPSG:32")
    if is_utm and max(abs(x - 500_000) for x in bounds[::2]) < _TRUE_IN_UTM:
        return None
    units = units_of(crs)
    if not (units and units.length_unit and (globe := backend().globe(crs))):
        return None
    unproject = backend().conversion(crs, globe[0])
    return TrueScale(unproject, globe[1], units.length_unit) if unproject else None


def is_geographic(crs: str | None) -> bool:
    """Tell whether coordinates in `crs` are degrees. Refuses a CRS in other angular units."""
    if crs is None or (units := units_of(crs)) is None or units.angle_unit is None:
        return False
    if unit := odd_angular_unit(crs):
        raise OptionError(
            f"{backend().name(crs)} measures angles in {unit}s. Choose a projected CRS, or one in "
            "degrees."
        )
    return True


def odd_angular_unit(crs: str | None) -> str | None:
    """Return the unit of a geographic CRS that is not in degrees, such as "grad"."""
    if (units := units_of(crs)) is None or units.angle_unit is None:
        return None
    name, radians = units.angle_unit
    return None if math.isclose(radians, math.radians(1), rel_tol=1e-6) else name


def same_crs(a: str | None, b: str | None) -> bool:
    """Tell whether x and y mean the same in both. Axis order and heights are not compared."""
    return a == b or (a is not None and b is not None and backend().same(a, b))


def conversion(source: str, target: str) -> Conversion:
    if (found := backend().conversion(source, target)) is None:
        raise InputError(f"There is no known conversion {_route(source, target)}.")
    return found


def require_crs(crs: str | None) -> str:
    if crs is None:
        raise InputError(
            f"The points have no CRS to convert from. Give it with {spell('src_crs')}."
        )
    return crs


def transform(x: ArrayLike, y: ArrayLike, source: str | None, target: str) -> tuple[Floats, Floats]:
    """Convert coordinates, with the easting or longitude first. NaN stays NaN."""
    (xs, ys), source = as_columns(x=x, y=y), require_crs(source)
    if not same_crs(source, target):
        known, convert = ~(np.isnan(xs) | np.isnan(ys)), conversion(source, target)
        old_x, old_y = xs[known], ys[known]
        xs, ys = np.full((2, len(xs)), np.nan)
        xs[known], ys[known] = convert(old_x, old_y)
        if (failed := ~(np.isfinite(xs) & np.isfinite(ys))[known]).any():
            first = failed.argmax()
            raise InputError(
                f"The position ({old_x[first]:.10g}, {old_y[first]:.10g}) cannot be converted "
                f"{_route(source, target)}. Check {spell('src_crs')} and {spell('dst_crs')}."
            )
        if fault := poor_shift(convert, old_x, old_y):
            cause = f"The conversion {_route(source, target)} has {fault.accuracy}"
            if fault.is_missing:
                refuse("datum", cause, fault.advice)
            else:
                note("datum shift", f"{cause} {fault.advice}".rstrip())
    return xs.reshape(np.shape(x)), ys.reshape(np.shape(y))


def reproject(points: Points, crs: object) -> Points:
    """Return the points in another CRS. Values stay as they are."""
    target = crs_text(crs)
    geographic, source = is_geographic(target), require_crs(points.crs)
    x, y = transform(points.x, points.y, source, target)
    if not (geographic or same_crs(source, target)) and _is_cut(points, conversion(source, target)):
        refuse(
            "positions",
            f"The edge of the map in {crs_name(target)} runs through the points, so the surface "
            "would span the world between them.",
            f"Choose a {spell('dst_crs')} that is centred on them.",
        )
    return replace(points, x=x, y=y, crs=target, geographic=geographic)


@dataclass(frozen=True)
class Reprojection:
    """The change that moves points to `crs`. Those that have no CRS are in it already.

    They then bear the `label`, which is that CRS with or without its vertical part.
    """

    crs: str
    label: str

    def schema(self, schema: Schema) -> Schema:
        geographic = is_geographic(self.crs)
        return schema._replace(crs=self.label, geographic=geographic, units=self._units(schema))

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        geographic = is_geographic(self.crs)
        for points in chunks:
            moved = reproject(points, self.crs) if points.crs else points
            units = self._units(points.schema)
            yield replace(moved, crs=self.label, geographic=geographic, units=units)

    def _units(self, schema: Schema) -> Units:
        """State the unit of heights that only the old CRS told."""
        old, new = (Heights.of(units_of(each)) for each in (schema.crs, self.label))
        if old.unit == new.unit or not (old.stated or (old.crs and old.crs.length_unit)):
            return schema.units
        unstated = [name for name in schema.variables if is_height(name) and not schema.unit(name)]
        return (*schema.units, *((name, old.unit) for name in unstated))


def _route(source: str, target: str) -> str:
    old, new = (backend().name(backend().horizontal(each)) for each in (source, target))
    return f"from {old} to {new}"


def _is_cut(points: Points, convert: Conversion) -> bool:
    """Tell whether even steps from west to east through the points make a jump, once converted."""
    if not len(points):
        return False
    left, bottom, right, top = points.bounds
    x, y = convert(np.linspace(left, right, 100), np.full(100, (bottom + top) / 2))
    with np.errstate(invalid="ignore"):
        steps = np.hypot(np.diff(x), np.diff(y))
    return bool(np.isfinite(steps).all() and steps.max() > 50 * np.median(steps) > 0)
