"""Slope, aspect and hillshade across each cell, in the units and conventions of gdaldem."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.grid import Grid, Window
from geotri.geometry.mesh.triangulation import Samples
from geotri.surface.fitted import FittedSurface

_SUN_AZIMUTH, _SUN_ALTITUDE = np.radians([315, 45])


def rises_across(
    surface: FittedSurface, grid: Grid, window: Window, at: Samples, cell: Indices
) -> Floats:
    """Return dz/dx and dz/dy across some cells of a window, from the heights of their corners.

    Two diagonals give them. At the rim, half a diagonal serves where one end has no
    value, and the gradient at the centre, `at`, where neither has.
    """
    (width, height), (x, y) = grid.res, _corners(grid)
    rows, columns = (slice(each.start, each.stop + 1) for each in window)
    corners = surface.values_in(x[columns], y[rows])
    row, column = np.divmod(cell, corners.shape[1] - 1)
    ahead = np.array([corners[row, column + 1], corners[row + 1, column + 1]])
    behind = np.array([corners[row + 1, column], corners[row, column]])
    rises = ahead - behind  # to the north-east, and to the south-east
    if len(rim := np.flatnonzero(np.isnan(rises).any(axis=0))):
        centre = surface.values(at.take(rim))
        east, north = surface.gradients(at.take(rim)).T
        tangent = east * width + np.outer([1, -1], north * height)
        for other in (2 * (ahead[:, rim] - centre), 2 * (centre - behind[:, rim]), tangent):
            rises[:, rim] = np.where(np.isnan(rises[:, rim]), other, rises[:, rim])
    if surface.has_gaps:
        rises[:, np.isnan(surface.values(at))] = np.nan
    return np.array([(rises[0] + rises[1]) / (2 * width), (rises[0] - rises[1]) / (2 * height)])


@lru_cache(maxsize=2)
def _corners(grid: Grid) -> tuple[Floats, Floats]:
    """Return the edges of the columns and the rows, which aligned grids share to the last bit."""
    larger = replace(grid, width=grid.width + 1, height=grid.height + 1)
    return larger.x - grid.res[0] / 2, larger.y + grid.res[1] / 2


def slope(east: Floats, north: Floats) -> Floats:
    """Return the steepness in degrees from the horizontal."""
    return np.degrees(np.arctan(np.hypot(east, north)))


def aspect(east: Floats, north: Floats) -> Floats:
    """Return the downhill direction in degrees clockwise from north; NaN on flat ground."""
    azimuth = np.degrees(np.arctan2(east, north)) + 180
    azimuth[azimuth > 360 - 2e-5] = 0  # float32 would round these up to 360
    azimuth[(east == 0) & (north == 0)] = np.nan
    return azimuth


def hillshade(east: Floats, north: Floats) -> Floats:
    """Shade from 1 in shadow to 255 facing a sun in the north-west, 45 degrees up."""
    rise_to_sun = east * np.sin(_SUN_AZIMUTH) + north * np.cos(_SUN_AZIMUTH)
    light = np.sin(_SUN_ALTITUDE) - np.cos(_SUN_ALTITUDE) * rise_to_sun
    return 1 + 254 * (light / np.sqrt(1 + east * east + north * north)).clip(0, 1)


FORMULAS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "slope": slope,
    "aspect": aspect,
    "hillshade": hillshade,
}
