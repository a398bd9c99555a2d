"""The units and the vertical part of a CRS, as pyproj tells them."""

from typing import Any

from geotri.geometry.axes import Axes
from geotri.points.height_rules import CrsFacts, require_same_unit
from geotri.read.crs import WGS84, crs_text, is_common, parse_crs


def facts_of(crs: Any) -> CrsFacts | None:
    if crs is None:
        return None
    if is_common(crs):
        return CrsFacts(None if crs == WGS84 else 1.0)
    parsed = parse_crs(crs)
    info = parsed.axis_info
    length = None if parsed.is_geographic or not info else float(info[0].unit_conversion_factor)
    axes = Axes.of([axis.direction for axis in info])
    height = next((axis for axis in info if axis.direction in ("up", "down")), None)
    if height is None:
        return CrsFacts(length, axes=axes)
    vertical = parsed.sub_crs_list[-1] if parsed.is_compound else parsed.datum
    return CrsFacts(
        length, height.unit_conversion_factor, vertical, lambda: crs_text(parsed.to_2d()), axes
    )


def require_one_height_unit(crs: Any, other: Any, both: str, *, strict: bool = False) -> None:
    require_same_unit(facts_of(crs), facts_of(other), both, strict=strict)
