"""The projection in which points are triangulated: the map itself, or a local one for degrees."""

import math
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, spell

EARTH_RADIUS = 6_371_008.8  # mean, in metres
# The seam leaves the antimeridian only for a gap in the data that is this many degrees wider.
_SEAM_ADVANTAGE = 30


@dataclass(frozen=True)
class LocalProjection:
    """A projection that scales longitude, from `west` to `west + 360`, and keeps map units."""

    scale: float = 1.0
    west: float | None = None

    @classmethod
    def around(cls, x: Floats, y: Floats, geographic: bool) -> "LocalProjection":
        if not geographic or not len(x):
            return cls()
        return cls.over(meridians(x), float(y.min()), float(y.max()))

    @classmethod
    def over(cls, occupied: Flags, south: float, north: float) -> "LocalProjection":
        """Return the projection for points between two latitudes, on the occupied `meridians`."""
        if south < -90 or north > 90:
            raise InputError(
                f"Latitudes run from {south:g} to {north:g}, so these are not degrees, or x and y "
                f"are swapped. Check {spell('src_crs')}, {spell('x')} and {spell('y')}."
            )
        degrees = np.flatnonzero(occupied) - 180
        gaps = np.diff(degrees, prepend=degrees[-1] - 360)
        widest = int(gaps.argmax())
        moved = gaps[widest] > gaps[0] + _SEAM_ADVANTAGE
        west = float(degrees[widest] - (gaps[widest] - 1) / 2) if moved else -180.0
        return cls(math.cos(math.radians((south + north) / 2)), west)

    @property
    def geographic(self) -> bool:
        return self.west is not None

    def unwrap(self, x: Floats) -> Floats:
        """Shift longitudes by whole turns, so that the data is in one piece."""
        if self.west is None:
            return x
        with np.errstate(invalid="ignore"):
            turns = np.where(x == self.west + 360, 0, np.floor((x - self.west) / 360))
            return x - 360 * turns

    def x(self, x: Floats) -> Floats:
        return self.unwrap(x) * self.scale if self.geographic else x

    def to_map(self, xy: Floats) -> Floats:
        return xy / [self.scale, 1.0]

    def distances(self, start: Floats, end: Floats) -> Floats:
        """Measure between projected points, in map units, or in metres if it is geographic."""
        if not self.geographic:
            return np.hypot(*(end - start).T)
        start, end = np.radians(self.to_map(start)), np.radians(self.to_map(end))
        east, north = np.sin((end - start).T / 2) ** 2
        haversine = north + np.cos(start[:, 1]) * np.cos(end[:, 1]) * east
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def meridians(longitude: Floats) -> Flags:
    """Tell which of the 360 degrees east of the antimeridian hold a point."""
    if (np.abs(longitude) > 720).any():
        raise InputError(
            f"Longitudes reach {longitude[np.abs(longitude).argmax()]:g}, so these are not "
            f"degrees. Check {spell('src_crs')}."
        )
    return np.bincount(np.floor(longitude + 180).astype(int) % 360, minlength=360) > 0
