"""When a conversion between CRSs deserves a warning, whether pyproj or QGIS has made it."""

import re

import numpy as np

from geotri.arrays import Floats
from geotri.errors import spell
from geotri.geometry.space import space_of

POOR_METRES = 3.0
_SHIFT = re.compile("helmert|gridshift|molo|geogoffset|tinshift")


def is_ballpark(description: str) -> bool:
    """Tell whether PROJ describes an operation as one that applies no shift, for want of one."""
    return "ballpark" in description.lower()


def is_shift(pipeline: str) -> bool:
    """Tell whether a pipeline shifts the datum. If not, two datums are taken for one."""
    return bool(_SHIFT.search(pipeline))


def doubt_of_shift(source: str, target: str, metres: float | None) -> str:
    """Word the warning of a poor shift, whose accuracy is None if it is a ballpark."""
    subject = f"The conversion from {source} to {target}"
    if metres is None:
        return (
            f"{subject} has unknown accuracy: no shift between their datums is at hand here, "
            "so positions may be off by hundreds of metres."
        )
    return f"{subject} has an accuracy of only about {metres:g} m."


def line_across(x: Floats, y: Floats, geographic: bool) -> tuple[Floats, Floats]:
    """Return places from west to east through points, which `jumps` judges once converted."""
    x = space_of(geographic).around(x, y).unwrap(x)
    return np.linspace(x.min(), x.max(), 100), np.full(100, (y.min() + y.max()) / 2)


def jumps(x: Floats, y: Floats) -> bool:
    """Tell whether a line of even steps has been cut by the edge of the map."""
    with np.errstate(invalid="ignore"):
        steps = np.hypot(np.diff(x), np.diff(y))
    return bool(np.isfinite(steps).all() and steps.max() > 50 * np.median(steps) > 0)


def doubt_of_edge(target: str) -> str:
    """Word the warning of points on both sides of the edge of the map."""
    return (
        f"The edge of the map in {target} runs through the points, so the surface will span the "
        f"world between them. Choose a {spell('dst_crs')} that is centred on them."
    )
