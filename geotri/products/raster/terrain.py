"""Slope, aspect and hillshade from gradients, in the units and conventions of gdaldem."""

from collections.abc import Callable

import numpy as np

from geotri.arrays import Floats

_SUN_AZIMUTH, _SUN_ALTITUDE = np.radians([315, 45])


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
