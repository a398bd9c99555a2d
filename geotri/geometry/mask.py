"""Masks, which tell the cell centres that lie in a set of polygons."""

import numpy as np

from geotri.arrays import Flags, Floats, Offsets, ranks_within
from geotri.errors import InputError, spell
from geotri.geometry.shapes import as_rings
from geotri.geometry.space import PLANE, Space

_PLACES_AT_ONCE = 1 << 16


class Mask:
    """The union of polygons, which may have holes and may overlap."""

    def __init__(self, polygons: object, space: Space = PLANE) -> None:
        rings = as_rings(polygons, spell("mask"))
        if not len(rings.xyz):
            raise InputError(f"{spell('mask')} holds no polygon.")
        start = rings.xyz[:, :2]
        first = np.searchsorted(rings.path, rings.path)
        following = np.arange(1, len(start) + 1)
        following = np.where(np.diff(rings.path, append=-1) == 0, following, first)
        end, north = start[following], start[following, 1] > start[:, 1]
        (ax, ay), (bx, by) = (start - start[first]).T, (end - start[first]).T
        clockwise = np.bincount(rings.path, ax * by - ay * bx, len(rings.is_hole)) < 0
        # Going east, crossing an edge enters the polygon (+1) or leaves it (-1).
        self._step = np.where(north == (clockwise ^ rings.is_hole)[rings.path], 1, -1)
        self._low = np.where(north[:, None], start, end)
        self._high = np.where(north[:, None], end, start)
        self._turns = space.turns
        self.bounds = (*start.min(axis=0).tolist(), *start.max(axis=0).tolist())

    def overlaps(self, left: float, bottom: float, right: float, top: float) -> bool:
        west, south, east, north = self.bounds
        beside = any(west <= right + turn and left + turn <= east for turn in self._turns)
        return beside and south <= top and bottom <= north

    def contains(self, x: Floats, y: Floats) -> Flags:
        """Tell which of these scattered places lie inside, by the rule of `covers`."""
        order, inside = np.argsort(y), np.zeros(len(y), bool)
        for start in range(0, len(y), _PLACES_AT_ONCE):
            part = order[start : start + _PLACES_AT_ONCE]
            edge, row, crossing = self._crossings(y[part])
            passed = sum(crossing <= x[part][row] + turn for turn in self._turns)
            inside[part] = np.bincount(row, self._step[edge] * passed, len(part)) != 0
        return inside

    def covers(self, columns: Floats, rows: Floats) -> Flags:
        """For centres that run east and south, return an array of shape (rows, columns)."""
        edge, row, x = self._crossings(rows[::-1])
        shape = len(rows), len(columns) + 1
        # A hole may lie a turn of the globe away from its polygon, so all turns count together.
        cells = [row * shape[1] + np.searchsorted(columns + turn, x) for turn in self._turns]
        steps = np.tile(self._step[edge], len(cells))
        steps_at = np.bincount(np.concatenate(cells), steps, shape[0] * shape[1]).reshape(shape)
        inside: Flags = steps_at.cumsum(axis=1)[::-1, :-1] != 0
        return inside

    def _crossings(self, rows: Floats) -> tuple[Offsets, Offsets, Floats]:
        """For ascending values of y, return each crossing's edge, row and x."""
        edges = np.flatnonzero((self._low[:, 1] <= rows[-1]) & (self._high[:, 1] > rows[0]))
        first = np.searchsorted(rows, self._low[edges, 1])
        which, rank = ranks_within(np.searchsorted(rows, self._high[edges, 1]) - first)
        edge, row = edges[which], first[which] + rank
        (low_x, low_y), (high_x, high_y) = self._low[edge].T, self._high[edge].T
        return edge, row, low_x + (rows[row] - low_y) / (high_y - low_y) * (high_x - low_x)
