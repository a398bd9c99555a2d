"""The heights and gradients with which a mesh bends least.

`_kernels/curvature/plate.pyx` has the energy, which is lowered in rounds. Among dense points a few
sweeps settle the plate, and each visits only the vertices that still move. In a void or between
tracks that would take thousands, so those parts take conjugate gradients with multigrid.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from geotri._kernels.curvature import multigrid, plate
from geotri._kernels.patches import slopes
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.methods.base import Nodes
from geotri.methods.gradients import along_edges
from geotri.threads import for_ranges, in_parallel

Range = tuple[Floats | float, Floats | float]

_ROUNDS, _MOST_SWEEPS, _MOST_RUNS = 7, 40, 8
_SMALL = 20_000  # vertices; so few can afford multigrid throughout, in longer runs
_CYCLES, _CYCLES_IF_SMALL = 4, 12  # in a run
_PART = 1 << 14  # vertices that one thread sweeps
_DEPTH = 3  # rings; a vertex that is farther from any held one is in a void
_SHORE = 6  # rings around those, which turn with the void
# Once only these shares of the active vertices move, a round of their own is quicker. But a void
# rises only as its shores turn, however little, so those must not be left out too soon.
_FEW_MOVE, _FEW_RISE = 1 / 8, 1 / 1000
# A vertex has settled if a run changed its slope and height by less than these shares of the
# usual slope and of the relief. What is then left to change is several times less.
_TURN, _RISE = 0.04, 0.002
_SWEEPS_PER_RUN = 30  # so many change about as much
_ROUNDING = 1e-6  # of the relief; the weights are in single precision
_MARGIN = 3  # rings of neighbours that move with a vertex that has not settled
_ANCHOR_REACH = 15  # rings more if it was anchored or let go, which shifts the whole of its void
_ANCHOR = 3  # about a twentieth of what holds a vertex to its neighbours


class Plate:
    """A thin plate that is held at the heights of nodes, and starts at a `guess` for the NaNs.

    `tension` pulls it toward the slope `trend`, and is relative to bending at the mesh's own scale.
    """

    def __init__(self, nodes: Nodes, guess: Floats, tension: float, trend: Floats) -> None:
        mesh, count = nodes.mesh, len(nodes.z)
        self._nodes, self._is_held = nodes, ~np.isnan(nodes.z)
        # In a unit near the mesh's size, the weights fit single precision.
        self._unit = 2.0 ** math.frexp(np.ptp(mesh.xy[:, 0]))[1]
        self._trend = {"x": trend[0] * self._unit, "y": trend[1] * self._unit}
        self._state = np.column_stack([guess, along_edges(replace(nodes, z=guess), 0) * self._unit])
        xy, spacing, every = mesh.xy / self._unit, np.empty(count), np.arange(count, dtype=np.int32)

        def measure(first: int, stop: int) -> None:
            slopes.mean_spokes(xy, *mesh.rings, every[first:stop], spacing[first:stop])

        for_ranges(measure, count)
        # In a plate of one rigidity, a step between close points carries on as a crater, and a
        # steep shore across its lake. But contours are smooth, and would leave kinks in any other.
        rigidity = np.ones(count) if has_contours(nodes) else spacing
        self._grip = (_ANCHOR * rigidity / spacing**2).astype(np.float32)
        springs = np.empty((len(mesh.rings[1]), 3), np.float32)
        fans = mesh.vertex, mesh.twin, mesh.constraint, mesh.leaving, *mesh.rings
        weigh = partial(plate.weigh_edges, xy, *fans, spacing, rigidity, tension, springs)
        for_ranges(weigh, count)
        self._anchors, self._rest = np.zeros(count, np.float32), np.zeros(count)
        self._arrays = xy, *mesh.rings, springs, self._anchors, self._is_held.view(np.uint8)
        self._order = _fixed_order(mesh)
        self._parts = _parts(mesh, self._order)
        held = self._state[self._is_held]
        self._relief, self._has_strayed = np.ptp(held[:, 0]), False
        self._usual = max(np.median(_slopes(held)), 1e-3 * self._relief)  # even if level

    def settled(self, is_inside: Flags, likely: Range) -> Nodes:
        """Return the nodes with the heights and gradients at rest.

        The plate is of interest only where it `is_inside`. There it is drawn back if it leaves the
        `likely` range.
        """
        restrain = partial(self._restrain, is_inside, likely)
        is_deep = ~self._widened(self._is_held, _DEPTH)
        is_slow = self._widened(is_deep, _SHORE) | (len(is_deep) <= _SMALL)
        moving = np.ones(len(is_slow), bool)
        for _ in range(_ROUNDS):
            restless = self._sweep(moving, ~is_slow)
            moving = moving & is_slow | restless | restrain()
            is_slow |= restless
            active = self._widened(moving & is_slow, _MARGIN)
            moving = moving & ~active | self._cycle(active)
            changed = restrain()
            shifted = self._widened(changed, _DEPTH) & is_deep
            moving |= changed | self._widened(shifted, _ANCHOR_REACH)
            is_done = not (moving & is_inside).any()
            moving |= self._widened(active, 1) & ~is_slow  # these stood still beside the others
            if is_done:
                break
        self._sweep(moving, ~is_slow)
        restrain()
        nodes, z = self._nodes, self._state[:, 0]
        # If only the vertices outside pass a bound, to move them would needlessly bend the rim.
        z = z.clip(nodes.lower, nodes.upper) if self._has_strayed else z.copy()
        return replace(nodes, z=z, gradients=self._state[:, 1:] / self._unit)

    def _restrain(self, is_inside: Flags, likely: Range) -> Flags:
        """Hold the vertices that passed a bound, and anchor those beyond the likely range.

        Return the ones for which that is new, or no longer so.
        """
        z, (low, high) = self._state[:, 0], likely
        is_beyond = is_inside & ((z < low) | (z > high))
        changed = is_beyond != (self._anchors > 0)
        self._anchors[changed] = self._grip[changed] * is_beyond[changed]
        ends = (np.broadcast_to(each, len(z))[is_beyond] for each in likely)
        self._rest[is_beyond] = z[is_beyond].clip(*ends)
        lower, upper = self._nodes.lower, self._nodes.upper
        strays = np.flatnonzero(is_inside & ((z < lower) | (z > upper)))
        allowed = z[strays].clip(lower, upper)
        self._has_strayed |= bool((np.abs(z[strays] - allowed) > _ROUNDING * self._relief).any())
        z[strays], self._is_held[strays], changed[strays] = allowed, True, True
        return changed

    def _tolerance(self, share: float) -> dict[str, float]:
        return {"turn": share * _TURN, "usual": self._usual, "rise": share * _RISE * self._relief}

    def _sweep(self, moving: Flags, allowed: Flags) -> Flags:
        """Relax the allowed vertices that move, or that those stir. Return the ones that go on."""
        awake, tolerance = moving & allowed, self._tolerance(1 / _SWEEPS_PER_RUN)
        arguments = self._arrays, self._rest, self._trend, self._state, tolerance
        sweep = partial(plate.sweep, *arguments, awake.view(np.uint8))
        *apart, seams = self._parts
        for _ in range(_MOST_SWEEPS):
            if not (count := np.count_nonzero(awake)):
                break
            deque(in_parallel(sweep, apart, 1 if count < _PART else None), 0)
            sweep(seams)
            awake &= allowed
        return awake

    def _cycle(self, is_active: Flags) -> Flags:
        """Move the active vertices in runs of multigrid. Return those that the last one moved."""
        active, has_moved = self._order[is_active[self._order]], np.zeros(len(is_active), bool)
        if not len(active):
            return has_moved
        states = self._state, self._state.take(active, axis=0)
        compare = partial(
            plate.find_moved, active, *states, self._tolerance(1), has_moved.view(np.uint8)
        )
        steps = self._descend(active)
        for _ in range(_MOST_RUNS):
            deque(islice(steps, _CYCLES if len(is_active) > _SMALL else _CYCLES_IF_SMALL), 0)
            moved, risen = np.sum(for_ranges(compare, len(active)), axis=0) / len(active)
            if moved <= _FEW_MOVE and risen <= _FEW_RISE:
                break
        return has_moved

    def _descend(self, active: Indices) -> Iterator[None]:
        """Move the active vertices by conjugate gradients, and yield after each step."""

        def find_forces(*arguments: Any) -> float:
            # The ranges are the same for any number of threads, and so are the sums.
            find = partial(plate.find_forces, self._arrays, *arguments)
            return math.fsum(for_ranges(find, len(active)))

        levels = multigrid.levels_of(self._arrays, active)
        force, change = np.empty((len(active), 3)), np.zeros((len(active), 3))
        state, direction = self._state, np.zeros(self._state.shape)
        advance = partial(plate.advance, active, state, direction, change)
        find_forces(self._rest, self._trend, state, active, force)
        work = first = levels.find_moves(force, change, 0)
        for_ranges(partial(advance, 0, 0), len(active))
        while True:
            resistance = -find_forces(None, {"x": 0, "y": 0}, direction, active, change)
            if not (work > 1e-20 * first and resistance > 0):  # only rounding is left
                return
            step = work / resistance
            earlier, work = work, levels.find_moves(force, change, step)
            for_ranges(partial(advance, step, work / earlier), len(active))
            yield

    def _widened(self, marked: Flags, margin: int) -> Flags:
        rings, newest = self._nodes.mesh.rings, marked
        for _ in range(margin):
            if not newest.any():
                break
            wider = marked.copy()
            widen = partial(plate.widen, *rings, newest.view(np.uint8), wider.view(np.uint8))
            for_ranges(widen, len(wider), 1 << 19)
            marked, newest = wider, wider & ~marked
        return marked


def _parts(mesh: Triangulation, order: Indices) -> list[Indices]:
    """Split the vertices into parts that do not touch, and lastly the seams between them."""
    part, is_seam = np.empty(len(order), np.int32), np.zeros(len(order), bool)
    part[order] = np.arange(len(order), dtype=np.int32) // _PART
    for_ranges(partial(plate.find_seams, *mesh.rings, part, is_seam.view(np.uint8)), len(order))
    runs = np.split(order, range(_PART, len(order), _PART))
    return [run[~is_seam[run]] for run in runs] + [order[is_seam[order]]]


def has_contours(nodes: Nodes) -> bool:
    return nodes.on_contour is not None and bool(nodes.on_contour.any())


def _slopes(state: Floats) -> Floats:
    return np.abs(state[:, 1]) + np.abs(state[:, 2])


def _fixed_order(mesh: Triangulation) -> Indices:
    """Return the vertices in an order that positions fix, with the copies along hard lines too."""
    if mesh.constraint is None:
        return np.arange(len(mesh.xy), dtype=np.int32)
    start, neighbor = mesh.rings
    by_fan = np.argsort(mesh.xy.view(np.complex128).ravel()[neighbor[start[:-1]]])
    return by_fan[Ordering.of(*np.ascontiguousarray(mesh.xy[by_fan].T)).rows].astype(np.int32)
