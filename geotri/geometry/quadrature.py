"""Polygons cut along a lattice. The pieces' areas and centroids integrate any plane exactly."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, ranks_within
from geotri.geometry.shapes import Paths

_SLIVER = 1e-11  # of a cell; less is left over from rounding


class AreaPieces(NamedTuple):
    """The centroids and the areas of a polygon's pieces."""

    x: Floats
    y: Floats
    area: Floats


class Edges(NamedTuple):
    """The (n, 2) ends of polygons' edges, in any order, with the inside on their left."""

    start: Floats
    end: Floats

    @classmethod
    def of(cls, rings: Paths) -> "Edges":
        rings = rings.closed()
        xy, starts = rings.xyz[:, :2], rings.starts
        start, end, path = xy[starts], xy[starts + 1], rings.path[starts]
        twice = np.bincount(path, _cross(start - xy[0], end - xy[0]), len(rings.is_hole))
        is_backwards = ((twice < 0) != rings.is_hole)[path, None]
        return cls(np.where(is_backwards, end, start), np.where(is_backwards, start, end))

    @property
    def area(self) -> float:
        return float(_cross(self.start - self.start[0], self.end - self.start[0]).sum() / 2)

    def left_of(self, origin: Floats, target: Floats) -> "Edges":
        """Keep what lies left of a line. The rest of the outline is pressed flat onto it."""
        along = (target - origin) / math.dist(origin, target)
        before, after = (_cross(along, each - origin) for each in self)
        crosses = before * after < 0
        share = (before[crosses] / (before - after)[crosses])[:, None]
        cuts = self.start[crosses] + share * (self.end - self.start)[crosses]
        ends = np.vstack([self.end, self.end[crosses]])
        ends[np.flatnonzero(crosses)] = cuts
        inwards = np.array([-along[1], along[0]])
        return Edges(
            *(
                each - np.minimum(_cross(along, each - origin), 0)[:, None] * inwards
                for each in (np.vstack([self.start, cuts]), ends)
            )
        )

    def within(self, low: Floats, high: Floats) -> "Edges":
        """Keep what lies in a box. The rest of the outline is pressed flat onto its sides."""
        corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]], low])
        edges = self
        for origin, target in pairwise(corners):
            edges = edges.left_of(origin, target)
        return edges

    def pieces(self, size: float) -> AreaPieces:
        """Cut the polygons into cells no larger than `size`, which fill their bounding box.

        By Green's theorem, a stretch of outline within a cell adds the strip to its left: a part
        of its own cell, and the full width of each cell before it in the row. The cells
        between two that the outline crosses are all alike, so the rest of the box costs nothing.
        """
        low, sides = self.start.min(axis=0), np.ptp(self.start, axis=0)
        if not sides.all():
            return AreaPieces(*np.empty((3, 0)))
        shape = np.ceil(sides / size).astype(int)
        cell = sides / shape
        start, end = _split(*_split((self.start - low) / cell, (self.end - low) / cell, 0), 1)
        place = np.floor((start + end) / 2).astype(int).clip(0, shape - 1)
        (u0, v0), (u1, v1) = (start - place).T, (end - place).T
        crossed, index = np.unique(place[:, 1] * shape[0] + place[:, 0], return_inverse=True)
        row, column = np.divmod(crossed, shape[0])
        last = row.searchsorted(row, "right") - 1

        def sums(own: Floats, before: Floats | float) -> Floats:
            """Return the sum in each crossed cell, and in any one between it and the next."""
            inside, beside = (np.bincount(index, each * (v1 - v0)) for each in (own, before))
            so_far = beside.cumsum()
            between = so_far[last] - so_far
            return np.column_stack([inside + between, between]).ravel()

        area = sums((u0 + u1) / 2, 1)
        east = sums((u0 * u0 + u0 * u1 + u1 * u1) / 6, 0.5)
        north = sums((u0 * (2 * v0 + v1) + u1 * (v0 + 2 * v1)) / 6, (v0 + v1) / 2)
        firsts = np.add.outer(column, [0, 1]).ravel()
        runs = np.flatnonzero(area > _SLIVER)  # never the last, which is beyond the outline
        run, rank = ranks_within(firsts[runs + 1] - firsts[runs])
        u, v = ((each[runs] / area[runs]).clip(0, 1) for each in (east, north))
        return AreaPieces(
            low[0] + cell[0] * (firsts[runs][run] + rank + u[run]),
            (low[1] + cell[1] * (row[runs // 2] + v))[run],
            (area[runs] * cell.prod())[run],
        )


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _split(start: Floats, end: Floats, axis: int) -> tuple[Floats, Floats]:
    """Cut edges wherever one of their coordinates passes a whole number."""
    a, b = start[:, axis], end[:, axis]
    low, high = np.minimum(a, b), np.maximum(a, b)
    edge, rank = ranks_within(np.maximum(np.ceil(high) - np.floor(low), 1).astype(int))
    a, b, low, high, start, end = (each[edge] for each in (a, b, low, high, start, end))
    first, last = (np.clip(np.floor(low) + rank + step, low, high) for step in (0, 1))
    span = np.where(a == b, 1, b - a)
    shares = (np.where(a < b, first, last) - a) / span, (np.where(a < b, last, first) - a) / span
    return (
        start + shares[0][:, None] * (end - start),
        start + np.where(a == b, 1, shares[1])[:, None] * (end - start),
    )
