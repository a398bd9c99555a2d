"""The units and the vertical part of a CRS, as pyproj tells them."""

from typing import Any

from geotri.data.height_rules import CrsFacts, require_same_unit
from geotri.io.crs import crs_text, is_common, parse_crs


def facts_of(crs: Any) -> CrsFacts | None:
    if crs is None:
        return None
    if is_common(crs):
        return CrsFacts()
    parsed = parse_crs(crs)
    axes = parsed.axis_info
    length = 1.0 if parsed.is_geographic or not axes else float(axes[0].unit_conversion_factor)
    height = next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)
    if height is None:
        return CrsFacts(length)
    vertical = parsed.sub_crs_list[-1] if parsed.is_compound else parsed.datum
    return CrsFacts(length, height, vertical, lambda: crs_text(parsed.to_2d()))


def require_one_height_unit(crs: Any, other: Any, both: str) -> None:
    require_same_unit(facts_of(crs), facts_of(other), both)
