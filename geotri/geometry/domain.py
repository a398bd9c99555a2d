"""The domain of a surface: all that its values do not affect, so that bands can share it."""

import itertools

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.errors import InputError, spell
from geotri.geometry.hilbert import Ordering
from geotri.geometry.locator import TriangleLocator
from geotri.geometry.projection import LocalProjection
from geotri.geometry.triangulation import Samples, TooFewPoints, Triangulation, check_coordinates
from geotri.threads import for_ranges


class Domain:
    """The triangulated positions, in `projection`. Its methods take map coordinates."""

    def __init__(
        self, ordering: Ordering, mesh: Triangulation, projection: LocalProjection
    ) -> None:
        self.ordering, self.mesh, self.projection = ordering, mesh, projection
        self.locator = TriangleLocator(mesh)
        if not self.locator.has_area:
            raise TooFewPoints.in_line(len(mesh.xy))

    @classmethod
    def of(cls, x: Floats, y: Floats, projection: LocalProjection) -> "Domain":
        x = projection.x(x)
        check_coordinates(x, y)
        ordering = Ordering.of(x, y)
        return cls(ordering, Triangulation.of(ordering.distinct()[0]), projection)

    def leave_out_longer(self, max_edge: float) -> None:
        self.locator.leave_out(self._longest_edges() > max_edge)

    def locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        return self.locator.locate(self.projection.x(x), y)

    def scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        """Return the cell centres that get a value, and their numbers in row-major order."""
        columns = self.projection.x(columns)
        seams = np.flatnonzero(np.diff(columns) <= 0) + 1 if self.projection.geographic else ()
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
        ordering = Ordering.of(self.projection.x(xy[..., 0].ravel()), xy[..., 1].ravel())
        found, _ = self.mesh.find(ordering.distinct()[0])
        return (found >= 0)[ordering.places()].reshape(xy.shape[:-1])

    def require_triangles(self) -> None:
        if not self.locator.has_any:
            shortest = self._longest_edges()[self.mesh.real].min()
            unit = " m" if self.projection.geographic else ""
            raise InputError(
                f"{spell('max_edge')} leaves no triangle: the smallest needs {shortest:.6g}{unit}."
            )

    def _longest_edges(self) -> Floats:
        def longest(first: int, stop: int) -> Floats:
            a, b, c = (self.mesh.xy.take(each, 0) for each in self.mesh.corners[first:stop].T)
            return np.maximum.reduce(
                [self.projection.distances(*ends) for ends in [(a, b), (b, c), (c, a)]]
            )

        return np.concatenate(for_ranges(longest, len(self.mesh.corners)))
