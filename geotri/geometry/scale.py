"""The true size on the ground of a map's lengths and areas, where its projection distorts them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geotri.arrays import Bounds, Floats

TOLERANCE = 0.01  # UTM, State Plane and national grids stay well within it, and are taken as true
_PROBES = 9  # along each side
_STEP = 250.0  # metres, over which no usable projection's scale changes by a part in ten thousand


class Ellipsoid(NamedTuple):
    """The semi-axes in metres, and the radians in a unit of its longitudes and latitudes."""

    major: float
    minor: float
    radians: float


@dataclass(frozen=True)
class TrueScale:
    """The scale of a projection at any place, measured from where small steps on the map lead.

    Attributes:
        unproject: Turns x and y into longitude and latitude.
        metres: The length of the map's unit, in which true lengths are given too.
    """

    unproject: Callable[[Floats, Floats], tuple[Floats, Floats]]
    ellipsoid: Ellipsoid
    metres: float

    def areas(self, x: Floats, y: Floats) -> Floats:
        """Return the true area of a unit square at each place; NaN off the globe."""
        xx, xy, yy = self._metric(x, y)
        return np.sqrt(xx * yy - xy * xy)

    def rises(
        self, along_x: Floats, along_y: Floats, x: Floats, y: Floats
    ) -> tuple[Floats, Floats]:
        """Turn rises per unit of the map into rises per true unit, without turning its north."""
        xx, xy, yy = self._metric(x, y)
        area = np.sqrt(xx * yy - xy * xy)
        divisor = area * np.sqrt(xx + yy + 2 * area)  # of the metric's inverse square root
        return (
            ((yy + area) * along_x - xy * along_y) / divisor,
            ((xx + area) * along_y - xy * along_x) / divisor,
        )

    def span(self, bounds: Bounds) -> tuple[float, float]:
        """Return the least and the greatest true length of a unit, in any direction in a box."""
        x, y = np.meshgrid(*np.linspace(bounds[:2], bounds[2:], _PROBES).T)
        xx, xy, yy = self._metric(x.ravel(), y.ravel())
        spread = np.hypot((xx - yy) / 2, xy)
        squares = (xx + yy) / 2 + np.array([-spread, spread])
        lengths = np.sqrt(squares[squares > 0])
        return (float(lengths.min()), float(lengths.max())) if len(lengths) else (1.0, 1.0)

    def _metric(self, x: Floats, y: Floats) -> Floats:
        """Return the dot products of a unit of x and one of y, as they lie on the ground."""
        step = _STEP / self.metres
        nodes = np.rint(np.array([x, y]) / step)
        is_new = np.diff(nodes, prepend=np.nan).any(axis=0)  # places come in runs of neighbours
        x, y = nodes[:, is_new] * step
        half = step / 2
        with np.errstate(invalid="ignore"):
            a = (self._in_space(x + half, y) - self._in_space(x - half, y)) / _STEP
            b = (self._in_space(x, y + half) - self._in_space(x, y - half)) / _STEP
        return np.array([a * a, a * b, b * b]).sum(axis=1)[:, is_new.cumsum() - 1]

    def _in_space(self, x: Floats, y: Floats) -> Floats:
        """Return places as vectors from the globe's centre, which have no poles and no seam."""
        major, minor, radians = self.ellipsoid
        east, north = radians * np.array(self.unproject(x, y))
        across, up = major * np.cos(north), minor * np.sin(north)
        vectors = [major * across * np.cos(east), major * across * np.sin(east), minor * up]
        return np.array(vectors) / np.hypot(across, up)
