"""The spaces in which points are meshed and measured. No other code knows that longitudes wrap.

The flat ones are here, and those that bend the map in `space_sphere` and `space_channel`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bounds, Floats
from geotri.errors import InputError, spell

Complexes = NDArray[np.complex128]

EARTH_RADIUS = 6_371_008.8  # mean, in metres
# WGS 84. Other ellipsoids in use differ by under 0.02%.
_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.006_694_379_990_14
# The seam leaves the antimeridian only for a gap in the data that is this many degrees wider.
_SEAM_ADVANTAGE = 30


@dataclass(frozen=True)
class Space:
    """The plane of the map, and the base of the other spaces.

    A mesh lies in the coordinates of a space, while users give and get those of the map.

    Attributes:
        scale: A unit of the map's x, in those of a flat space.
        is_flat: Whether it only scales x, so that the map's lines stay straight and its rows level.
        turns: The shifts of x that leave a place where it is.
        unit: What follows a length in a message.
        ground_length: A unit of the space, in those of `distances`.
    """

    scale: float = 1.0

    is_flat = True
    geographic = False
    turns = tuple[float, ...]([0])
    unit = ""
    ground_length = 1.0

    @property
    def whole(self) -> str:
        """Names the space if it needs all the points at once, as tiles do not have them."""
        return ""

    @property
    def straight(self) -> float:
        """The length up to which a straight line of the map is taken as straight in the space."""
        return math.inf

    @property
    def unbent(self) -> "Space":
        """The space of the same map in which no direction is favoured."""
        return self

    @property
    def sheet(self) -> Bounds:
        """The box of the map that holds each place once. `turns` lead to the others."""
        return -math.inf, -math.inf, math.inf, math.inf

    def unbend(self, xy: Floats) -> Floats:
        """Convert (n, 2) places to those of `unbent`."""
        return xy

    def covering(self, extent: Bounds) -> Bounds:
        """Return the box on the map around the hull of points that have this extent."""
        return extent

    def around(self, x: Floats, y: Floats) -> "Space":
        """Return the space of this kind that suits these places."""
        return self

    def spanning(self, left: float, right: float) -> "Space":
        """Return the space of this kind in which x runs unbroken from `left` to `right`."""
        return self

    def wrapped(self, x: Floats) -> Floats:
        """Shift x by whole turns, so that each place has one x."""
        return x

    def unwrap(self, x: Floats) -> Floats:
        """Shift x by whole turns so that the data is in one piece, with both of its edges."""
        return x

    def near(self, x: Floats, middle: float | Floats) -> Floats:
        """Shift x by whole turns to lie as near to `middle` as it can."""
        return x

    def flattened(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Lay places on a plane with the unit of `distances`, which is true for most of them."""
        return x, y

    def keeps_together(self, x: Floats) -> bool:
        """Tell whether these x all lie on one side of the seam."""
        return bool(np.ptp(self.unwrap(x) - x) <= 180)

    def beside(self, x: Floats) -> Floats:
        """Unwrap the x of one shape, unless that tears it or it goes right round."""
        return x

    def landmarks(self, x: Floats) -> Floats:
        """Return a few of the x, which give the same space and extent as they all."""
        return np.array([x.min(), x.max()])

    def x(self, x: Floats) -> Floats:
        """Convert the map's x to that of a flat space."""
        return x

    def from_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert places of the map to those of the space."""
        return self.x(x), y

    def admitted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert places of the map that ask for a value. Those that can have none become NaN."""
        return self.from_map(x, y)

    def admitted_cells(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Do as `admitted`, for the centres of a window in row-major order."""
        return self.admitted(np.tile(columns, len(rows)), rows.repeat(len(columns)))

    def on_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert places of the space to those of the map."""
        return x if self.scale == 1 else x / self.scale, y

    def to_map(self, xy: Floats) -> Floats:
        """Do as `on_map`, for (n, 2) places."""
        return np.column_stack(self.on_map(*xy.T))

    def ring_on_map(self, corners: Floats) -> Floats:
        """Return a polygon of the space on the map, with as many corners as its bends take."""
        return self.to_map(corners)

    def slopes_on_map(self, x: Floats, y: Floats, slopes: Floats) -> Floats:
        """Turn the (n, 2) rises per unit of the space, at its places, into those of the map."""
        return slopes * [self.scale, 1.0]

    def slopes_from_map(self, x: Floats, y: Floats, slopes: Floats) -> Floats:
        """Undo `slopes_on_map`."""
        return slopes / [self.scale, 1.0]

    def distances(self, start: Floats, end: Floats) -> Floats:
        """Measure between (n, 2) places of the space, in the unit in which users give lengths."""
        return np.hypot(*(end - start).T)

    def on_ground(self, east: Floats, north: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Turn rises per unit of the map into rises per unit of length."""
        return east, north


@dataclass(frozen=True)
class Degrees(Space):
    """Longitudes from `west` to `west + 360`, shrunk by `scale` to be as long as latitudes."""

    west: float = -180.0

    geographic = True
    turns = (0, -360, 360)
    unit = " m"
    ground_length = math.radians(EARTH_RADIUS)

    @property
    def sheet(self) -> Bounds:
        return self.west, -90.0, self.west + 360, 90.0

    def around(self, x: Floats, y: Floats) -> "Degrees":
        if not len(x):
            return self
        if (np.abs(x) > 720).any():
            raise InputError(
                f"Longitudes reach {x[np.abs(x).argmax()]:g}, so these are not "
                f"degrees. Check {spell('src_crs')}."
            )
        south, north = float(y.min()), float(y.max())
        if south < -90 or north > 90:
            raise InputError(
                f"Latitudes run from {south:g} to {north:g}, so these are not degrees, or x and y "
                f"are swapped. Check {spell('src_crs')}, {spell('x')} and {spell('y')}."
            )
        occupied = np.flatnonzero(np.bincount(np.floor(x + 180).astype(int) % 360)) - 180
        gaps = np.diff(occupied, prepend=occupied[-1] - 360)
        widest = int(gaps.argmax())
        moved = gaps[widest] > gaps[0] + _SEAM_ADVANTAGE
        west = float(occupied[widest] - (gaps[widest] - 1) / 2) if moved else -180.0
        return Degrees(math.cos(math.radians((south + north) / 2)), west)

    def spanning(self, left: float, right: float) -> "Degrees":
        return Degrees(west=min(left, (left + right) / 2 - 180))

    def wrapped(self, x: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return x - 360 * np.floor((x - self.west) / 360)

    def unwrap(self, x: Floats) -> Floats:
        return np.where(x == self.west + 360, x, self.wrapped(x))

    def near(self, x: Floats, middle: float | Floats) -> Floats:
        return x - 360 * np.round((x - middle) / 360)

    def flattened(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        across = self.near(x - x[0], 0) * np.cos(np.radians(np.median(y)))
        return across * self.ground_length, y * self.ground_length

    def beside(self, x: Floats) -> Floats:
        moved = self.unwrap(x)
        return x if np.ptp(moved) > np.ptp(x) + 1e-6 or np.ptp(x) >= 360 else moved

    def landmarks(self, x: Floats) -> Floats:
        x = np.sort(x)  # the seam may move to any whole or half degree
        ends = np.flatnonzero(np.diff(np.floor(x) + np.ceil(x)))
        return x[np.concatenate([[0, -1], ends, ends + 1])]

    def x(self, x: Floats) -> Floats:
        return self.unwrap(x) * self.scale

    def distances(self, start: Floats, end: Floats) -> Floats:
        start, end = np.radians(self.to_map(start)), np.radians(self.to_map(end))
        east, north = np.sin((end - start).T / 2) ** 2
        haversine = north + np.cos(start[:, 1]) * np.cos(end[:, 1]) * east
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))

    def on_ground(self, east: Floats, north: Floats, y: Floats) -> tuple[Floats, Floats]:
        latitude = np.radians(y)
        bulge = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
        degree = np.radians(_SEMI_MAJOR_AXIS) / np.sqrt(bulge)
        east = east / (degree * np.cos(latitude))
        return east, north * bulge / (degree * (1 - _ECCENTRICITY_SQUARED))


class Curved(Space, ABC):
    """The base of the spaces that bend the map. Their cells are located one by one."""

    is_flat = False

    @abstractmethod
    def steps(self, x: Floats, y: Floats) -> tuple[Complexes, Complexes]:
        """Return how far places of the space move for a unit of the map's x, and of its y."""

    def around(self, x: Floats, y: Floats) -> Self:
        return self  # it was settled for the whole job

    def x(self, x: Floats) -> Floats:
        raise TypeError("A curved space converts whole places.")

    def slopes_on_map(self, x: Floats, y: Floats, slopes: Floats) -> Floats:
        return np.column_stack([dot(as_complex(*slopes.T), each) for each in self.steps(x, y)])

    def slopes_from_map(self, x: Floats, y: Floats, slopes: Floats) -> Floats:
        east, north = self.steps(x, y)
        rise = 1j * (slopes[:, 1] * east - slopes[:, 0] * north) / dot(1j * east, north)
        return np.column_stack([rise.real, rise.imag])


def as_complex(x: Floats, y: Floats) -> Complexes:
    return x + 1j * y


def dot(first: Complexes, second: Complexes) -> Floats:
    """Return the scalar products of vectors that are written as complex numbers."""
    return first.real * second.real + first.imag * second.imag


PLANE, DEGREES = Space(), Degrees()


def space_of(geographic: bool) -> Space:
    """Return the kind of space for a map's coordinates. `Space.around` suits it to the data."""
    return DEGREES if geographic else PLANE
