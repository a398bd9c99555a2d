"""Units of height. Values are never converted, so labels and slopes have to follow them."""

import math
from typing import Any

from geotri.errors import InputError
from geotri.io.crs import crs_text, is_common, parse_crs


def height_unit(crs: Any) -> float | None:
    """Return the metres in one unit of height, if `crs` states it."""
    axes = () if crs is None or is_common(crs) else parse_crs(crs).axis_info
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)


def require_one_height_unit(crs: Any, other: Any, both: str) -> None:
    a, b = height_unit(crs), height_unit(other)
    if a and b and not math.isclose(a, b, rel_tol=1e-4):
        raise InputError(f"{both} have heights in different units. Convert one of them first.")


def z_factor(source: str | None, target: str | None) -> float:
    """A unit of height in lengths of `target`. Unless stated, it is the length of `source`."""
    if source is None or target is None:
        return 1.0
    factor = (height_unit(source) or _length_unit(source)) / _length_unit(target)
    return 1.0 if math.isclose(factor, 1, rel_tol=1e-4) else factor


def label(source: str | None, target: str, holds_heights: bool) -> str:
    """Return `target`, without a vertical part that would be untrue of the cells."""
    if height_unit(target) is None:
        return target
    if holds_heights and _vertical(source) in (None, _vertical(target)):
        return target
    return crs_text(parse_crs(target).to_2d())


def _length_unit(crs: str) -> float:
    """In metres, which are also what slopes on geographic coordinates are measured in."""
    if is_common(crs) or parse_crs(crs).is_geographic:
        return 1.0
    return float(parse_crs(crs).axis_info[0].unit_conversion_factor)


def _vertical(crs: str | None) -> Any:
    if height_unit(crs) is None:
        return None
    parsed = parse_crs(crs)
    return parsed.sub_crs_list[-1] if parsed.is_compound else parsed.datum
