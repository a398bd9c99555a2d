"""The domain of a surface: all that its values do not affect, so that bands can share it."""

import itertools
import math
from functools import cached_property
from typing import TypeVar

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.errors import spell
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.locator import TriangleLocator, probe_centres
from geotri.geometry.mesh.triangulation import (
    FREE,
    GHOST,
    Samples,
    TooFewPoints,
    Triangulation,
    check_coordinates,
)
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import Space
from geotri.threads import for_ranges

Index = TypeVar("Index", Offsets, Indices)

_PROBES = 128  # along each side


class Domain:
    """The triangulated positions, in `space`. Its methods take map coordinates.

    Attributes:
        vertices: How many of the mesh's vertices, from the first, hold data.
    """

    def __init__(
        self,
        ordering: Ordering,
        mesh: Triangulation,
        space: Space,
        vertices: int | None = None,
    ) -> None:
        self.ordering, self.mesh, self.space = ordering, mesh, space
        self.vertices = vertices or len(mesh.xy)
        self.locator = TriangleLocator(mesh)
        self._max_distance = math.inf
        self._is_near: Flags | None = None  # for each triangle, whether all of it is close enough
        if not self.locator.has_area:
            raise TooFewPoints.in_line(len(mesh.xy))

    @classmethod
    def of(cls, x: Floats, y: Floats, space: Space) -> "Domain":
        x, y = space.from_map(x, y)
        check_coordinates(x, y)
        ordering = Ordering.of(x, y)
        return cls(ordering, Triangulation.of(ordering.distinct()[0]), space)

    @classmethod
    def around(cls, inner: "Domain") -> "Domain":
        """Return the domain of this kind that has the data of a plain one."""
        return inner

    @property
    def within_hull(self) -> "Domain":
        """The domain of the data alone."""
        return self

    @property
    def parts(self) -> list["Domain"]:
        """The domains whose triangles it has, numbered on from one to the next."""
        return [self]

    @property
    def outline(self) -> Floats | None:
        """The polygon on the map beyond which it gives no values, if there is one."""
        return self.space.ring_on_map(self.mesh.xy[self.mesh.hull])

    @cached_property
    def proximity(self) -> Proximity:
        return Proximity.of(self.mesh.xy[: self.vertices], self.space)

    def are_longer(self, length: float) -> Flags:
        """Tell which triangles have an edge that is longer."""
        return self._longest_edges() > length

    def behind_longer(self, length: float) -> Flags:
        """Tell which triangles can be reached from outside across longer edges alone.

        A breakline is never crossed.
        """
        mesh = self.mesh
        reached = (mesh.corners == GHOST).any(axis=1)
        front = np.flatnonzero(reached)
        while len(front):
            edges = mesh.twin[(3 * front[:, None] + np.arange(3)).ravel()]
            edges = edges[~reached[edges // 3]]
            is_open = self.space.distances(*mesh.xy[np.array(mesh.ends(edges))]) > length
            if mesh.constraint is not None:
                is_open &= mesh.constraint[edges] == FREE
            front = np.unique(edges[is_open] // 3)
            reached[front] = True
        return reached

    def keep_near(self, max_distance: float, spared: Flags | None = None) -> None:
        """Give no value farther than this from every vertex with data, but in spared triangles."""
        has_data = (self.mesh.corners < self.vertices).all(axis=1)
        self._max_distance = max_distance
        is_near = has_data & (self._longest_edges() <= max_distance)
        self._is_near = np.append(is_near if spared is None else is_near | spared, False)

    def locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        """Return the places that get a value, in spatial order, and their indices."""
        return self._near_enough(*self._locate(*self.space.admitted(x, y)))

    def scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        """Return the cell centres that get a value, and their numbers in row-major order."""
        if self.space.is_flat:
            return self._near_enough(*self._scan(columns, rows))
        samples, cell = self._locate(*self.space.admitted_cells(columns, rows))
        return self._near_enough(samples, cell.astype(np.int32))

    def beyond(self, columns: Floats, rows: Floats, cell: Indices) -> tuple[int, float]:
        """Count these cells beyond the hull, and find their greatest distance from a point."""
        return 0, 0.0

    def probes(self) -> Samples:
        """Return places that are spread evenly over the hull, in an order that it fixes."""
        try:
            hull = self.within_hull.locator
        except TooFewPoints:
            return Samples(np.empty(0), np.empty(0), np.empty(0, np.int32))
        centres = probe_centres(hull.bounds, _PROBES)
        samples, cell = self.locator.scan(*centres)
        if hull is not self.locator:
            inside = np.isin(cell, hull.scan(*centres)[1])
            samples, cell = samples.take(inside), cell[inside]
        return samples.take(np.argsort(cell))

    def centroids(self) -> Floats:
        """Return the middle of each real triangle, on the map."""
        a, b, c = (self.mesh.xy.take(each, 0) for each in self.mesh.corners[self.mesh.real].T)
        return self.space.to_map(a + ((b - a) + (c - a)) / 3)

    def _near_enough(self, samples: Samples, index: Index) -> tuple[Samples, Index]:
        if self._is_near is None:
            return samples, index
        kept = self._is_near[samples.triangle if self.space.is_flat else np.full(len(index), -1)]
        unsure = np.column_stack([samples.x[~kept], samples.y[~kept]])
        kept[~kept] = self.proximity.distances(unsure) <= self._max_distance
        return samples.take(kept), index[kept]

    def _locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        """Locate places of the space."""
        return self.locator.locate(x, y)

    def _scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        columns = self.space.x(columns)
        seams = np.flatnonzero(np.diff(columns) <= 0) + 1 if self.space.geographic else ()
        if not len(seams):
            return self.locator.scan(columns, rows)
        parts = []
        for first, stop in itertools.pairwise([0, *map(int, seams), len(columns)]):
            samples, cell = self.locator.scan(columns[first:stop], rows)
            row, column = np.divmod(cell, stop - first)
            parts.append((*samples, row * len(columns) + first + column))
        x, y, triangle, cell = map(np.concatenate, zip(*parts, strict=True))
        return Samples(x, y, triangle), cell

    def has_vertices(self, xy: Floats) -> Flags:
        """Tell which of the places, with x and y on the last axis, are vertices."""
        ordering = Ordering.of(*self.space.from_map(xy[..., 0].ravel(), xy[..., 1].ravel()))
        found, _ = self.mesh.find(ordering.distinct()[0])
        return (found >= 0)[ordering.places()].reshape(xy.shape[:-1])

    def leave_out(self, triangles: Flags, spared: Flags | None, option: str) -> None:
        """Give no values in these triangles, but for those spared. Refuse to leave none."""
        self.locator.leave_out(triangles if spared is None else triangles & ~spared)
        if not self.locator.has_any:
            shortest = self._longest_edges()[self.mesh.real].min()
            raise TooFewPoints(
                f"{spell(option)} leaves no triangle: the smallest needs "
                f"{shortest:.6g}{self.space.unit}."
            )

    def _longest_edges(self) -> Floats:
        def longest(first: int, stop: int) -> Floats:
            a, b, c = (self.mesh.xy.take(each, 0) for each in self.mesh.corners[first:stop].T)
            return np.maximum.reduce(
                [self.space.distances(*ends) for ends in [(a, b), (b, c), (c, a)]]
            )

        return np.concatenate(for_ranges(longest, len(self.mesh.corners)))
