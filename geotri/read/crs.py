"""Coordinate reference systems: naming them, comparing them and moving points between them."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Floats, as_columns
from geotri.errors import InputError, OptionError, spell, warn
from geotri.points.conversion_doubts import doubt_of_edge, jumps, line_across
from geotri.points.placement import is_degree, refusal_of_angles
from geotri.points.points import Points

if TYPE_CHECKING:
    import pyproj

    from geotri.read.datums import Conversion

WGS84 = "EPSG:4326"
# Web Mercator and the UTM zones of WGS 84, which need no look-up and so no import of pyproj.
_COMMON_PROJECTED = re.compile(r"EPSG:(3857|32[67](0[1-9]|[1-5]\d|60))")


def crs_text(crs: Any) -> str:
    """Return an authority code if one is exact, else WKT.

    Takes a code, WKT, a PROJ string, a .prj file, or a CRS object of pyproj or rasterio.
    """
    if isinstance(crs, str) and is_common(crs.strip().upper()):
        return crs.strip().upper()
    if isinstance(crs, str | Path) and str(crs).lower().endswith((".prj", ".wkt")):
        try:
            crs = Path(crs).read_text(encoding="utf-8-sig", errors="replace")
        except OSError as error:
            raise OptionError(f"Cannot read the CRS in {crs}: {error.strerror}.") from None
    parsed: Any = parse_crs(crs)
    if parsed.is_geocentric or (parsed.is_vertical and not parsed.is_compound):
        raise OptionError(f"{parsed.name} is a {parsed.type_name}, not the CRS of a map.")
    if parsed.is_bound and not any(parsed.coordinate_operation.towgs84 or [1]):
        parsed = parsed.source_crs  # older writers add a datum shift of zero to any CRS
    # A .prj file or a LAS header spells its names in its own way, so names need not match.
    authority = parsed.to_authority(min_confidence=70)
    if authority and _alike(parsed, parse_crs(":".join(authority))):
        return ":".join(authority)
    return parsed.to_wkt()


def crs_name(crs: str, *, full: bool = False) -> str:
    """Name a CRS in a few words: by its code if it has one, and with `full` also in words."""
    if len(crs) > 30:
        return parse_crs(crs).name
    return f"{crs} ({parse_crs(crs).name})" if full else crs


def is_geographic(crs: Any) -> bool:
    """Tell whether coordinates in `crs` are degrees. Refuses a CRS in other angular units."""
    if crs is None or is_common(crs):
        return bool(crs == WGS84)
    if unit := odd_angular_unit(crs):
        raise refusal_of_angles(parse_crs(crs).name, unit)
    return parse_crs(crs).is_geographic


def odd_angular_unit(crs: Any) -> str | None:
    """Return the unit of a geographic CRS that is not in degrees, such as "grad"."""
    if crs is None or is_common(crs):
        return None
    parsed = parse_crs(crs)
    if not parsed.is_geographic:
        return None
    axis = parsed.axis_info[0]
    return None if is_degree(axis.unit_conversion_factor) else axis.unit_name


def same_crs(a: Any, b: Any) -> bool:
    """Tell whether x and y mean the same in both. Axis order and heights are not compared."""
    if a is None or b is None:
        return a is b
    if isinstance(a, str) and isinstance(b, str) and a == b:
        return True
    return _alike(parse_crs(a).to_2d(), parse_crs(b).to_2d())


def _alike(a: "pyproj.CRS", b: "pyproj.CRS") -> bool:
    """PROJ overlooks the order of axes only in degrees, but an Esri .prj never states it."""
    return a.equals(b, ignore_axis_order=True) or _easting_first(a).equals(
        _easting_first(b), ignore_axis_order=True
    )


def _easting_first(crs: "pyproj.CRS") -> "pyproj.CRS":
    described = crs.to_json_dict()
    flat = described.get("components", [described])[0]
    axes = flat.get("source_crs", flat).get("coordinate_system", {}).get("axis", [])
    if [axis["direction"] for axis in axes[:2]] != ["north", "east"]:
        return crs
    axes[:2] = axes[1::-1]
    return type(crs).from_json_dict(described)


def transform(x: ArrayLike, y: ArrayLike, src: Any, dst: Any) -> tuple[Floats, Floats]:
    """Convert coordinates, with the easting or longitude first. NaN stays NaN."""
    xs, ys = as_columns(x=x, y=y)
    if src is None:
        raise InputError(
            f"The points have no CRS to convert from. Give it with {spell('src_crs')}."
        )
    if not same_crs(src, dst):
        known = ~(np.isnan(xs) | np.isnan(ys))
        old_x, old_y = xs, ys
        xs, ys = np.full((2, len(xs)), np.nan)
        conversion, a, b = transformer(parse_crs(src), parse_crs(dst)), old_x[known], old_y[known]
        xs[known], ys[known] = conversion.transform(a, b)
        failed = known & ~(np.isfinite(xs) & np.isfinite(ys))
        if failed.any():
            index = failed.argmax()
            raise InputError(
                f"The position ({old_x[index]:.10g}, {old_y[index]:.10g}) cannot be converted from "
                f"{parse_crs(src).name} to {parse_crs(dst).name}. Check {spell('src_crs')} and "
                f"{spell('dst_crs')}."
            )
        if len(a) and (doubt := conversion.doubt(a, b)):
            warn(doubt)
    return xs.reshape(np.shape(x)), ys.reshape(np.shape(y))


def reproject(points: Points, dst: Any) -> Points:
    """Return the points in another CRS. Values stay as they are."""
    target = crs_text(dst)
    geographic = is_geographic(target)
    x, y = transform(points.x, points.y, points.crs, target)
    if not geographic and not same_crs(points.crs, target) and _is_cut(points, target):
        warn(doubt_of_edge(crs_name(target)))
    return replace(points, x=x, y=y, crs=target, geographic=geographic)


def _is_cut(points: Points, target: str) -> bool:
    """Tell whether a line from west to east through the points makes a jump in `target`."""
    line = line_across(points.x, points.y, points.geographic)
    return jumps(*transformer(parse_crs(points.crs), parse_crs(target)).transform(*line))


def is_common(crs: Any) -> bool:
    return isinstance(crs, str) and (crs == WGS84 or _COMMON_PROJECTED.fullmatch(crs) is not None)


def parse_crs(crs: Any) -> "pyproj.CRS":
    import pyproj

    try:
        if isinstance(crs, str) and re.fullmatch(r"[A-Za-z][A-Za-z ]*", crs.strip()):
            # PROJ would take any bare word for the CRS with the most similar name.
            raise ValueError(crs)
        return pyproj.CRS.from_user_input(crs.strip() if isinstance(crs, str) else crs)
    except (pyproj.exceptions.CRSError, ValueError, TypeError):
        raise OptionError(
            f"{str(crs)[:60]!r} is not a known CRS. "
            "Give a code such as EPSG:32616, WKT, a PROJ string or a .prj file."
        ) from None


@lru_cache(maxsize=16)
def transformer(src: "pyproj.CRS", dst: "pyproj.CRS") -> "Conversion":
    import pyproj

    from geotri.read.datums import Conversion

    try:
        return Conversion(src.to_2d(), dst.to_2d())
    except pyproj.exceptions.ProjError:
        raise InputError(f"There is no known conversion from {src.name} to {dst.name}.") from None
