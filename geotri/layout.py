"""Everything about a surface that its values do not affect, so that bands can share it."""

import itertools

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.cover import Cover
from geotri.errors import InputError
from geotri.ordering import Ordering
from geotri.plane import Plane
from geotri.threads import for_ranges
from geotri.triangulation import Samples, Triangulation, check_coordinates, on_one_line


class Layout:
    """Positions, triangulated in `plane`. Its methods take map coordinates."""

    def __init__(self, x: Floats, y: Floats, plane: Plane, max_edge: float | None = None) -> None:
        self.plane = plane
        x = plane.x(x)
        check_coordinates(x, y)
        self.ordering = Ordering.of(x, y)
        xy, self.rows = self.ordering.distinct()
        self.mesh = Triangulation.of(xy)
        self.cover = Cover(self.mesh)
        if not self.cover.has_area:
            raise on_one_line(len(xy))
        if max_edge is not None:
            self.cover.leave_out(self._longest_edges() > max_edge)

    def locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        return self.cover.locate(self.plane.x(x), y)

    def scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Offsets]:
        """Return the cell centres that get a value, and their numbers in row-major order."""
        columns = self.plane.x(columns)
        seams = np.flatnonzero(np.diff(columns) <= 0) + 1 if self.plane.geographic else ()
        if not len(seams):
            return self.cover.scan(columns, rows)
        parts = []
        for first, stop in itertools.pairwise([0, *seams, len(columns)]):
            samples, cell = self.cover.scan(columns[first:stop], rows)
            row, column = np.divmod(cell, stop - first)
            parts.append((*samples, row * len(columns) + first + column))
        x, y, triangle, cell = map(np.concatenate, zip(*parts, strict=True))
        return Samples(x, y, triangle), cell

    def require_cover(self) -> None:
        if not self.cover.kept.any():
            shortest = self._longest_edges()[self.mesh.real].min()
            unit = " m" if self.plane.geographic else ""
            raise InputError(
                f"--max-edge leaves no triangle: the smallest needs {shortest:.6g}{unit}."
            )

    def _longest_edges(self) -> Floats:
        def longest(first: int, stop: int) -> Floats:
            a, b, c = (self.mesh.xy.take(each, 0) for each in self.mesh.corners[first:stop].T)
            return np.maximum.reduce(
                [self.plane.distances(*ends) for ends in [(a, b), (b, c), (c, a)]]
            )

        return np.concatenate(for_ranges(longest, len(self.mesh.corners)))
