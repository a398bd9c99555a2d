"""Units of length, as the names of columns, rasters and CRSs state them."""

import math

from geotri.points.column_names import unit_of
from geotri.points.height_rules import CrsFacts

METRES = {
    "m": 1.0,
    "ft": 0.3048,
    "usft": 1200 / 3937,
    "mm": 0.001,
    "cm": 0.01,
    "dm": 0.1,
    "km": 1000.0,
    "in": 0.0254,
}
_SPELLED_OUT = {
    **dict.fromkeys(("metre", "meter", "metres", "meters"), "m"),
    **dict.fromkeys(("foot", "feet"), "ft"),
    **dict.fromkeys(("us survey foot", "ftus", "us-ft"), "usft"),
}


def metres_in(unit: str) -> float | None:
    """Return the length of a unit such as "ft" or "metre", if it is one."""
    name = unit.strip().lower()
    return METRES.get(_SPELLED_OUT.get(name, name))


def name_of(metres: float) -> str | None:
    return next((k for k, size in METRES.items() if math.isclose(size, metres, rel_tol=1e-7)), None)


def are_alike(first: float, second: float) -> bool:
    """Tell whether two units are one for heights, as the two kinds of feet are."""
    return math.isclose(first, second, rel_tol=1e-4)


def height_unit(field: str, facts: CrsFacts | None) -> float | None:
    """Return the metres in a unit of height: by the field's name, else by the CRS."""
    by_crs = None if facts is None else facts.height_unit or facts.length_unit or 1.0
    return metres_in(unit_of(field)) or by_crs
