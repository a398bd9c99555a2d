"""The check that coordinates lie in the part of the world that their CRS is made for."""

import math
from typing import Any

from geotri.errors import spell, warn
from geotri.read.crs import WGS84, crs_name, is_common, parse_crs

# A CRS is often used somewhat beyond its area, as a UTM zone is for a whole country.
_NEAR, _FAR = 1.0, 20.0  # degrees
_SITE_GRID = 1e5  # smaller coordinates are often local, with a CRS given for its unit


def doubt_area(name: str, x: float, y: float, crs: str, columns: list[str]) -> None:
    """Warn if a typical position is far outside the CRS's area, or fits it only when swapped."""
    # Most points are settled here, without the import of pyproj.
    if is_common(crs) and (crs in (WGS84, "EPSG:3857") or (-1e6 < x < 2e6 and -1e6 < y < 1.1e7)):
        return
    parsed = parse_crs(crs).to_2d()
    if (area := parsed.area_of_use) is None:
        return
    outside, swapped = _degrees_outside(parsed, area, [x, y], [y, x])
    fits_swapped = outside > 3 * _NEAR and swapped < _NEAR
    if not fits_swapped and (outside < _FAR or max(abs(x), abs(y)) < _SITE_GRID):
        return
    mend = f"Check {spell('src_crs')} and the unit of the coordinates."
    if fits_swapped and len(columns) >= 2:
        mend = f"Swapped, they would fit: add {spell('x', columns[1])} {spell('y', columns[0])}."
    elif fits_swapped:
        mend = "With x and y swapped, they would fit."
    warn(
        f"{name}: positions such as ({x:.10g}, {y:.10g}) lie outside the area of "
        f"{crs_name(crs, full=True)}. {mend}"
    )


def _degrees_outside(crs: Any, area: Any, x: list[float], y: list[float]) -> list[float]:
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:  # such as a CRS of another planet
        return [0.0] * len(x)
    width = (area.east - area.west) % 360 or 360
    distances = []
    for longitude, latitude in zip(*to_degrees.transform(x, y), strict=True):
        if not abs(latitude) <= 90:
            distances.append(180.0)
            continue
        east = (longitude - area.west) % 360
        across = min(east - width, 360 - east) * math.cos(math.radians(latitude))
        distances.append(max(across, area.south - latitude, latitude - area.north, 0))
    return distances
