"""Units, as columns, rasters and CRSs state them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.axes import EAST_NORTH_UP, Axes
from geotri.log import note
from geotri.points.column_names import UNITS, is_height, unit_of, words_of

Units = tuple[tuple[str, str], ...]  # variables, and the units that their inputs state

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
    **dict.fromkeys(("ussurveyfoot", "ussurveyfeet", "footus", "feetus", "ftus"), "usft"),
    **dict.fromkeys(("internationalfoot", "footintl"), "ft"),
    **dict.fromkeys(("inch", "inches"), "in"),
    **{
        f"{prefix}{metre}": f"{prefix[0]}m"
        for prefix in ("milli", "centi", "deci", "kilo")
        for metre in ("metre", "meter", "metres", "meters")
    },
}
_IN_INCHES = re.compile(r"rain|prec|prcp|ppt|snow|depth|elev|height|[(\[]in", re.IGNORECASE)


@dataclass(frozen=True)
class CrsUnits:
    """How a CRS measures positions and heights.

    Attributes:
        length_unit: The metres in a unit of length; None for angles, whose slopes are in metres.
        angle_unit: For a geographic CRS, the name of its unit and the radians in one.
        height_unit: The metres in a unit of height, if the CRS has a vertical part.
        vertical: Its vertical part, in any form that can be compared.
        axes: The directions in which x, y and the values grow.
        datum: What heights are measured from, whatever their unit.
    """

    length_unit: float | None
    angle_unit: tuple[str, float] | None = None
    height_unit: float | None = None
    vertical: object = None
    axes: Axes = EAST_NORTH_UP
    datum: object = None


def metres_in(unit: str) -> float | None:
    """Return the length of a unit such as "ft" or "metre", if it is one."""
    name = re.sub(r"[\s_.-]", "", unit.lower())
    return METRES.get(_SPELLED_OUT.get(name, name))


def unit_in(name: str) -> str:
    """Return the unit in a name such as "rain_mm" or "Elevation (ft NAVD88)"; "" if none."""
    bracketed = "".join(re.findall(r"[(\[]([^)\]]*)", name)[-1:]).strip()
    if bracketed.lower() in UNITS.split("|") and not metres_in(bracketed):
        return bracketed
    first, *later = words_of(name) or [""]
    if "/" in bracketed or "per" in later:
        return ""
    is_vertical = (bool(bracketed) and is_height(name)) or is_height(first) or first == "depth"
    for word in [bracketed, *(later if is_vertical else later[-1:])]:
        if (metres := metres_in(word)) and (word != "in" or _is_inch(name, later)):
            return name_of(metres) or ""
    return {"hpa": "hPa", "mgal": "mGal", "nt": "nT", "in": ""}.get(unit_of(name), unit_of(name))


def _is_inch(name: str, words: list[str]) -> bool:
    """Tell the unit from the word of "flow_in" and "height in feet"."""
    return words[-1] == "in" and bool(_IN_INCHES.search(name))


def is_same_unit(first: str, second: str) -> bool:
    a, b = metres_in(first), metres_in(second)
    return are_alike(a, b) if a and b else first.lower() == second.lower()


def name_of(metres: float) -> str | None:
    return next((k for k, size in METRES.items() if math.isclose(size, metres, rel_tol=1e-7)), None)


def are_alike(first: float, second: float) -> bool:
    """Tell whether two units are one for heights, as the two kinds of feet are."""
    return math.isclose(first, second, rel_tol=1e-4)


def keeps_vertical(fields: Sequence[str], source: CrsUnits, target: CrsUnits) -> bool:
    """Tell whether the vertical part of `target` is true of cells that hold these fields."""
    is_down = target.axes.z == "down"
    if not fields or not all(is_height(f) or (is_down and "depth" in words_of(f)) for f in fields):
        return False
    if source.vertical not in (None, target.vertical):
        note("vertical crs", "Heights are not converted, so the output has no vertical CRS.")
        return False
    return True


def is_far_from_zero(heights: Floats) -> bool:
    """Tell whether a height of 0 would lie apart from these, by over two steps between them."""
    levels = np.unique(heights[np.isfinite(heights)])
    if not len(levels) or levels[0] <= 0 <= levels[-1]:
        return False
    step = max(np.diff(levels).max(initial=0), (levels[-1] - levels[0]) / 10, 1)
    return bool(np.abs(levels).min() > 2 * step)
