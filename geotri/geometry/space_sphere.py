"""The sphere as a space, for points around a pole or the globe.

A stereographic plane keeps angles and circles, so its Delaunay mesh is the sphere's, and methods
need no change. The plane at a pole serves that hemisphere. The globe takes one at each.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Bounds, Extent, Flags, Floats
from geotri.geometry.space import DEGREES, Complexes, Curved, Degrees, as_complex

_NEAR_POLE = 75  # from this latitude on, a quarter of the longitudes is too much for scaled degrees
_OVERLAP = 12  # the two planes of the globe are blended up to this latitude
# Farther than this from its pole, a plane of the globe serves no place. It grows evenly from there
# on, so that it can hold every point. That of a cap only has to stay finite.
_KNEE, _KNEE_OF_CAP = 130.0, 179.99
_SIZE_OF_GLOBE = 0.75  # lengths are then true at 30°, which halves a hemisphere
_HALF_RADIAN = math.pi / 360  # for each degree
_LEAST_RADIUS = 1e-9  # so that the pole has an east


@dataclass(frozen=True)
class Sphere(Curved, Degrees):
    """The stereographic plane at a pole, in units of about a degree of latitude.

    Attributes:
        pole: 1 for the North Pole, and -1 for the South Pole.
        is_globe: Whether there are points on both sides of the equator.
    """

    pole: int = 1
    is_globe: bool = False

    @classmethod
    def for_places(cls, x: Floats, y: Floats) -> "Sphere | None":
        """Return the space for places around a pole or the globe; None for those of a region."""
        if not len(x):
            return None
        DEGREES.around(x, y)  # refuses what are not degrees
        around, south, north = np.sort(x % 360), y.min(), y.max()
        widest_gap = np.diff(around, append=around[0] + 360).max()
        if widest_gap >= (270 if max(south, -north) >= _NEAR_POLE else 180):
            return None
        return cls(pole=1 if north > 0 else -1, is_globe=bool(south < 0 < north))

    @property
    def whole(self) -> str:
        if self.is_globe:
            return "A surface around the globe"
        return f"A surface around the {'North' if self.pole > 0 else 'South'} Pole"

    @property
    def straight(self) -> float:
        return 0.5

    @property
    def served(self) -> float:
        """The radius in the plane up to which it has a share in the values."""
        return float(self._radius(np.array(90.0 + _OVERLAP))) if self.is_globe else math.inf

    @property
    def opposite(self) -> "Sphere":
        return replace(self, pole=-self.pole)

    def covering(self, extent: Bounds) -> Bounds:
        south = -90.0 if self.is_globe or self.pole < 0 else extent[1]
        north = 90.0 if self.is_globe or self.pole > 0 else extent[3]
        return Extent((-180.0, south, 180.0, north))

    def from_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        radius = self._radius(90 - self.pole * y)
        angle = np.radians(self.wrapped(x) * (np.abs(y) != 90))  # a pole is one place
        return radius * np.cos(angle), radius * np.sin(angle)

    def admitted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.from_map(x, np.where(np.abs(y) <= 90, y, np.nan))

    def admitted_cells(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        radius = np.where(np.abs(rows) <= 90, self._radius(90 - self.pole * rows), np.nan)
        angle = np.radians(self.wrapped(columns))
        x, y = np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle))
        at_pole = np.abs(rows) == 90
        x[at_pole], y[at_pole] = radius[at_pole, None], 0
        return x.ravel(), y.ravel()

    def on_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        latitude = self.pole * (90 - self._arc(_length(x, y)))
        return np.degrees(np.arctan2(y, x)), latitude.clip(-90, 90)

    def steps(self, x: Floats, y: Floats) -> tuple[Complexes, Complexes]:
        radius, outward = _polar(x, y)
        east = 1j * outward * np.radians(np.maximum(radius, _LEAST_RADIUS))
        return east, -self.pole * outward * self._growth(self._arc(radius))

    def centres(self, xy: Floats, chords: Floats) -> Floats:
        """Return the centres in the plane of the discs that reach so far around these places."""
        radius, outward = _polar(*xy.T)
        arc, reach = self._arc(radius), np.arcsin((chords * _HALF_RADIAN).clip(0, 1)) / _HALF_RADIAN
        inner = np.sign(arc - reach) * self._radius(np.abs(arc - reach))
        centres = outward * (inner + self._radius(arc + reach)) / 2
        return np.column_stack([centres.real, centres.imag])

    def directions(self, x: Floats, y: Floats) -> Floats:
        """Return the (n, 3) unit vectors of places, with the third axis towards the pole."""
        radius, outward = _polar(x, y)
        arc = np.radians(self._arc(radius))
        outward *= np.sin(arc)
        return np.column_stack([outward.real, outward.imag, np.cos(arc)])

    def is_beyond_equator(self, x: Floats, y: Floats) -> Flags:
        """Tell which places are better served by the opposite plane."""
        return _length(x, y) > self._size / _HALF_RADIAN

    def across(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert places to those of the opposite plane."""
        radius = _length(x, y)
        other, at_pole = self._radius((180 - self._arc(radius)).clip(0)), radius == 0
        ratio = other / (radius + at_pole)
        return (x + at_pole) * ratio, y * ratio

    def slopes_from_across(self, x: Floats, y: Floats, slopes: Floats) -> Floats:
        """Turn the rises in the opposite plane into those at these places of this one."""
        on_map = self.opposite.slopes_on_map(*self.across(x, y), slopes)
        return self.slopes_from_map(x, y, on_map)

    def share_across(self, x: Floats, y: Floats) -> Floats:
        """Return the opposite plane's share in the values. It rises smoothly across the equator."""
        t = self._way_across(_length(x, y))[0]
        return t * t * (3 - 2 * t)

    def share_slopes(self, x: Floats, y: Floats) -> Floats:
        """Return the (n, 2) gradients of `share_across`."""
        radius, outward = _polar(x, y)
        t, width = self._way_across(radius)
        rise = 6 * t * (1 - t) / width * outward
        return np.column_stack([rise.real, rise.imag])

    def _way_across(self, radius: Floats) -> tuple[Floats, float]:
        start, end = self._radius(np.array([90.0 - _OVERLAP, 90.0 + _OVERLAP]))
        return ((radius - start) / (end - start)).clip(0, 1), end - start

    @property
    def _size(self) -> float:
        return _SIZE_OF_GLOBE if self.is_globe else 1.0

    @property
    def _knee(self) -> Floats:
        return np.array(_KNEE if self.is_globe else _KNEE_OF_CAP)

    def _radius(self, arc: Floats) -> Floats:
        """Return the radius in the plane of the places that lie `arc` degrees from the pole."""
        within = np.minimum(arc, self._knee)
        radius = self._size / _HALF_RADIAN * np.tan(within * _HALF_RADIAN)
        return radius + (arc - within) * self._growth(self._knee)

    def _arc(self, radius: Floats) -> Floats:
        within = np.minimum(radius, self._radius(self._knee))
        arc = np.arctan(within * (_HALF_RADIAN / self._size)) / _HALF_RADIAN
        return arc + (radius - within) / self._growth(self._knee)

    def _growth(self, arc: Floats) -> Floats:
        return self._size / np.cos(np.minimum(arc, self._knee) * _HALF_RADIAN) ** 2


def _length(x: Floats, y: Floats) -> Floats:
    return np.sqrt(x * x + y * y)  # several times as quick as hypot


def _polar(x: Floats, y: Floats) -> tuple[Floats, Complexes]:
    """Return the radius and the outward unit vector. At the pole, that is along longitude 0."""
    at_pole = (radius := _length(x, y)) == 0
    return radius, as_complex(x + at_pole, y) / (radius + at_pole)
