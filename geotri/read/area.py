"""The check that coordinates lie in the part of the world that their CRS is made for."""

import math

import numpy as np

from geotri.arrays import Bounds
from geotri.errors import spell
from geotri.geometry.space import Degrees
from geotri.options.refusals import refuse
from geotri.read.crs import WGS84, backend, crs_name, is_common

# A CRS is often used somewhat beyond its area, as a UTM zone is for a whole country.
_NEAR, _FAR = 1.0, 20.0  # degrees
_SITE_GRID = 1e5  # smaller coordinates are often local, with a CRS given for its unit


def check_area(name: str, x: float, y: float, crs: str, columns: list[str]) -> None:
    """Refuse a typical position that is far outside the CRS's area, or fits only when swapped."""
    # Most points are settled here, without the import of pyproj.
    if is_common(crs) and (crs in (WGS84, "EPSG:3857") or (-1e6 < x < 2e6 and -1e6 < y < 1.1e7)):
        return
    area = backend().area(crs)
    if area is None or (to_degrees := backend().conversion(crs, WGS84)) is None:
        return
    places = zip(*to_degrees(np.array([x, y]), np.array([y, x])), strict=True)
    outside, swapped = (_degrees_outside(area, *place) for place in places)
    fits_swapped = outside > 3 * _NEAR and swapped < _NEAR
    if not fits_swapped and (outside < _FAR or max(abs(x), abs(y)) < _SITE_GRID):
        return
    mend = f"Check {spell('src_crs')} and the unit of the coordinates."
    if fits_swapped and len(columns) >= 2:
        mend = f"Swapped, they would fit: add {spell('x', columns[1])} {spell('y', columns[0])}."
    elif fits_swapped:
        mend = "With x and y swapped, they would fit."
    refuse(
        "positions",
        f"{name}: positions such as ({x:.10g}, {y:.10g}) lie outside the area of "
        f"{crs_name(crs, full=True)}.",
        mend,
    )


def _degrees_outside(area: Bounds, longitude: float, latitude: float) -> float:
    if not abs(latitude) <= 90:
        return 180.0
    west, south, east, north = area
    east, longitude = Degrees(west=west).unwrap(np.array([east, longitude]))
    across = min(longitude - east, west + 360 - longitude) * math.cos(math.radians(latitude))
    return max(across, south - latitude, latitude - north, 0)
