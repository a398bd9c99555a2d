"""Contours of any surface, traced between the centres of a grid's cells.

The lattice of centres decides how the lines run. Each vertex is then slid along its edge of the
lattice until it lies on the surface itself, and the levels on an edge keep their order. So lines
cannot cross.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geotri._kernels import isolines
from geotri.arrays import Floats, Indices, Offsets, ranks_within
from geotri.geometry.grid import Grid, Window, windows
from geotri.geometry.mask import Mask
from geotri.log import advance
from geotri.products.contours.crossings import Crossings, most_vertices, require_room
from geotri.products.contours.levels import Levels
from geotri.surface.fitted import FittedSurface
from geotri.threads import in_parallel, thread_count

_TOLERANCE = 0.005  # of a vertex's height, in intervals
_MOST_ROUNDS = 32
_NARROWEST = 2.0**-16  # of an edge. A surface that still misses the level has a step there
_BYTES_WHILE_TRACED = 400  # for each vertex of a window


class _Heights(NamedTuple):
    """The surface at a window's nodes, and its crossings as `isolines.count` numbers them."""

    x: Floats
    y: Floats
    z: Floats
    drawn: Floats
    band: Indices
    first: Indices
    crossings: int


class _Part(NamedTuple):
    """A window's crossings. Those on its `border` are in a neighbour too, on the same `edge`."""

    crossings: Crossings
    border: Offsets
    edge: Offsets
    on_steps: int


@dataclass(frozen=True)
class Tracer:
    """A tracer draws the levels of one surface, window by window."""

    surface: FittedSurface
    levels: Levels
    grid: Grid
    mask: Mask | None

    def trace(self) -> tuple[Crossings, int]:
        """Return the crossings, and how many of them lie where the surface jumps past the level."""
        self.surface.interpolant.check_cost(self.grid.width * self.grid.height)
        todo, parts, firsts = list(windows(self.grid)), [], [0]
        most, is_counted = most_vertices(), False
        most_in_one = most_vertices(_BYTES_WHILE_TRACED * min(thread_count(), len(todo)))
        for part in in_parallel(partial(self._window, most_in_one), todo):
            parts.append(part)
            firsts.append(firsts[-1] + len(part.crossings.xyz))
            # If at this rate they will be too many, count the rest, which is far quicker.
            if not is_counted and firsts[-1] * len(todo) > most * len(parts):
                rest = in_parallel(lambda each: self._heights(each).crossings, todo[len(parts) :])
                require_room(firsts[-1] + sum(rest), most)
                is_counted = True
            advance(len(parts), len(todo))
        shifted = list(zip(parts, firsts, strict=False))
        xyz = np.concatenate([part.crossings.xyz for part in parts])
        links = ((part.crossings.following, first) for part, first in shifted)
        following = np.concatenate([np.where(own < 0, -1, own + first) for own, first in links])
        border = np.concatenate([part.border + first for part, first in shifted])
        edge = np.concatenate([part.edge for part in parts])
        # Of the two copies of a crossing, the one that ends a line leads on to the other.
        order = np.lexsort((following[border], xyz[border, 2], edge))
        border, edge = border[order], edge[order]
        is_pair = (np.diff(edge) == 0) & (np.diff(xyz[border, 2]) == 0)
        following[border[:-1][is_pair]] = border[1:][is_pair]
        return Crossings(xyz, following), sum(part.on_steps for part in parts)

    def _heights(self, window: Window) -> _Heights:
        """Evaluate a window, and one more row and column, which it shares with its neighbours."""
        top, left = window.rows.start, window.columns.start
        x, y = self.grid.x[left : window.columns.stop + 1], self.grid.y[top : window.rows.stop + 1]
        z, width = self.surface.values_in(x, y).ravel(), len(x)
        if self.mask:
            z[~self.mask.covers(x, y).ravel()] = np.nan
        low, high = np.fmin.reduce(z), np.fmax.reduce(z)
        drawn = np.empty(0) if np.isnan(low) else self.levels.spanning(low, high)
        band, first = np.empty(len(z), np.int32), np.empty(2 * len(z) + 1, np.int32)
        size = isolines.count(z, width, drawn + self.levels.lift, band, first)
        return _Heights(x, y, z, drawn, band, first, size)

    def _window(self, most: int, window: Window) -> _Part:
        x, y, z, drawn, band, first, size = self._heights(window)
        require_room(size, most)
        width, lifted = len(x), drawn + self.levels.lift
        (edge, level), (east, north) = np.empty((2, size), np.intp), np.empty((2, size))
        is_plain, following = np.empty(size, np.uint8), np.full(size, -1, np.intp)
        flat = 2 * self.levels.lift
        isolines.place(z, x, y, lifted, flat, band, first, edge, level, east, north, is_plain)
        isolines.link(z, width, lifted, band, first, following)

        miss = np.abs(self.surface.values_at(east, north) - lifted[level])
        unsure = np.flatnonzero((is_plain == 0) | ~(miss <= _TOLERANCE * self.levels.step))
        node, south = np.divmod(edge[unsure], 2)
        nodes = np.array([node, node + np.where(south, width, 1)])
        nodes = np.where(z[nodes[0]] > z[nodes[1]], nodes[::-1], nodes)
        ends = x[nodes % width] + 1j * y[nodes // width]
        places, on_steps = self._settle(ends, z[nodes], lifted, level[unsure])
        east[unsure], north[unsure] = places.real, places.imag
        if self.mask:
            known = np.flatnonzero(~np.isnan(east))
            east[known[~self.mask.contains(east[known], north[known])]] = np.nan
        crossings = Crossings(np.column_stack([east, north, drawn[level]]), following)
        return _Part(crossings, *self._border(window, (len(y), width), first), on_steps)

    def _border(
        self, window: Window, shape: tuple[int, int], first: Indices
    ) -> tuple[Offsets, Offsets]:
        """Return the crossings along a window's sides, and their edges' numbers in the grid."""
        height, width = shape
        if min(shape) < 2:  # it has no cell, and all its edges are a neighbour's
            return np.empty(0, np.intp), np.empty(0, np.intp)
        across = np.add.outer([0, (height - 1) * width], np.arange(width))
        down = np.add.outer([0, width - 1], np.arange(height) * width)
        edges = np.append(2 * across, 2 * down + 1)
        which, rank = ranks_within(first[edges + 1] - first[edges])
        edges = edges[which]
        row, column = np.divmod(edges // 2, width)
        node = (window.rows.start + row) * self.grid.width + window.columns.start + column
        return first[edges] + rank, 2 * node + edges % 2

    def _settle(
        self, ends: np.ndarray, heights: Floats, lifted: Floats, level: Offsets
    ) -> tuple[np.ndarray, int]:
        """Find each level between a lower and a higher end, whose places are complex numbers.

        An edge is halved for as long as two levels share the part that is left, which keeps their
        order. So it is beside level ground, where any place would be near enough in height.
        """
        target, padded = lifted[level], np.concatenate([[-np.inf], lifted, [np.inf]])
        share, (below, above) = np.empty(len(level)), heights.copy()
        start, stop = np.zeros(len(level)), np.ones(len(level))
        at, on_steps = np.arange(len(level)), 0
        for done in range(_MOST_ROUNDS):
            if not len(at):
                break
            goal, low, high, width = target[at], below[at], above[at], stop[at] - start[at]
            is_shared = (low <= padded[level[at]]) | (high > padded[level[at] + 2])
            must_halve = is_shared | (goal - low <= 2 * self.levels.lift)
            is_last = (width <= _NARROWEST) | (done == _MOST_ROUNDS - 1)
            halves = (must_halve | (done > 3)) & ~is_last
            share[at] = tried = start[at] + width * np.where(
                halves, 0.5, (goal - low) / (high - low)
            )
            places = ends[0, at] + tried * (ends[1, at] - ends[0, at])
            z = self.surface.values_at(places.real.copy(), places.imag.copy())
            share[at[np.isnan(z)]] = np.nan
            is_low, misses = z <= goal, np.abs(z - goal) > _TOLERANCE * self.levels.step
            start[at[is_low]], below[at[is_low]] = tried[is_low], z[is_low]
            stop[at[~is_low]], above[at[~is_low]] = tried[~is_low], z[~is_low]
            on_steps += int((misses & is_last).sum())
            at = at[(misses | must_halve) & ~is_last & ~np.isnan(z)]
        return ends[0] + share * (ends[1] - ends[0]), on_steps
