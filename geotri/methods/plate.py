"""The heights and gradients with which a mesh bends least.

`_kernels/curvature/plate.pyx` has the energy, which conjugate gradients lower in rounds. Among
dense points a few steps settle the plate, but a void takes many. So each round is twice as long as
the last, and works only where that one still moved the plate.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from geotri._kernels.curvature import plate
from geotri._kernels.patches import slopes
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.hilbert import Ordering
from geotri.geometry.triangulation import Triangulation
from geotri.methods.base import Nodes
from geotri.methods.gradients import along_edges
from geotri.threads import for_ranges

_ROUNDS = 7
_STEPS = 16, 512  # in a round, at least and at most
_CHEAP = 3_000_000  # steps times vertices; a small plate may as well take so many at once
_SETTLED = 0.04  # a vertex whose slope changed by less than this share in a round is left alone
_MARGIN = 2  # rings of neighbours that move with a vertex that has not settled
_ANCHOR = 4  # about a twentieth of what holds a vertex to its neighbours
LOG = []


class Plate:
    """A thin plate that is held at the heights of nodes, and is free where they are NaN.

    `tension` pulls it toward the slope `trend`, and is relative to bending at the mesh's own scale.
    """

    def __init__(self, nodes: Nodes, tension: float, trend: Floats) -> None:
        mesh, count = nodes.mesh, len(nodes.z)
        self._nodes, self._is_held = nodes, ~np.isnan(nodes.z)
        self._range = np.nanmin(nodes.z), np.nanmax(nodes.z)
        # In a unit near the mesh's size, the weights fit single precision.
        self._unit = 2.0 ** math.frexp(np.ptp(mesh.xy[:, 0]))[1]
        xy, self._trend = mesh.xy / self._unit, trend * self._unit
        self._spacing, every = np.empty(count), np.arange(count, dtype=np.int32)

        def measure(first: int, stop: int) -> None:
            slopes.mean_spokes(xy, *mesh.rings, every[first:stop], self._spacing[first:stop])

        for_ranges(measure, count)
        springs = np.empty((len(mesh.rings[1]), 3), np.float32)
        fans = mesh.vertex, mesh.twin, mesh.constraint, mesh.leaving, *mesh.rings
        for_ranges(partial(plate.weigh_edges, xy, *fans, self._spacing, tension, springs), count)
        self._anchors, self._rest = np.zeros(count, np.float32), np.zeros(count)
        self._arrays = xy, *mesh.rings, springs, self._anchors
        self._compliance = np.empty((count, 6))
        self._factor()

    def settled(self, guess: Floats, is_inside: Flags) -> Nodes:
        """Return the nodes with the heights and gradients at rest, starting from guessed heights.

        The plate is of interest only where it `is_inside`.
        """
        nodes = self._nodes
        state = np.column_stack([guess, along_edges(replace(nodes, z=guess), 0) * self._unit])
        active = order = _fixed_order(nodes.mesh)
        steps = _CHEAP // len(order)
        for _ in range(_ROUNDS):
            steps, before = int(np.clip(steps, *_STEPS)), state[:, 1:].copy()
            self._descend(state, active, steps)
            LOG.append((len(active), steps))
            moving = self._has_moved(state[:, 1:], before) | self._restrain(state[:, 0], is_inside)
            if not (moving & is_inside).any():
                break
            active, steps = order[self._widened(moving)[order]], 2 * steps
        z = state[:, 0].clip(nodes.lower, nodes.upper)
        return replace(nodes, z=z, gradients=state[:, 1:] / self._unit)

    def _has_moved(self, gradient: Floats, before: Floats) -> Flags:
        """Compare each change with the slope there, plus the typical slope at the data."""
        slope = np.abs(gradient[:, 0]) + np.abs(gradient[:, 1])
        change = np.abs(gradient[:, 0] - before[:, 0]) + np.abs(gradient[:, 1] - before[:, 1])
        held = slope[self._is_held]
        typical = max(np.median(held), 1e-3 * np.ptp(self._range))  # even if most data is level
        return change > _SETTLED * (slope + typical)

    def _restrain(self, z: Floats, is_inside: Flags) -> Flags:
        """Hold the vertices that passed a bound, and anchor those beyond the range of the data.

        A summit can still rise above the highest point, but a bank no longer runs on up across a
        void. Return the vertices for which that is new, or no longer so.
        """
        self._rest = z.clip(*self._range)
        is_beyond = (self._rest != z) & is_inside
        changed = is_beyond != (self._anchors > 0)
        self._anchors[changed] = _ANCHOR * is_beyond[changed] / self._spacing[changed]
        strays = is_beyond & ((z < self._nodes.lower) | (z > self._nodes.upper))
        z[strays] = z[strays].clip(self._nodes.lower, self._nodes.upper)
        self._is_held |= strays
        if (changed := changed | strays).any():
            self._factor()
        return changed

    def _factor(self) -> None:
        held = self._is_held.view(np.uint8)
        for_ranges(partial(plate.factor_blocks, *self._arrays, held, self._compliance), len(held))

    def _descend(self, state: Floats, active: Indices, steps: int) -> None:
        """Move the active vertices by conjugate gradients, each one's own block preconditioning."""

        def total(kernel: Callable[..., float], *arguments: object) -> float:
            # The ranges are the same for any number of threads, and so are the sums.
            return math.fsum(for_ranges(partial(kernel, *arguments), len(active)))

        force, change = np.empty((len(active), 3)), np.zeros((len(active), 3))
        direction = np.zeros(state.shape)
        update = plate.update_forces, self._compliance, active, force, change
        advance = partial(plate.advance, active, state, direction, change)
        total(plate.find_forces, *self._arrays, state, self._rest, *self._trend, active, force)
        work = first = total(*update, 0)
        for_ranges(partial(advance, 0, 0), len(active))
        for _ in range(steps):
            resistance = -total(plate.find_forces, *self._arrays, direction, None, 0, 0, active, change)
            if not (work > 1e-20 * first and resistance > 0):  # only rounding is left
                return
            step = work / resistance
            earlier, work = work, total(*update, step)
            for_ranges(partial(advance, step, work / earlier), len(active))

    def _widened(self, marked: Flags) -> Flags:
        rings = self._nodes.mesh.rings
        for _ in range(_MARGIN):
            wider = np.empty(len(marked), np.uint8)
            for_ranges(partial(plate.widen, *rings, marked.view(np.uint8), wider), len(wider))
            marked = wider.view(bool)
        return marked


def _fixed_order(mesh: Triangulation) -> Indices:
    """Return the vertices in an order that positions fix, with the copies along hard lines too."""
    if mesh.constraint is None:
        return np.arange(len(mesh.xy), dtype=np.int32)
    start, neighbor = mesh.rings
    by_fan = np.argsort(mesh.xy.view(np.complex128).ravel()[neighbor[start[:-1]]])
    return by_fan[Ordering.of(*np.ascontiguousarray(mesh.xy[by_fan].T)).rows].astype(np.int32)
