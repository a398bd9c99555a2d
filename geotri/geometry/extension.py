"""A domain that goes on beyond the hull, on rings of virtual points.

The rings lie 1, 2, 4, ... mean spacings from the hull. Each of their points takes its value from a
linear radial basis fit to the nearest data, which levels off with distance. A method that is fitted
to all the points is then as smooth across the hull as within it.
"""

import math
from typing import NamedTuple

import numpy as np

from geotri._kernels import load
from geotri._kernels.mesh import convex
from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.domain import Domain
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Samples, TooFewPoints, Triangulation
from geotri.geometry.shapes import ring_area
from geotri.geometry.space import Space
from geotri.threads import for_ranges

NEIGHBORS = 60
_STEP = 0.7  # between the points of a ring, as a share of its distance from the hull
_MOST_SPACINGS = 4000  # around the hull, which bounds the number of virtual points
_REACH = 8  # in radii of the data; all within it is meshed
_DIRECTIONS = 25  # in which a ring turns around a corner of the hull


class VirtualPoints(NamedTuple):
    """The rings around a hull, from the outermost in. They enclose a circle in the space."""

    xy: Floats
    centre: Floats
    radius: float

    @classmethod
    def around(cls, hull: Floats, points: int) -> "VirtualPoints":
        """Lay them around the corners of the hull of so many points."""
        centre, spacing = (hull.min(axis=0) + hull.max(axis=0)) / 2, _spacing(hull, points)
        radius = _REACH * max(float(np.hypot(*(hull - centre).T).max()), spacing)
        doublings = math.ceil(math.log2(2 * radius / spacing))
        rings = [_ring(hull, spacing * 2**k) for k in range(doublings, -1, -1)]
        return cls(np.vstack(rings), centre, radius)

    @property
    def is_far(self) -> Flags:
        """Which of them lie beyond the circle. They give the level that a surface ends in."""
        return np.asarray(np.hypot(*(self.xy - self.centre).T) > self.radius)


class ExtendedDomain(Domain):
    """The whole plane. The mesh has the data's `vertices`, and then the `virtual` points.

    A sample beyond the mesh has the triangle -1.

    Attributes:
        inner: The domain within the hull; None if the points span no area.
        virtual: Those of all the points, if it has only a part of them.
    """

    def __init__(
        self,
        ordering: Ordering,
        space: Space,
        inner: Domain | None,
        virtual: VirtualPoints | None = None,
    ) -> None:
        xy = ordering.distinct()[0] if inner is None else inner.mesh.xy
        hull = _ends(xy) if inner is None else convex.corners(xy[inner.mesh.hull])
        self.inner, self.virtual = inner, virtual or VirtualPoints.around(hull, len(xy))
        rings = self.virtual.xy
        if inner is None:
            mesh = Triangulation.of(np.vstack([xy, rings]))
        else:
            mesh = inner.mesh.with_room(len(xy) + len(rings)).grown(len(xy), rings)
        super().__init__(ordering, mesh, space, len(xy))
        self._hull = None if inner is None else Mask(hull)
        self._near = self.proximity.nearest_in_plane(rings, NEIGHBORS)[1]
        self._weights = _weights(xy, self._near, rings)

    @classmethod
    def of(cls, x: Floats, y: Floats, space: Space) -> "ExtendedDomain":
        try:
            return cls.around(Domain.of(x, y, space))
        except TooFewPoints:
            if not len(x):
                raise
            return cls(Ordering.of(*space.from_map(x, y)), space, None)

    @classmethod
    def around(cls, inner: Domain) -> "ExtendedDomain":
        return cls(inner.ordering, inner.space, inner)

    @property
    def within_hull(self) -> Domain:
        if self.inner is None:
            few = TooFewPoints.only if self.vertices < 3 else TooFewPoints.in_line
            raise few(self.vertices)
        return self.inner

    @property
    def outline(self) -> None:
        return None

    def extend(self, values: Floats) -> Floats:
        """Return a value, or a row of them, for every vertex, given those of the data."""
        nearest = values[self._near[:, 0]]
        rises = values[self._near] - nearest[:, None]  # so that a constant stays exact
        weights = self._weights.reshape(self._weights.shape + (1,) * (values.ndim - 1))
        return np.concatenate([values, nearest + (weights * rises).sum(axis=1)])

    def beyond(self, columns: Floats, rows: Floats, cell: Indices) -> tuple[int, float]:
        if not self.space.is_flat:
            xy = np.column_stack(self.space.admitted_cells(columns, rows))[cell]
            xy = xy if self._hull is None else xy[~self._hull.contains(*xy.T)]
            return len(xy), self.proximity.greatest(xy)
        columns = self.space.x(columns)
        if self._hull is not None:
            order = np.argsort(columns)  # a window may span the seam
            inside = self._hull.covers(columns[order], rows)[:, np.argsort(order)]
            cell = cell[~inside.ravel()[cell]]
        row, column = np.divmod(cell, len(columns))
        return len(cell), self.proximity.greatest(np.column_stack([columns[column], rows[row]]))

    def _locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        samples, found = super()._locate(x, y)
        missed = np.isfinite(x) & np.isfinite(y)
        missed[found] = False
        index = np.flatnonzero(missed)
        return _with_outer(samples, x[index], y[index]), np.append(found, index)

    def _scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        samples, cell = super()._scan(columns, rows)
        if len(cell) == len(columns) * len(rows):
            return samples, cell
        missed = np.ones(len(columns) * len(rows), bool)
        missed[cell] = False
        outer = np.flatnonzero(missed).astype(np.int32)
        row, column = np.divmod(outer, len(columns))
        x = self.space.x(columns)[column]
        return _with_outer(samples, x, rows[row]), np.append(cell, outer)


def _with_outer(samples: Samples, x: Floats, y: Floats) -> Samples:
    triangle = np.append(samples.triangle, np.full(len(x), -1, np.int32))
    return Samples(np.append(samples.x, x), np.append(samples.y, y), triangle)


def _ends(xy: Floats) -> Floats:
    """Return the one point, or the two ends of a line of points."""
    along = xy[:, np.ptp(xy, axis=0).argmax()]
    return xy[[along.argmin(), along.argmax()]] if len(xy) > 1 else xy


def _spacing(hull: Floats, points: int) -> float:
    """Return the mean distance between the points; for a single one, any length that is safe."""
    area, perimeter = ring_area(hull), np.hypot(*(np.roll(hull, -1, axis=0) - hull).T).sum()
    if not perimeter:
        return max(1.0, 1e-6 * np.abs(hull).max())
    spacing = max(math.sqrt(abs(area) / points), perimeter / min(2 * points, _MOST_SPACINGS))
    return max(spacing, 1e-12 * np.abs(hull).max())


def _ring(hull: Floats, distance: float) -> Floats:
    """Return evenly spaced points at `distance` from a convex, counter-clockwise polygon."""
    corner = hull[:, 0] + 1j * hull[:, 1]
    if len(corner) == 1:
        start, turn = np.zeros(1), np.full(1, 2 * np.pi)
    else:
        arriving = corner - np.roll(corner, 1)
        start = np.angle(arriving) - np.pi / 2
        turn = np.abs(np.angle(np.roll(arriving, -1) * arriving.conj()))
    angles = start[:, None] + turn[:, None] * np.linspace(0, 1, _DIRECTIONS)
    outline = (corner[:, None] + distance * np.exp(1j * angles)).ravel()
    outline = np.append(outline, outline[0])
    along = np.append(0, np.abs(np.diff(outline)).cumsum())
    stops = np.linspace(0, along[-1], math.ceil(along[-1] / (_STEP * distance)), endpoint=False)
    return np.column_stack([np.interp(stops, along, part) for part in (outline.real, outline.imag)])


def _weights(xy: Floats, near: Indices, places: Floats) -> Floats:
    """Return the share of each of the `near` points in a linear radial basis fit at each place."""
    shares, solve = np.empty(near.shape), load("rbf.radial").linear_shares
    for_ranges(lambda i, j: solve(xy, near[i:j], places[i:j], shares[i:j]), len(places), 512)
    return shares
